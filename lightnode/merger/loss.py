"""Decides which silent sources are lost.

When a cable is pulled, the main console times out a moment before its backup. Dropping each at its
own time-out would flash the backup's look, so a loss among several waits to hear from the others.
"""

import math
from collections.abc import Container, Iterable, Iterator

from lightnode.merger.source import Source

CONFIRM_S = 1.0  # the longest wait for a word from the other sources
_TOGETHER_S = 0.1  # a few frames: events this close are one event


def rivals_of(source: Source) -> Iterator[Source]:
    """The other sources that show on the same channels."""
    for universe in source.universe.rivals:
        for other in universe.sources.values():
            if other is not source and other.shows:
                yield other


def find_lost(sources: Iterable[Source], now: float) -> tuple[list[Source], float]:
    """The sources to drop now, and when to ask again."""
    sources = list(sources)
    ask_at = min((_deadline(source) for source in sources), default=math.inf)
    if ask_at > now:
        return [], ask_at
    lost = {s for s in sources if _deadline(s) <= now and not _in_doubt(s, now)}
    # A console's universes were last heard a little apart, but they leave in one frame.
    senders = {source.sender for source in lost}
    nearly = lost | {
        source
        for source in sources
        if source.sender in senders
        and _deadline(source) <= now + min(_TOGETHER_S, source.timeout_s / 10)
    }
    lost.update(source for source in nearly if not _in_doubt(source, now, leaving=nearly))
    ask_at = min((_deadline(s) for s in sources if s not in lost), default=math.inf)
    return list(lost), ask_at


def _deadline(source: Source) -> float:
    return source.heard_at + source.timeout_s


def _in_doubt(source: Source, now: float, leaving: Container[Source] = ()) -> bool:
    """Whether a rival has been silent too, and has yet to time out."""
    deadline = _deadline(source)
    if not source.shows or now >= deadline + CONFIRM_S:
        return False
    return any(
        rival.heard_at < deadline - _TOGETHER_S and _deadline(rival) > now and rival not in leaving
        for rival in rivals_of(source)
    )
