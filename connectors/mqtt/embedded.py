"""A broker that needs no set-up. It keeps nothing on disk and checks no password."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from subprocess import TimeoutExpired

from iotcore import Broker

from connectors.errors import InputError
from connectors.mqtt.message import LARGEST_PAYLOAD

LOOPBACK = "127.0.0.1"


@contextmanager
def embedded_broker(port: int) -> Iterator[None]:
    """Listen on loopback, in a child process that ends with this one however this one ends."""
    broker = Broker(port=port, listen=LOOPBACK, max_payload_size=16 * LARGEST_PAYLOAD)
    try:
        with _deaf_to_the_terminal():
            broker.start(timeout=60)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"The embedded broker cannot listen on {LOOPBACK}:{port} ({error}). "
            "To use a broker that runs there, set embedded = false under [mqtt]; otherwise set another port."
        ) from None
    try:
        yield
    finally:
        # It cannot hear the polite request that comes first, and has nothing to save.
        with suppress(TimeoutExpired):
            broker.stop(timeout=0.2)


@contextmanager
def _deaf_to_the_terminal() -> Iterator[None]:
    """A child inherits this. Ctrl+C reaches a whole process group, and would pass for a lost link."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
