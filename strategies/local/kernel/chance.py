"""Random numbers, by xorshift."""

from __future__ import annotations

from .state import Walk


def below(walk: Walk, count: int) -> int:
    walk.seed ^= walk.seed << 13
    walk.seed ^= (walk.seed >> 7) & 0x1FFFFFFFFFFFFFF
    walk.seed ^= walk.seed << 17
    bits = (walk.seed >> 2) & 0x3FFFFFFFFFFFFFFF
    return (bits >> 31) * count >> 31 if count < 1 << 31 else bits % count


def any_size(walk: Walk, most: int) -> int:
    """From 1 to `most`, with each power of two as likely as any other."""
    bits = 0
    while most >> bits:
        bits += 1
    return 1 + below(walk, min(most, 1 << below(walk, bits + 1)))
