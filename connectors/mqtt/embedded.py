"""A broker that needs no set-up. It keeps nothing on disk and checks no password."""

from collections.abc import Iterator
from contextlib import contextmanager

from iotcore import Broker

from connectors.errors import InputError
from connectors.mqtt.message import LARGEST_PAYLOAD

LOOPBACK = "127.0.0.1"


@contextmanager
def embedded_broker(port: int) -> Iterator[None]:
    """Listen on loopback, in a child process that ends with this one however this one ends."""
    broker = Broker(port=port, listen=LOOPBACK, max_payload_size=16 * LARGEST_PAYLOAD)
    try:
        broker.start(timeout=60)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"The embedded broker cannot listen on {LOOPBACK}:{port} ({error}). "
            "To use a broker that runs there, set embedded = false under [mqtt]; otherwise set another port."
        ) from None
    try:
        yield
    finally:
        broker.stop()
