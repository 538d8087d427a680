"""The coordinator: launches the workers, carries their facts to the board and its news back, and ends them all."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from time import time
from typing import TYPE_CHECKING, Any

from portfolio.encoders.presolve.features import Features
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.settings import Settings
from portfolio.strategies.lanes.facts import Bound, CubeOutcome, Fact, Solution, Symmetry
from portfolio.strategies.lanes.spec import LaneSpec

from .board import Board, InternalError, Source, Step
from .crew import Crew, Member
from .local.processes import ProcessPool, occupy_standard_streams
from .policy.hands import Portfolio
from .policy.lending import Lending
from .policy.timekeeper import slowness
from .portfolios import table_of_shares
from .splitting import Splitter
from .stopping import Stop, Stopper
from .units import Units
from .workers import machine
from .workers.channel import Channel
from .workers.link import wait
from .workers.messages import Assign, Capacity, Event, Failed, Job, Lend, Lost, Order, Report, Started
from .workers.parcel import Parcel

if TYPE_CHECKING:
    from .ray.pool import RayPool, RaySession

HEAD_START, HEAD_START_WORKERS = 0.1, 2  # a quick solve need not start every worker: seconds, and one for each bound
REPLACEMENTS = 3  # for each place
_TICK = 0.05
_WATCH = 0.25


class Observer:
    """Told of the search as it goes, on the coordinator's thread."""

    def moved(self, race: Coordinator, step: Step) -> None: ...

    def tick(self, race: Coordinator) -> None: ...

    def notice(self, text: str, important: bool) -> None: ...

    def finish(self) -> None: ...


class Coordinator:
    """One solve. `ray` gives the session when it is first needed; `on_cluster` says that it is not one of our own."""

    def __init__(
        self,
        hierarchy: Snapshot,
        settings: Settings,
        portfolio: Portfolio,
        stopper: Stopper,
        ray: Callable[[], RaySession],
        on_cluster: bool,
        observers: Iterable[Observer] = (),
    ):
        self.hierarchy, self.stopper = hierarchy, stopper
        self._settings, self._observers, self._features = settings, list(observers), Features.of(hierarchy)
        self._portfolio = portfolio.fitted(hierarchy, self._features)
        self._session, self._on_cluster = ray, on_cluster
        self.board = Board(hierarchy, stopper.heed)
        self.crew = Crew(self._features.size)
        self.splitter = Splitter(self.board.known)
        self.steps: list[Step] = []
        self.restate: Callable[[Any], Any] = lambda result: result  # for a race that is one stage of a solve
        self.notices: list[str] = []
        self._channel = Channel()
        self._units = Units(hierarchy)
        self._wanted = settings.workers or (
            0 if on_cluster else machine.default_workers(hierarchy, settings.memory_limit)
        )
        company = settings.sharing and (self._wanted > HEAD_START_WORKERS or not self._wanted)
        deadline, scale = time() + stopper.remaining, self.board.known.scale
        self._job = Job(
            self._units.hierarchy, scale, settings.workers == 1, self._features, table_of_shares(), company, deadline
        )
        if settings.work_limit is not None:
            self._job = self._job._replace(work_limit=settings.work_limit)
        job, original = self._job, self._units.hierarchy
        self._packed = packed = cache(lambda: job._replace(hierarchy=Parcel(original, stopper)))
        self._processes = ProcessPool(self._job, packed, self._channel, self._wanted == 1)
        self._actors: RayPool | None = None
        self._lending: Lending | None = None
        self._places = 0  # how many workers have been launched, not counting replacements
        self._ray_failed = False
        self._began = stopper.elapsed
        self._watched = self._began + (0 if settings.memory_limit else 1)  # a quick solve need not import psutil
        self._memory_limit = settings.memory_limit

    def run(self, known: Iterable[Fact] = ()) -> Stop:
        """Search until a proof, a limit or an interrupt. No worker is left when this returns or raises."""
        for text in self.hierarchy.notices:
            self._notice(text)
        occupy_standard_streams()
        try:
            with self.stopper.interruptible():
                for fact in known:
                    self.post(self._units.for_workers(fact), Source("start", None))
                if not self.board.closed and not self.stopper.reason:
                    self._begin()
                    self._race()
        finally:
            self._processes.close()
            if self._actors:
                self._actors.close()
            for member in self.crew.alive:
                member.state = "stopped"
            for observer in self._observers:
                observer.finish()
        return Stop.PROVED if self.board.closed else self.stopper.reason or Stop.WORKERS_LOST

    def _begin(self) -> None:
        runtime = self._settings.runtime
        if self._on_cluster:
            self._open_ray(0.0)
        elif runtime == "ray":  # starting an actor takes the very cores that the first ones would search with
            self._open_ray(min(20.0, self.stopper.remaining / 3))
        self._grow(self._wanted if self._actors or runtime == "local" else min(self._wanted, HEAD_START_WORKERS))

    def _open_ray(self, patience: float) -> None:
        from .ray.pool import RayPool

        try:
            self._actors = RayPool(self._session(), self._packed(), self._channel, patience)
        except OSError as failure:  # such as a temporary folder that cannot be written
            self._fail(f"Ray did not start: {failure}")

    def _grow(self, workers: int) -> None:
        """Launch workers until there are so many places. Those that run keep the lanes that are still theirs."""
        plan = self._portfolio.plan(workers, self._wanted)
        for member in self.crew.alive:
            if not member.lean and member.lanes != plan[member.place]:
                member.assign(plan[member.place])
                self._channel.post(Assign(member.number, member.lanes))
        for place, lanes in list(enumerate(plan))[self._places :]:
            self._launch(place, lanes)
        self._places = workers
        if not self._lending and (lane := self._portfolio.threaded(workers)):
            self._lending = Lending(lane, self.board.known, table_of_shares(), self._features)

    def _launch(self, place: int, lanes: tuple[LaneSpec, ...], replacements: int = 0) -> Member:
        on_ray = self._actors is not None and not self._ray_failed
        member = self.crew.enrol(lanes, on_ray, replacements)
        member.place = place
        try:
            (self._actors if on_ray and self._actors else self._processes).launch(member.number, lanes)
        except OSError as failure:
            member.state = "lost"
            self._notice(f"worker {member.number} could not start: {failure.strerror}")
        return member

    def _race(self) -> None:
        while not self.stopper.reason:
            pools: list[ProcessPool | RayPool] = [self._processes, *([self._actors] if self._actors else [])]
            events = [event for pool in pools for event in pool.exchange()]
            for event in events:
                self._handle(event)
                if self.board.closed or self.stopper.verdict:
                    return
            if not self.crew.alive and (self._places or self._ray_failed):
                return
            sent = self._manage()
            for observer in self._observers:
                observer.tick(self)
            if not events and not sent:
                wait([link for pool in pools for link in pool.links], min(_TICK, self.stopper.remaining))

    def _manage(self) -> bool:
        """The duties that go by the clock. Says whether there are new messages to send."""
        now = self.stopper.elapsed
        if self._places < self._wanted and now - self._began > HEAD_START:
            self._grow(self._wanted)
        if now - self._watched > _WATCH:
            self._watched = now
            self._watch(now)
        orders: list[Order] = [*self._lend(now)]
        working = [m for m in self.crew.alive if m.lane and not (self._lending and self._lending.is_busy(m.number))]
        if helpers := [m.number for m in working if any(spec.traits.duty == "cubes" for spec in m.lanes)]:
            orders += self.splitter.orders((now - self._began) / slowness(self._features), helpers)
        for order in orders:
            self._channel.post(order)
        return bool(orders)

    def _lend(self, now: float) -> list[Lend]:
        if not self._lending:
            return []
        places, nodes = self._portfolio.lenders(self._places), dict[str | None, list[int]]()
        for member in self.crew.alive:
            if member.place in places and not member.lean:
                nodes.setdefault(member.node, []).append(member.number)
        settled = None not in nodes  # it is not known where a worker is until it has started
        blocks = [workers for node, workers in nodes.items() if node]
        orders = self._lending.orders(now, blocks, self.splitter.is_pressing, settled)
        for order in orders:
            if order.lane:
                self.crew.members[order.worker].names[order.lane.name] = None
            if order.lent and self.splitter.split:
                self.splitter.split.release(order.worker)
        return [order for order in orders if self.crew.members[order.worker].alive]

    def _watch(self, now: float) -> None:
        crowding = 1.0 if self._on_cluster else len(self.crew.alive) / machine.usable_cores()
        for member in self.crew.hung(now, crowding, not self._on_cluster):
            self._replace(member, "it stopped answering")
        if self.crew.at_a_standstill:
            self._notice("no lane that is left can go on")
            for member in self.crew.alive:
                self._remove(member, "exhausted")
        self._memory_limit = self._memory_limit or int(0.9 * machine.usable_memory())
        largest = self.crew.over(self._memory_limit, self._settings.memory_limit is None, not self._on_cluster)
        if largest:
            self._remove(largest, "retired")
            text = f"worker {largest.number} was retired at {largest.memory >> 20} MB"
            text += f": the memory limit is {self._memory_limit >> 20} MB"
            if not largest.lean:
                lane = self._portfolio.lean_lane(largest.number)
                self._launch(largest.place, (lane,), largest.replacements).lean = True
                text += f"; {lane.name} takes its place"
            self._notice(text)

    def _handle(self, event: Event) -> None:
        if isinstance(event, Capacity):
            if self._on_cluster and self._settings.workers is None:
                self._wanted += max(event.cpus, 1)
                self._grow(self._wanted)
        elif isinstance(event, Failed):
            self._fail(event.cause)
        elif (member := self.crew.members[event.worker]).alive:
            if isinstance(event, Started):
                member.state, member.node, member.pid = "running", event.node, event.pid
                member.heard = None if member.on_ray and not self._on_cluster else self.stopper.elapsed
                self._notice(f"worker {member.number} runs {', '.join(member.names)} in process {event.pid}", False)
            elif isinstance(event, Lost):
                self._replace(member, event.cause)
            else:
                self._read(member, event)

    def _fail(self, cause: str) -> None:
        if not any(member.lane for member in self.crew.members):
            raise InputError(cause)
        self._ray_failed = True
        self._notice(cause if self._on_cluster else f"{cause}; local workers go on without it")
        for member in self.crew.alive:
            if member.on_ray:
                self._remove(member, "lost")
                if not self._on_cluster:
                    self._launch(member.place, member.lanes, member.replacements)

    def _read(self, member: Member, report: Report) -> None:
        if report.unsound:
            raise InternalError(report.unsound)
        self.crew.hear(member, self.stopper.elapsed)
        member.idle_since = (member.idle_since or member.heard) if report.idle and not report.findings else None
        member.lane, member.question, member.adopted = report.lane, report.question, report.adopted
        member.memory, member.adopted_at, member.helpers = report.memory, report.adopted_at, report.helpers
        if report.features and self._lending:
            self._lending.measured(report.features)
        self._features = report.features or self._features
        if report.gave_up and self._lending:
            self._lending.give_up(member.number)
        for text in report.failures:
            self._notice(f"worker {member.number}: {text}")
        for lane, fact in report.findings:
            member.solutions += isinstance(fact, Solution)
            member.published += isinstance(fact, Solution | Bound)
            proved = self.splitter.record(fact) if isinstance(fact, CubeOutcome) else fact
            if proved is not None:
                share = self._settings.sharing or isinstance(fact, Symmetry)
                self.post(proved, Source(lane, member.number), share)
        member.seconds, member.spent = report.seconds, report.spent
        if report.spent and all(each.spent or each.idle_since for each in self.crew.alive):
            self.stopper.verdict = Stop.WORK_LIMIT
        if report.exhausted:
            self._remove(member, "exhausted")

    def post(self, fact: Fact, source: Source, share: bool = True) -> None:
        """Put a fact on the board and, if it is news, on the channel."""
        if not self.board.post(self._units.for_board(fact), source):
            return
        if share:
            self._channel.post(fact)
        if isinstance(fact, Symmetry):
            self._notice(f"symmetry: {fact.summary}", False)
        elif isinstance(fact, Solution | Bound):
            if self._lending:
                self._lending.credit(source.worker, source.lane, self.stopper.elapsed)
            kind = "solution" if isinstance(fact, Solution) else "bound"
            lower, upper = self.hierarchy.shown(self.board.lower), self.hierarchy.shown(self.board.upper)
            self.steps.append(Step(self.stopper.elapsed, kind, lower, upper, *source))
            for observer in self._observers:
                observer.moved(self, self.steps[-1])

    def _remove(self, member: Member, state: str) -> None:
        member.state = state
        (self._actors if member.on_ray and self._actors else self._processes).dismiss(member.number)
        if self.splitter.split:
            self.splitter.split.release(member.number)

    def _replace(self, member: Member, cause: str) -> None:
        """The new worker starts from the channel's latest word, which is the board's state."""
        self._remove(member, "lost")
        text = f"worker {member.number} was lost ({cause})"
        if member.replacements < REPLACEMENTS:
            successor = self._launch(member.place, member.lanes, member.replacements + 1)
            successor.lean = member.lean
            text += f"; worker {successor.number} takes its lanes"
        self._notice(text)

    def _notice(self, text: str, important: bool = True) -> None:
        if important:
            self.notices.append(text)
        for observer in self._observers:
            observer.notice(text, important)
