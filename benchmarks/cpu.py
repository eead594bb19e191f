"""CPU for each packet, beside other receivers, and how much of a big rig's show gets through."""

import argparse
import contextlib
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.rig import (
    Show,
    cpu_s,
    isolated,
    node_on_standard_ports,
    report,
    standard_rig,
    udp_received,
)
from tests.support import ola
from tests.support.namespace import Namespace
from tests.support.process import running


class Result(NamedTuple):
    us: float
    received: float
    shown: float


def measure(pid, show, seconds, shown=lambda: 0):
    show.play(1)
    time.sleep(0.1)
    before = shown(), udp_received(), cpu_s(pid), show.packets, show.frames
    show.play(seconds)
    time.sleep(0.1)
    cpu, received = cpu_s(pid) - before[2], udp_received() - before[1]
    frames = (shown() - before[0]) / (show.frames - before[4])
    return Result(cpu / received * 1e6, received / (show.packets - before[3]), frames)


def lightnode(seconds, universes, protocol="sacn", consoles=1, sent=None):
    with (
        isolated() as folder,
        node_on_standard_ports(standard_rig(universes, protocol), folder) as node,
    ):

        def shown():
            return statistics.mean(each["frames"] for each in node.status()["outputs"].values())

        return measure(
            node.process.pid, Show(sent or universes, protocol, consoles), seconds, shown
        )


def olad(seconds):
    with contextlib.closing(Namespace()) as own, own.entered():
        # It will not start on loopback alone.
        own.ip("link add lan type veth peer name far", "addr add 10.77.0.1/24 dev lan")
        own.ip("link set lan up", "link set far up")
        # It joins all its groups on one socket. The setting belongs to this namespace.
        Path("/proc/sys/net/ipv4/igmp_max_memberships").write_text("200")
        with ola.olad("e131", ip="10.77.0.1", input_ports=96, output_ports=0) as (process, device):
            for port in range(96):
                ola.client("ola_patch", "-d", device, "-i", "-p", port, "-u", port + 1)
            assert len(ola.client("ola_uni_info").splitlines()) >= 96
            return measure(process.pid, Show(96), seconds)


def package(seconds, name, protocol):
    with isolated(), running([sys.executable, "-m", "benchmarks.peers", name, 96]) as process:
        time.sleep(1)
        return measure(process.pid, Show(96, protocol), seconds)


CASES = {
    "96": lambda s: lightnode(s, 96),
    "olad": olad,
    "sacn": lambda s: package(s, "sacn", "sacn"),
    "artnet": lambda s: lightnode(s, 96, "artnet"),
    "stupidArtnet": lambda s: package(s, "stupidArtnet", "artnet"),
    "merged": lambda s: lightnode(s, 96, consoles=2),
    "unpatched": lambda s: lightnode(s, 4, "artnet", sent=256),
    "512": lambda s: lightnode(s, 512),
    "1024": lambda s: lightnode(s, 1024),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    rounds = [{name: CASES[name](args.seconds) for name in args.cases} for _ in range(args.rounds)]
    found = {}
    for name in args.cases:
        us, received, shown = zip(*(each[name] for each in rounds), strict=True)
        result = found[name] = Result(statistics.median(us), min(received), min(shown))
        print(
            f"{name:13}{result.us:7.1f} µs ({min(us):.1f}-{max(us):.1f}); at worst "
            f"{result.received:.2%} received"
            + f", {result.shown:.1%} of frames shown"
            * bool(result.shown)
        )
    if len(found) < len(CASES):
        return

    def ratio(one, other, most):
        value = found[one].us / found[other].us
        return f"{one} / {other} = {value:.3f}; target {most:g} at most", value <= most

    big, huge = found["512"], found["1024"]
    report(
        [
            ratio("96", "olad", 1.5),
            ratio("96", "sacn", 1 / 8),
            ratio("artnet", "stupidArtnet", 1 / 2),
            ratio("merged", "96", 1.3),
            ratio("1024", "96", 1),
            ("512 universes: none lost, 95 % shown", big.received >= 1 and big.shown >= 0.95),
            (
                "1,024 universes: 99.9 % received, 80 % shown",
                huge.received >= 0.999 and huge.shown >= 0.8,
            ),
        ]
    )


if __name__ == "__main__":
    main()
