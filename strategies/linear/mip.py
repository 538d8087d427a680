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
    from portfolio.encoders.linear.matrix import Numbers
    from portfolio.encoders.linear.simplex import Box, Prices

_ITERATIONS = 1500  # a neighbourhood that takes more does not grow
_BREADTHS = {0.0: 3000, 1.3: 100, 2.0: 100}  # of the moves by prices, each with its number of nodes
_BATCH = 2e-6  # rough seconds for each coefficient, of moves by prices before their result is scored
_MISLED = 5  # it retires when so many more of its points have been no solutions than have been gains
_DIVING_NOISE = 0.1  # so that replicas differ
_USUAL_WORK = 0.05  # rough seconds of a move
_CONSTRAINTS = 40_000  # with more, even looking at the terms would hold up the first solution
_SMALL = 20_000  # coefficients; with more, the first solution is left to the engines


class _Kind(Kind):
    least, first, early_growth, growth, learning = 4.0, 15.0, 1.6, 1.15, 0.2

    def __init__(self, level: int, shape: str, breadth: float = 0.0):
        super().__init__(level)
        self.shape, self.breadth = shape, breadth


class _Position(NamedTuple):
    values: Values
    score: Score
    point: Numbers | None


def mip(search: Probe) -> Steps[None]:
    large, given = search.features.is_rounded, None
    while large and not (given := search.shelf.look("prices")):  # its own would hold up its worker for seconds
        yield True
    suits = large or search.features.size <= _CONSTRAINTS and _suits(search)
    search.preparing = large
    relaxation = (yield from relax(search, large)) if suits else None
    search.preparing = False
    if relaxation is not None and suits_integer_programmes(relaxation):
        yield from _Moves(search, relaxation, given).run()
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
    def __init__(self, search: Probe, relaxation: Relaxation, given: tuple[int, Prices | None] | None):
        """On a rounded model, a level and its prices are `given`."""
        from portfolio.encoders.linear.integers import IntegerProgramme

        self._given = given
        self._search, self._relaxation, self._programme = search, relaxation, IntegerProgramme(relaxation)
        self._positions: dict[int, _Position] = {}  # for each level, where the walk on it stands
        self._ends: set[Dos] = set()  # the scores, up to a level, that HiGHS thinks are the best
        self._trust = _MISLED
        self._prices: dict[Dos, Prices | None] = {}  # by what the stronger levels reach

    def _kinds(self) -> list[_Kind]:
        features, levels = self._search.features, range(len(self._search.known.scale.floor))
        if self._given:  # other moves would take as long, and gain little
            return [_Kind(self._given[0], "prices", breadth) for breadth in _BREADTHS if breadth]
        shapes = [("prices", breadth) for breadth in _BREADTHS if features.character == "prices"]
        shapes += [("near", 0.0), ("random", 0.0), ("values", 0.0)]
        return [_Kind(level, *shape) for level in levels for shape in shapes]

    def run(self) -> Steps[None]:
        search, known = self._search, self._search.known
        kinds = self._kinds()
        if search.features.character == "prices" and not self._given and not known.settled:
            yield from self._dive()
        if known.best is None and self._relaxation.size <= _SMALL:
            if (point := self._improve(0, (), {}, None).point) is not None:
                self._offer(point)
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

    def _improve(self, level: int, held: Dos, box: Box, start: Numbers | None, *nodes: int) -> Outcome:
        outcome = self._programme.improve(level, held, box, start, self._search.random.randrange(2**30), *nodes)
        self._search.charge(3e-3 + 2e-7 * self._relaxation.size + 1e-4 * outcome.iterations)
        return outcome

    def _offer(self, point: Numbers, base: _Position | None = None) -> _Position:
        values = self._relaxation.read(point.tolist())
        return _Position(values, self._search.offer(values, base.values if base else None), point)

    def _position(self, level: int) -> _Position:
        """It goes to the best solution when that comes from elsewhere."""
        best, here = self._search.known.best, self._positions.get(level)
        assert best is not None
        if here is None or here.score.dos[: level + 1] < best.dos[: level + 1]:
            outcome = self._improve(level, best.dos[:level], self._pins(best.values, range(len(best.values))), None)
            here = self._positions[level] = _Position(best.values, self._search.score(best.values), outcome.point)
        return here

    def _prices_for(self, held: Dos) -> Prices | None:
        if self._given:
            return self._given[1]
        if held not in self._prices:
            self._prices[held] = self._programme.prices(held)
            self._search.charge(3e-6 * self._relaxation.size)
        return self._prices[held]

    def _move_by_prices(self, kind: _Kind, here: _Position) -> bool:
        from .pricing import by_prices

        search, held, point = self._search, here.score.dos[: kind.level], here.point
        if point is None or (prices := self._prices_for(held)) is None:
            return False
        end = search.work() + _BATCH * self._relaxation.size
        while search.work() <= end:
            seed = search.random.getrandbits(30)
            box = by_prices(self._programme.matrix, prices, point, kind.breadth, round(kind.size), seed)
            outcome = self._improve(kind.level, held, box, point, _BREADTHS[kind.breadth])
            point = outcome.point if outcome.gained and outcome.point is not None else point
            if outcome.exhausted and (outcome.iterations < _ITERATIONS or not kind.breadth):
                kind.grow(len(point))
            else:
                kind.shrink()
        there = here if point is here.point else self._offer(point, here)
        if gained := there.score.feasible and there.score.dos[: kind.level + 1] > here.score.dos[: kind.level + 1]:
            self._positions[kind.level] = there
        return gained

    def _move(self, kind: _Kind) -> bool:
        search, level, here = self._search, kind.level, self._position(kind.level)
        if kind.shape == "prices":
            return self._move_by_prices(kind, here)
        pinned = set(pinnable(search.lowered.domains, here.values))
        most, old = len(pinned), here.score.dos[: level + 1]
        if kind.shape == "values":
            release_by_value(search, kind.size, here.values, pinned)
        elif not release_disputed(search, kind.size, here.values, pinned):
            faults = [place for place in here.score.violated if search.hierarchy.constraints[place].level == level]
            release(search, kind.size, float(kind.shape == "random"), search.random.choice(faults or [None]), pinned)
        outcome, gained = self._improve(level, old[:level], self._pins(here.values, pinned), here.point), False
        there = None if outcome.point is None else here if outcome.point is here.point else self._offer(outcome.point)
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
