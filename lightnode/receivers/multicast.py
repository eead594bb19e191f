"""Holds any number of sACN groups without root.

Linux lets one socket join 20 groups, but delivers every group that the host has joined to a socket
that is bound to the port. So idle sockets hold the groups, and the one that reads gets each once.
"""

import contextlib
import socket
import struct
import sys

from lightnode.protocols import sacn
from lightnode.receivers.network import Interface

_GROUPS_PER_SOCKET = 20


class Memberships:
    def __init__(self, reader: socket.socket) -> None:
        self._reader = reader
        self._ipv6 = reader.family == socket.AF_INET6
        self._held: dict[socket.socket, dict[tuple[int, int], bytes]] = {}  # interface, universe

    def update(self, interfaces: list[Interface], universes: set[int]) -> str | None:
        """Join and leave as needed. Returns why a group could not be joined."""
        usable = {
            each.number: each for each in interfaces if (each.has_ipv6 if self._ipv6 else each.ipv4)
        }
        wanted = {(number, universe) for number in usable for universe in universes}
        for holder, groups in list(self._held.items()):
            for key in groups.keys() - wanted:
                with contextlib.suppress(OSError):  # its interface may be gone
                    self._set(holder, groups.pop(key), join=False)
            wanted -= groups.keys()
            if not groups:
                self._release(holder)
        failures = (
            self._join(each, sorted(u for n, u in wanted if n == number))
            for number, each in usable.items()
        )
        return max(filter(None, failures), default=None)

    def close(self) -> None:
        for holder in list(self._held):
            self._release(holder)

    def _join(self, interface: Interface, universes: list[int]) -> str | None:
        for universe in universes:
            request = self._request(interface, universe)
            try:
                holder = self._holder_with_room() or self._new_holder()
                self._set(holder, request, join=True)
            except OSError as error:
                return f"cannot join sACN universe {universe} on {interface.name}: {error.strerror}"
            self._held[holder][interface.number, universe] = request
        return None

    def _is_full(self, holder: socket.socket) -> bool:
        return holder is not self._reader and len(self._held[holder]) >= _GROUPS_PER_SOCKET

    def _holder_with_room(self) -> socket.socket | None:
        return next((holder for holder in reversed(self._held) if not self._is_full(holder)), None)

    def _new_holder(self) -> socket.socket:
        linux = sys.platform == "linux"
        holder = socket.socket(self._reader.family, socket.SOCK_DGRAM) if linux else self._reader
        self._held[holder] = {}
        return holder

    def _release(self, holder: socket.socket) -> None:
        del self._held[holder]
        if holder is not self._reader:
            holder.close()

    def _request(self, interface: Interface, universe: int) -> bytes:
        group = socket.inet_pton(
            self._reader.family, sacn.multicast_group(universe, ipv6=self._ipv6)
        )
        if self._ipv6:
            return group + struct.pack("I", interface.number)
        if sys.platform == "linux":
            return group + struct.pack("4xi", interface.number)  # works with no route
        return group + socket.inet_aton(interface.ipv4[0])

    def _set(self, holder: socket.socket, request: bytes, *, join: bool) -> None:
        if self._ipv6:
            option = socket.IPV6_JOIN_GROUP if join else socket.IPV6_LEAVE_GROUP
            holder.setsockopt(socket.IPPROTO_IPV6, option, request)
        else:
            option = socket.IP_ADD_MEMBERSHIP if join else socket.IP_DROP_MEMBERSHIP
            holder.setsockopt(socket.IPPROTO_IP, option, request)
