"""The study file of `plan strategies`."""

from typing import Self

from pydantic import Field, model_validator

from monitor.plan.inputs import Amount, Probability, Shares
from monitor.plan.spread import Spread
from monitor.plan.study import Study
from monitor.station.fields import Table
from monitor.station.parameter import Limits, Settings, limits_fault


class Costs(Table):
    manual_check: Amount = 50
    maintenance: Amount = 80
    repair: Amount = 160
    automatic_check: Amount = 2
    forecast: Amount = 2
    preventive: Amount = 20


class States(Shares):
    """The chance of each true state, or of each verdict."""

    serviceable: Probability = 0
    deteriorated: Probability = 0
    failed: Probability = 0

    @classmethod
    def of(cls, serviceable: float, deteriorated: float, failed: float) -> Self:
        return cls(serviceable=serviceable, deteriorated=deteriorated, failed=failed)


class Check(Table):
    """For each true state, the chance of each verdict of the check."""

    serviceable: States = Field(default_factory=lambda: States.of(0.99, 0.01, 0))
    deteriorated: States = Field(default_factory=lambda: States.of(0.05, 0.9, 0.05))
    failed: States = Field(default_factory=lambda: States.of(0, 0.05, 0.95))


class Forecast(Table):
    """For each true state of a unit that the check called serviceable, the chance of each forecast."""

    serviceable: States = Field(default_factory=lambda: States.of(0.95, 0.025, 0.025))
    deteriorated: States = Field(default_factory=lambda: States.of(0.05, 0.55, 0.4))


class TwoThresholds(Table):
    """The check and the forecast when there are operational limits alone."""

    check_passes_fit: Probability = 0.99
    forecast_passes_fit: Probability = 0.95
    check_catches_failed: Probability = 0.95


class FailureChance(Table):
    """The chance of failure under a strategy, where it is not `state.failed`."""

    scheduled: Probability | None = None
    condition_based: Probability | None = None
    predictive_two: Probability | None = None
    predictive_four: Probability | None = None


class ShortModel(Table):
    """Predictive against plain maintenance, in seven numbers."""

    fit: Probability = 0.9
    alpha: Probability = 0.05
    beta: Probability = 0.1
    forecast_cost: Amount = 5
    preventive_cost: Amount = 50
    maintenance_cost: Amount = 75
    repair_cost: Amount = 500


class Parameter(Spread):
    """The parameter from which the probabilities are derived."""

    preventive: Limits
    forecast_error: Amount | None = None
    """The standard deviation of the forecast around the true value. Without it, forecasts stay inputs."""

    @model_validator(mode="after")
    def _nested(self) -> Self:
        limits = Settings(nominal=self.nominal, preventive=self.preventive, operational=self.operational)
        if fault := limits_fault(limits):
            raise ValueError(fault)
        return self


class StrategiesStudy(Study):
    costs: Costs = Field(default_factory=Costs)
    state: States = Field(default_factory=lambda: States.of(0.45, 0.45, 0.1))
    check: Check = Field(default_factory=Check)
    forecast: Forecast = Field(default_factory=Forecast)
    two_thresholds: TwoThresholds = Field(default_factory=TwoThresholds)
    failure_chance: FailureChance = Field(default_factory=FailureChance)
    parameter: Parameter | None = None
    short_model: ShortModel = Field(default_factory=ShortModel)

    def derived(self) -> list[str]:
        """The inputs that `[parameter]` stands in for."""
        if self.parameter is None:
            return []
        keys = ["state", "check", "two_thresholds.check_passes_fit", "two_thresholds.check_catches_failed"]
        forecasts = ["forecast", "two_thresholds.forecast_passes_fit"]
        return keys if self.parameter.forecast_error is None else keys + forecasts

    def assumed(self) -> list[str]:
        tables = ("costs", "check", "forecast", "two_thresholds", "short_model")
        keys = ["state", *(f"{table}.{key}" for table in tables for key, _ in getattr(self, table))]
        return self.left_out(*(key for key in keys if not key.startswith(tuple(self.derived()))))

    @model_validator(mode="after")
    def _derived_or_given(self) -> Self:
        for key in self.derived():
            if self.gives(key):
                raise ValueError(f"{key} is derived from [parameter]: give one or the other")
        return self
