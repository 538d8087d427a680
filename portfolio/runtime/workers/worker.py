"""A worker: one or more lanes over one workbench. It knows nothing of how its messages travel."""

from __future__ import annotations

import os
from collections.abc import Iterable
from time import monotonic, thread_time, time

from portfolio.hierarchy import limits
from portfolio.runtime.policy.hands import stand_in
from portfolio.runtime.policy.timekeeper import Timekeeper
from portfolio.strategies.lanes.facts import Bound, Elite, Fact, Learned, Solution
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import SLICE
from portfolio.strategies.lanes.shelf import Shelf
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench

from .machine import resident_memory, return_memory
from .messages import Assign, Job, Lend, Order, Report

_LEAST_SLICE = 100
_STEP_WORK = 2e-5
_LONG_STEP, _LARGE = 0.3, 20_000  # seconds, and constraints, that may leave much garbage
_MERGER = "merge"  # in place of a lane's name, for a solution that joins the gains of several


class Worker:
    def __init__(
        self, job: Job, number: int, lanes: Iterable[LaneSpec], pace: float | None = None, shelf: Shelf | None = None
    ):
        """With a `pace`, slices are kept to about so many seconds, as far as that does not make the engines slow."""
        limits.allow_nesting()
        self._number, self._reproducible = number, job.reproducible
        clock = None if job.reproducible else lambda: job.deadline - time()
        self._bench = Workbench(job.hierarchy, job.scale, clock, job.features, job.company, shelf)
        self._keeper = Timekeeper(self._bench, job.shares)
        self._lanes: list[Lane] = []
        self._threaded: Lane | None = None
        self._lent = self._gave_up = False
        self._last: Lane | None = None
        self._findings: list[tuple[str, Fact]] = []
        self._helpers: list[int] = []  # as last reported, like the next
        self._features = job.features
        self._unsound: str | None = None
        self._adopted, self._adopted_at = 0, 0.0
        self._pace = None if job.reproducible else pace
        self.spent, self._work_limit, self._said_spent = 0.0, job.work_limit, False
        self._seconds: dict[str, float] = {}
        self._born = monotonic()
        self._assign(tuple(lanes))

    def _assign(self, specs: tuple[LaneSpec, ...]) -> None:
        for lane in [lane for lane in self._lanes if lane.spec not in specs]:
            self._drop(lane)
        for spec in specs:
            if all(lane.spec != spec for lane in self._lanes):
                self._lanes.append(Lane(self._bench, spec))
                self._keeper.add(self._lanes[-1])

    def _drop(self, lane: Lane) -> None:
        lane.close()
        if lane is self._threaded:
            self._threaded, self._gave_up = None, True
        else:
            self._lanes.remove(lane)
            self._keeper.remove(lane)

    def _lend(self, order: Lend) -> None:
        self._lent = order.lent
        if self._threaded and self._threaded.spec != order.lane:  # another worker is the host now
            self._threaded.close()
            self._threaded = None
        if order.lane and not self._threaded and not self._gave_up:
            self._threaded = Lane(self._bench, order.lane)
        if self._threaded and self._threaded.search.suspend and not order.lent:
            self._threaded.search.suspend()

    def hear(self, news: Iterable[Order]) -> None:
        best = self._bench.known.best
        for message in news:
            if isinstance(message, Assign):
                self._assign(message.lanes)
            elif isinstance(message, Lend):
                self._lend(message)
            elif self._bench.known.learn(message) and not isinstance(message, Learned | Elite):
                if isinstance(message, Solution | Bound):
                    self._adopted, self._adopted_at = self._adopted + 1, time()
                    self._keeper.credit(getattr(message, "finder", ""))
                self._wake()
        if (theirs := self._bench.known.best) is not best and theirs:
            self._bench.merge()
            self._keeper.credit(theirs.finder)
            self._collect(_MERGER, theirs.finder)

    def _wake(self) -> None:
        for lane in self._lanes:
            lane.waiting = False

    def _searches(self) -> list[Lane]:
        return [lane for lane in self._lanes if not lane.spec.traits.duty]

    @property
    def idle(self) -> bool:
        """There is nothing to do until news comes."""
        if self._threaded:  # a long slice of another lane would keep all the lenders waiting
            waiting = not self._lent and not self._threaded.search.preparing
        else:
            waiting = self._lent or all(lane.waiting for lane in self._lanes)
        return self._bench.known.closed or self._unsound is not None or waiting or self._is_spent

    @property
    def _is_spent(self) -> bool:
        return self.spent >= self._work_limit

    @property
    def has_findings(self) -> bool:
        changed = (
            self._helpers != self._bench.helpers or self._bench.company and self._features is not self._bench.features
        )
        return (
            bool(self._findings or self._bench.notices or self._unsound)
            or changed
            or self._is_spent != self._said_spent
        )

    def step(self) -> None:
        """Run one lane for one slice."""
        if self.idle:
            return
        threaded, ready = self._threaded, [lane for lane in self._lanes if not lane.waiting]
        early = [lane for lane in ready if not lane.spec.traits.needs_terms]
        lane = self._last = threaded or self._keeper.choose(early or ready)
        clock = lane.search.work if self._reproducible else lambda: thread_time() + lane.search.elsewhere
        start, cpu = clock(), thread_time() + lane.search.elsewhere
        try:
            # Preparing is work for all lanes, and the policy may then choose another.
            if lane.spec.traits.needs_terms and not self._bench.is_prepared:
                if not self._bench.prepare():
                    lane.search.nap()
                return
            lane.step()
        except AssertionError as failure:
            self._unsound = str(failure)
        except Exception as failure:  # such as a lack of memory, or numbers that a library cannot hold
            self._bench.notices.append(f"{lane.spec.name} stopped: {type(failure).__name__}: {failure}")
            lane.finished = True
        spent = clock() - start
        self.spent += spent + _STEP_WORK
        cpu = (thread_time() + lane.search.elsewhere - cpu) * lane.spec.threads
        self._seconds[lane.spec.name] = self._seconds.get(lane.spec.name, 0.0) + cpu
        if self._pace:
            lane.search.slice = min(
                SLICE, max(_LEAST_SLICE, int(lane.search.slice * (0.7 if spent > self._pace else 1.2)))
            )
        if threaded:
            self._keeper.credit(lane.spec.strategy)
        else:
            self._keeper.charge(lane, spent + _STEP_WORK)
        self._collect(lane.spec.name, lane.spec.strategy)
        if lane.finished:
            self._drop(lane)
        if spent > _LONG_STEP or lane.finished and self._bench.features.size > _LARGE:
            return_memory()
        if lane.spec.traits.stand_in and all(each.waiting for each in self._searches()):
            self._assign((*[each.spec for each in self._lanes], stand_in(lane.spec, self._number)))

    def _collect(self, name: str, strategy: str) -> None:
        found, self._bench.outbox = self._bench.outbox, []
        for fact in found:
            if isinstance(fact, Solution | Bound):  # it makes the one before it needless
                self._findings = [entry for entry in self._findings if type(entry[1]) is not type(fact)]
            self._findings.append((name, fact._replace(finder=strategy) if isinstance(fact, Solution) else fact))
            if not isinstance(fact, Learned | Elite):
                self._wake()

    def close(self) -> None:
        self._assign(())
        if self._threaded:
            self._drop(self._threaded)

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
            self._bench.features if self._features != self._bench.features else None,
            self._gave_up,
            tuple(self._seconds.items()),
            self._is_spent,
        )
        self._said_spent = self._is_spent
        self._features = self._bench.features
        self._findings, self._bench.notices = [], []
        return report
