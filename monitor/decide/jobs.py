"""Turn findings into jobs: one for each equipment and subject."""

from collections import defaultdict
from datetime import datetime

from connectors.times import LATEST, to_datetime, to_micros
from monitor.condition.signals import RepeatCheck
from monitor.condition.threat import Threat
from monitor.decide import reasons
from monitor.decide.concern import (
    ACTIONS,
    PRIORITIES,
    Concern,
    Need,
    after,
    announced,
    much_sooner,
    need,
    threatens,
)
from monitor.events import Change, Decision, MtbfDrift, Sensor, WorkDone, Zone
from monitor.events.maintenance import Subject
from monitor.phrases import quantity
from monitor.stage.state import State
from monitor.station.model import Station
from monitor.station.parameter import Parameter, Settings

_CRITICALITY = {"low": 0, "normal": 1, "high": 2}


class Jobs:
    """The open jobs of a station. A job is announced again only when it has become more pressing."""

    def __init__(self, station: Station) -> None:
        self._station = station
        # By equipment, then by parameter.
        self._concerns: defaultdict[str, dict[str, Concern]] = defaultdict(dict)
        self._faults: defaultdict[str, dict[str, Sensor]] = defaultdict(dict)
        # As last announced.
        self._jobs: dict[tuple[str, Subject], Decision] = {}

    def observe(self, item: object) -> list[Decision]:
        """Take the next event or signal; give the decisions that it leads to."""
        match item:
            case Zone():
                return self._zone(item)
            case Threat():
                return self._threat(item)
            case Change():
                return self._change(item)
            case RepeatCheck():
                return self._repeat_check(item)
            case Sensor():
                return self._sensor(item)
            case WorkDone():
                return self._work(item)
            case MtbfDrift():
                return self._drift(item)
        return []

    def open(self) -> list[Decision]:
        """The open jobs, most pressing first: by priority, criticality, expected loss and date."""
        jobs = [job for job in self._jobs.values() if job.equipment in self._station.units]
        return sorted(map(self._up_to_date, jobs), key=self._rank)

    def reconsider(self, time: int) -> list[Decision]:
        """After a restore, close the jobs whose cause has left the station file."""
        now = to_datetime(time)
        said: list[Decision] = []
        for equipment, subject in list(self._jobs):
            if equipment not in self._station.units:
                said += self._close(equipment, subject, now, f"{equipment} has left the station file.")
            elif subject == "condition":
                said += self._judge(equipment, now, "The station file no longer calls for it.")
            elif subject == "sensor" and not self._faults[equipment]:
                said += self._close(equipment, subject, now, "The sensor has left the station file.")
        return said

    def save(self) -> State:
        return {
            "concerns": [
                [equipment, name, concern.model_dump(mode="json")]
                for equipment, concerns in sorted(self._concerns.items())
                for name, concern in concerns.items()
            ],
            "faults": [
                fault.model_dump(mode="json")
                for _, faults in sorted(self._faults.items())
                for fault in faults.values()
            ],
            "jobs": [job.model_dump(mode="json") for job in self._jobs.values()],
        }

    def restore(self, state: State) -> None:
        for equipment, name, saved in state["concerns"]:
            if f"{equipment}.{name}" in self._station.index:
                parameter = self._parameter(equipment, name)
                if concern := _still_holding(Concern.model_validate(saved), parameter):
                    self._concerns[equipment][name] = concern
        for fault in map(Sensor.model_validate, state["faults"]):
            if f"{fault.equipment}.{fault.parameter}" in self._station.index:
                self._faults[fault.equipment][fault.parameter] = fault
        self._jobs = {
            (job.equipment, job.subject): job for job in map(Decision.model_validate, state["jobs"])
        }

    def _parameter(self, equipment: str, name: str) -> Parameter:
        return self._station.parameters[self._station.index[f"{equipment}.{name}"]]

    def _zone(self, event: Zone) -> list[Decision]:
        # Not being able to see a parameter says nothing for it or against it.
        if event.to == "unknown":
            return []
        known = self._concerns[event.equipment].get(event.parameter)
        if event.to == "serviceable" and not known:
            return []
        if known and (known.checking or (known.zone and known.zone.to == event.to)):
            return []
        zone = None if event.to == "serviceable" else event
        return self._note(event, f"{event.parameter} is back within its limits.", zone=zone, change=None)

    def _threat(self, threat: Threat) -> list[Decision]:
        relief = f"{threat.parameter} is no longer heading for a limit."
        return self._note(threat, relief, threat=threat if threat.due else None)

    def _change(self, change: Change) -> list[Decision]:
        known = self._concerns[change.equipment].get(change.parameter)
        if threatens(change, self._parameter(change.equipment, change.parameter)):
            return self._note(change, "", change=change)
        undone = (
            known and known.change and (change.direction == "spread") == (known.change.direction == "spread")
        )
        return self._note(change, f"{change.parameter} has left its limit.", change=None) if undone else []

    def _note(self, cause: Zone | Threat | Change, relief: str, **facts: object) -> list[Decision]:
        concerns = self._concerns[cause.equipment]
        concerns[cause.parameter] = concerns.get(cause.parameter, Concern()).model_copy(update=facts)
        if not concerns[cause.parameter]:
            del concerns[cause.parameter]
        return self._judge(cause.equipment, cause.time, relief)

    def _work(self, work: WorkDone) -> list[Decision]:
        if work.action == "review":
            return self._close(work.equipment, "reliability", work.time, "The review was recorded.")
        for name, concern in self._concerns[work.equipment].items():
            concern.checking |= work.parameter in (None, name)
        return []

    def _repeat_check(self, check: RepeatCheck) -> list[Decision]:
        concerns = self._concerns[check.equipment]
        known = concerns.get(check.parameter)
        if not (known and known.checking):
            return []
        now = to_datetime(check.time)
        unit = self._parameter(check.equipment, check.parameter).unit
        reads = f"{check.parameter} reads {quantity(check.value, unit)}"
        if check.zone not in ("deteriorated", "failure"):
            del concerns[check.parameter]
            return self._judge(check.equipment, now, f"The repeat check passed: {reads}.")
        found = {"equipment": check.equipment, "parameter": check.parameter, "value": check.value}
        zone = Zone.model_validate(found | {"time": now, "since": now, "from": "unknown", "to": check.zone})
        concerns[check.parameter] = Concern(zone=zone)
        # One finding that the work failed is enough, however many parameters show it.
        job = self._jobs.get((check.equipment, "condition"))
        if job and job.time == now and job.reason.startswith(_NO_HELP):
            return self._judge(check.equipment, now, "")
        self._jobs.pop((check.equipment, "condition"), None)
        return self._judge(check.equipment, now, "", preface=f"{_NO_HELP}: {reads}. ")

    def _needs(self, equipment: str) -> list[Need]:
        concerns = self._concerns[equipment].items()
        needs = (need(self._parameter(equipment, name), concern) for name, concern in concerns)
        return sorted(filter(None, needs), key=lambda found: found.weight, reverse=True)

    def _judge(self, equipment: str, now: datetime, relief: str, preface: str = "") -> list[Decision]:
        """Announce the condition job if it is new, different or more pressing; close it if unneeded."""
        needs = self._needs(equipment)
        if not needs:
            return self._close(equipment, "condition", now, relief)
        job = self._jobs.get((equipment, "condition"))
        wanted = self._condition_job(needs, now, preface)
        if job is None:
            return self._announce(wanted)
        if ACTIONS[wanted.action] < ACTIONS[job.action]:
            # A job in hand is left as it is until the repeat checks are in.
            return [] if any(found.concern.checking for found in needs) else self._announce(wanted)
        if PRIORITIES[wanted.priority] < PRIORITIES[job.priority]:
            wanted = wanted.model_copy(update={"priority": job.priority})
        sooner = job.priority == "advisory" and much_sooner(wanted.due, job.due, now)
        changed = (wanted.action, wanted.priority) != (job.action, job.priority)
        return self._announce(wanted) if changed or sooner else []

    def _condition_job(self, needs: list[Need], now: datetime, preface: str = "") -> Decision:
        due = min(found.due for found in needs) if needs[0].action != "repair" else needs[0].due
        return Decision(
            time=now,
            equipment=needs[0].parameter.equipment,
            parameter=needs[0].parameter.id,
            action=needs[0].action,
            due=due,
            priority=max((found.priority for found in needs), key=PRIORITIES.__getitem__),
            reason=preface + reasons.for_condition(needs, due, now, self._station.timezone),
            subject="condition",
            parameters=tuple(found.parameter.id for found in needs),
        )

    def _sensor(self, event: Sensor) -> list[Decision]:
        faults = self._faults[event.equipment]
        if event.state == "ok":
            gone = faults.pop(event.parameter, None)
            if gone is None or faults:
                return []
            relief = f"The sensor of {event.parameter} is no longer {gone.state}."
            return self._close(event.equipment, "sensor", event.time, relief)
        # Staleness differs between a live run and a replay, so it must not hide another fault.
        news = not faults or (event.state != "stale" and all(old.state == "stale" for old in faults.values()))
        faults[event.parameter] = event
        return self._announce(self._sensor_job([event])) if news else []

    def _sensor_job(self, faults: list[Sensor]) -> Decision:
        first = faults[0]
        parameter = self._parameter(first.equipment, first.parameter)
        return Decision(
            time=first.time,
            equipment=first.equipment,
            parameter=first.parameter,
            action="inspect",
            due=after(first.time, parameter.lead_time),
            priority="advisory" if parameter.criticality == "low" else "high",
            reason=reasons.for_sensors(faults),
            subject="sensor",
            parameters=tuple(fault.parameter for fault in faults),
        )

    def _drift(self, drift: MtbfDrift) -> list[Decision]:
        unit = self._station.units.get(drift.equipment)
        review = Decision(
            time=drift.time,
            equipment=drift.equipment,
            action="review",
            due=None,
            priority=announced("advisory", unit.criticality if unit else "normal"),
            reason=reasons.for_drift(drift, self._station.timezone),
            subject="reliability",
        )
        return self._announce(review)

    def _announce(self, job: Decision) -> list[Decision]:
        self._jobs[job.equipment, job.subject] = job
        return [job]

    def _close(self, equipment: str, subject: Subject, now: datetime, relief: str) -> list[Decision]:
        job = self._jobs.pop((equipment, subject), None)
        if job is None:
            return []
        reason = f"No need to {job.action} {equipment} any more. {relief}"
        return [
            job.model_copy(
                update={"time": now, "action": "none", "due": None, "priority": "advisory", "reason": reason}
            )
        ]

    def _up_to_date(self, job: Decision) -> Decision:
        """The job as announced, or with today's evidence where parameters have joined it or left it."""
        fresh = job
        if job.subject == "sensor" and (faults := self._faults[job.equipment]):
            fresh = self._sensor_job(list(faults.values()))
        elif job.subject == "condition" and (needs := self._needs(job.equipment)):
            fresh = self._condition_job(needs, max(job.time, *(found.concern.latest for found in needs)))
        if set(fresh.parameters) == set(job.parameters):
            return job
        return fresh.model_copy(update={"time": job.time, "action": job.action, "priority": job.priority})

    def _rank(self, job: Decision) -> tuple[float, ...]:
        keys = [f"{job.equipment}.{name}" for name in job.parameters]
        places = [self._station.index[key] for key in keys if key in self._station.index]
        owners: list[Settings] = [self._station.parameters[place] for place in places]
        owners = owners or [self._station.units[job.equipment]]
        needs = self._needs(job.equipment) if job.subject == "condition" else []
        return (
            -PRIORITIES[job.priority],
            -max(_CRITICALITY[owner.criticality] for owner in owners),
            -max((found.expected_loss for found in needs), default=0.0),
            to_micros(job.due) if job.due else LATEST,
        )


_NO_HELP = "The work did not help"


def _still_holding(concern: Concern, parameter: Parameter) -> Concern:
    """Drop the facts that rest on limits which the station file no longer gives."""
    if not parameter.has_limits:
        return Concern()
    if concern.zone and not (parameter.operational if concern.zone.to == "failure" else parameter.preventive):
        concern.zone = None
    if concern.change and not threatens(concern.change, parameter):
        concern.change = None
    return concern
