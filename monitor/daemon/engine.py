"""One turn of the daemon: analyse what has come in, let time pass, store the outcome, keep house."""

from collections.abc import Callable, Sequence
from datetime import timedelta

from connectors.times import MINUTE, SECOND
from monitor.daemon import blocks, inputs, logbook, outbox
from monitor.daemon.analyst import Analyst
from monitor.daemon.desk import Desk, cause_of, next_wake
from monitor.daemon.edits import edits
from monitor.daemon.inbox import Inbox
from monitor.daemon.receivers import MONITORING, receivers
from monitor.daemon.store import fact, set_fact
from monitor.daemon.watch import Watch
from monitor.decide.alerts import Cause
from monitor.events import Decision, Event
from monitor.health import LinkHealth
from monitor.phrases import count, duration
from monitor.station import Station

_TICK = SECOND // 2
# A longer gap is the daemon being held up, with readings waiting for it, and says nothing of the sensors.
_LONGEST_TICK = 2 * SECOND

# Runs a write until the store takes it.
Insist = Callable[[Callable[[], object]], None]


class Engine:
    """Has no thread and no link, and reads only the inbox's clock, so it also runs in simulated time."""

    def __init__(self, inbox: Inbox, station: Station, insist: Insist) -> None:
        self.station = station
        self._inbox, self._store, self._clock = inbox, inbox.store, inbox.clock
        self._insist = insist
        self.analyst = Analyst(self._store, station)
        self._ticked = self._clock.steady()
        self._heard: int | None = None
        self._housekeeping_due = self._ticked + MINUTE
        with self._store.reading() as db:
            self.watch = Watch(fact(db, "watch"), self._ticked)
        self._watched = self.watch.save()
        self._just_adopted = False

    def adopt(self, station: Station, keys: tuple[str, ...]) -> None:
        """Put a station file in force. What was learned is kept."""
        self.station = station
        before = self.analyst.adopt(station, keys)
        if before is not None:
            self._insist(self.checkpoint)

        def put_on_record() -> None:
            now = self._clock.now()
            with self._store.writing() as db:
                for entry in edits(before, station, now) if before else ():
                    logbook.add_entry(db, entry)
                if dropped := outbox.keep_only(db, [receiver.key for receiver in receivers(station)]):
                    text = f"Dropped {count(dropped, 'message')} for receivers that left the station file."
                    logbook.add_entry(db, logbook.Entry(time=now, kind="dropped", text=text))
                Desk(db, station, now).review()

        self._insist(self._follow_clock)
        self._insist(put_on_record)
        self._ticked = self._clock.steady()
        self._just_adopted = True

    def turn(self, links: Sequence[LinkHealth]) -> list[Event]:
        """Returns the events, which are stored by now, with their alerts in the outbox."""
        self._insist(self._follow_clock)
        steady, now = self._clock.steady(), self._clock.now()
        events: list[Event] = [*self.watch.links(links, self.station, steady, now)]
        if self._just_adopted:  # This tick judges present values by edited limits.
            events += self.analyst.tick(0, self._clock.wall())
        events += self._analyse()
        self.watch.analysis(self.analyst.fault, steady)
        patience = self._excuses(events)
        loss = self.watch.change(self.station, steady, now)
        with self._store.reading() as db:
            wake = next_wake(db)
        if events or self._just_adopted or self.watch.save() != self._watched:
            self._insist(lambda: self._record(events, patience, loss))
        elif wake is not None and wake <= self._clock.wall():
            self._insist(self._sweep)
        return events

    @property
    def is_behind(self) -> bool:
        with self._store.reading() as db:
            return inputs.newest(db) > self.analyst.through

    def checkpoint(self) -> None:
        self.analyst.save(self._clock.running())
        with self._store.writing() as db:
            self._clock.note(db)

    def keep_house(self) -> None:
        """Checkpoint and thin when it is time. Raises `StoreError`, after which it can be called again."""
        if self.analyst.checkpoint_is_due:
            self.checkpoint()
        if self._clock.steady() >= self._housekeeping_due:
            with self._store.writing() as db:
                self._clock.note(db)
                more = blocks.retire(db, self.station.retention, self._clock.running())
            self._housekeeping_due = self._clock.steady() + (0 if more else 10 * MINUTE)

    def _analyse(self) -> list[Event]:
        waiting_since, self._inbox.waiting_since = self._inbox.waiting_since, None
        if self._heard != (heard := self._inbox.last_reading):
            self._heard = heard
            self.watch.heard()
        with self._store.reading() as db:
            newest = inputs.newest(db)
        events = self.analyst.advance(newest) if newest > self.analyst.through else []
        steady = self._clock.steady()
        if self.analyst.through < newest:
            self._inbox.waiting_since, self._ticked = waiting_since or steady, steady
        elif steady - self._ticked >= _TICK:
            elapsed, self._ticked = min(steady - self._ticked, _LONGEST_TICK), steady
            held = self.watch.holds_time(steady)
            events += self.analyst.tick(0 if held else elapsed, self._clock.wall())
        return events

    def _excuses(self, events: list[Event]) -> dict[int, timedelta | None]:
        """By place among the events: the patience owed to jobs that a loss of monitoring explains."""
        jobs = {
            place: job
            for place, job in enumerate(events)
            if isinstance(job, Decision) and job.subject == "sensor" and job.action != "none"
        }
        if not jobs:
            return {}
        station, steady, parameters = self.station, self._clock.steady(), self.analyst.status().parameters
        quiet = None if self._heard is None else steady - self._heard
        alone = sum(bool(unit.parameters) for unit in station.units.values()) < 2

        def excuse(job: Decision) -> timedelta | None:
            keys = [f"{job.equipment}.{name}" for name in job.parameters]
            sensors = [parameters[station.index[key]] for key in keys if key in station.index]
            return self.watch.excuse(job, sensors, quiet, alone, steady)

        return {place: excuse(job) for place, job in jobs.items()}

    def _record(self, events: list[Event], patience: dict[int, timedelta | None], loss: Cause | None) -> None:
        watched = self.watch.save()
        with self.analyst.recording(events) as db:
            desk = Desk(db, self.station, self._clock.now())
            for place, event in enumerate(events):
                if isinstance(event, Decision):
                    desk.follow(event.equipment, event.subject, cause_of(event), patience.get(place))
            if loss:
                desk.follow(self.station.name, MONITORING, loss)
            if watched != self._watched:
                set_fact(db, "watch", watched)
                desk.monitoring_lost(self.watch.lost)
            if self._just_adopted:
                desk.match(self.analyst.look(lambda pipeline: pipeline.jobs.open()))
            desk.sweep()
        self._watched, self._just_adopted = watched, False

    def _sweep(self) -> None:
        with self._store.writing() as db:
            Desk(db, self.station, self._clock.now()).sweep()

    def _follow_clock(self) -> None:
        if step := self._clock.step():
            now = self._clock.now()
            text = (
                f"The machine's clock stepped {'forward' if step > 0 else 'back'} by {duration(abs(step))}."
            )
            with self._store.writing() as db:
                Desk(db, self.station, now).shift(step)
                logbook.add_entry(db, logbook.Entry(time=now, kind="clock", text=text))
                self._clock.note(db, step)
            self._clock.settle(step)
