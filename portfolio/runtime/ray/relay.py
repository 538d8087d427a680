"""The Ray side of one solve: it places actors, keeps them busy, and carries messages between them and a link."""

from __future__ import annotations

import sys
from collections import Counter, deque
from contextlib import suppress
from math import inf
from time import monotonic, sleep
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from portfolio.runtime.workers.channel import Channel
from portfolio.runtime.workers.link import Link, wait
from portfolio.runtime.workers.messages import Capacity, Failed, Lost, Started
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.version import __version__

from .actor import PortfolioWorker

_PLACEMENT = 10.0  # seconds that an actor waits for a CPU before it goes without a reservation
_ARRIVAL = 45.0  # seconds, and one more for each actor, after which one that has not come up is given up
_RELEASE = 2.0  # seconds that the CPUs of a solve which has just ended may take to be listed as free
_SURVEY = 1.0  # seconds between looks at the cluster's nodes
_SUSPICION = 60.0  # seconds for which a node that lost a worker is avoided: Ray is slow to list a node as dead
_INSTALL = (
    f"install portfolio-solve {__version__} on every node, with Python {sys.version_info[0]}.{sys.version_info[1]}, "
    "or list it in the job's runtime environment"
)
_Actor = ray.remote(enable_task_events=False)(PortfolioWorker)  # or Ray's head would keep a record of every turn


class _Seat:
    def __init__(self, number: int, lanes: tuple[LaneSpec, ...]):
        self.number, self.lanes = number, lanes
        self.actor: Any = None
        self.calls: deque[Any] = deque()
        self.cpus, self.asked = 0, monotonic()
        self.node: str | None = None
        self.target: str | None = None  # the node that it was sent to, if we chose
        self.address: Any = None  # of its shelf
        self.working = False
        # Without a reservation it has a claim: an actor that waits for a CPU, and so asks an autoscaler for one.
        self.claim: Any = None
        self.granted: Any = None  # the claim's first call


class Relay:
    """`bench` holds idle actors between solves; None means that they are killed. `private`: the Ray is ours alone."""

    def __init__(self, link: Link, private: bool, bench: list[Any] | None):
        self._link, self._private, self._bench = link, private, bench
        self._channel = Channel()
        self._seats: dict[int, _Seat] = {}
        self._spares: list[Any] = []  # claims that have got their CPUs
        self._job: Any = None
        self._nodes: dict[str, float] = {}
        self._losses: dict[str, float] = {}  # when each node last lost a worker
        self._surveyed = self._start_by = 0.0

    def run(self) -> None:
        try:
            self._survey(first=True)
            while self._obey():
                self._poll()
        except Exception as failure:  # the cluster went away, for instance
            self._link.send([Failed(f"Ray failed: {last_line(failure)}")])
        finally:
            with suppress(Exception):
                self._vacate()
            self._link.close()

    def _survey(self, first: bool = False) -> None:
        self._surveyed = monotonic()
        nodes = {node["NodeID"]: node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]}
        joined = sum(cpus for node, cpus in nodes.items() if node not in self._nodes)
        self._nodes = nodes
        if first:
            self._link.send([Capacity(self._capacity())])
        elif joined:
            self._link.send([Capacity(int(joined))])
        for seat in list(self._seats.values()):
            if seat.node is not None and seat.node not in nodes:
                self._lose(seat, "its node is gone")
            elif seat.claim and ray.wait([seat.granted], timeout=0)[0]:
                self._spares.append(seat.claim)
                self._link.send([Lost(seat.number, "it moves to a CPU that has come free")])
                ray.kill(self._seats.pop(seat.number).actor)
            elif seat.node is None and seat.cpus and monotonic() - seat.asked > _PLACEMENT and not _free_cpus():
                ray.kill(seat.actor)
                self._place(seat, 0)

    def _capacity(self) -> int:
        resting, deadline = len(self._bench or ()), monotonic() + _RELEASE
        total = 0 if self._private else int(sum(self._nodes.values()))
        while (free := _free_cpus() + resting) < total and monotonic() < deadline:
            sleep(0.05)
        return free

    def _give_up_on_latecomers(self) -> None:
        patience = _ARRIVAL + len(self._seats)
        for seat in [seat for seat in self._seats.values() if not seat.node and monotonic() - seat.asked > patience]:
            if self._private:
                raise TimeoutError(f"an actor did not come up in {patience:.0f} s")
            self._lose(seat, "it did not come up")

    def _obey(self) -> bool:
        for command, *arguments in self._link.receive():
            if command == "open":
                self._job, self._start_by = ray.put(arguments[0]), monotonic() + arguments[1]
            elif command == "launch":
                self._launch(arguments[0])
            elif command == "news":
                for message in arguments[0]:
                    self._channel.post(message)
            elif command == "dismiss" and arguments[0] in self._seats:
                self._suspect(self._seats[arguments[0]])
                _kill(self._seats.pop(arguments[0]))
            elif command == "close":
                return False
        return not self._link.broken

    def _launch(self, workers: list[tuple[int, tuple[LaneSpec, ...]]]) -> None:
        # An actor that asks for a CPU that is not there would wait for ever, so the rest go without.
        free = 0 if self._private else _free_cpus()
        for number, lanes in workers:
            seat = self._seats[number] = _Seat(number, lanes)
            with suppress(IndexError):  # another solve may take the last one first
                seat.actor = (self._spares or self._bench or []).pop()
            if seat.actor is None:
                self._place(seat, int(free > 0))
                free -= 1
            else:
                seat.calls.append(seat.actor.introduce.remote())

    def _place(self, seat: _Seat, cpus: int) -> None:
        strategy: Any = "SPREAD"
        seat.target = None
        if not cpus and len(self._nodes) > 1:  # Ray would count nodes without CPUs, such as a head, as fit
            load = Counter(other.node or other.target for other in self._seats.values() if other is not seat)
            fit = [node for node in self._nodes if self._nodes[node]] or list(self._nodes)
            sound = [node for node in fit if monotonic() - self._losses.get(node, -inf) > _SUSPICION]
            seat.target = min(sound or fit, key=lambda node: load[node] / (self._nodes[node] or 1))
            strategy = NodeAffinitySchedulingStrategy(seat.target, soft=False)
        seat.actor = _Actor.options(num_cpus=cpus, scheduling_strategy=strategy).remote()
        seat.cpus, seat.asked = cpus, monotonic()
        seat.calls = deque([seat.actor.introduce.remote()])
        if not cpus and not self._private:
            seat.claim = _Actor.options(num_cpus=1).remote()
            seat.granted = seat.claim.introduce.remote()

    def _poll(self) -> None:
        if not self._private and monotonic() - self._surveyed > _SURVEY:
            self._survey()
        self._give_up_on_latecomers()
        seats = list(self._seats.values())
        go = monotonic() >= self._start_by or all(seat.node for seat in seats)
        for seat in seats:
            if go and seat.node and not seat.working:
                seat.working = True
                first = next(other for other in seats if other.node == seat.node and other.working)
                seat.address = first.address
                seat.calls.append(seat.actor.load.remote(self._job, seat.number, seat.lanes, seat.address))
            while seat.working and len(seat.calls) < 2:  # with the next turn already queued, no actor waits for us
                seat.calls.append(seat.actor.turn.remote(self._channel.collect(seat.number)))
        heads = {seat.calls[0]: seat for seat in seats if seat.calls}
        if not heads:
            wait([self._link], 0.02)
        elif ray.wait(list(heads), timeout=0.01)[0]:
            for call in ray.wait(list(heads), num_returns=len(heads), timeout=0)[0]:
                self._take(heads[call])
            wait([self._link], 0)

    def _take(self, seat: _Seat) -> None:
        try:
            answer = ray.get(seat.calls.popleft())
        except ray.exceptions.RayError as failure:
            if seat.node is None and any(
                word in str(failure) for word in ("ImportError", "ModuleNotFound", "failed to import")
            ):
                self._link.send([Failed(f"a node cannot import portfolio: {_INSTALL}")])
            self._lose(seat, last_line(failure))
            return
        if seat.node is None:
            seat.node, seat.address, version, has_engines = answer
            if version != __version__ or not has_engines:
                fault = "lacks python-sat" if version == __version__ else f"has portfolio-solve {version}"
                self._link.send([Failed(f"node {seat.node} {fault}: {_INSTALL}")])
            self._link.send([Started(seat.number, str(seat.node), seat.address[0])])
        elif answer is not None:
            self._link.send([answer])

    def _lose(self, seat: _Seat, cause: str) -> None:
        _kill(self._seats.pop(seat.number))
        self._suspect(seat)
        self._link.send([Lost(seat.number, cause)])

    def _suspect(self, seat: _Seat) -> None:
        if node := seat.node or seat.target:
            self._losses[node] = monotonic()

    def _vacate(self) -> None:
        seats = list(self._seats.values())
        resting: set[Any] = set()
        for actor in [*self._spares, *[seat.claim for seat in seats if seat.claim]]:
            ray.kill(actor)
        if self._bench is not None and seats:  # an actor deep in a long slice is not worth waiting for
            calls = {seat.actor.unload.remote(): seat for seat in seats}
            done = ray.wait(list(calls), num_returns=len(calls), timeout=0.15)[0]
            resting = {calls[call] for call in done} | {seat for seat in seats if seat.node is None and self._private}
            self._bench += [seat.actor for seat in resting]
        for seat in seats:
            if seat not in resting:
                ray.kill(seat.actor)


def _free_cpus() -> int:
    return int(ray.available_resources().get("CPU", 0))


def _kill(seat: _Seat) -> None:
    for actor in filter(None, (seat.claim, seat.actor)):
        ray.kill(actor)


def last_line(failure: BaseException) -> str:
    lines = [line.strip() for line in str(failure).splitlines() if line.strip()]
    return (lines[-1] if lines else type(failure).__name__)[:300]
