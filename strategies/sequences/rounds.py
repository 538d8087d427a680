"""A first schedule at once, and then rounds that grow longer, each with one cooling for every level that can gain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import inf

from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.encoders.sequences.makespan import Makespan
from portfolio.encoders.sequences.model import ScheduleModel
from portfolio.native.loading import kernel
from portfolio.strategies.lanes.search import Probe

from .kernel import SOURCE
from .pacing import Pacing
from .paths import SOURCE as PATHS
from .sequencer import Sequencer
from .shortener import Shortener

_SECONDS = 2e-9  # for one unit of work, roughly
_SLICE, _PLAIN_SLICE, _SLOWDOWN = 8_000_000, 50_000, 60  # work between pauses, and how much slower Python is
_FIRST, _GROWTH = 100, 2.5  # the first round's moves for each thing that can move, and the factor to the next round
# The share of moves for the worse that are accepted, when a cooling begins and when it ends.
_FIRST_ACCEPTANCE, _LAST_ACCEPTANCE = (0.03, 0.1), 0.01
_SQUEEZED = 0.2  # a factor on both


class Rounds:
    def __init__(self, search: Probe, plan: ScheduleModel):
        self._search, self._known, self._plan = search, search.known, plan
        self._sequencer = Sequencer(plan, search.random.getrandbits(31))
        self._pacing = Pacing(search)
        self._temperatures = [1.0] * plan.fields["level_count"]
        self._shortener: Shortener | None = None
        self._shortest = inf

    def run(self) -> Iterator[None]:
        search, fields = self._search, self._plan.fields
        for patient in [True] * bool(self._plan.shop.delays) + [False]:
            self._sequencer.load(self._plan.first_state(patient))
            self._publish()
        yield
        moves = _FIRST * float(fields["activity_count"] + fields["decision_count"])
        makespan = None
        with suppress(Unsuitable):
            makespan = Makespan(self._plan)
        while not self._known.closed and moves:
            if makespan and (run := kernel(PATHS, search.repeatable)):
                self._shortener = Shortener(makespan, fields["exponentials"], search.random.getrandbits(31), run)
                makespan = None
            if not self._sequencer.is_compiled and (run := kernel(SOURCE, search.repeatable)):
                self._sequencer = Sequencer(self._plan, search.random.getrandbits(31), run)
                self._sequencer.load(self._plan.first_state())
            levels = [level + 1 for level in range(len(self._plan.tops)) if self._is_open(level)]
            for place, target in enumerate(levels if self._known.best else [0]):
                if not target or self._is_open(target - 1):
                    improve = self._shorten if target == 1 and self._shortener else self._cool
                    yield from improve(target, moves / 2**place, 0.6 if levels[place + 1 :] else 1.0)
            moves *= _GROWTH if self._sequencer.is_compiled else 1
            yield

    def _is_open(self, level: int) -> bool:
        lower = self._known.lower
        return lower is not None and level >= len(self._known.settled) and lower[level] < self._plan.tops[level]

    def _cool(self, target: int, moves: float, part: float) -> Iterator[None]:
        """For so many moves, but for no more than a part of the time that is left."""
        sequencer, state = self._sequencer, self._sequencer.state
        state.target, state.temperature = target, self._temperatures[target]
        if self._known.best:
            sequencer.load(self._plan.state_of(self._known.best.values))
        state.squeezing = int(target > 0 and not self._plan.is_timed(target))  # no order would change its cost
        first, chill = self._search.random.choice(_FIRST_ACCEPTANCE), _SQUEEZED if state.squeezing else 1
        most, unit = (_SLICE, _SECONDS) if sequencer.is_compiled else (_PLAIN_SLICE, _SLOWDOWN * _SECONDS)
        for done in self._pacing.cooling(state, moves, part, unit):
            if not (self._is_open(target - 1) if target else not self._known.best):
                break
            work = min(most, int(moves / 20 * state.work / state.moves)) if state.moves else most
            sequencer.anneal(chill * first * (_LAST_ACCEPTANCE / first) ** done, work)
            if done < 0.15:
                self._temperatures[target] = state.temperature
            if self._pacing.is_due:
                self._publish()
            yield
            if not sequencer.is_compiled and kernel(SOURCE) or not target and state.records:
                break
        self._publish()

    def _shorten(self, target: int, moves: float, part: float) -> Iterator[None]:
        """The same for a plain makespan, by the search that is made for it."""
        shortener, best = self._shortener, self._known.best
        assert shortener and best
        if not shortener.state.moves or best is not self._pacing.own:
            shortener.load(self._plan.state_of(best.values))
        for done in self._pacing.cooling(shortener.state, moves, part, _SECONDS):
            if not self._shortener or not self._is_open(target - 1):
                return
            shortener.search(done, _SLICE)
            if self._pacing.is_due:
                self._check(shortener)
            yield
        self._check(shortener)

    def _check(self, shortener: Shortener) -> None:
        """The sequencer works out what the shortener has found, since that heeds no deadline."""
        if shortener.state.best < self._shortest:
            self._shortest = shortener.state.best
            self._sequencer.load(shortener.best())
            self._shortener = None if self._sequencer.faults else shortener
            self._publish()

    def _publish(self) -> None:
        best, lower = self._sequencer.best, self._known.lower
        if best is not None and (lower is None or best > lower):
            self._pacing.publish(self._sequencer.values)
