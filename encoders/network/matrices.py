"""A term that depends on just two listed decisions is a matrix, however it is written: `cost[abs(x - y)]`, `x != y`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any
from weakref import proxy

import numpy as np

from portfolio.encoders.terms.columns import column_of
from portfolio.native.records import Array

from . import structures
from .builder import Atom

_OPERATORS = frozenset({"and", "xor", "ge", "eq", "linear", "lin", "max", "mul", "pick", "map", "diagram"})
_LARGEST = 1 << 30  # of a value on the way, so that no product overflows
_CELLS = 10_000_000  # in all matrices that are not look-ups


class Matrices:
    def __init__(self, translation: Any):
        self._translation, self._terms = proxy(translation), translation.terms  # a circle would keep both alive
        self._pairs: dict[int, frozenset[int] | None] = {}
        self._shapes: dict[Hashable, int] = {}  # equal for terms with the same matrix
        self._shape_of: dict[tuple[int, bool], int] = {}  # for terms of one decision, which recur in many matrices
        self._made: dict[int, Array] = {}
        self._cells = 0

    def _decisions(self, term: int) -> frozenset[int] | None:
        term = abs(term)
        if term not in self._pairs:
            own, (op, args, _) = self._translation.decision_of(term), self._terms.nodes[term]
            found = frozenset({own} - {-1, None})
            if own is None:
                small = op == "pick" or max(map(abs, self._terms.bounds.get(term, (0, 1)))) < _LARGEST
                fits = op in _OPERATORS and small and (op != "diagram" or len(args) == 2)
                for arg in args if fits else ():
                    part = self._decisions(arg)
                    if part is None or len(found := found | part) > 2:
                        fits = False
                        break
            self._pairs[term] = found if own is not None or fits else None
        return self._pairs[term]

    def _shape(self, term: int, row: int) -> int:
        pair = self._pairs[abs(term)] or ()
        if (found := self._shape_of.get((term, row in pair))) is not None:
            return found
        translation, (op, args, data) = self._translation, self._terms.nodes[abs(term)]
        if translation.decision_of(term) is not None:
            found = self._shapes.setdefault((row in pair, translation.likeness(term)), len(self._shapes))
            return self._shape_of.setdefault((term, row in pair), found)
        listed = tuple(self._terms.values(args[0]) or ()) if op == "map" else ()
        key = term > 0, op, id(data) if op == "diagram" else data, listed, *[self._shape(arg, row) for arg in args]
        return self._shapes.setdefault(key, len(self._shapes))

    def _values(self, term: int, row: int, sizes: list[int]) -> Any:
        translation, (op, args, data) = self._translation, self._terms.nodes[abs(term)]
        if (own := translation.decision_of(term)) is not None:
            column = np.array(translation.column(term, sizes[own != row]), np.int64)
            return column[:, None] if own == row else column[None, :]
        parts = [self._values(arg, row, sizes) for arg in args]
        if op != "diagram":
            return column_of(self._terms, term, parts, np.int64)
        sides = [np.unique(part) for part in parts]
        found = structures.accepted(data, *sides)[tuple(map(np.searchsorted, sides, parts))].astype(np.int64)
        return found if term > 0 else 1 - found

    def atom(self, term: int) -> Atom | None:
        """Of a signed term."""
        pair, builder = sorted(self._decisions(term) or ()), self._translation.builder
        if len(pair) != 2:
            return None
        sizes = [builder.sizes[decision] for decision in pair]
        shape = self._shapes.setdefault((self._shape(term, pair[0]), *sizes), len(self._shapes))
        if shape not in self._made:
            if self._terms.nodes[abs(term)][0] not in ("pick", "diagram"):
                self._cells += sizes[0] * sizes[1]
                if self._cells > _CELLS:
                    return None
            self._made[shape] = np.zeros(sizes, np.int64) + self._values(term, pair[0], sizes)
        atom: Atom = builder.pair(*pair, self._made[shape])
        return atom
