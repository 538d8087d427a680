"""Core-guided search (OLL), a level at a time: assume that every wish holds, and give way only as cores force it.

Each core lowers the upper bound by its lightest weight, and is replaced by a counter that allows one violation in it.
Heavy wishes come first (stratification); counters wait until the assumptions are satisfiable, which keeps cores
small; and a wish that outweighs the gap between the bounds is made hard.

A lane that meets a hard question publishes its cores, and goes on from another lane's as soon as those prove more.
So several lanes race at each step, not only over the whole proof.

A level that was settled some other way is still searched for a while. Held at its optimum by cores, it propagates; held
by one large counter, it can make the weaker levels a hundred times slower.
"""

from __future__ import annotations

from collections.abc import Callable

from portfolio.encoders.sat.engines import Answer
from portfolio.strategies.lanes.ledger import Ledger
from portfolio.strategies.lanes.search import SLICE, Prover, Steps, Teammate

# Each attempt to drop a member of a core is brief. A refutation is usually quick, while a "yes" costs a whole model.
_SHRINKING, _PROPAGATIONS = 300, 4000
_EXHAUSTING = 1000
_AFTER_SETTLING = 5000  # conflicts
_LARGE = 50_000  # constraints; with more, the first solution does not wait for the levels to be encoded


def core_guided(search: Prover) -> Steps[None]:
    search.lazy_levels = search.features.size > _LARGE
    yield from search.feasibility()
    for level in range(len(search.known.scale.floor)):
        if search.gap():
            yield from _Level(search, search.fix_settled(level)).solve()


def assist(search: Prover) -> Steps[None]:
    """The same search, but only on levels where another lane has found cores and then met a hard question."""
    known = search.known
    while not known.closed:
        if search.gap() and search.shared_cores(len(known.settled)):
            yield from _Level(search, search.fix_settled()).solve()
        else:
            yield True


def next_cores(search: Teammate) -> Steps[None]:
    """With a team, from the cores that all know to the next hard question, where the team meets again."""
    yield from _Level(search, search.fix_settled()).solve(search.join)


class _Level:
    def __init__(self, search: Prover, level: int):
        self._search, self._level, self._formula = search, level, search.formula
        self._prefix = search.known.settled[:level]
        self._ledger = Ledger(self._formula, level)
        self._active = dict.fromkeys(self._ledger.weights)  # the soft literals that are neither hard nor waiting
        self._waiting: list[int] = []
        self._give_up: int | None = None  # at so many of the engine's conflicts
        lowered = self._formula.lowered
        places = {term: place for place, term in enumerate(lowered.wishes)}
        self._wishes = [places[term] for term in lowered.levels[level].wishes]

    def _done(self) -> bool:
        known = self._search.known
        if known.closed or len(settled := known.settled) <= self._level:
            return known.closed
        conflicts = self._formula.engine.effort()[0]
        self._give_up = self._give_up or conflicts + _AFTER_SETTLING
        return settled[self._level] == self._ledger.upper or conflicts >= self._give_up

    def _overtaken(self) -> bool:
        shared = self._search.shared_cores(self._level)
        return shared is not None and shared.upper < self._ledger.upper

    def _moot(self) -> bool:
        return self._done() or self._overtaken()

    def solve(self, join: Callable[[], None] | None = None) -> Steps[None]:
        search = self._search
        if join:
            self._catch_up()
            self._harden()
            join()
        first = self._ledger.upper
        self._publish()
        stratum = self._next_stratum(None)
        while not self._done():
            if self._overtaken():
                if join:
                    return
                self._catch_up()
            self._harden()
            weights, literals = self._ledger.weights, self._ledger.literals
            assumed = {literals[soft]: soft for soft in self._active if weights[soft] >= stratum}
            order = list(assumed)
            if search.spec.seed:
                search.random.shuffle(order)
            answer = yield from search.attempt(order, SLICE, self._moot)
            if answer is Answer.UNDECIDED:
                search.share_cores(self._level, self._ledger)
                if join and self._ledger.upper < first:
                    return
                answer = yield from search.attempt(order, moot=self._moot)
            if answer is Answer.NO:
                core = self._formula.engine.core()
                core.sort(key=lambda literal: -weights[assumed[literal]])
                # In the order of the level, which keeps related wishes in one subtree of the core's counter.
                self._take(sorted([assumed[literal] for literal in (yield from self._shrink(core))]))
            elif answer is Answer.YES and self._waiting:
                yield from self._relax()
            elif answer is Answer.YES and any(weights[soft] < stratum for soft in self._active):
                stratum = self._next_stratum(stratum)
            elif not self._moot():
                raise AssertionError(f"{search.spec.name} met every assumption and fell short of its bound")
            yield None
        if search.known.closed:
            return
        if self._overtaken():
            self._catch_up()
        if search.known.settled[self._level] == self._ledger.upper:
            search.share_cores(self._level, self._ledger)
            self._ledger.demand_upper()
            search.mark_fixed(self._level + 1)

    def _catch_up(self) -> None:
        self._ledger = self._search.adopt_cores(self._level)
        self._ledger.state_cores()
        self._active, self._waiting = dict.fromkeys(self._ledger.weights), []
        for soft in self._active:
            self._ledger.literal(soft)

    def _next_stratum(self, current: int | None) -> int:
        weights = [self._ledger.weights[soft] for soft in self._active]
        return max([weight for weight in weights if current is None or weight < current], default=0) // 2 + 1

    def _publish(self) -> None:
        scale = self._search.known.scale
        self._search.bound(scale.greatest((*self._prefix, min(self._ledger.upper, scale.ceiling[self._level]))))

    def _harden(self) -> None:
        ledger = self._ledger
        slack = ledger.upper - (self._search.known.lower or ())[self._level]
        for soft in [soft for soft in self._active if ledger.weights[soft] > slack]:
            self._formula.cnf.add((ledger.literals[soft],))
            del self._active[soft]

    def _shrink(self, rest: list[int]) -> Steps[list[int]]:
        """Drop the members that the core can quickly be shown not to need, last first."""
        if not rest:
            raise AssertionError(f"{self._search.spec.name} refuted a level that has a solution")
        needed: list[int] = []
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
        ledger = self._ledger
        self._waiting += ledger.take(core)
        self._publish()
        if max(core) < len(self._wishes):
            self._search.share_core([self._wishes[soft] for soft in core])
        self._formula.cnf.add([-ledger.literals[soft] for soft in core])
        for soft in core:
            if soft not in ledger.weights:
                self._active.pop(soft, None)

    def _relax(self) -> Steps[None]:
        """Start assuming the limits that have waited. A core may force more than one violation on its own."""
        ledger = self._ledger
        waiting, self._waiting = self._waiting, []
        for soft in waiting:
            limits = [soft]
            while limits and ledger.is_first_limit(soft):
                answer = yield from self._search.attempt([ledger.literal(limits[0])], _EXHAUSTING, self._moot, False)
                if answer is not Answer.NO:
                    break
                self._take(limits)
                limits, self._waiting = self._waiting, []
            for limit in limits:
                ledger.literal(limit)
                self._active[limit] = None
