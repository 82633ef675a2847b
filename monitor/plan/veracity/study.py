"""The study file of `plan veracity`."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.plan.inputs import (
    Amount,
    Count,
    Positive,
    Probability,
    Value,
    require_distinct,
    require_sum_of_one,
)
from monitor.plan.spread import Spread
from monitor.plan.study import Study
from monitor.station.fields import Name, Table

MOST_PARAMETERS = 100
MOST_LISTED_HISTORIES = 500
MOST_HISTORIES = 1_000_000
MOST_HISTORIES_IN_ALL = 20_000_000

_Chances = Annotated[tuple[Probability, ...], Field(min_length=1, max_length=MOST_LISTED_HISTORIES)]


class Matrix(Table):
    """The matrix model, written out. Rows are true histories and columns measured ones."""

    fit: _Chances
    """The chance of each true history followed by a fit horizon."""
    unfit: _Chances
    """The same, followed by an unfit one."""
    measured_as: tuple[_Chances, ...] = Field(max_length=MOST_LISTED_HISTORIES)
    in_tolerance: tuple[Annotated[bool, Field(strict=True)], ...] = Field(max_length=MOST_LISTED_HISTORIES)
    """Whether each measured history passes the present check."""
    forecast_unfit: _Chances
    """The chance that the forecast from each measured history says unfit."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        rows = {f"measured_as row {number}": row for number, row in enumerate(self.measured_as, 1)}
        _require_length("fit", len(self.fit), {"unfit": self.unfit, "measured_as": self.measured_as})
        _require_length(
            "in_tolerance", len(self.in_tolerance), rows | {"forecast_unfit": self.forecast_unfit}
        )
        for name, chances in ({"fit + unfit": self.fit + self.unfit} | rows).items():
            require_sum_of_one(name, chances)
        return self


def _require_length(model: str, length: int, lists: dict[str, tuple[object, ...]]) -> None:
    for name, items in lists.items():
        if len(items) != length:
            raise ValueError(f"{name} has {len(items)} entries, but {model} has {length}")


class Process(Spread):
    """A parameter from which the matrices are built. Time counts in intervals between readings."""

    drift: Value = 0
    """The mean change in an interval."""
    drift_spread: Amount = 0
    """The standard deviation of that between units."""
    wander: Amount = 0
    """The standard deviation of the random change in an interval."""
    history: Count = Field(default=1, le=3)
    """The readings that the check and the forecast go by."""
    horizon: Amount = 0
    """How long after the last of them the unit has to stay fit."""
    forecast: Literal["line", "best"] = "line"
    """A least-squares line, or the verdict of least expected cost."""
    levels: Count | None = Field(default=None, ge=20, le=1000)
    """How finely the parameter is quantised. By default 400, or 100 with three readings."""

    def spread_at(self, age: float) -> float:
        """The standard deviation over units, this long after the first reading."""
        return math.hypot(self.spread, age * self.drift_spread, math.sqrt(age) * self.wander)

    @property
    def level_count(self) -> int:
        return self.levels or (400, 400, 100)[self.history - 1]

    @property
    def histories(self) -> int:
        return int(self.level_count**self.history)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.histories > MOST_HISTORIES:
            raise ValueError(f"levels: {self.histories:,} histories pass the limit of {MOST_HISTORIES:,}")
        return self


class Check(Table):
    """The check of one parameter: three chances, a `matrix` or a `process`."""

    id: Name
    fit: Probability | None = None
    alpha: Probability | None = None
    beta: Probability | None = None
    matrix: Matrix | None = None
    process: Process | None = None

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        given = {key for key, value in self if value is not None} - {"id"}
        if given not in ({"fit", "alpha", "beta"}, {"matrix"}, {"process"}):
            raise ValueError("give all of fit, alpha and beta; or matrix alone; or process alone")
        return self


class Costs(Table):
    """What the two errors cost. Only their ratio decides the best tolerance."""

    false_reject: Positive = 1
    false_accept: Positive = 1


class VeracityStudy(Study):
    """Equipment is fit when all its parameters are, and they are independent."""

    parameters: tuple[Check, ...] = Field(
        default_factory=lambda: (Check(id="example", fit=0.9, alpha=0.05, beta=0.1),),
        min_length=1,
        max_length=MOST_PARAMETERS,
    )
    costs: Costs = Field(default_factory=Costs)

    def effort(self) -> float:
        processes = [check.process for check in self.parameters if check.process]
        matrices = [check.matrix for check in self.parameters if check.matrix]
        built = sum(3 * (each.histories + each.level_count**2) + 500_000 for each in processes)
        listed = sum(10 * len(each.fit) * len(each.in_tolerance) for each in matrices)
        return built + listed + 10_000 * len(self.parameters)

    def assumed(self) -> list[str]:
        priced = any(check.process for check in self.parameters)
        return self.left_out("parameters", *(("costs.false_reject", "costs.false_accept") if priced else ()))

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        require_distinct("parameters", (check.id for check in self.parameters))
        histories = sum(check.process.histories for check in self.parameters if check.process)
        if histories > MOST_HISTORIES_IN_ALL:
            raise ValueError(
                f"parameters: {histories:,} histories in all pass the limit of {MOST_HISTORIES_IN_ALL:,}: "
                "ask for fewer levels"
            )
        return self
