"""A message as it arrives, and one on its way out."""

from typing import NamedTuple

LARGEST_PAYLOAD = 2**20


class Message(NamedTuple):
    """`retained` marks a value that the broker kept from some earlier time."""

    topic: str
    payload: bytes
    arrival: int
    retained: bool = False


class Publication(NamedTuple):
    topic: str
    payload: bytes | str
    retain: bool = False
    qos: int = 1
