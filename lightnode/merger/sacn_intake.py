"""sACN packets to sources. A source is its CID and universe, wherever the packet came from."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

from lightnode.merger.intake import Datagram, Intake
from lightnode.merger.merger import Merger
from lightnode.protocols import BadPacket, sacn
from lightnode.protocols.sacn import SEQUENCE_OFFSET, SLOTS_OFFSET

_MAX_ANNOUNCERS = 64
_MAX_ANNOUNCED_PAGES = 8
_ANNOUNCEMENT_MEMORY_S = 25.0  # two missed announcements
_MAX_SYNC_ADDRESSES = 256
_LATE_SYNC_STEPS = 19
_AFTER_SEQUENCE = SEQUENCE_OFFSET + 1


@dataclass
class Announcement:
    """What a sender's universe discovery packets say."""

    name: str
    ip: str
    heard_at: float
    pages: dict[int, Sequence[int]] = field(default_factory=dict)

    @property
    def universes(self) -> list[int]:
        return sorted({universe for page in self.pages.values() for universe in page})


class SacnIntake(Intake):
    protocol = "sacn"

    def __init__(self, merger: Merger) -> None:
        super().__init__(merger)
        self.sync_addresses_changed = False  # the caller clears it
        self._announcements: dict[bytes, Announcement] = {}

    def receive(self, datagrams: Sequence[Datagram], now: float) -> None:
        self.received += len(datagrams)
        known, receive_levels = self.merger.by_header.get, self.merger.receive_levels
        for datagram in datagrams:
            data = datagram[0]
            source = known(data[:SEQUENCE_OFFSET] + data[_AFTER_SEQUENCE:SLOTS_OFFSET])
            if (
                source is not None
                and len(data) == source.packet_bytes
                and (sequence := data[SEQUENCE_OFFSET]) == (source.sequence + 1) & 0xFF
            ):
                source.sequence = sequence
                receive_levels(source, data[SLOTS_OFFSET:], now)
            elif not self._is_known_unpatched(sacn.data_universe(data), now):
                self._parse_and_count(datagram, now)

    def sync_addresses(self) -> set[int]:
        """The universes whose groups carry the sync that our sources name."""
        addresses = [address for protocol, address in self.merger.syncs if protocol == "sacn"]
        return set(addresses[:_MAX_SYNC_ADDRESSES])

    def announcements(self, now: float) -> dict[bytes, Announcement]:
        self._announcements = {
            cid: announcement
            for cid, announcement in self._announcements.items()
            if now - announcement.heard_at < _ANNOUNCEMENT_MEMORY_S
        }
        return self._announcements

    def _parse(self, datagram: Datagram, now: float) -> None:
        data, (ip, *_) = datagram
        packet = sacn.parse(data)
        if isinstance(packet, sacn.DataPacket):
            self._data(packet, data, ip, now)
        elif isinstance(packet, sacn.SyncPacket):
            self._sync(packet, now)
        else:
            self._discovery(packet, ip, now)

    def _data(self, packet: sacn.DataPacket, data: bytes, ip: str, now: float) -> None:
        merger = self.merger
        universe = self._universe(packet.universe, now)
        source = universe.sources.get(packet.cid)
        if packet.terminated and not packet.preview:
            if source is not None and not source.ended:
                if not source.accept_sequence(packet.sequence, now):
                    raise BadPacket("out_of_sequence")
                merger.receive_end(source, now)
            return
        useful = packet.start_code in (sacn.START_CODE_LEVELS, sacn.START_CODE_PRIORITIES)
        if packet.preview or not useful:
            if source is not None:
                source.accept_sequence(packet.sequence, now)  # they share the counter
            raise BadPacket("preview" if packet.preview else "other_start_code")

        source = merger.source(universe, packet.cid, packet.cid, ip, now)
        if not source.accept_sequence(packet.sequence, now):
            raise BadPacket("out_of_sequence")
        source.name, source.ip = packet.source_name, ip
        if packet.start_code == sacn.START_CODE_PRIORITIES:
            merger.receive_priorities(source, packet.slots, now)
            return

        source.next_priority, source.force_sync = packet.priority, packet.force_sync
        source.needs_care = True
        if packet.sync_address and ("sacn", packet.sync_address) not in merger.syncs:
            self.sync_addresses_changed = True
        merger.set_sync(source, packet.sync_address or None, now, sacn.DATA_LOSS_TIMEOUT_S)
        if not packet.draft:
            header = data[:SEQUENCE_OFFSET] + data[_AFTER_SEQUENCE:SLOTS_OFFSET]
            merger.remember_header(source, header, SLOTS_OFFSET + len(packet.slots))
        merger.receive_levels(source, packet.slots, now)

    def _sync(self, packet: sacn.SyncPacket, now: float) -> None:
        for cid, sync in list(self.merger.syncs.get(("sacn", packet.sync_address), {}).items()):
            own = cid == packet.cid
            # A backup console's sync must not cut the main console's frame in two.
            if sync.has_own_sync and not own:
                continue
            if own:
                behind = (sync.sequence - packet.sequence) & 0xFF
                # A repeated number is used: some senders never count their sync packets.
                if sync.has_own_sync and sync.active and 0 < behind <= _LATE_SYNC_STEPS:
                    self.ignored["out_of_sequence"] += 1
                    continue
                sync.sequence, sync.has_own_sync = packet.sequence, True
            self.merger.receive_sync(sync, now)

    def _discovery(self, packet: sacn.DiscoveryPacket, ip: str, now: float) -> None:
        known = self._announcements.get(packet.cid)
        if known is None and len(self._announcements) >= _MAX_ANNOUNCERS:
            raise BadPacket("too_many_sources")
        pages = (
            {n: page for n, page in known.pages.items() if n <= packet.last_page} if known else {}
        )
        if packet.page < _MAX_ANNOUNCED_PAGES:
            pages[packet.page] = array("H", packet.universes)
        self._announcements[packet.cid] = Announcement(packet.source_name, ip, now, pages)
