"""Puts an output's zones together into one frame: mapping, colour, dither and power."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lightnode.pixels import Fine, Picture, fine
from lightnode.pixels.palette import Palette
from lightnode.pixels.power import PowerModel, scaled_down
from lightnode.pixels.smoothing import Dither
from lightnode.pixels.wiring_tests import WiringTest
from lightnode.pixels.zone import Zone

ANIMATION_HZ = 60.0
SMOOTHING_HZ = 240.0  # the most that dither and interpolation ask of a fast wire


@dataclass(frozen=True)
class StripSpec:
    pixels: int
    color_order: str
    palette: Palette
    power: PowerModel
    max_fps: float
    gains: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)  # R, G, B, W: brightness by white balance
    max_amps: float | None = None
    dither: bool = False


class Strip:
    def __init__(self, spec: StripSpec, zones: Sequence[Zone]) -> None:
        self.spec = spec
        self.zones = list(zones)
        self.blackout = False
        self.test: WiringTest | None = None
        self.frame = self.dark = bytes(spec.pixels * len(spec.color_order))
        self.limited = False  # the last frame was dimmed to hold `max_amps`
        self.moving = False  # the next frame will differ, with no new input

        self._channels = len(spec.color_order)
        self._wire_order = ["RGBW".index(letter) for letter in spec.color_order]
        self._index = self._compile_index()
        self._gains = np.array(spec.gains, np.float32)[self._wire_order]
        self._tables = self._compile_tables()
        self._dither = (
            Dither(len(self.dark), min(spec.max_fps, SMOOTHING_HZ)) if spec.dither else None
        )
        self._max_load = None
        if spec.max_amps is not None and spec.max_amps < self.worst_case_amps:
            self._max_load = spec.power.max_load(spec.pixels, spec.max_amps)
        smooth = spec.dither or any(zone.spec.interpolate for zone in zones)
        self.animation_step_s = 1 / (SMOOTHING_HZ if smooth else ANIMATION_HZ)

    @property
    def amps(self) -> float:
        """The estimate for the last frame."""
        return self._amps(self.frame)

    @property
    def worst_case_amps(self) -> float:
        """At full white, with no limit."""
        full = np.ceil(self._gains * 255) if self.spec.dither else np.rint(self._gains * 255)
        return self._amps(full.astype(np.uint8).tobytes() * self.spec.pixels)

    def render(self, now: float) -> bytes:
        """The frame for this moment, in wire order."""
        self.moving = self.limited = False
        if self.test is not None and now >= self.test.ends_at:
            self.test = None
        if self.blackout:
            self.frame = self.dark
            return self.frame
        frame = self._draw_zones(now) if self.test is None else self._draw_test(self.test, now)
        if self._max_load is not None:
            load = self.spec.power.load(frame, self._channels)
            if load > self._max_load:
                frame, self.limited = scaled_down(frame, load, self._max_load), True
        self.frame = frame
        return frame

    def _draw_zones(self, now: float) -> bytes:
        pictures: list[Picture] = []
        coarse = self._dither is None
        for zone in self.zones:
            scene = zone.scene
            picture = scene.picture(now)
            pictures.append(picture)
            coarse = coarse and type(picture) is bytes
            self.moving |= scene.moving
        pictures.append(b"\0")  # for the pixels in no zone
        if not coarse:
            return self._finish(np.concatenate([fine(each) for each in pictures]).take(self._index))
        joined = b"".join(pictures)  # type: ignore[arg-type]  # all are bytes
        frame = np.frombuffer(joined, np.uint8).take(self._index).tobytes()
        tables = self._tables
        if len(tables) <= 1:
            return frame.translate(tables[0]) if tables else frame
        balanced = bytearray(frame)
        for place, table in enumerate(tables):
            balanced[place :: self._channels] = frame[place :: self._channels].translate(table)
        return bytes(balanced)

    def _draw_test(self, test: WiringTest, now: float) -> bytes:
        self.moving = True
        rows = test.draw(self.spec.pixels, self._channels, now)[:, self._wire_order]
        return self._finish(self.spec.palette.from_eye(rows.astype(np.float32).ravel()))

    def _finish(self, levels: Fine) -> bytes:
        """Levels with fractions, in wire order, to bytes."""
        levels = self._curve(levels)
        if self._dither is None:
            return np.rint(levels).astype(np.uint8).tobytes()
        frame = self._dither.apply(levels).tobytes()
        self.moving |= self._dither.moving
        return frame

    def _curve(self, levels: Fine) -> Fine:
        levels = np.clip(levels, 0, 255)
        if self.spec.palette.gamma != 1:
            levels = (levels / np.float32(255)) ** np.float32(self.spec.palette.gamma) * np.float32(
                255
            )
        return (levels.reshape(-1, self._channels) * self._gains).ravel()

    def _compile_index(self) -> np.ndarray:
        """For each byte on the wire, its place in the zones' pictures laid end to end."""
        index = np.full((self.spec.pixels, self._channels), -1, np.intp)
        offset = 0
        for zone in self.zones:
            layout, start = zone.spec.layout, zone.spec.first - 1
            places = offset + layout.order()[:, None] * self._channels + self._wire_order
            index[start : start + layout.pixels] = places
            offset += layout.addressed_pixels * self._channels
        index[index < 0] = offset
        return index.ravel()

    def _compile_tables(self) -> list[bytes]:
        """The curve for whole bytes: none if it changes nothing, one if channels are alike."""
        ramp = np.repeat(np.arange(256, dtype=np.float32), self._channels)
        columns = np.rint(self._curve(ramp)).astype(np.uint8).reshape(256, -1).T
        tables = [column.tobytes() for column in columns]
        if len(set(tables)) > 1:
            return tables
        return [] if tables[0] == bytes(range(256)) else tables[:1]

    def _amps(self, frame: bytes) -> float:
        return self.spec.power.amps(self.spec.pixels, self.spec.power.load(frame, self._channels))
