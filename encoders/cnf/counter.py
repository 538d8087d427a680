"""Incremental upper limits on a weighted sum. Whatever is built for one limit is kept and reused for the next."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from itertools import accumulate
from math import gcd

from .cardinality import Totalizer
from .clauses import Clause, Cnf
from .radix import RadixSum

# One addend in unary: (value, term) for ever greater values; the term holds if the addend is at least the value.
Chain = list[tuple[int, int]]


class Counter:
    """Chooses for each limit: a totalizer for equal weights, a decision diagram, or else a mixed-radix totalizer.

    `flag` gives a literal that a term implies. `budget` is the most clauses that the first two may take.
    """

    def __init__(self, cnf: Cnf, chains: list[Chain], flag: Callable[[int], int], budget: int):
        self._cnf, self._flag, self._budget = cnf, flag, budget
        self._unit = unit = gcd(*[value for chain in chains for value, _ in chain]) or 1
        chains = [[(value // unit, term) for value, term in chain] for chain in chains] if unit > 1 else chains
        # Heavy steps first, and the longest chain last, where it needs no nodes.
        self._chains = sorted([chain for chain in chains if chain], key=lambda chain: -chain[0][0])
        if self._chains:
            longest = max(reversed(range(len(self._chains))), key=lambda place: len(self._chains[place]))
            self._chains.append(self._chains.pop(longest))
        self._rest = [*accumulate([chain[-1][0] for chain in reversed(self._chains)], initial=0)][::-1]
        self._totalizer: Totalizer | None = None
        self._radix: RadixSum | None = None
        self._layers: dict[int, tuple[list[int], list[tuple[int, int, int]]]] = {}
        self._literals: dict[int, int] = {}

    def is_compact(self, limit: int) -> bool:
        """Whether the limit can be stated within the budget, in a way that propagates fully."""
        limit, chains, total = limit // self._unit, self._chains, self._rest[0]
        if not 0 < limit < total or len(chains) == 1:
            return True
        if total == len(chains):
            return total * min(limit + 1, total - limit) <= self._budget
        return self._always_fits or self._fits(limit)

    @cached_property
    def _always_fits(self) -> bool:
        return self._fits(None)

    def _fits(self, limit: int | None) -> bool:
        """Whether the diagram for this limit is within the budget; for None, whether each limit's is."""
        size, width, step = 0, 1, 0
        for place, (chain, rest) in enumerate(zip(self._chains[:-1], self._rest[1:])):
            size += width * (len(chain) + 1 if limit is None else min(len(chain) + 1, limit + 2))
            step = gcd(step, *[value for value, _ in chain])
            so_far = self._rest[0] - rest
            reach = min(so_far, rest) if limit is None else min(limit, so_far) - max(0, limit - rest)
            width = min(width * (len(chain) + 1), reach // step + 1)
            if size > self._budget or place > 2000:
                return False
        return True

    def clauses(self, limit: int) -> list[Clause]:
        """Clauses that keep the sum within the limit. The caller adds them, guarded as it likes."""
        compact = self.is_compact(limit)
        limit, chains, flag = limit // self._unit, self._chains, self._flag
        if not 0 <= limit < self._rest[0]:
            return [(-1,)] if limit < 0 else []
        if limit == 0:
            return [(-flag(chain[0][1]),) for chain in chains]
        if compact and self._rest[0] == len(chains):
            self._totalizer = self._totalizer or Totalizer(self._cnf, [flag(chain[0][1]) for chain in chains])
            return [(self._totalizer.at_most(limit),)]
        if compact:
            return [(self._node(0, limit)[2],)] if len(chains) == 1 else self._branches(0, limit)[2]
        if self._radix is None:
            steps = [(v - before, flag(t)) for chain in chains for (before, _), (v, t) in zip([(0, 0), *chain], chain)]
            self._radix = RadixSum(self._cnf, steps)
        too_heavy = [next((term for value, term in chain if value > limit), 0) for chain in chains]
        return self._radix.at_most(limit) + [(-flag(term),) for term in too_heavy if term]

    def at_most(self, limit: int) -> int:
        """A literal that implies that the sum is within the limit."""
        if limit not in self._literals:
            self._literals[limit] = self._head(self.clauses(limit))
        return self._literals[limit]

    def _head(self, clauses: list[Clause]) -> int:
        if not clauses or len(clauses) == len(clauses[0]) == 1:
            return clauses[0][0] if clauses else 1
        head = self._cnf.variable()
        self._cnf.clauses += [(-head, *clause) for clause in clauses]
        return head

    def _node(self, place: int, limit: int) -> tuple[int, int, int]:
        """The range of limits that mean the same for the chains from `place` on, and the literal for them."""
        far = self._rest[0] + 1
        if not 0 <= limit < self._rest[place]:
            return (-far, -1, -1) if limit < 0 else (self._rest[place], 2 * far, 1)
        chain = self._chains[place]
        if place == len(self._chains) - 1:
            index = bisect_right(chain, (limit + 1,))
            return chain[index - 1][0] if index else 0, chain[index][0] - 1, -self._flag(chain[index][1])
        starts, nodes = self._layers.setdefault(place, ([], []))
        index = bisect_right(starts, limit)
        if not index or nodes[index - 1][1] < limit:
            low, high, clauses = self._branches(place, limit)
            starts.insert(index, low)
            nodes.insert(index, (low, high, self._head(clauses)))
            index += 1
        return nodes[index - 1]

    def _branches(self, place: int, limit: int) -> tuple[int, int, list[Clause]]:
        low, high, previous = self._node(place + 1, limit)
        clauses: list[Clause] = [] if previous == 1 else [(previous,)]
        for value, term in self._chains[place]:
            least, most, child = self._node(place + 1, limit - value)
            low, high = max(low, least + value), min(high, most + value)
            if child != previous:
                clauses.append((-self._flag(term),) if child == -1 else (-self._flag(term), child))
            if child == -1:
                break
            previous = child
        return low, high, clauses
