"""What users receive: one unit, or several that stand in for each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from connectors.times import HOUR
from monitor.reliability import formulas
from monitor.reliability.redundancy import Group
from monitor.reliability.timeline import Timeline, Totals
from monitor.reliability.unit import Unit
from monitor.station.reliability import Norms


@dataclass(frozen=True)
class Service:
    name: str
    units: Sequence[Unit]
    needed: int
    norms: Norms
    record: Timeline | Group

    @property
    def interval_hours(self) -> float:
        return self.norms.continuity_interval / HOUR

    def totals(self, time: int) -> Totals | None:
        """None where a unit's log cannot tell whether its outages overlapped another's."""
        if isinstance(self.record, Group) and not all(unit.timeline.tells_overlap for unit in self.units):
            return None
        return self.record.totals(time)

    def figures(self, totals: Totals | None) -> tuple[float | None, float | None]:
        """Availability and continuity. Neither is known without operating time and repair times."""
        if totals is None or not totals.operating or (totals.failures and not totals.repairs):
            return None, None
        if not totals.repairs:
            return 1.0, 1.0
        mtbf_hours = totals.operating / max(totals.intervals, 1) / HOUR
        availability = formulas.availability(mtbf_hours, totals.repair / totals.repairs / HOUR)
        return availability, formulas.continuity(availability, mtbf_hours, self.interval_hours)


def continuity_mtbf_hours(norms: Norms) -> float | None:
    """The MTBF at which continuity just meets its norm."""
    if norms.continuity_loss is None:
        return None
    return formulas.mtbf_for_continuity(norms.continuity_loss, norms.continuity_interval / HOUR)


def continuity_norm(norms: Norms) -> float | None:
    """The continuity of equipment that just meets these norms."""
    mtbf_hours = continuity_mtbf_hours(norms) or (norms.mtbf or 0) / HOUR
    if not mtbf_hours and norms.availability is None:
        return None
    return formulas.continuity(
        norms.availability or 1.0, mtbf_hours or math.inf, norms.continuity_interval / HOUR
    )
