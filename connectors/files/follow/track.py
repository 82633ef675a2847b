"""What is known of one followed file, open or not."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from connectors.errors import InputError
from connectors.files.follow.position import Position
from connectors.files.follow.tail import Findings, Rules, Tail
from connectors.files.options import UnsettledError
from connectors.records import Rejected

# A file that never stops changing is read all the same, after this many times the wait to settle.
_PATIENCE = 10


@dataclass
class _Trouble:
    cause: str
    since: float
    needs_a_person: bool = False
    passing: bool = False
    reported: bool = False


class Track:
    def __init__(self, path: str, position: Position, rules: Rules, now: float) -> None:
        self.path, self.position, self.rules = path, position, rules
        self.tail: Tail | None = None
        self.changed_at = now
        self.waiting_since: float | None = None
        """Since when it may hold something new."""
        self._status: tuple[int, ...] = ()
        self._size = 0
        self._whole_only = False
        self._trouble: _Trouble | None = None

    @property
    def fault(self) -> str | None:
        trouble = self._trouble
        return trouble.cause if trouble and trouble.reported and trouble.needs_a_person else None

    def notice(self, status: os.stat_result, now: float) -> bool:
        """Whether it has changed."""
        before, self._status = self._status, (status.st_ino, status.st_size, status.st_ctime_ns)
        if before == self._status:
            return False
        self._size, self.changed_at = status.st_size, now
        if status.st_size > self.position.offset:
            self.wake(now)
        return True

    def wake(self, now: float) -> None:
        if self.waiting_since is None and self._size > self.position.offset:
            self.waiting_since = now

    def replaced(self, status: os.stat_result) -> bool:
        """Whether another file has taken its name, or it was cut short."""
        if status.st_ino != self.position.inode:
            return True
        try:
            with Path(self.path).open("rb") as file:
                return not self.position.fits(file)
        except OSError:
            return False

    def settled(self, now: float) -> bool:
        return now - self.changed_at >= self.rules.settle_seconds

    def overdue(self, now: float) -> bool:
        return (
            self.waiting_since is not None
            and now - self.waiting_since >= _PATIENCE * self.rules.settle_seconds
        )

    def due(self, now: float) -> bool:
        patient = self.rules.complete or self._whole_only or (self._trouble and self._trouble.reported)
        return self.waiting_since is not None and (not patient or self.settled(now) or self.overdue(now))

    def open(self, others: Iterable[Position], findings: Findings, now: float) -> Tail | None:
        """A renamed or copied file goes on from the furthest of `others` that it begins with."""
        try:
            self.tail = self.tail or Tail(self.path, self.rules, findings)
            if not self.position.offset:
                fitting = [other for other in others if other.offset and other.fits(self.tail.file)]
                furthest = max(fitting, key=lambda other: other.offset, default=self.position)
                self.position = self.position._replace(offset=furthest.offset, mark=furthest.mark)
        except Exception as error:
            self._fail(error, now)
            return None
        self.position = self.position._replace(begins=self.tail.begins)
        self._whole_only = not self.tail.growable
        return self.tail

    def read(self, tail: Tail, findings: Findings, now: float) -> None:
        growing = self.rules.complete and not self.settled(now)
        try:
            position, more = tail.read(self.position, findings, to_end=self.rules.complete and not growing)
            self.position = position._replace(modified=os.fstat(tail.file.fileno()).st_mtime_ns)
        except Exception as error:
            self._fail(error, now)
            return
        self._trouble = None
        if not more:
            # Read before it had settled, a complete file may still owe its last line.
            self.waiting_since = now if growing else None
            if self._whole_only or (self.rules.complete and not growing):
                self.close()

    def review(self, findings: Findings, now: float) -> None:
        """Only a lasting trouble is told: a file that is just being written has many."""
        trouble = self._trouble
        # A share that was away, unlike a bad file, can get better without changing.
        if trouble and trouble.passing and self.settled(now):
            self.wake(now)
        if trouble and not trouble.reported and now - trouble.since >= self.rules.settle_seconds:
            trouble.reported = True
            if self.rules.complete:
                findings.rejected.append(Rejected(self.path, trouble.cause.removeprefix(f"{self.path}: ")))
            else:
                findings.notes.append(f"{trouble.cause}.")

    def close(self) -> None:
        if self.tail:
            self.tail.file.close()
            self.tail = None

    def _fail(self, error: Exception, now: float) -> None:
        """Takes any error: a file that ended the daemon would end it again after every restart."""
        cause = str(error).rstrip(".")
        if not isinstance(error, InputError):
            cause = f"{self.path}: {getattr(error, 'strerror', None) or repr(error)}"
        trouble = self._trouble = self._trouble or _Trouble(cause, now)
        trouble.cause, trouble.passing = cause, isinstance(error, OSError)
        # A header with no rows yet, or a stray file, is no fault. One that goes on growing unread is.
        no_log = isinstance(error, InputError) and not isinstance(error, UnsettledError)
        trouble.needs_a_person = trouble.reported or not no_log
        self.waiting_since, self.changed_at = None, now
        self.close()
