"""One CP-SAT for each node, with many threads, on cores that workers lend it.

Its threads share clauses, bounds and solutions far more closely than lanes can, but it loses all that when it starts
again. So its number of threads never changes. Instead it and the lenders take turns on those cores, by the same rule
as the lanes of one worker. A lender keeps its place, which on a cluster keeps its CPU reserved.
"""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.encoders.presolve.features import Features
from portfolio.runtime.workers.messages import Lend
from portfolio.strategies.lanes.knowledge import Knowledge
from portfolio.strategies.lanes.spec import LaneSpec

from .outlook import Outlook
from .scheduler import Scheduler
from .shares import Table, row_for

LEAST_THREADS, MOST_THREADS = 3, 32
_TURN = 0.25  # seconds
THREADS, LENDERS = "threads", "lenders"


class Lending:
    def __init__(self, lane: LaneSpec, known: Knowledge, table: Table, features: Features):
        self._lane, self._table, self._outlook = lane, table, Outlook(known)
        self._scheduler: Scheduler[str] = Scheduler()
        for name in (THREADS, LENDERS):
            self._scheduler.add(name, row_for(table, (name,), features), delay=1e-9 * (name == LENDERS))
        self._side, self._since = THREADS, 0.0
        self._blocks: dict[int, tuple[LaneSpec, list[int]]] = {}  # by its host: the lane, and all that lend to it
        self._ended: set[int] = set()  # the workers whose CP-SAT has given up
        self._told: dict[int, Lend] = {}

    def measured(self, features: Features) -> None:
        for name, account in self._scheduler.accounts.items():
            account.row = row_for(self._table, (name,), features)

    def is_busy(self, worker: int) -> bool:
        """Whether its own lanes stand still. A host's always do."""
        return worker in self._blocks or worker in self._told and self._told[worker].lent

    def credit(self, worker: int | None, lane: str, now: float) -> None:
        """For the news since the last call."""
        side = THREADS if worker in self._blocks and lane == self._lane.name else LENDERS
        self._scheduler.accounts[side].gain(*self._outlook.news(now))

    def give_up(self, host: int) -> None:
        self._ended.update(self._blocks.pop(host, (None, []))[1])

    def _form_blocks(self, nodes: Sequence[Sequence[int]], settled: bool) -> None:
        alive = {worker for node in nodes for worker in node}
        self._blocks = {host: block for host, block in self._blocks.items() if host in alive}
        taken = self._ended.union(*[workers for _, workers in self._blocks.values()])
        for node in nodes if settled else ():
            if len(node) >= LEAST_THREADS and taken.isdisjoint(node):
                workers = list(node[-MOST_THREADS:])
                lane = self._lane._replace(threads=len(workers), seed=self._lane.seed + 4 * workers[0], delay=0.0)
                self._blocks[workers[0]] = lane, workers

    def orders(
        self, now: float, nodes: Sequence[Sequence[int]], cubes_are_urgent: bool, settled: bool = True
    ) -> list[Lend]:
        """`nodes` has each node's workers that may lend. They are `settled` when no other is still to start."""
        self._form_blocks(nodes, settled)
        if not self._blocks:
            self._since = now
        elif now - self._since >= _TURN:
            self._scheduler.charge(self._side, now - self._since, near=cubes_are_urgent)
            self._side, self._since = self._scheduler.choose([THREADS, LENDERS]), now
        wanted = {worker: Lend(worker, False) for worker in self._told}
        for host, (lane, workers) in self._blocks.items():
            wanted |= {each: Lend(each, self._side == THREADS, lane if each == host else None) for each in workers}
        news = [order for worker, order in wanted.items() if self._told.get(worker) != order]
        self._told = wanted
        return news
