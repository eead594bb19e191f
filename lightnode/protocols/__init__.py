"""Bytes to typed packets and back. A parser returns a packet or raises `BadPacket`."""

from typing import Literal

from lightnode.text import printable

Protocol = Literal["sacn", "artnet", "ddp"]
PROTOCOLS: tuple[Protocol, ...] = ("sacn", "artnet", "ddp")
TITLES: dict[Protocol, str] = {"sacn": "sACN", "artnet": "Art-Net", "ddp": "DDP"}
UNIVERSE_SLOTS = 512


class BadPacket(Exception):
    """A datagram that we do not use. Reasons come from a fixed set, so they can label counters."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def decode_name(field: bytes) -> str:
    """A name field as text. Senders leave out the NUL, and use any encoding."""
    return printable(field.partition(b"\0")[0].decode("utf-8", "replace"))
