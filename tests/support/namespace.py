"""Network namespaces with no uplink, for whatever broadcasts or joins groups. Needs root."""

import contextlib
import ctypes
import os
import subprocess

from tests.support.process import eventually

_CLONE_NEWNET = 0x40000000
_OWN = "/proc/thread-self/ns/net"


def _call(name, *args):
    if getattr(ctypes.CDLL(None, use_errno=True), name)(*args):
        raise OSError(ctypes.get_errno(), f"{name} failed")


@contextlib.contextmanager
def _coming_back():
    with open(_OWN) as before:
        try:
            yield
        finally:
            _call("setns", before.fileno(), _CLONE_NEWNET)


class Namespace:
    def __init__(self):
        with _coming_back():
            _call("unshare", _CLONE_NEWNET)
            self._fd = os.open(_OWN, os.O_RDONLY)
        self.ip("link set lo up")

    def close(self):
        os.close(self._fd)

    @contextlib.contextmanager
    def entered(self):
        """Sockets, threads and processes that this thread makes meanwhile stay inside."""
        with _coming_back():
            _call("setns", self._fd, _CLONE_NEWNET)
            yield self

    def ip(self, *commands):
        with self.entered():
            for command in commands:
                subprocess.run(["ip", *command.split()], check=True)

    def link(self, name, address, other, other_address):
        """A cable to another namespace, with the same name at both ends."""
        self.ip(
            f"link add {name} type veth peer name {name} netns /proc/{os.getpid()}/fd/{other._fd}"
        )
        for side, own in ((self, address), (other, other_address)):
            if own:
                side.ip(
                    f"addr add {own} {'' if ':' in own else 'broadcast +'} dev {name} "
                    f"{'nodad' * (':' in own)}"
                )
            side.ip(f"link set {name} up")
        for side in (self, other):
            eventually(lambda side=side: side._is_up(name))

    def _is_up(self, name):
        """The kernel takes a moment to notice the carrier, and drops packets until then."""
        with self.entered():
            return b"state UP" in subprocess.check_output(["ip", "link", "show", name])
