"""Finite sets of integers, kept as ranges so that a wide one costs nothing."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain


class Domain:
    """An immutable set of integers: sorted, disjoint, inclusive ranges."""

    __slots__ = ("_starts", "ranges", "size")

    def __init__(self, ranges: Iterable[tuple[int, int]]):
        merged: list[tuple[int, int]] = []
        for low, high in sorted(ranges):
            if low > high:
                continue
            if merged and low <= merged[-1][1] + 1:
                merged[-1] = (merged[-1][0], max(int(high), merged[-1][1]))
            else:
                merged.append((int(low), int(high)))
        self.ranges = tuple(merged)
        self.size = sum([high - low + 1 for low, high in merged])
        self._starts = [low for low, _ in merged]

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        return Domain([(value, value) for value in values])

    @staticmethod
    def span(low: int, high: int) -> Domain:
        return Domain([(low, high)])

    @property
    def low(self) -> int:
        return self.ranges[0][0]

    @property
    def high(self) -> int:
        return self.ranges[-1][1]

    def __contains__(self, value: int) -> bool:
        place = bisect_right(self._starts, value)
        return place > 0 and value <= self.ranges[place - 1][1]

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable([range(low, high + 1) for low, high in self.ranges])

    def __bool__(self) -> bool:
        return bool(self.ranges)

    def ceiling(self, value: int) -> int:
        """The least member that is at least `value`, which must not exceed `high`."""
        return value if value in self else self._starts[bisect_right(self._starts, value)]

    def __and__(self, other: Domain) -> Domain:
        common, mine, theirs = [], 0, 0
        while mine < len(self.ranges) and theirs < len(other.ranges):
            (a, b), (c, d) = self.ranges[mine], other.ranges[theirs]
            common.append((max(a, c), min(b, d)))
            if b < d:
                mine += 1
            else:
                theirs += 1
        return Domain(common)

    def __sub__(self, other: Domain) -> Domain:
        if not self:
            return self
        starts = [self.low, *[high + 1 for _, high in other.ranges]]
        ends = [*[low - 1 for low, _ in other.ranges], self.high]
        return self & Domain(zip(starts, ends))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self.ranges == other.ranges

    def __hash__(self) -> int:
        return hash(self.ranges)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Domain, (self.ranges,)

    def braces(self) -> str:
        return "{" + ", ".join(str(low) if low == high else f"{low}..{high}" for low, high in self.ranges) + "}"

    def __repr__(self) -> str:
        return f"{self.low}..{self.high}" if len(self.ranges) == 1 else self.braces()


BINARY = Domain.span(0, 1)
