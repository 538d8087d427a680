"""Core-guided search (OLL), a level at a time: assume that every wish holds, and give way only as cores force it.

Each core lowers the upper bound by its lightest weight, and is replaced by a counter that allows one violation in it.
Heavy wishes come first (stratification); counters wait until the assumptions are satisfiable, which keeps cores
small; and a wish that outweighs the gap between the bounds is made hard.
"""

from __future__ import annotations

from ..encoders.cardinality import Totalizer
from ..encoders.engines import Answer
from .search import Prover, Steps

# Each attempt to drop a member of a core is brief. A refutation is usually quick, while a "yes" costs a whole model.
_SHRINKING, _PROPAGATIONS = 300, 4000
_EXHAUSTING = 1000
_LARGE = 50_000  # constraints; with more, the first solution does not wait for the levels to be encoded


def core_guided(search: Prover) -> Steps[None]:
    if len(search.hierarchy.constraints) > _LARGE:
        search.lazy_levels = True
        yield from search.sketch()
    yield from search.feasibility()
    while search.gap():
        yield from _Level(search, search.fix_settled()).solve()


class _Level:
    def __init__(self, search: Prover, level: int):
        self._search, self._level, self._formula = search, level, search.formula
        self._prefix = search.known.settled[:level]
        self._upper = self._formula.penalties(level)[0]
        self._weights = self._formula.selectors(level)
        self._counters: dict[int, tuple[Totalizer, int]] = {}  # by the literal that limits it: the counter, the limit
        self._waiting: list[tuple[list[int], int]] = []
        encoder, problem = self._formula.encoder, self._formula.problem
        mine = problem.levels[level].wishes
        self._wishes = {encoder.literal(term): place for place, term in enumerate(problem.wishes) if term in mine}

    def _moot(self) -> bool:
        return self._search.known.closed or len(self._search.known.settled) > self._level

    def solve(self) -> Steps[None]:
        search, weights = self._search, self._weights
        self._publish()
        stratum = self._next_stratum(None)
        while not self._moot():
            self._harden()
            assumed = [literal for literal, weight in weights.items() if weight >= stratum]
            answer = yield from search.attempt(assumed, moot=self._moot)
            if answer is Answer.NO:
                self._take((yield from self._shrink(self._formula.engine.core())))
            elif answer is Answer.YES and self._waiting:
                yield from self._relax()
            elif answer is Answer.YES and len(assumed) < len(weights):
                stratum = self._next_stratum(stratum)
            elif not self._moot():
                raise AssertionError(f"{search.spec.name} met every assumption and fell short of its bound")
            yield None
        if search.known.settled[self._level : self._level + 1] == (self._upper,) and not search.known.closed:
            # What is left to assume says exactly that the level is optimal, and says it better than a counter.
            yield from self._relax(exhaust=False)
            self._formula.cnf.clauses += [(literal,) for literal in weights]
            search.mark_fixed(self._level + 1)

    def _next_stratum(self, current: int | None) -> int:
        lighter = [weight for weight in self._weights.values() if current is None or weight < current]
        return max(lighter, default=0) // 2 + 1

    def _publish(self) -> None:
        scale = self._search.known.scale
        self._search.bound(scale.greatest((*self._prefix, min(self._upper, scale.ceiling[self._level]))))

    def _harden(self) -> None:
        slack = self._upper - (self._search.known.lower or ())[self._level]
        for literal in [literal for literal, weight in self._weights.items() if weight > slack]:
            self._formula.cnf.add((literal,))
            del self._weights[literal]

    def _shrink(self, core: list[int]) -> Steps[list[int]]:
        """Drop the members that the core can quickly be shown not to need."""
        if not core:
            raise AssertionError(f"{self._search.spec.name} refuted a level that has a solution")
        needed: list[int] = []
        rest = sorted(core, key=lambda literal: -self._weights[literal])
        failures = 0
        while rest and len(rest) + len(needed) > 1 and failures < 30:
            literal = rest.pop()
            if self._search.refutes(needed + rest, _SHRINKING, max(_PROPAGATIONS, self._formula.cnf.variables // 3)):
                kept = set(self._formula.engine.core())
                rest = [member for member in rest if member in kept]
            else:
                needed.append(literal)
                failures += 1
            yield None
        return needed + rest

    def _take(self, core: list[int]) -> None:
        weights = self._weights
        lightest = min(weights[literal] for literal in core)
        self._upper -= lightest
        self._publish()
        if all(literal in self._wishes for literal in core):
            self._search.share_core([self._wishes[literal] for literal in core])
        self._formula.cnf.add([-literal for literal in core])
        for literal in core:
            weights[literal] -= lightest
            if not weights[literal]:
                del weights[literal]
        self._waiting.append((core, lightest))

    def _relax(self, exhaust: bool = True) -> Steps[None]:
        waiting, self._waiting = self._waiting, []
        for core, weight in waiting:
            for literal in core:
                if literal in self._counters:
                    counter, limit = self._counters[literal]
                    self._assume(counter, limit + 1, weight)
            if len(core) > 1:
                counter, limit = Totalizer(self._formula.cnf, [-literal for literal in core]), 1
                while exhaust and limit < len(core):  # the core may force more than one violation on its own
                    allowed = counter.at_most(limit)
                    if (yield from self._search.attempt([allowed], _EXHAUSTING, self._moot, False)) is not Answer.NO:
                        break
                    self._formula.cnf.add((-allowed,))
                    self._upper, limit = self._upper - weight, limit + 1
                    self._publish()
                self._assume(counter, limit, weight)

    def _assume(self, counter: Totalizer, limit: int, weight: int) -> None:
        if limit < counter.size:
            literal = counter.at_most(limit)
            self._counters[literal] = counter, limit
            self._weights[literal] = self._weights.get(literal, 0) + weight
