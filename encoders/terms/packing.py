"""Terms as flat arrays, which is how they pass from one process to another."""

from __future__ import annotations

from array import array
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

Node = tuple[str, tuple[int, ...], Any]  # an operator, its operands, and its constants


class Packed(NamedTuple):
    kinds: list[tuple[str, Any]]  # each different operator with its constants
    kind_of: array[int]
    offsets: array[int]  # where each term's operands begin
    operands: array[int]


def packed(nodes: list[Node]) -> Packed:
    kinds: dict[tuple[str, Any], int] = {}
    kind_of = array("i", [kinds.setdefault((op, data), len(kinds)) for op, _, data in nodes])
    lists = [args for _, args, _ in nodes]
    offsets = array("q", accumulate(map(len, lists), initial=0))
    return Packed(list(kinds), kind_of, offsets, array("i", chain.from_iterable(lists)))


def unpacked(terms: Packed) -> list[Node]:
    size = len(terms.kind_of)
    signed = [*range(size), *range(-size, 0)]  # so that there is one object for each number
    operands = tuple(map(signed.__getitem__, terms.operands))
    kinds = map(terms.kinds.__getitem__, terms.kind_of)
    return [(op, operands[start:end], data) for (op, data), (start, end) in zip(kinds, pairwise(terms.offsets))]
