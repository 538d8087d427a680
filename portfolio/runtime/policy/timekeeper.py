"""One worker's time: which of its lanes runs next. Lanes only say what they found, and whether they are ready."""

from __future__ import annotations

from portfolio.encoders.presolve.features import Features
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.workbench import Workbench

from .outlook import Outlook
from .scheduler import Account, Scheduler
from .shares import Row, Table, row_for

_USUAL_SIZE = 8000  # constraints
_FLOOR, _LONE_FLOOR = 0.01, 0.1  # of the time, for provers: where other workers may prove, and on the only one
_LONE_WAIT = 6  # times as long, where time is counted work, which runs ahead of the clock
_GOOD_GAIN = 0.01  # of the gap
_LEAST_HEAD_START = 0.15  # seconds of decomposing that are worth putting off
_HEAD_START_FACTOR = 5  # the clauses of a decomposition take several times as long again


def slowness(features: Features) -> float:
    """How many times longer to wait before one more lane encodes the hierarchy, at the cost of those that have."""
    return max(1.0, features.size / _USUAL_SIZE)


class Timekeeper:
    def __init__(self, bench: Workbench, table: Table):
        self._bench, self._table, self._features = bench, table, bench.features
        self._scheduler: Scheduler[Lane] = Scheduler(_LONE_FLOOR if bench.repeatable else _FLOOR)
        self._outlook = Outlook(bench.known)
        self._spent = self._shielded = 0.0

    def _row(self, lane: Lane) -> Row:
        spec = lane.spec
        names = "searcher" if spec.traits.role == "probe" else "prover", spec.traits.row or spec.strategy
        row = row_for(self._table, names, self._features, spec.seed, bool(spec.delay))
        return row._replace(wait=row.wait * _LONE_WAIT) if self._bench.repeatable and row.yields else row

    def add(self, lane: Lane) -> None:
        spec, traits, row = lane.spec, lane.spec.traits, self._row(lane)
        delay = spec.delay * (1 if traits.keeps_structure else slowness(self._features)) + row.delay
        self._scheduler.add(lane, row, spec.share, traits.role == "prover", delay)

    def remove(self, lane: Lane) -> None:
        self._scheduler.remove(lane)

    def choose(self, ready: list[Lane]) -> Lane:
        """Decomposing cannot be sliced. Where it will take long, the lanes that need none go first for longer still."""
        if self._bench.features is not self._features:
            self._features = self._bench.features
            for each, account in self._scheduler.accounts.items():
                account.row = self._row(each)
        seconds = self._features.decomposing
        if seconds > _LEAST_HEAD_START and self._spent < _HEAD_START_FACTOR * seconds:
            ready = [lane for lane in ready if lane.spec.traits.keeps_structure] or ready
        times = {lane: self._admission(self._scheduler.accounts[lane]) for lane in ready}
        now = max(self._spent, min(times.values()))  # if all wait, the first are let in
        return self._scheduler.choose([lane for lane in ready if times[lane] <= now])

    def _admission(self, account: Account) -> float:
        has_begun = account.spent or account.preparation
        return account.row.wait + (self._shielded if account.row.wait and not has_begun else 0.0)

    def credit(self, strategy: str, lane: Lane | None = None) -> None:
        """For the news since the last call. A lane shares the gains of its replicas, unless it is a mere reserve."""
        solutions, bounds = self._outlook.news(self._spent)
        for other, account in self._scheduler.accounts.items() if solutions or bounds else ():
            if account.row.shields and other.spec.strategy == strategy and solutions > _GOOD_GAIN:
                self._shielded = self._spent
            if other is lane:
                account.gain(solutions, bounds)
            elif solutions and other.spec.strategy != strategy:
                account.lose(solutions)
            elif solutions and lane is None and other.spec.share >= 1 and account.row.yields:
                account.gain(solutions)

    def charge(self, lane: Lane, seconds: float) -> None:
        self._spent += seconds
        self.credit(lane.spec.strategy, lane)
        if self._bench.known.lower is None:  # an opening is for bettering solutions, and it has not even found one
            self._scheduler.accounts[lane].overtaken = True
        row, cubes, now = self._scheduler.accounts[lane].row, self._bench.known.cubes, self._spent
        near = not cubes or cubes[0].urgent if lane.spec.traits.duty == "cubes" else self._outlook.is_near(now)
        room = self._outlook.room(now, self._features.grains) if row.yields or row.cautious else 1.0
        self._scheduler.charge(lane, seconds, room, near, lane.search.preparing)
