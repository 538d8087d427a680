"""A first plan at once, and then rounds that grow longer, each with one cooling for every level that can gain."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from portfolio.encoders.routes.problem import Problem
from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.native.loading import kernel
from portfolio.strategies.lanes.facts import Solution
from portfolio.strategies.lanes.search import Probe

from .kernel import SOURCE
from .router import Router

_SECONDS = 3e-9  # for one unit of work, roughly
_SLICE, _PLAIN_SLICE, _SLOWDOWN = 5_000_000, 100_000, 50  # work between pauses, and how much slower Python is
_SCORING = 3000  # the work of scoring one variable or constraint in Python
_PATIENCE = 20  # so many times the work of scoring a solution passes before the next is published
_FIRST, _GROWTH = 20, 5  # the first round's moves for each stop, and the factor to the next round
_HOT, _COLD = 1.0, 0.008  # temperatures, as parts of a move's usual cost
_ENOUGH = 3000  # moves for each stop; a shorter cooling starts lower
_MEETINGS = (0.6, 0.7, 0.8, 0.9)  # in a cooling: where it goes on from another worker's plan, if that is the best


class Rounds:
    def __init__(self, search: Probe, problem: Problem):
        self._search, self._known, self._problem = search, search.known, problem
        self._router = Router(problem, search.random.getrandbits(31), kernel(SOURCE, search.repeatable))
        self._scoring = _SCORING * (len(search.hierarchy.constraints) + len(search.hierarchy.variables))
        self._size: int = problem.fields["stop_count"] + problem.fields["decision_count"]
        self._work = self._records = 0
        self._published = -inf
        self._own: Solution | None = None
        self._pace = inf  # moves for each second on the clock

    def run(self) -> Iterator[None]:
        search, moves = self._search, float(_FIRST * self._size)
        if self._known.hint and not self._known.best:
            self._router.load(self._problem.state_of(self._known.hint))
        while not self._known.best and not self._router.state.moves:
            self._router.build(self._slice)
            self._upgrade()
            yield
        self._publish()
        search.preparing = False
        yield
        while not self._known.closed:
            targets = [level for level in self._router.targets if self._is_open(level)]
            if self._known.best and not targets:
                return
            last = (1 + _GROWTH) * moves > self._pace * search.time_left() / _GROWTH and self._pace < inf
            for place, target in enumerate(targets if self._known.best else self._router.targets[-1:] or [None]):
                if not self._known.best or target is None or self._is_open(target):
                    yield from self._cool(target, inf if last else moves, 0.5 if targets[place + 1 :] else 1.0)
            moves *= _GROWTH if self._router.is_compiled else 1
            yield

    @property
    def _slice(self) -> int:
        return _SLICE if self._router.is_compiled else _PLAIN_SLICE

    def _upgrade(self) -> bool:
        """Change to machine code, if that has just become ready."""
        old = self._router
        if not old.is_compiled and (run := kernel(SOURCE)):
            self._router, self._records = Router(self._problem, self._search.random.getrandbits(31), run), 0
            if old.state.moves:
                self._router.load(old.current())
        return self._router is not old

    def _is_open(self, level: int) -> bool:
        lower = self._known.lower
        return (
            lower is not None and level >= len(self._known.settled) and lower[level] < self._known.scale.ceiling[level]
        )

    def _cool(self, target: int | None, moves: float, part: float) -> Iterator[None]:
        """For so many moves, but for no more than a part of the time that is left."""
        search, router, state, had = self._search, self._router, self._router.state, self._known.best
        usual = router.aim(target)
        if had:
            router.load(self._problem.state_of(had.values))
            self._records = state.records
        began, left, done = state.moves, search.time_left(), 0.0
        span = max(0.05, part * (left - 0.05 - 4 * _SECONDS * self._scoring))
        hot = _HOT * min(1.0, min(moves, self._pace * span) / (_ENOUGH * self._size)) ** 0.4
        meetings = list(_MEETINGS)
        while done < 1 and (self._is_open(target) if had and target is not None else not self._known.best):
            before = state.work
            work = min(self._slice, int(min(moves / 30 * (state.work + 1) / max(1, state.moves), self._slice)))
            router.anneal(usual * hot * (_COLD / max(hot, _COLD)) ** done, work)
            cost = (state.work - before) * (1 if router.is_compiled else _SLOWDOWN)
            self._work += cost
            search.charge(_SECONDS * cost)
            spent = left - search.time_left() if left < inf else 0.0
            done = max((state.moves - began) / moves, spent / span)
            if not had or self._work - self._published > _PATIENCE * self._scoring:
                self._publish()
            if meetings and done > meetings[0]:
                del meetings[0]
                self._meet(had)
            if spent and router.is_compiled:
                self._pace = (state.moves - began) / spent
            yield
            if self._upgrade():
                return
        self._publish()

    def _meet(self, start: Solution | None) -> None:
        """The plan that the cooling started from would only bring it back to where it was."""
        self._publish()
        best = self._known.best
        if best and best is not start and best is not self._own:
            self._router.load(self._problem.state_of(best.values))
            self._own, self._records = best, self._router.state.records

    def _publish(self) -> None:
        state, search = self._router.state, self._search
        if state.records > self._records:
            values, best = self._router.values(), self._known.best
            self._records, self._published = state.records, self._work
            inside = all(value in variable.domain for value, variable in zip(values, search.hierarchy.variables))
            if not inside or not search.offer(values).feasible:  # the routes leave something out
                raise Unsuitable
            self._own = self._own if self._known.best is best else self._known.best
