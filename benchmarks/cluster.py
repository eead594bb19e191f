"""Eight nodes on one multicast show with sync: how far apart they show a frame, and one dying."""

import contextlib
import select
import signal
import socket
import struct
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.rig import SHOW_HZ, node_on_standard_ports, report, ticks
from tests.support import packets
from tests.support.namespace import Namespace
from tests.support.stage import config

NODES, SECONDS, SYNC = 8, 40, 999
SO_TIMESTAMPNS = 35


def start_nodes(stack, switch, folder):
    switch.ip(
        "link add lan type bridge",
        "addr add 10.77.0.100/24 dev lan",
        "link set lan up",
        "route add default dev lan",
    )
    for number in range(NODES):
        own = stack.enter_context(contextlib.closing(Namespace()))
        own.link(f"port{number}", f"10.77.0.{number + 1}/24", switch, None)
        switch.ip(f"link set port{number} master lan")
        rig = config(
            340, sacn=1 + 2 * number, output={"driver": "ddp", "host": "10.77.0.100", "fps": 1000}
        )
        with own.entered():
            yield stack.enter_context(node_on_standard_ports(rig, folder / str(number)))


def main():
    shown, torn = defaultdict(dict), 0  # by frame and node: when the kernel got it
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        switch = stack.enter_context(contextlib.closing(Namespace()))
        nodes = list(start_nodes(stack, switch, folder))
        with switch.entered():
            desk, boards = (
                stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                for _ in range(2)
            )
        boards.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        boards.bind(("10.77.0.100", 4048))
        killed_at = SECONDS * SHOW_HZ // 2
        for frame in ticks(SECONDS, SHOW_HZ):
            while select.select([boards], [], [], 0)[0]:
                data, ((_, _, stamp),), _, (ip, _) = boards.recvmsg(2048, 64)
                seconds, nanoseconds = struct.unpack("qq", stamp)
                shown[int.from_bytes(data[10:13])].setdefault(
                    ip, seconds * 1000 + nanoseconds / 1e6
                )
                torn += data[10:13] != data[-3:]
            for universe in range(1, 2 * NODES + 1):
                desk.sendto(
                    packets.sacn(universe, frame.to_bytes(3) * 170, frame, sync=SYNC),
                    (f"239.255.0.{universe}", 5568),
                )
            desk.sendto(packets.sacn_sync(SYNC, frame), ("239.255.3.231", 5568))
            if frame == killed_at:
                nodes[0].process.send_signal(signal.SIGKILL)

    def phase(frames, nodes):
        whole = [list(shown[n].values()) for n in frames if len(shown[n]) == nodes]
        median, p99 = np.percentile([max(times) - min(times) for times in whole], (50, 99))
        text = (
            f"all {nodes} nodes showed {len(whole)} of {len(frames)} frames; "
            f"first to last {median:.2f} ms, p99 {p99:.2f}"
        )
        return text, len(whole) == len(frames)

    report(
        [
            phase(range(SHOW_HZ, killed_at), NODES),
            phase(range(killed_at + 1, frame), NODES - 1),
            (f"{torn} torn frames", not torn),
        ]
    )


if __name__ == "__main__":
    main()
