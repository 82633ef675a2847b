"""Each reading in order of arrival: its timers, its sensor, its zone, and its place in the series."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.condition.present.health import FOREVER, count_invalid, count_valid, hear, state_after_reading
from monitor.condition.present.intake import Admitted
from monitor.condition.present.table import MOST_REMARKS, SPIKE
from monitor.condition.present.timers import catch_up, sweep
from monitor.condition.present.transitions import (
    end_repeat_check,
    gate_is_open,
    move_sensor,
    move_zone,
    new_remark,
    present_zone,
    switch,
)
from monitor.condition.present.zones import forget_runs, is_outside, judge, next_deadline
from monitor.stage.compiled import kernel, subroutine
from monitor.stage.series import Series

# A value that hovers at a limit is one story, not a spike every few readings.
_READINGS_BETWEEN_SPIKES = 20


@kernel
def check(
    progresses: Any, rows: Any, admitted: Admitted, cursor: Any, series: Series, zone: Any, remarks: Any
) -> bool:
    """Check readings and copy each to its parameter's `cursor` in `series`. False when `remarks` is full."""
    progress = progresses[0]
    full = len(remarks) - MOST_REMARKS * (len(rows) + 2)
    # The round after the last reading runs the timers that a tick has passed.
    for position in range(progress["position"], len(admitted.time) + 1):
        progress["position"] = position
        if progress["remarks"] > full:
            return False
        done = position == len(admitted.time)
        jump = 0 if done else max(0, admitted.time[position] - progress["clock"])
        progress["clock"] += jump
        if progress["clock"] > progress["next_deadline"]:
            sweep(progress, rows, remarks, jump)
        if done:
            break
        number: Any = np.int64(admitted.parameter[position])
        time, value = admitted.time[position], admitted.value[position]
        row = rows[number]
        health, zones = row["health"], row["zones"]
        # A sender whose clock lags the others' can leave a gap that the pipeline's clock does not show.
        if time - health["time"] > health["silence"] or next_deadline(zones) != FOREVER:
            catch_up(progress, rows, remarks, number, time)
        if gate_is_open(rows, row) != row["checked"]:
            switch(row)
        row["set_back"] |= health["heard"] > 0 and time < health["time"]
        row["excused"] = not row["checked"]
        hear(health, time, progress["clock"])

        usable = restart = False
        if not np.isnan(value):
            row["latest"] = value
            if row["checked"]:
                after_work, failing = time >= row["work_time"], is_outside(zones["operational"], value)
                restart = after_work or row["set_back"]
                usable = count_valid(health, time, value, failing, after_work) or restart
                if restart or zones["check_run"] or (zones["operational"]["outside"] and not failing):
                    _judge_with_care(progress, row, remarks, number, time, value)
                else:
                    judge(zones, time, value, progress["clock"])
        elif row["checked"]:
            count_invalid(health, time)
        if state_after_reading(health) != health["state"]:
            move_sensor(progress, row, remarks, number, time, state_after_reading(health))
        if present_zone(row) != zones["zone"]:
            move_zone(progress, row, remarks, number, time)
        progress["next_deadline"] = min(progress["next_deadline"], health["deadline"], next_deadline(zones))

        at = cursor[number]
        cursor[number] = at + 1
        series.time[at], series.value[at] = time, value if usable else np.nan
        series.position[at], series.restart[at], zone[at] = position, restart, zones["zone"]
        if row["companion"] >= 0:
            series.companion[at] = rows[row["companion"]]["latest"]
    return True


@subroutine
def _judge_with_care(progress: Any, row: Any, remarks: Any, number: int, time: int, value: float) -> None:
    """Judge a reading that may end a spike, or belong to the repeat check after work."""
    zones = row["zones"]
    operational = zones["operational"]
    after_work = time >= row["work_time"]
    if after_work or row["set_back"]:
        forget_runs(zones)
        row["set_back"], zones["level"] = False, value
    if after_work:
        row["work_time"] = FOREVER
        zones["check_since"], zones["check_deadline"] = time, progress["clock"] + zones["confirm_within"]
    if operational["outside"] and not operational["set"] and not is_outside(operational, value):
        if zones["last_spike"] == 0 or zones["seen"] - zones["last_spike"] > _READINGS_BETWEEN_SPIKES:
            remark = new_remark(progress, remarks, number, time)
            remark["what"], remark["value"], remark["count"] = SPIKE, zones["peak"], operational["outside"]
            remark["since"] = operational["since"]
        zones["last_spike"] = zones["seen"]
    judge(zones, time, value, progress["clock"])
    if after_work or zones["check_run"]:
        zones["check_run"] += 1
        if zones["check_run"] >= zones["confirm_readings"]:
            end_repeat_check(progress, row, remarks, number, time)


@kernel
def count_rows(parameter: NDArray[np.int32], counts: NDArray[np.int64]) -> None:
    """`np.bincount`, without its copy of the input and its hold on the interpreter lock."""
    for number in parameter:
        counts[number] += 1
