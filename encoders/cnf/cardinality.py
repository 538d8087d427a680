"""Limits on how many literals are true: at-most-one, and the totalizer."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import isqrt

from .clauses import Cnf, Guard


def at_most_one(cnf: Cnf, literals: Sequence[int], guard: Guard = (), pairwise: int = 7) -> None:
    """A clause for each pair if there are few. Otherwise the literals fill a grid: one row and one column may be on."""
    if len(literals) <= pairwise:
        pairs = combinations([-literal for literal in literals], 2)
        cnf.clauses += [pair + guard for pair in pairs] if guard else pairs
        return
    width = isqrt(len(literals) - 1) + 1
    rows, columns = cnf.block(-(-len(literals) // width)), cnf.block(width)
    cnf.clauses += [(-literal, rows[place // width]) for place, literal in enumerate(literals)]
    cnf.clauses += [(-literal, columns[place % width]) for place, literal in enumerate(literals)]
    at_most_one(cnf, rows, guard)
    at_most_one(cnf, columns, guard)


class Totalizer:
    """A tree that counts true literals in unary. Only the outputs that are asked for get clauses, when they are."""

    __slots__ = ("_cnf", "_downs", "_left", "_outputs", "_right", "_ups", "size")

    def __init__(self, cnf: Cnf, literals: Sequence[int]):
        self._cnf, self.size = cnf, len(literals)
        self._outputs = {1: literals[0]} if self.size == 1 else {}
        if self.size > 1:
            self._adopt(Totalizer(cnf, literals[: self.size // 2]), Totalizer(cnf, literals[self.size // 2 :]))

    def _adopt(self, left: Totalizer, right: Totalizer) -> None:
        self._left, self._right, self.size = left, right, left.size + right.size
        self._ups: set[int] = set()
        self._downs: set[int] = set()

    @staticmethod
    def joined(trees: list[Totalizer]) -> Totalizer:
        """A counter of all that these count, with them as its subtrees."""
        while len(trees) > 1:
            trees.sort(key=lambda tree: -tree.size)
            parent = Totalizer(trees[0]._cnf, ())
            parent._adopt(trees.pop(), trees.pop())
            trees.append(parent)
        return trees[0]

    def at_most(self, count: int) -> int:
        """A literal that implies that at most `count` are true."""
        if not 0 <= count < self.size:
            return -1 if count < 0 else 1
        self._grow(count + 1, count + 1, up=True)
        return -self._outputs[count + 1]

    def at_least(self, count: int) -> int:
        if not 0 < count <= self.size:
            return 1 if count <= 0 else -1
        self._grow(count, count, up=False)
        return self._outputs[count]

    def _grow(self, first: int, last: int, up: bool) -> None:
        """Up: so many true inputs force the output of that number. Down: the output forces so many."""
        if self.size == 1:
            return
        done = self._ups if up else self._downs
        wanted = [count for count in range(max(first, 1), min(last, self.size) + 1) if count not in done]
        if not wanted:
            return
        done.update(wanted)
        left_size, right_size = self._left.size, self._right.size
        self._left._grow(wanted[0] - right_size, wanted[-1], up)
        self._right._grow(wanted[0] - left_size, wanted[-1], up)
        left, right, add = self._left._outputs, self._right._outputs, self._cnf.clauses.append
        for count in wanted:
            output = self._outputs.get(count) or self._outputs.setdefault(count, self._cnf.variable())
            if up:
                for i in range(max(0, count - right_size), min(left_size, count) + 1):
                    if i == 0:
                        add((-right[count], output))
                    else:
                        add((-left[i], output) if i == count else (-left[i], -right[count - i], output))
            else:
                for i in range(max(1, count - right_size), min(left_size + 1, count) + 1):
                    j = count + 1 - i
                    if i > left_size:
                        add((-output, right[j]))
                    else:
                        add((-output, left[i]) if j > right_size else (-output, left[i], right[j]))
