"""Large-neighbourhood search in which each neighbourhood is a small integer programme.

Sharing out hours, loads or money evenly is slow work for a SAT engine, which sees a weighted sum only as a large
circuit, and quick for branch and bound. HiGHS works in floating point, so this lane publishes solutions only.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from portfolio.encoders.linear.relaxation import Relaxation
from portfolio.encoders.presolve.features import is_linear
from portfolio.hierarchy.scoring.score import Dos, Score, Values
from portfolio.strategies.lanes.search import Probe, Steps
from portfolio.strategies.neighbourhoods.choice import pinnable, release, release_by_value, release_disputed
from portfolio.strategies.neighbourhoods.kinds import Kind, draw

from .relaxing import relax, suits_integer_programmes

if TYPE_CHECKING:
    from portfolio.encoders.linear.integers import Outcome

_ITERATIONS = 1500  # a neighbourhood that takes more does not grow
_PRICED_NODES = 3000  # for a move by prices
_NOISE, _CLOSE = 2.5, 1e-6  # a price is multiplied by up to so much, so that moves differ; values that count as equal
_MISLED = 5  # it retires when so many more of its points have been no solutions than have been gains
_DIVING_NOISE = 0.1  # so that replicas differ
_USUAL_WORK = 0.05  # rough seconds of a move
_CONSTRAINTS = 40_000  # with more, even looking at the terms would hold up the first solution
_SMALL = 20_000  # coefficients; with more, the first solution is left to the engines


class _Kind(Kind):
    least, first, early_growth, growth, learning = 4.0, 15.0, 1.6, 1.15, 0.2

    def __init__(self, level: int, shape: str):
        super().__init__(level)
        self.shape = shape


class _Position(NamedTuple):
    values: Values
    score: Score
    point: list[float] | None


def mip(search: Probe) -> Steps[None]:
    suits = search.features.size <= _CONSTRAINTS and _suits(search)
    relaxation = (yield from relax(search)) if suits else None
    if relaxation is not None and suits_integer_programmes(relaxation):
        yield from _Moves(search, relaxation).run()
    yield from search.retire()


def _suits(search: Probe) -> bool:
    """There are numbers to add up, and nothing that the relaxation is blind to."""
    lowered = search.lowered
    sums = search.features.is_priced or any(len(level.amounts) > 2 for level in lowered.levels)
    for op, args, data in lowered.terms.nodes:
        if op in ("lin", "linear") and len(args) > 2:
            sums = sums or op == "lin" or max(map(abs, data[0])) > 1 or not lowered.terms.bounds.keys().isdisjoint(args)
    return sums and bool(lowered.levels) and is_linear(lowered)


class _Moves:
    def __init__(self, search: Probe, relaxation: Relaxation):
        from portfolio.encoders.linear.integers import IntegerProgramme

        self._search, self._relaxation, self._programme = search, relaxation, IntegerProgramme(relaxation)
        self._positions: dict[int, _Position] = {}  # for each level, where the walk on it stands
        self._ends: set[Dos] = set()  # the scores, up to a level, that HiGHS thinks are the best
        self._trust = _MISLED
        self._shapes = ("prices",) * (search.features.character == "prices") + ("near", "random", "values")
        self._prices: dict[Dos, list[tuple[float, float]]] = {}  # by what the stronger levels reach

    def run(self) -> Steps[None]:
        search, known = self._search, self._search.known
        kinds = [_Kind(k, shape) for k in range(len(known.scale.floor)) for shape in self._shapes]
        if "prices" in self._shapes and not known.settled:
            yield from self._dive()
        if known.best is None and self._relaxation.size <= _SMALL:
            self._solve(0, (), {}, None)
            yield None
        while not known.closed and self._trust > 0:
            best = known.lower or ()
            choice = [kind for kind in kinds if known.can_gain(kind.level) and best[: kind.level + 1] not in self._ends]
            if choice:
                kind, start = draw(search.random, choice, choice[0].level), search.work()
                gained = self._move(kind)
                kind.reward(gained / max(1.0, (search.work() - start) / _USUAL_WORK))
            yield not choice

    def _dive(self) -> Steps[None]:
        from portfolio.encoders.linear.simplex import Simplex

        from .diving import complete, dive

        search, relaxation = self._search, self._relaxation
        simplex = Simplex(relaxation.bounds, relaxation.rows)
        simplex.maximize(relaxation.levels[0])
        chosen = yield from dive(search, relaxation, simplex, {}, _DIVING_NOISE)
        yield from complete(search, relaxation, self._programme, (), {}, chosen)

    def _pins(self, values: Values, pinned: Iterable[int]) -> dict[int, tuple[int, int]]:
        return {column: (x, x) for i in pinned for column, x in self._relaxation.pins(i, values[i]).items()}

    def _solve(
        self, level: int, held: Dos, box: dict[int, tuple[int, int]], start: list[float] | None, *nodes: int
    ) -> tuple[Outcome, _Position | None]:
        search = self._search
        outcome = self._programme.improve(level, held, box, start, search.random.randrange(2**30), *nodes)
        search.charge(3e-3 + 1e-6 * self._relaxation.size + 1e-4 * outcome.iterations)
        if outcome.point is None:
            return outcome, None
        values = self._relaxation.read(outcome.point)
        return outcome, _Position(values, search.offer(values), outcome.point)

    def _position(self, level: int) -> _Position:
        """It goes to the best solution when that comes from elsewhere."""
        best, here = self._search.known.best, self._positions.get(level)
        assert best is not None
        if here is None or here.score.dos[: level + 1] < best.dos[: level + 1]:
            outcome, _ = self._solve(level, best.dos[:level], self._pins(best.values, range(len(best.values))), None)
            here = self._positions[level] = _Position(best.values, self._search.score(best.values), outcome.point)
        return here

    def _move_by_prices(self, kind: _Kind, here: _Position) -> bool:
        """The best solutions mostly differ from the relaxation's optimum only where that costs little."""
        held, random = here.score.dos[: kind.level], self._search.random
        if held not in self._prices:
            self._prices[held] = self._programme.prices(held)
        prices, point = self._prices[held], here.point or []
        agreed = [column for column, (x, y) in enumerate(zip(prices, point)) if abs(x[0] - y) < _CLOSE]
        agreed.sort(key=lambda column: (prices[column][1] + _CLOSE) * random.uniform(1, _NOISE))
        box = {column: (round(point[column]),) * 2 for column in agreed[round(kind.size) :]}
        outcome, there = self._solve(kind.level, held, box, here.point, _PRICED_NODES)
        if outcome.exhausted:
            kind.grow(len(agreed))
        else:
            kind.shrink()
        if (
            not there
            or not there.score.feasible
            or there.score.dos[: kind.level + 1] <= here.score.dos[: kind.level + 1]
        ):
            return False
        self._positions[kind.level] = there
        return True

    def _move(self, kind: _Kind) -> bool:
        search, level, here = self._search, kind.level, self._position(kind.level)
        pinned = set(pinnable(search.lowered.domains, here.values))
        most, old = len(pinned), here.score.dos[: level + 1]
        if kind.shape == "prices":
            return self._move_by_prices(kind, here)
        if kind.shape == "values":
            release_by_value(search, kind.size, here.values, pinned)
        elif not release_disputed(search, kind.size, here.values, pinned):
            faults = [place for place in here.score.violated if search.hierarchy.constraints[place].level == level]
            release(search, kind.size, float(kind.shape == "random"), search.random.choice(faults or [None]), pinned)
        outcome, there = self._solve(level, old[:level], self._pins(here.values, pinned), here.point)
        gained = False
        if there and there.score.feasible and there.score.dos[: level + 1] >= old:
            self._positions[level], gained = there, outcome.gained
            self._trust += there.score.dos[: level + 1] > old
            if there.score.dos > here.score.dos and search.company:
                search.offer(there.values, here.values)
        else:
            self._trust -= 1
        if outcome.exhausted and not pinned:
            self._ends.add(self._positions[level].score.dos[: level + 1])
        if outcome.exhausted and outcome.iterations < _ITERATIONS:
            kind.grow(most)
        elif gained:
            kind.bounded = True
        else:
            kind.shrink()
        return gained
