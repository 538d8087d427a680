"""A worker: one or more lanes over one workbench. It knows nothing of how its messages travel."""

from __future__ import annotations

import os
from collections.abc import Iterable
from time import monotonic, thread_time, time

from portfolio.encoders.terms.effort import decomposition_seconds
from portfolio.hierarchy import limits
from portfolio.strategies.lanes.facts import Bound, Fact, Solution
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import SLICE
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench

from .machine import resident_memory
from .messages import Assign, Job, Order, Report
from .scheduler import Scheduler, slowness

_STAND_IN_SHARE = 0.2
_LEAD = 0.03  # added to the delay of every lane but one that leads
_LEAST_SLICE = 100
_STEP_WORK = 2e-5
_LEAST_HEAD_START = 0.15  # seconds of decomposing that are worth putting off
_HEAD_START_FACTOR = 5  # the clauses of a decomposition take several times as long again


class Worker:
    def __init__(self, job: Job, number: int, lanes: Iterable[LaneSpec], pace: float | None = None):
        """With a `pace`, slices are kept to about so many seconds, as far as that does not make the engines slow."""
        limits.allow_nesting()
        self._number, self._reproducible = number, job.reproducible
        self._bench = Workbench(job.hierarchy, job.scale, None if job.reproducible else lambda: job.deadline - time())
        self._scheduler: Scheduler[Lane] = Scheduler()
        self._lanes: list[Lane] = []
        self._resting: dict[Lane, float] = {}  # until so much time is spent
        self._last: Lane | None = None
        self._findings: list[tuple[str, Fact]] = []
        self._helpers: list[int] = []  # as last reported
        self._unsound: str | None = None
        self._adopted, self._adopted_at = 0, 0.0
        self._pace = None if job.reproducible else pace
        self.spent = 0.0
        self._born = monotonic()
        seconds = decomposition_seconds(job.hierarchy)
        self._head_start = _HEAD_START_FACTOR * seconds if seconds > _LEAST_HEAD_START else 0.0
        self._assign(tuple(lanes))

    def _assign(self, specs: tuple[LaneSpec, ...]) -> None:
        for lane in [lane for lane in self._lanes if lane.spec not in specs]:
            self._drop(lane)
        for spec in specs:
            if all(lane.spec != spec for lane in self._lanes):
                self._lanes.append(Lane(self._bench, spec))
                delay = spec.delay * (1 if spec.traits.keeps_structure else slowness(self._bench.hierarchy))
                self._scheduler.add(self._lanes[-1], delay + (0 if spec.traits.leads else _LEAD))

    def _drop(self, lane: Lane) -> None:
        lane.close()
        self._lanes.remove(lane)
        self._resting.pop(lane, None)
        self._scheduler.remove(lane)

    def hear(self, news: Iterable[Order]) -> None:
        for message in news:
            if isinstance(message, Assign):
                self._assign(message.lanes)
            elif self._bench.known.learn(message):
                if isinstance(message, Solution | Bound):
                    self._adopted, self._adopted_at = self._adopted + 1, time()
                self._wake()

    def _wake(self) -> None:
        for lane in self._lanes:
            lane.waiting = False

    def _searches(self) -> list[Lane]:
        return [lane for lane in self._lanes if not lane.spec.traits.duty]

    @property
    def idle(self) -> bool:
        """There is nothing to do until news comes."""
        return self._bench.known.closed or self._unsound is not None or all(lane.waiting for lane in self._lanes)

    @property
    def has_findings(self) -> bool:
        return bool(self._findings or self._bench.notices or self._unsound) or self._helpers != self._bench.helpers

    def step(self) -> None:
        """Run one lane for one slice."""
        if self.idle:
            return
        lane = self._last = self._scheduler.choose(self._ready())
        clock = lane.search.work if self._reproducible else lambda: thread_time() + lane.search.elsewhere
        start = clock()
        try:
            lane.step()
        except AssertionError as failure:
            self._unsound = str(failure)
        except Exception as failure:  # such as a lack of memory, or numbers that a library cannot hold
            self._bench.notices.append(f"{lane.spec.name} stopped: {type(failure).__name__}: {failure}")
            lane.finished = True
        spent = clock() - start
        self.spent += spent
        self._resting[lane], lane.search.rest = self.spent + lane.search.rest, 0.0
        if self._pace:
            lane.search.slice = min(
                SLICE, max(_LEAST_SLICE, int(lane.search.slice * (0.7 if spent > self._pace else 1.2)))
            )
        found, self._bench.outbox = self._bench.outbox, []
        moved = any(isinstance(fact, Solution | Bound) for fact in found)
        cost, share = spent + _STEP_WORK, self._share(lane)
        if lane.search.preparing and not moved:
            self._scheduler.charge_preparation(lane, cost, share)
        else:
            self._scheduler.charge(lane, cost, share, moved, lane.spec.traits.role != "probe")
        for fact in found:
            if isinstance(fact, Solution | Bound):  # it makes the one before it needless
                self._findings = [entry for entry in self._findings if type(entry[1]) is not type(fact)]
            self._findings.append((lane.spec.name, fact))
            self._wake()
        if lane.finished:
            self._drop(lane)
        if lane.spec.traits.stand_in and all(each.waiting for each in self._searches()):
            stand_in = lane.spec._replace(strategy=lane.spec.traits.stand_in, share=_STAND_IN_SHARE)
            self._assign((*[each.spec for each in self._lanes], stand_in))

    def _ready(self) -> list[Lane]:
        """Decomposing cannot be sliced. Where it will take long, the lanes that need none go first for longer still."""
        ready = [lane for lane in self._lanes if not lane.waiting]
        if self.spent < self._head_start:
            ready = [lane for lane in ready if lane.spec.traits.keeps_structure] or ready
        return [lane for lane in ready if self._resting.get(lane, 0) <= self.spent] or ready

    def close(self) -> None:
        self._assign(())

    def _share(self, lane: Lane) -> float:
        search = lane.search
        return lane.spec.share * (search.urgency(self.spent) if search.urgency else search.urge)

    def report(self) -> Report:
        memory = 0
        if monotonic() - self._born > 1:  # psutil takes longer to import than a small hierarchy to solve
            memory = sum(map(resident_memory, [os.getpid(), *self._bench.helpers]))
        self._helpers = list(self._bench.helpers)
        last = self._last
        report = Report(
            self._number,
            tuple(self._findings),
            last.spec.name if last else "",
            last.search.question if last else None,
            self._adopted,
            tuple(self._bench.notices),
            self._unsound,
            not self._searches() and not self._bench.known.closed,
            memory,
            self._adopted_at,
            tuple(self._helpers),
            self.idle,
        )
        self._findings, self._bench.notices = [], []
        return report
