"""What a driver is given, and what it must do."""

from dataclasses import dataclass
from typing import Literal, Protocol

from lightnode.outputs.chips import Chip

DriverName = Literal["sim", "spi", "ws281x", "pio", "ddp"]


@dataclass(frozen=True)
class Wiring:
    """How a strip is attached. A reload that leaves it equal leaves the device open."""

    driver: DriverName
    chip: Chip
    pixels: int
    channels: int = 3
    device: str = ""
    gpio: int = 0
    dma: int = 0
    partner: "Wiring | None" = None  # the strip on the other PWM channel
    host: str = ""
    port: int = 0

    @property
    def frame_bytes(self) -> int:
        return self.pixels * self.channels

    @property
    def target(self) -> str:
        """The thing that is driven, for people and for telling two wirings apart."""
        if self.driver == "ddp":
            return f"{self.host}:{self.port}"
        return f"GPIO {self.gpio}" if self.driver == "ws281x" else self.device


class Device(Protocol):
    """A driver whose calls may block. They are made on the output's own thread.

    `open` and `write` raise `DeviceError` with the fix. `open` leaves the picture as it is.
    `close` may be called at any time, and `open` again after it.
    """

    def open(self) -> None: ...

    def write(self, frame: bytes) -> None: ...

    def close(self) -> None: ...


class Sink(Protocol):
    """Where the event loop puts frames. No call but `wait_closed` blocks."""

    frames: int  # shown so far
    paces_itself: bool  # it holds the wire's timing, so a frame may be handed over early

    @property
    def fault(self) -> str | None:
        """Why frames do not reach the strip."""

    def send(self, frame: bytes) -> None: ...

    def close(self) -> None:
        """Stop after the frame that was last sent."""

    def wait_closed(self, timeout_s: float) -> None: ...
