"""What could not be used: all of it counted, the latest kept for inspection."""

from collections.abc import Sequence
from sqlite3 import Connection
from typing import TYPE_CHECKING

from connectors.times import to_datetime
from monitor.health import Rejection

if TYPE_CHECKING:
    from connectors.records import Rejected

KEPT = 200
_LONGEST_TEXT = 300


def add(db: Connection, rejected: Sequence["Rejected"], now: int) -> None:
    kept, last = rejected[-KEPT:], count(db) + len(rejected)
    db.executemany(
        "INSERT INTO rejects VALUES (?, ?, ?, ?, ?)",
        [
            (seq, now, *map(_storable, (one.place, one.cause, one.text)))
            for seq, one in enumerate(kept, last - len(kept) + 1)
        ],
    )
    db.execute("DELETE FROM rejects WHERE seq <= ?", (last - KEPT,))


def count(db: Connection) -> int:
    return int(db.execute("SELECT coalesce(max(seq), 0) FROM rejects").fetchone()[0])


def latest(db: Connection) -> list[Rejection]:
    found = db.execute("SELECT time, place, cause, text FROM rejects ORDER BY seq")
    return [
        Rejection(time=to_datetime(time), place=place, cause=cause, text=text)
        for time, place, cause, text in found
    ]


def _storable(text: str) -> str:
    return text[:_LONGEST_TEXT].encode(errors="backslashreplace").decode()
