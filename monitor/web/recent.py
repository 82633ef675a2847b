"""Keep a costly answer for a while, so that any number of viewers cost intake little."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

_T = TypeVar("_T")
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.5, 10.0
# An answer is kept this many times as long as it took to work out.
_REST = 20


class Recent(Generic[_T]):
    def __init__(self, work_out: Callable[[], _T]) -> None:
        self._work_out = work_out
        self._lock = threading.Lock()
        self._expires = -float("inf")

    def get(self) -> _T:
        with self._lock:
            if time.monotonic() >= self._expires:
                began = time.thread_time()
                self._answer = self._work_out()
                rest = _REST * (time.thread_time() - began)
                self._expires = time.monotonic() + min(max(rest, _SHORTEST_SECONDS), _LONGEST_SECONDS)
            return self._answer

    def forget(self) -> None:
        """Something was done that the next answer must show."""
        with self._lock:
            self._expires = -float("inf")
