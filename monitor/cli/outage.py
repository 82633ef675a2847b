"""`stationwatch outage`."""

from dataclasses import replace
from typing import Annotated

import typer

from connectors.errors import InputError
from connectors.times import MINUTE
from monitor.cli.operating import (
    By,
    EquipmentId,
    For,
    Note,
    now,
    opened,
    parse_span,
    parse_time,
    person,
    record,
    text_of,
)
from monitor.cli.options import StationFile


def command(
    equipment: EquipmentId,
    config: StationFile,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="ISO 8601, or such as '2h ago'. By default now.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Without --start, ends the outage under way: --end now."),
    ] = None,
    span: For = None,
    planned: Annotated[
        bool, typer.Option("--planned", help="A maintenance window: no failure is counted, no alert sent.")
    ] = False,
    by: By = None,
    note: Note = "",
) -> None:
    """Record that equipment is, was or will be out of service."""
    from connectors.records import Outage
    from monitor.daemon.maintenance import check_names, outages_under_way

    if end and span:
        raise InputError("Give --end or --for, not both.")
    note = text_of(note, "--note")
    with opened(config, create=True) as (station, store):
        check_names(station, equipment)
        begins = parse_time(start, "--start", station) if start else now()
        ends = parse_time(end, "--end", station) if end else None
        outage = Outage(
            equipment, begins, begins + parse_span(span, "--for") if span else ends, planned, note=note
        )
        if ends is not None and not start:
            with store.reading() as db:
                under_way = [
                    one for one in outages_under_way(db, min(ends, begins)) if one.equipment == equipment
                ]
            if under_way:
                outage = replace(under_way[-1], end=ends, note=note or under_way[-1].note)
            elif ends <= now():
                raise InputError(
                    f"No outage of {equipment} was under way then. Say when it began with --start."
                )
        if not outage.planned and outage.start > now() + MINUTE:
            raise InputError(f"--start: {start} is in the future. For planned work, add --planned.")
        record(station, store, outage, person(by))
