"""Two consoles come and go with 5 % loss and reordering, among every other kind of trouble."""

import argparse
import random
import signal

import numpy as np

from benchmarks.rig import SHOW_HZ, isolated, memory_mb, node_on_standard_ports, report, ticks
from tests.support import packets
from tests.support.broker import Broker
from tests.support.process import Board, eventually
from tests.support.stage import config

# Each slot has its own few levels, so one that lands in the wrong place is seen too.
LEVELS = np.random.default_rng(1).integers(1, 256, (2, 4, 2040), np.uint8)


class Console:
    def __init__(self, number, noise):
        self._number, self._noise = number, noise
        self._frames_left, self._on, self._delayed = 0, False, []

    def frame(self, tick):
        """Its packets for this tick, each with its protocol."""
        noise, out, self._delayed = self._noise, self._delayed, []
        ends = self._on and not self._frames_left and noise.random() < 0.5
        if not self._frames_left:
            self._on, self._frames_left = not self._on, noise.randrange(SHOW_HZ, 25 * SHOW_HZ)
            self._by_sacn = self._by_sacn if ends else self._number == 0 or noise.random() < 0.5
            self._fields = {"cid": bytes([self._number]), "priority": noise.choice((90, 100, 110))}
        self._frames_left -= 1
        for universe in range(4 if self._on or ends else 0):
            slots = LEVELS[self._number, tick % 4, universe * 510 :][:510].tobytes()
            packet = "artnet", packets.artdmx(universe, slots, tick % 255 + 1)
            if self._by_sacn:
                packet = (
                    "sacn",
                    packets.sacn(universe + 1, slots, tick, options=0x40 * ends, **self._fields),
                )
            if (luck := noise.random()) > 0.05:
                (self._delayed if luck < 0.10 else out).append(packet)
        return out


def rig(folder, board, broker, variant):
    top = {"name": "a", "mqtt": broker.settings}
    zone = {"sacn": 1, "artnet": 0, "loss_fade": 0, "merge": ("htp", "ltp")[variant % 2]}
    data = config(680, output=board.output, settle=1.5, top=top, **zone)
    data["outputs"]["flaky"] = {
        "driver": "pio",
        "device": str(folder / "leds"),
        "pixels": 50 + variant % 2,
    }
    data["zones"].append({"output": "flaky", "sacn": 1, "look": {"effect": "fire"}})
    return data


def resources(node):
    return len(list(node.proc("task").iterdir())), sum(
        path.is_socket() for path in node.proc("fd").iterdir()
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    seconds, noise = parser.parse_args().minutes * 60, random.Random(1)
    consoles, memory, usage = [Console(0, noise), Console(1, noise)], [], []
    frames = lit = wrong = reloads = restarts = 0
    with isolated() as folder, Board() as board, Broker(folder / "broker") as broker:
        (device := folder / "leds").touch()
        with node_on_standard_ports(rig(folder, board, broker, 0), folder) as node:
            for tick in ticks(seconds, SHOW_HZ):
                for console in consoles:
                    for protocol, packet in console.frame(tick):
                        node.send(protocol, packet)
                while board.frames:
                    frame = np.frombuffer(board.frames.pop(), np.uint8)
                    wrong += not ((frame == LEVELS).any(axis=(0, 1)) | (frame == 0)).all()
                    frames, lit = frames + 1, lit + frame.any()
                second, part = divmod(tick, SHOW_HZ)
                if part:
                    continue
                broker.publish(
                    "lightnode/a/zones/flaky/set", {"brightness": noise.randrange(1, 256)}
                )
                node.request("GET", "/metrics" if second % 2 else "/api/status")
                if second % 7 == 3:
                    reloads += 1
                    node.write(rig(folder, board, broker, reloads))
                    node.process.send_signal(signal.SIGHUP)
                if second % 11 == 5:
                    device.unlink() if device.exists() else device.touch()
                if second % 60 == 20:
                    restarts += 1
                    broker.stop()
                    broker.start()
                if second % 60 == 55:
                    memory.append(memory_mb(node))
                    usage.append(resources(node))
            eventually(lambda: node.status()["mqtt"]["connected"], 30)
            clean = "Traceback" not in node.log and node.stop() == 0
            print("".join(node.log.partition("Traceback")[1:])[:3000], end="")
    quarter = max(1, len(memory) // 4)
    early, late = np.median(memory[quarter : 2 * quarter]), np.median(memory[-quarter:])
    (threads, sockets), (last_threads, last_sockets) = (
        np.max(usage[: 2 * quarter], 0),
        np.min(usage[-quarter:], 0),
    )
    report(
        [
            (f"{reloads} reloads, {restarts} broker restarts, no traceback, exit status 0", clean),
            (
                f"{wrong} of {frames} frames ({lit} lit) had a level that no source sent",
                bool(lit) and not wrong,
            ),
            (
                f"memory {early:.1f} MB in the second quarter, {late:.1f} in the last",
                late - early < 2,
            ),
            (
                f"threads {threads} then {last_threads}; sockets {sockets} then {last_sockets}",
                last_threads <= threads and last_sockets <= sockets,
            ),
        ]
    )


if __name__ == "__main__":
    main()
