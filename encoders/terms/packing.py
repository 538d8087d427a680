"""Flat arrays, which is how terms, clauses and scopes pass from one process to another."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from pickle import PickleBuffer
from typing import Any, NamedTuple

Node = tuple[str, tuple[int, ...], Any]  # an operator, its operands, and its constants


class Rows:
    """Lists of numbers, one after another in one array. Those who take it from the shelf share that array."""

    def __init__(self, items: Any, offsets: Any):
        self.items, self.offsets = (memoryview(each).cast("B").cast("i") for each in (items, offsets))

    @staticmethod
    def of(rows: Sequence[Sequence[int]], items: Iterable[int] | None = None) -> Rows:
        """With `items`, the rows give only their lengths."""
        flat = array("i", chain.from_iterable(rows) if items is None else items)
        return Rows(flat, array("i", accumulate(map(len, rows), initial=0)))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Rows, tuple(map(PickleBuffer if protocol >= 5 else bytes, (self.items, self.offsets)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Sequence[int]:
        return self.items[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[Sequence[int]]:
        return map(self.items.__getitem__, map(slice, self.offsets, self.offsets[1:]))


class Packed(NamedTuple):
    kinds: list[tuple[str, Any]]  # each different operator with its constants
    kind_of: array[int]
    operands: Rows


def packed(nodes: list[Node]) -> Packed:
    kinds: dict[tuple[str, Any], int] = {}
    kind_of = array("i", [kinds.setdefault((op, data), len(kinds)) for op, _, data in nodes])
    return Packed(list(kinds), kind_of, Rows.of([args for _, args, _ in nodes]))


def unpacked(terms: Packed) -> list[Node]:
    size, spans = len(terms.kind_of), pairwise(terms.operands.offsets)
    signed = [*range(size), *range(-size, 0)]  # so that there is one object for each number
    operands = tuple(map(signed.__getitem__, terms.operands.items))
    kinds = map(terms.kinds.__getitem__, terms.kind_of)
    return [(op, operands[start:end], data) for (op, data), (start, end) in zip(kinds, spans)]
