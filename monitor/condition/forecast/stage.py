"""The forecasts of a station."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.condition.forecast import experience
from monitor.condition.forecast.news import LIMITS, NOTHING, forecast_event, review, start_afresh, withdraw
from monitor.condition.forecast.outlook import Outlook, outlook
from monitor.condition.forecast.prospect import Prospect
from monitor.condition.forecast.scorecard import Scorecard, censor, tally
from monitor.condition.forecast.watch import (
    FEWEST_READINGS,
    NEVER,
    SETTINGS,
    STATE,
    advance,
    at_rest,
    blank,
    tolerance,
)
from monitor.condition.signals import FAILURE
from monitor.events import Forecast
from monitor.stage.series import Finding, Series
from monitor.stage.state import Rows, State, carry_over
from monitor.station.model import Station
from monitor.station.parameter import Parameter


class Forecasts:
    """Every reading goes into a compact history. A forecast is made from it only when it could be news."""

    def __init__(self, station: Station) -> None:
        self._parameters = station.parameters
        self._settings = np.array([_settings(parameter) for parameter in self._parameters], SETTINGS)
        self._table = np.zeros(len(self._parameters), STATE)
        self._table["terms"] = self._terms()
        blank(self._table)
        experience.start_out(self._table)

    def update(self, series: Series, zone: NDArray[np.int8]) -> list[Finding]:
        """Take in readings and the confirmed zone after each; give `Forecast` events and `Threat` signals."""
        findings: list[Finding] = []
        rows = (series.parameter, series.start, series.time, series.value, series.restart, zone)
        group = row = 0
        while True:
            group, row = advance(self._table, self._settings, *rows, group, row)
            if group < 0:
                return findings
            number = int(series.parameter[group])
            place = row if row >= 0 else -row - 1
            if row >= 0:
                news = review(self._prospect(number))
            else:
                # Work has ended the history already; this is a clock that was set back.
                news = withdraw(self._table[number], self._parameters[number], int(series.time[place]))
            findings += [Finding(int(series.position[place]), item) for item in news]
            row = place + (row >= 0)

    def work_done(self, number: int, time: int) -> None:
        """End the parameter's cycle, and learn from it."""
        state = self._table[number]
        if state["readings"] >= FEWEST_READINGS:
            prospect = self._prospect(number)
            low, high = prospect.outer
            failed = state["zone"] == FAILURE or min(prospect.level - low, high - prospect.level) < 0.06
            lasted = max((time - state["origin"]) / 1e6, prospect.age)
            experience.learn(state, prospect.paths, prospect.age, lasted, failed)
        start_afresh(state, self._parameters[number])

    def current(
        self, number: int, limit: Literal["preventive", "operational"] = "operational"
    ) -> Forecast | None:
        """The forecast as of the last reading; None with no such limit, too few readings, or once failed."""
        parameter = self._parameters[number]
        if not (getattr(parameter, limit) and self._foreseeable(number)):
            return None
        times = NOTHING
        if not at_rest(self._table, number):
            times = self._prospect(number).interval_to(getattr(parameter, limit))
        return forecast_event(parameter, int(self._table[number]["last"]), LIMITS.index(limit), times)

    def outlook(self, number: int) -> Outlook | None:
        """The values to come; None where `current` has nothing to say of either limit."""
        return outlook(self._prospect(number)) if self._foreseeable(number) else None

    def scorecard(self) -> Scorecard:
        return tally(self._table)

    def save(self) -> State:
        """The live table, not a copy: pack it before the next reading."""
        return {"table": self._table}

    def restore(self, state: State, rows: Rows) -> None:
        carry_over(self._table, state["table"], rows)
        terms = self._terms()
        for number in np.flatnonzero((self._table["terms"] != terms).any(axis=1)):
            self._judge_again(int(number))
        self._table["terms"] = terms

    def _terms(self) -> NDArray[np.float64]:
        terms = [
            (*each.preventive.bounds, *each.operational.bounds, each.lead_time, each.risk)
            for each in self._parameters
        ]
        return np.array(terms, np.float64).reshape(-1, 6)

    def _prospect(self, number: int) -> Prospect:
        return Prospect(self._table, number, self._parameters[number])

    def _foreseeable(self, number: int) -> bool:
        state = self._table[number]
        return bool(state["readings"] >= FEWEST_READINGS and state["zone"] != FAILURE)

    def _judge_again(self, number: int) -> None:
        """Keep the readings, and let the next one be judged on the new terms."""
        state = self._table[number]
        if not self._parameters[number].has_limits:
            start_afresh(state, self._parameters[number])
        elif state["readings"]:
            censor(state)
            state["tolerance"] = tolerance(self._settings[number], state["base"])
            state["announced"], state["acting"], state["urgency"] = NOTHING, False, -1
            state["look_at_reading"] = 0
            if not self._parameters[number].operational:
                state["due"] = NEVER


def _settings(parameter: Parameter) -> tuple[float, ...]:
    low, high = parameter.operational.bounds
    inner_low, inner_high = parameter.preventive.bounds
    outer = (low, high) if parameter.operational else (inner_low, inner_high)
    nominal = math.nan if parameter.nominal is None else parameter.nominal
    horizon = max(parameter.horizon or parameter.lead_time, 1) if parameter.operational else 0
    return low, high, *outer, nominal, horizon
