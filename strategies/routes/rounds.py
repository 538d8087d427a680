"""A first plan at once, and then rounds that grow longer, each with one cooling for every level that can gain."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from portfolio.encoders.routes.problem import Problem
from portfolio.native.loading import kernel
from portfolio.strategies.lanes.facts import Solution
from portfolio.strategies.lanes.search import Probe
from portfolio.strategies.sequences.pacing import Pacing

from .kernel import SOURCE
from .router import Router

_SECONDS = 3e-9  # for one unit of work, roughly
_SLICE, _PLAIN_SLICE, _SLOWDOWN = 5_000_000, 100_000, 50  # work between pauses, and how much slower Python is
_FIRST, _GROWTH = 20, 5  # the first round's moves for each stop, and the factor to the next round
_HOT, _COLD = 1.0, 0.008  # temperatures, as parts of a move's usual cost
_ENOUGH = 3000  # moves for each stop; a shorter cooling starts lower
_MEETINGS = (0.6, 0.7, 0.8, 0.9)  # in a cooling: where it goes on from another worker's plan, if that is the best


class Rounds:
    def __init__(self, search: Probe, problem: Problem):
        self._search, self._known, self._problem = search, search.known, problem
        self._router = Router(problem, search.random.getrandbits(31), kernel(SOURCE, search.repeatable))
        self._size: int = problem.fields["stop_count"] + problem.fields["decision_count"]
        self._pacing, self._records = Pacing(search), 0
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
            targets = [level for level in self._router.targets if self._known.can_gain(level)]
            if self._known.best and not targets:
                return
            last = (1 + _GROWTH) * moves > self._pace * search.time_left() / _GROWTH and self._pace < inf
            for place, target in enumerate(targets if self._known.best else self._router.targets[-1:] or [None]):
                if not self._known.best or target is None or self._known.can_gain(target):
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

    def _cool(self, target: int | None, moves: float, part: float) -> Iterator[None]:
        """For so many moves, but for no more than a part of the time that is left."""
        search, router, state, had = self._search, self._router, self._router.state, self._known.best
        usual = router.aim(target)
        if had:
            router.load(self._problem.state_of(had.values))
            self._records = state.records
        began, left, meetings = state.moves, search.time_left(), list(_MEETINGS)
        hot = _HOT * min(1.0, min(moves, self._pace * self._pacing.span(part)) / (_ENOUGH * self._size)) ** 0.4
        for done in self._pacing.cooling(state, moves, part, _SECONDS * (1 if router.is_compiled else _SLOWDOWN)):
            if not (self._known.can_gain(target) if had and target is not None else not self._known.best):
                break
            if meetings and done > meetings[0]:
                del meetings[0]
                self._meet(had)
            work = int(min(moves / 30 * (state.work + 1) / max(1, state.moves), self._slice))
            router.anneal(usual * hot * (_COLD / max(hot, _COLD)) ** done, work)
            if not had or self._pacing.is_due:
                self._publish()
            if router.is_compiled and search.time_left() < left:
                self._pace = (state.moves - began) / (left - search.time_left())
            yield
            if self._upgrade():
                return
        self._publish()

    def _meet(self, start: Solution | None) -> None:
        """The plan that the cooling started from would only bring it back to where it was."""
        self._publish()
        best = self._known.best
        if best and best is not start and best is not self._pacing.own:
            self._router.load(self._problem.state_of(best.values))
            self._pacing.own, self._records = best, self._router.state.records

    def _publish(self) -> None:
        if self._router.state.records > self._records:
            self._pacing.publish(self._router.values())
            self._records = self._router.state.records
