"""When a race has done enough, and the races that follow it.

A level that has a tolerance, or that is within the gap, is held to a cost. The weaker levels are then raced afresh,
under that requirement. So no lane needs to know of either, and every bound stays a true bound of its own race.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf

from .hierarchy.scoring.score import Scorer, Values
from .hierarchy.scoring.snapshot import Snapshot
from .result import LaneRecord, Result, Status, relative_gap
from .runtime.board import Step
from .runtime.coordinator import Coordinator, Observer
from .runtime.stopping import Stop, Stopper
from .settings import Settings
from .strategies.lanes.facts import Fact, Solution
from .watchers import standing

Racer = Callable[[Snapshot, Observer], Coordinator]


class Stages(Observer):
    def __init__(self, snapshot: Snapshot, settings: Settings, stopper: Stopper):
        self._snapshot, self._settings, self._stopper = snapshot, settings, stopper
        self._order = list(range(len(snapshot.levels)))  # of the levels in the present race
        self._tolerant = {n for n, level in enumerate(snapshot.levels[:-1]) if level.name in snapshot.tolerances}
        self._held: dict[int, int] = {}  # the most that each of some levels may cost
        self._optima: dict[int, int] = {}
        self._least: dict[int, int] = {}
        self._before: Result | None = None  # of the earlier races
        self._proved, self._shortfall = True, Stop.GAP
        self._done = 0  # the first so many levels of the present race need no more of it
        self._patience = self._gained = inf
        self._steps: list[Step] = []
        self._scorer: Scorer | None = None

    def run(self, racer: Racer, known: Sequence[Fact]) -> Result:
        stage, stopper = self._snapshot, self._stopper
        while True:
            self._done, self._steps = 0, []
            self._patience = stopper.elapsed + stopper.remaining / (1 + len(self._tolerant - self._held.keys()))
            race = racer(stage, self)
            race.restate = self._restated if self._before else race.restate
            stop, stopper.verdict = race.run(known), None
            best, ends = race.board.best, self._ends(race)
            if best is None or not 0 < ends < len(self._order) or stop not in (Stop.PROVED, Stop.GAP):
                result = standing(race, stop)
                if not self._proved and stop is Stop.PROVED:
                    result.stop = self._shortfall
                return result
            self._hold(race, ends, standing(race, stop))
            stage, known = self._next(best[0])

    def _first_tolerant(self) -> int:
        return next((n for n, level in enumerate(self._order) if level in self._tolerant - self._held.keys()), -1)

    def _ends(self, race: Coordinator) -> int:
        """How many of its levels a race has dealt with. Past a tolerance, what it has found counts for nothing."""
        done = len(self._order) if race.board.closed else self._done
        return min(done, self._first_tolerant() + 1 or done)

    def _hold(self, race: Coordinator, ends: int, result: Result) -> None:
        from .hierarchy.scoring.holding import allowance

        assert result.score and race.board.best
        self._proved &= len(race.board.known.settled) >= ends
        for level in self._order[:ends]:
            cost, first = result.score.cost[level], level not in self._held
            self._optima.setdefault(level, cost)
            self._held[level] = allowance(self._snapshot, level, cost) if first else cost
            if result.least:
                self._least.setdefault(level, result.least[level])
        again = [level for level in self._order[:ends] if self._held[level] > result.score.cost[level]]
        hurried = self._order[len(race.board.known.settled) : ends - 1] if self._shortfall is Stop.TIME_LIMIT else []
        self._order, self._before = hurried + self._order[ends:] + [n for n in again if n not in hurried], result

    def _next(self, values: Values) -> tuple[Snapshot, list[Fact]]:
        """What a level has given up, it gets back last, as far as that costs the others nothing."""
        from .hierarchy.scoring.holding import at_most, restated

        limits = [at_most(self._snapshot, level, cost) for level, cost in self._held.items()]
        stage = restated(self._snapshot, self._order, limits)
        return stage, [Solution(values, Scorer(stage).score(values).dos)]

    def _restated(self, own: Result) -> Result:
        """A later race's result, for the hierarchy as it was stated."""
        before, self._scorer = self._before, self._scorer or Scorer(self._snapshot)
        assert before and before.values is not None
        values = before.values if own.values is None else own.values
        proved = self._proved and own.status is Status.OPTIMAL
        result = Result(self._snapshot, (values, self._scorer.score(values)), before.upper, proved)
        result.stop, result.runtime, result.seconds = own.stop, own.runtime, own.seconds
        result.winner = own.winner if proved else None
        result.workers, result.history = own.workers or before.workers, (*before.history, *self._steps)
        result.notices = tuple(dict.fromkeys([*before.notices, *own.notices]))
        lanes: dict[str, LaneRecord] = {}
        for lane in (*before.lanes, *own.lanes):
            old = lanes.get(lane.name, LaneRecord(lane.name, 0, 0, 0))
            lanes[lane.name] = LaneRecord(lane.name, round(old[1] + lane[1], 3), old[2] + lane[2], old[3] + lane[3])
        result.lanes, result.held, result.optima = tuple(lanes.values()), dict(self._held), dict(self._optima)
        least = dict(zip(self._order, own.least or ())) | self._least
        result.least = tuple([least[n] for n in sorted(least)]) if own.least and before.least else None
        return result

    def moved(self, race: Coordinator, step: Step) -> None:
        self._gained = step.seconds if step.kind == "solution" and step.worker is not None else self._gained
        self._gained = min(self._gained, step.seconds) if race.board.best else self._gained
        if self._before and race.board.best and step.kind == "solution" and step.worker is not None:
            self._scorer = self._scorer or Scorer(self._snapshot)
            lower = self._snapshot.shown(self._scorer.score(race.board.best[0]).dos)
            self._steps.append(step._replace(lower=lower, upper=self._before.upper_bound))
        self.tick(race)

    def tick(self, race: Coordinator) -> None:
        board, stopper, stall = race.board, self._stopper, self._settings.stall_limit
        if board.best is None or board.upper is None or board.closed or stopper.verdict:
            return
        settled, tolerant = len(board.known.settled), self._first_tolerant()
        stalled = stall is not None and stopper.elapsed - self._gained >= stall
        if 0 <= tolerant < settled or self._is_near(race, settled):
            self._done, stopper.verdict = settled + (not 0 <= tolerant < settled), Stop.GAP
        elif tolerant >= 0 and (stalled or stopper.elapsed > self._patience):  # the weaker levels need some time too
            self._done, stopper.verdict, self._gained = tolerant + 1, Stop.GAP, stopper.elapsed
            self._shortfall = Stop.STALLED if stalled else Stop.TIME_LIMIT
        elif stalled:
            stopper.verdict = Stop.STALLED

    def _is_near(self, race: Coordinator, level: int) -> bool:
        gap, absolute = self._settings.gap, self._settings.absolute_gap
        if gap is None and absolute is None or race.hierarchy.provisional:
            return False
        assert race.board.best and race.board.upper
        score = race.board.best[1]
        cost, distance = score.cost[level], race.board.upper[level] - score.dos[level]
        near = absolute is not None and distance <= absolute * race.hierarchy.denominators[level] * (1 + 1e-12)
        return near or gap is not None and relative_gap(cost, cost - distance) <= gap
