"""The frame rate of 1,024 WS2815B pixels fed at 44 Hz, on `sim` and on a stand-in SPI device."""

import fcntl
import os
import sys
import time

from benchmarks.rig import Show, isolated, node_on_standard_ports, report
from lightnode.cli import main
from tests.support.stage import config

CLOCK_HZ = 3_125_000
WIRE_FPS = CLOCK_HZ / 8 / (1024 * 12 + 256)


def run_with_stand_in():
    """A write to the device takes as long as the bytes take on the wire."""
    devices, write = set(), os.write
    fcntl.ioctl = lambda fd, *_: devices.add(fd)
    os.write = lambda fd, data: (
        (time.sleep(len(data) * 8 / CLOCK_HZ) or len(data)) if fd in devices else write(fd, data)
    )
    main()


def rate(driver):
    rig = config(1024, output={"driver": driver, "device": "/dev/null"})
    launcher = [sys.executable, "-m", "benchmarks.strip_rate"]
    with isolated() as folder, node_on_standard_ports(rig, folder, launcher=launcher) as node:
        show, counts = Show(7), []
        for seconds in (1, 30):
            show.play(seconds)
            counts.append((node.status()["outputs"]["s"]["frames"], time.monotonic()))
    frames, seconds = (after - before for before, after in zip(*counts, strict=True))
    within = (
        frames / seconds >= 30 and frames - 1 <= seconds * WIRE_FPS
    )  # a frame may straddle the count
    return f"{driver}: {frames / seconds:.2f} fps; the wire allows {WIRE_FPS:.2f}", within


if __name__ == "__main__":
    run_with_stand_in() if sys.argv[1:] else report([rate("sim"), rate("spi")])
