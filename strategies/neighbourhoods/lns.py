"""Adaptive large-neighbourhood search: free the variables around a violated wish, fix the rest, and satisfy it.

A move may break two other wishes, none heavier, and may fall one step below the best score, so the search walks across
plateaus and shallow dips with no counter over the level. Only a level with numeric objectives needs one. It works on
any level that has violations, so weak levels improve while a strong one is unproved. Each kind of neighbourhood grows
when it is refuted, shrinks when it runs out of conflicts, and is chosen more often when it succeeds.
"""

from __future__ import annotations

from collections import Counter

from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Formula
from portfolio.hierarchy.scoring.score import Dos, Values
from portfolio.strategies.lanes.search import Probe, Steps

from .choice import pinnable, release, release_disputed
from .improve import improving_pass
from .kinds import Kind, draw

_CONFLICTS = 150
_BREAKS = 2
_LARGE = 20_000  # constraints; with more, a move on an engine that holds them all takes too long
_LEAST_ROUNDS, _MOST_ROUNDS = 30, 3000  # on one engine: news makes it outdated, and counters for old bounds pile up


class _Kind(Kind):
    def __init__(self, level: int, spread: float, trades: bool):
        super().__init__(level)
        self.spread, self.trades = spread, trades
        self.stride = 1.0  # the gain to ask for, on a level that has a counter


class _Position:
    """A solution, with what each move from there needs."""

    def __init__(self, formula: Formula, values: Values, dos: Dos, model: list[int]):
        encoder, domains = formula.encoder, formula.lowered.domains
        self.values, self.dos, self.model = values, dos, model
        self.phases = encoder.phases(values)
        self.pins = {index: encoder.fixing(index, values[index]) for index in pinnable(domains, values)}

    def meets(self, softs: dict[int, int]) -> list[int]:
        model = self.model
        return [soft for soft in softs if model[abs(soft) - 1] == soft]


class _Level:
    """A level's soft literals, and for each one a literal that demands it unless it is among the few that break."""

    def __init__(self, formula: Formula, level: int):
        cnf, lowered = formula.cnf, formula.lowered
        self.softs = formula.selectors(level)
        self.step = min(self.softs.values(), default=0)
        self.counted = bool(lowered.levels[level].amounts)
        self.wanted = [*self.softs]  # the phases
        self.loosely: dict[int, int] = {}
        self.failures = Counter[int]()
        wishes = lowered.levels[level].wishes
        self.places = {formula.encoder.literal(term): p for p, term in enumerate(lowered.term_of) if term in wishes}
        if self.softs and not self.counted:
            self.loosely, breaks = dict(zip(self.softs, cnf.block(len(self.softs)))), cnf.block(len(self.softs))
            cnf.clauses += [(-loose, soft, broken) for (soft, loose), broken in zip(self.loosely.items(), breaks)]
            cnf.add((formula.totalizer(tuple(breaks)).at_most(_BREAKS),))
            self.wanted += [-broken for broken in breaks]


def lns(search: Probe) -> Steps[None]:
    known = search.known
    if search.features.size > _LARGE:
        from .patchwork import patchwork

        yield from patchwork(search)
        return
    yield from search.first_solution()
    if known.best is None:
        return
    levels = range(len(known.best.dos))
    kinds = [_Kind(level, spread, trades) for level in levels for spread in (0.0, 1.0) for trades in (False, True)]
    while not known.closed:
        yield from improving_pass(search, _CONFLICTS)
        yield from _Walk(search).run(kinds)
        search.restart()


class _Walk:
    """The moves that are made on one engine."""

    def __init__(self, search: Probe):
        self._search, self._formula = search, search.formula
        self._formula.encoder.give_views(range(len(search.lowered.domains)))
        self._first = search.fix_settled()
        self._levels = {k: _Level(self._formula, k) for k in range(self._first, len(search.lowered.levels))}
        self._positions: dict[int, tuple[Dos, _Position]] = {}  # for each level, with the best score that it has seen

    def run(self, kinds: list[_Kind]) -> Steps[None]:
        """Until there are better cores, or a solution from elsewhere that may have neglected the weaker levels."""
        search, known = self._search, self._search.known
        prefix = (known.lower or ())[:-1]
        for number in range(_MOST_ROUNDS):
            if known.best is None or known.closed:
                break
            stale = search.outdated() or len(known.settled) > self._first or known.best.dos[:-1] > prefix
            if stale and number >= _LEAST_ROUNDS:
                break
            kind = draw(search.random, [kind for kind in kinds if known.can_gain(kind.level)], len(known.settled))
            gain = yield from self._move(kind)
            kind.reward(gain)
            prefix = max(prefix, search.found[1].dos[:-1]) if gain and search.found else prefix
            yield None

    def _position(self, level: int) -> Steps[_Position | None]:
        """Where the walk on a level stands. It goes to the best solution when that comes from elsewhere."""
        search, formula, best = self._search, self._formula, self._search.known.best
        if best and (level not in self._positions or self._positions[level][0] < best.dos[: level + 1]):
            formula.set_phases([literal for each in self._levels.values() for literal in each.wanted])
            yield from search.approach(best.values)
            if search.found:
                self._positions[level] = best.dos[: level + 1], self._found()
        return self._positions[level][1] if level in self._positions else None

    def _found(self) -> _Position:
        assert self._search.found is not None
        values, score = self._search.found
        return _Position(self._formula, values, score.dos, self._search.model)

    def _demands(self, kind: _Kind, here: _Position, target: int) -> list[int]:
        level, formula = self._levels[kind.level], self._formula
        if any(self._levels[k].counted for k in range(self._first, kind.level + 1)):
            goal = (*here.dos[: kind.level], here.dos[kind.level] + (0 if kind.trades else int(kind.stride)))
            return [formula.lexicographically_at_least(goal, self._first), *([target] if kind.trades else [])]
        kept = [soft for k in range(self._first, kind.level) for soft in here.meets(self._levels[k].softs)]
        limit, softs, loosely = level.softs[target] * kind.trades, level.softs, level.loosely
        return [target, *kept, *[loosely[soft] if softs[soft] <= limit else soft for soft in here.meets(softs)]]

    def _move(self, kind: _Kind) -> Steps[float]:
        """Returns what the move was worth."""
        search, formula, level = self._search, self._formula, self._levels[kind.level]
        here = yield from self._position(kind.level)
        faults = [soft for soft in level.softs if here.model[abs(soft) - 1] != soft] if here else []
        if here is None or not faults:
            return 0.0
        target = search.random.choices(faults, [1 / (1 + level.failures[soft]) for soft in faults])[0]
        demands, pinned = self._demands(kind, here, target), set(here.pins)
        if not release_disputed(search, kind.size, here.values, pinned):
            release(search, kind.size, kind.spread, level.places.get(target), pinned)
        formula.set_phases(here.phases + level.wanted)
        search.charge(1e-6 * len(here.values))
        answer = yield from search.attempt(demands + [pin for i in pinned for pin in here.pins[i]], _CONFLICTS)
        bold = kind.stride >= 2  # a failure then says nothing about the neighbourhood
        if level.counted and not kind.trades:
            kind.stride = 2 * kind.stride if answer is Answer.YES else max(1.0, kind.stride / 2)
        if answer is Answer.YES and search.found:
            record, reached = self._positions[kind.level][0], search.found[1].dos[: kind.level + 1]
            if reached > here.dos[: kind.level + 1] and search.company:
                search.offer(search.found[0], here.values)
            if reached >= min(here.dos[: kind.level + 1], (*record[:-1], record[-1] - level.step)):
                self._positions[kind.level] = max(record, reached), self._found()
            return 1.0 if reached > record else 0.2 if reached > here.dos[: kind.level + 1] else 0.1
        if bold:
            return 0.0
        if answer is Answer.UNDECIDED:
            kind.shrink()
            level.failures[target] += 1
        elif set(demands).issuperset(formula.engine.core()):  # no neighbourhood would do
            level.failures[target] += 4
        else:
            kind.grow(len(here.pins))
        return 0.0
