"""The expected cost of one maintenance cycle."""

from monitor.plan.strategies.study import ShortModel, States, StrategiesStudy


def expected_costs(study: StrategiesStudy) -> dict[str, float]:
    """For each strategy: the cost of a unit in each state, weighed by the chance of that state."""
    totals = {}
    for strategy, costs in _costs_by_state(study).items():
        chances = _state_under(study.state, getattr(study.failure_chance, strategy))
        totals[strategy] = sum(chance * cost for chance, cost in zip(chances, costs, strict=True))
    return totals


def _state_under(state: States, failed: float | None) -> tuple[float, float, float]:
    """With another chance of failure, the fit units keep their proportions."""
    failed = state.failed if failed is None else failed
    fit = state.serviceable + state.deteriorated
    worn = state.deteriorated / fit if fit else 0
    return (1 - failed) * (1 - worn), (1 - failed) * worn, failed


def _costs_by_state(study: StrategiesStudy) -> dict[str, tuple[float, float, float]]:
    """What a serviceable, a deteriorated and a failed unit cost. Work is followed by a repeat check."""
    costs, check, forecast, two = study.costs, study.check, study.forecast, study.two_thresholds
    maintained = 2 * costs.automatic_check + costs.maintenance
    repaired = 2 * costs.automatic_check + costs.repair
    # A failed unit that the check does not name as such is maintained in vain before it is repaired.
    failed = repaired + (1 - check.failed.failed) * costs.maintenance

    def checked(passes: float, if_passed: float, if_not: float = maintained) -> float:
        return passes * if_passed + (1 - passes) * if_not

    def with_forecast(passes: float) -> float:
        return costs.automatic_check + costs.forecast + (1 - passes) * costs.preventive

    routine = costs.manual_check + costs.maintenance
    fit = checked(
        two.check_passes_fit, with_forecast(two.forecast_passes_fit), costs.automatic_check + costs.preventive
    )
    return {
        "scheduled": (routine, routine, 2 * costs.manual_check + costs.repair),
        "condition_based": (
            checked(check.serviceable.serviceable, costs.automatic_check),
            checked(check.deteriorated.serviceable, costs.automatic_check),
            failed,
        ),
        "predictive_two": (fit, fit, repaired + (1 - two.check_catches_failed) * costs.forecast),
        "predictive_four": (
            checked(check.serviceable.serviceable, with_forecast(forecast.serviceable.serviceable)),
            checked(check.deteriorated.serviceable, with_forecast(forecast.deteriorated.serviceable)),
            failed,
        ),
    }


def short_model_costs(model: ShortModel) -> tuple[float, float]:
    """The cost of plain and of predictive maintenance.

    >>> [round(cost, 6) for cost in short_model_costs(ShortModel())]
    [117.5, 17.875]
    """
    unfit = 1 - model.fit
    plain = model.fit * model.maintenance_cost + unfit * model.repair_cost
    missed_or_caught = model.beta * model.repair_cost + (1 - model.beta) * model.preventive_cost
    predictive = (
        model.forecast_cost + model.fit * model.alpha * model.maintenance_cost + unfit * missed_or_caught
    )
    return plain, predictive
