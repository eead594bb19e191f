"""100,000 damaged packets with random source ids and universes, beside a running show."""

import itertools
import random
import time

from benchmarks.rig import isolated, memory_mb, node_on_standard_ports, report
from tests.support import packets
from tests.support.process import Board, repeating
from tests.support.stage import RED, config


def damaged(noise):
    cid, slots = noise.randbytes(16), noise.randbytes(noise.randrange(513))
    number = noise.choice((noise.randrange(2, 41), noise.randrange(65536)))
    protocol, make = noise.choice(
        [
            (
                "sacn",
                lambda: packets.sacn(
                    number, slots, cid=cid, name=cid * 4, sync=noise.randrange(65536)
                ),
            ),
            (
                "sacn",
                lambda: packets.sacn(
                    number, slots, cid=cid, code=0xDD, options=noise.randrange(256)
                ),
            ),
            ("sacn", lambda: packets.sacn(1, slots, cid=cid, priority=noise.randrange(100))),
            ("sacn", lambda: packets.sacn_sync(number, cid=cid)),
            (
                "sacn",
                lambda: packets.sacn_discovery(sorted(noise.sample(range(65536), 512)), cid=cid),
            ),
            ("artnet", lambda: packets.artdmx(number, slots, physical=noise.randrange(256))),
            (
                "artnet",
                lambda: noise.choice(
                    (packets.artpoll(), packets.artaddress(cid[0]), packets.artsync())
                ),
            ),
            ("ddp", lambda: packets.ddp(noise.randrange(30_000), slots, push=noise.random() < 0.5)),
        ]
    )
    data = bytearray(make())
    for _ in range(noise.randrange(1, 4)):
        data[noise.randrange(min(len(data), 130))] = noise.randrange(256)
    if protocol == "sacn" and data[113:115] == b"\0\1":
        data[108], data[125] = min(data[108], 199), 0  # a valid packet that outranks may win
    return protocol, data[: noise.choice((None, None, noise.randrange(len(data))))]


def main():
    noise, sequence = random.Random(1), itertools.count()
    with isolated() as folder, Board() as board:
        rig = config(170, output=board.output, settle=1.5)
        rig["outputs"]["target"] = {"pixels": 170 * 39}
        rig["zones"].append({"output": "target", "sacn": 2, "artnet": 2, "ddp": 0, "merge": "ltp"})
        with (
            node_on_standard_ports(rig, folder) as node,
            repeating(
                lambda: node.send("sacn", packets.sacn(1, RED * 170, next(sequence), priority=200))
            ),
        ):
            board.shows(RED * 170)
            since, before_mb = len(board.frames), memory_mb(node)
            for number in range(100_000):
                node.send(*damaged(noise))
                if number % 10 == 0:
                    time.sleep(0.001)
            time.sleep(1)
            status = node.status()
            growth_mb, shown, log = memory_mb(node) - before_mb, board.frames[since:], node.log
    counts = status["packets"].values()
    faults = sum(each["ignored"].get("internal_error", 0) for each in counts)
    report(
        [
            (
                f"{sum(each['received'] for each in counts)} packets read, {faults} faults",
                not faults and "Traceback" not in log,
            ),
            (f"memory grew {growth_mb:.1f} MB; target 20", growth_mb < 20),
            (f"the log has {len(log.splitlines())} lines", len(log.splitlines()) < 40),
            (f"the running source had all {len(shown)} frames", set(shown) == {RED * 170}),
        ]
    )


if __name__ == "__main__":
    main()
