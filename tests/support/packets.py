"""Packets, laid out from the standards' tables."""

import struct


def _length(count):
    return struct.pack(">H", 0x7000 | count)


def _root(cid, vector, body):
    preamble = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
    cid = cid.ljust(16, b".")
    return (
        preamble
        + _length(len(body) + 24)
        + struct.pack(">I16s", vector, cid)
        + _length(len(body) + 2)
        + body
    )


def sacn(
    universe, slots=b"", seq=0, *, cid=b"A", priority=100, name=b"desk", sync=0, options=0, code=0
):
    slots = bytes(slots)
    framing = struct.pack(">I64sBHBBH", 2, name, priority, sync, seq & 255, options, universe)
    dmp = _length(11 + len(slots)) + struct.pack(">BBHHHB", 2, 0xA1, 0, 1, len(slots) + 1, code)
    return _root(cid, 4, framing + dmp + slots)


def sacn_draft(universe, slots, seq=0, *, priority=0):
    framing = struct.pack(">I32sBBH", 2, b"old desk", priority, seq, universe)
    dmp = _length(10 + len(slots)) + struct.pack(">BBHHH", 2, 0xA1, 0, 1, len(slots))
    return _root(b"D", 3, framing + dmp + bytes(slots))


def sacn_sync(address, seq=0, *, cid=b"A"):
    return _root(cid, 8, struct.pack(">IBH2x", 1, seq & 255, address))


def sacn_discovery(universes, *, cid=b"A", name=b"desk"):
    listed = struct.pack(f">IBB{len(universes)}H", 1, 0, 0, *universes)
    return _root(cid, 8, struct.pack(">I64s4x", 2, name) + _length(len(listed) + 2) + listed)


def _artnet(opcode):
    return b"Art-Net\0" + struct.pack("<H", opcode) + b"\x00\x0e"


def artdmx(port_address, slots, seq=0, *, physical=0):
    fields = struct.pack("<BBH", seq, physical, port_address) + struct.pack(">H", len(slots))
    return _artnet(0x5000) + fields + bytes(slots)


def artsync():
    return _artnet(0x5200) + b"\0\0"


def artpoll(targets=None, *, notify=False):
    if targets:
        return _artnet(0x2000) + struct.pack(">BxHH", 0x20, targets[1], targets[0])
    return _artnet(0x2000) + bytes([2 * notify, 0])


def artaddress(command=0, *, bind=1, net=0x7F, sub=0x7F, uni=0x7F, name=b"", long_name=b""):
    switches = b"\x7f" * 4 + bytes([uni]) + b"\x7f" * 3
    return _artnet(0x6000) + struct.pack(
        "BB18s64s8sBBB", net, bind, name, long_name, switches, sub, 255, command
    )


def reply_addresses(reply):
    """The Port-Addresses that an ArtPollReply lists."""
    return [reply[18] << 8 | reply[19] << 4 | low & 15 for low in reply[190 : 190 + reply[173]]]


def ddp(offset, data, *, push=True, seq=0, kind=0x0B, flags=0x40, destination=1):
    return struct.pack(">BBBBIH", flags | push, seq, kind, destination, offset, len(data)) + bytes(
        data
    )


def write_pcap(path, payloads, port):
    """As raw IPv4 datagrams."""
    out = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 101)
    for payload in payloads:
        udp = struct.pack(">HHHH", port, port, len(payload) + 8, 0) + payload
        ip = struct.pack(">BBH4xBB2x", 0x45, 0, len(udp) + 20, 64, 17) + bytes([127, 0, 0, 1] * 2)
        out += struct.pack("<8xII", len(udp) + 20, len(udp) + 20) + ip + udp
    path.write_bytes(out)


def read_pcap(path):
    """The time, sender and UDP payload of each Ethernet frame."""
    data, at = path.read_bytes(), 24
    while at < len(data):
        seconds, micros, size, _ = struct.unpack_from("<IIII", data, at)
        ip = data[at + 30 : at + 16 + size]
        udp = ip[(ip[0] & 15) * 4 :]
        yield (
            seconds + micros / 1e6,
            ".".join(map(str, ip[12:16])),
            udp[8 : int.from_bytes(udp[4:6])],
        )
        at += 16 + size
