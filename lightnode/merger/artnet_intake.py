"""Art-Net packets to sources. A source is its IP address and Physical port."""

from collections.abc import Callable, Sequence

from lightnode.merger.intake import Datagram, Intake
from lightnode.merger.merger import Merger
from lightnode.merger.source import Source, Universe
from lightnode.protocols import BadPacket, artnet
from lightnode.protocols.artnet import SEQUENCE_OFFSET, SLOTS_OFFSET

Request = artnet.ArtPoll | artnet.ArtAddress
_AFTER_SEQUENCE = SEQUENCE_OFFSET + 1
_SYNC_ADDRESS = 0  # ArtSync has none: it is for all of its sender's universes


class ArtnetIntake(Intake):
    protocol = "artnet"

    def __init__(self, merger: Merger) -> None:
        super().__init__(merger)
        self.on_request: Callable[[Request, str, int], None] | None = None  # with IP and port
        # After cancel-merge: the one IP address that a universe takes, or None for the next heard.
        self._exclusive: dict[Universe, str | None] = {}

    def receive(self, datagrams: Sequence[Datagram], now: float) -> None:
        self.received += len(datagrams)
        known, receive_levels = self.merger.by_header.get, self.merger.receive_levels
        for datagram in datagrams:
            data, peer = datagram
            source = known((peer[0], data[:SEQUENCE_OFFSET], data[_AFTER_SEQUENCE:SLOTS_OFFSET]))
            if (
                source is not None
                and len(data) == source.packet_bytes
                and (sequence := data[SEQUENCE_OFFSET]) in (source.sequence + 1, 0)
            ):
                source.sequence = sequence
                receive_levels(source, data[SLOTS_OFFSET:], now)
            elif not self._is_known_unpatched(artnet.dmx_port_address(data), now):
                self._parse_and_count(datagram, now)

    def cancel_merge(self, universe: Universe) -> None:
        """The sender of the next ArtDmx has the universe alone, until it times out."""
        self._exclusive[universe] = None
        for source in universe.sources.values():
            self.merger.remember_header(source, None, 0)

    def _parse(self, datagram: Datagram, now: float) -> None:
        data, (ip, port, *_) = datagram
        packet = artnet.parse(data)
        if isinstance(packet, artnet.ArtDmx):
            self._dmx(packet, data, ip, now)
        elif isinstance(packet, artnet.ArtSync):
            if sync := self.merger.syncs.get(("artnet", _SYNC_ADDRESS), {}).get(ip):
                self.merger.receive_sync(sync, now)
        elif self.on_request is not None:
            self.on_request(packet, ip, port)

    def _dmx(self, packet: artnet.ArtDmx, data: bytes, ip: str, now: float) -> None:
        universe = self._universe(packet.port_address, now)
        if universe in self._exclusive:
            self._enforce_exclusive(universe, ip, now)
        source = self.merger.source(universe, (ip, packet.physical), ip, ip, now)
        echo = source.repeats(packet.sequence, packet.slots, now)
        if echo or not source.accept_sequence(packet.sequence, now):
            raise BadPacket("out_of_sequence")
        if self._follows_sync(source, now):
            header = (ip, data[:SEQUENCE_OFFSET], data[_AFTER_SEQUENCE:SLOTS_OFFSET])
            self.merger.remember_header(source, header, SLOTS_OFFSET + len(packet.slots))
        self.merger.receive_levels(source, packet.slots, now)

    def _follows_sync(self, source: Source, now: float) -> bool:
        """ArtSync is ignored on a universe that merges several IP addresses."""
        sources = source.universe.sources.values()
        if all(other.ip == source.ip for other in sources):
            self.merger.set_sync(source, _SYNC_ADDRESS, now, artnet.SYNC_TIMEOUT_S)
            return True
        for other in sources:
            self.merger.set_sync(other, None, now)
            # Their packets now come this way, which notices when the merge is over.
            self.merger.remember_header(other, None, 0)
        return False

    def _enforce_exclusive(self, universe: Universe, ip: str, now: float) -> None:
        owner = self._exclusive[universe]
        if owner is None:
            self._exclusive[universe] = ip
            self.merger.drop([s for s in universe.sources.values() if s.ip != ip], now)
        elif not universe.sources:
            del self._exclusive[universe]
        elif ip != owner:
            raise BadPacket("merge_cancelled")
