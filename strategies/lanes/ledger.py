"""One level as its cores restate it: a lower top, and what each remaining soft literal costs (OLL's bookkeeping).

A soft literal has a number. The level's own come first, in the order of `Formula.original_penalties`, and each limit
on a core's counter gets the next when it is opened. So the same cores, in the same order, give the same ledger in
every lane with the same encoding.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from portfolio.encoders.cnf.cardinality import Totalizer
from portfolio.encoders.cnf.counter import Chain
from portfolio.encoders.sat.formula import Formula


class Ledger:
    """A solution's `dos` is at least `upper` less the weights of its false literals; it is equal if the cores hold."""

    def __init__(self, formula: Formula, level: int, cores: Iterable[Sequence[int]] = ()):
        self._formula = formula
        self.upper, self._chains = formula.original_penalties(level)
        self.cores: list[tuple[int, ...]] = []
        self.literals = [-literal for chain in self._chains for _, literal in chain]  # 0 until its counter is built
        steps = [value - before for chain in self._chains for (before, _), (value, _) in zip([(0, 0), *chain], chain)]
        self.weights = dict(enumerate(steps))  # only those above 0
        self._limits: dict[int, tuple[int, int]] = {}  # by number: the core's place, and the violations it allows
        self._opened: list[list[int]] = []  # for each core, the numbers of its limits, from 1 up
        self._costs: list[int] = []  # for each core, what one more violation in it costs
        for core in cores:
            self.take(core)

    def take(self, core: Sequence[int]) -> list[int]:
        """Pay for one violation among these soft literals. Returns the new ones, which stand for any further."""
        weights, first = self.weights, len(self.literals)
        lightest = min([weights[soft] for soft in core])
        self.upper -= lightest
        for soft in core:
            weights[soft] -= lightest
            if not weights[soft]:
                del weights[soft]
            if soft in self._limits and self._opened[self._limits[soft][0]][-1] == soft:
                self._open(self._limits[soft][0])
        self.cores.append(tuple(core))
        self._opened.append([])
        self._costs.append(lightest)
        self._open(len(self.cores) - 1)
        return list(range(first, len(self.literals)))

    def _open(self, place: int) -> None:
        limit = len(self._opened[place]) + 1
        if limit < len(self.cores[place]):
            soft = len(self.literals)
            self.literals.append(0)
            self._opened[place].append(soft)
            self._limits[soft], self.weights[soft] = (place, limit), self._costs[place]

    def is_first_limit(self, soft: int) -> bool:
        return soft in self._limits and self._limits[soft][1] == 1

    def literal(self, soft: int) -> int:
        if not self.literals[soft]:
            place, limit = self._limits[soft]
            self.literals[soft] = self._counter(place).at_most(limit)
        return self.literals[soft]

    def _counter(self, place: int) -> Totalizer:
        return self._formula.totalizer(tuple([-self.literal(soft) for soft in self.cores[place]]))

    def state_cores(self) -> None:
        """Add the cores as clauses. In this order, no counter is built before those that it counts."""
        for core in self.cores:
            self._formula.cnf.add([-self.literal(soft) for soft in core])

    def demand_upper(self) -> None:
        """No soft literal may be false. That says that the level reaches `upper`, and says it better than a counter."""
        self.state_cores()
        for soft in self.weights:
            self._formula.cnf.add((self.literal(soft),))

    def penalties(self, slack: int) -> list[Chain]:
        """As `Formula.penalties`, for demands that are at most `slack` below `upper`."""
        self.state_cores()
        rows, first = [], 0
        for chain in self._chains:
            rows.append(self._steps(range(first, first + len(chain))))
            first += len(chain)
        for place, opened in enumerate(self._opened):
            row = self._steps(opened)
            for limit in range(len(opened) + 1, len(self.cores[place])):
                total = row[-1][0] if row else 0
                if total > slack:
                    break
                row.append((total + self._costs[place], -self._counter(place).at_most(limit)))
            rows.append(row)
        return [row for row in rows if row]

    def _steps(self, softs: Iterable[int]) -> Chain:
        row, total = [], 0
        for soft in softs:
            if soft in self.weights:
                total += self.weights[soft]
                row.append((total, -self.literal(soft)))
        return row
