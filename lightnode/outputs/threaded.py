"""Runs a blocking device on a thread of its own, so that it can stall nothing else."""

import logging
import threading
import time

from lightnode.errors import DeviceError
from lightnode.outputs.driver import Device

_log = logging.getLogger(__name__)

RETRY_S = 1.0
_STALL_S = 1.0
_SLOW_WRITES = 5


class ThreadedSink:
    """Holds one frame, the newest. A device that fails is opened again until it works."""

    paces_itself = True

    def __init__(self, device: Device, name: str, frame_time_s: float, *, blocks: bool) -> None:
        """`blocks` says that a write returns only when the frame and its reset are out."""
        device.open()
        self.frames = 0
        self._device = device
        self._frame_time_s = frame_time_s
        self._blocks = blocks
        self._wake = threading.Condition()
        self._newest: bytes | None = None
        self._closing = False
        self._error: str | None = None
        self._writing_since: float | None = None
        self._slow_writes = 0
        self._thread = threading.Thread(target=self._run, name=f"output {name}", daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str | None:
        since = self._writing_since
        if since is not None and time.monotonic() - since > self._frame_time_s + _STALL_S:
            return "a write to the device does not return"
        if self._slow_writes >= _SLOW_WRITES:
            return "the device is far slower than its wire. `lightnode doctor` may show why"
        return self._error

    def send(self, frame: bytes) -> None:
        with self._wake:
            self._newest = frame
            self._wake.notify()

    def close(self) -> None:
        with self._wake:
            self._closing = True
            self._wake.notify()

    def wait_closed(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        is_open = True
        while (frame := self._take()) is not None:
            try:
                if not is_open:
                    self._device.open()
                    is_open = True
                self._write(frame)
                self._error = None
            except Exception as error:  # whatever it is, the other strips go on and it is shown
                if not isinstance(error, DeviceError) and self._error is None:
                    _log.exception("%s failed", self._thread.name)
                self._error = str(error) or repr(error)
                is_open = False
                self._close_device()
                with self._wake:
                    if self._wake.wait_for(lambda: self._closing, RETRY_S):
                        return
                    self._newest = self._newest or frame
        self._close_device()

    def _take(self) -> bytes | None:
        with self._wake:
            self._wake.wait_for(lambda: self._newest is not None or self._closing)
            frame, self._newest = self._newest, None
            return frame

    def _write(self, frame: bytes) -> None:
        began_at = self._writing_since = time.monotonic()
        try:
            self._device.write(frame)
        finally:
            self._writing_since = None
        self.frames += 1
        now = time.monotonic()
        slow = now - began_at > 2.5 * self._frame_time_s + 0.02
        self._slow_writes = self._slow_writes + 1 if slow else 0
        time.sleep(max(0.0, (began_at if self._blocks else now) + self._frame_time_s - now))

    def _close_device(self) -> None:
        try:
            self._device.close()
        except OSError:
            _log.debug("%s did not close cleanly", self._thread.name, exc_info=True)
