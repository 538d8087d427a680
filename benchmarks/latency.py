"""How quickly news travels on Ray, how many workers one board can serve, and whether many solves leak."""

from __future__ import annotations

import gc
import os
import pickle
import sys
import tempfile
import time
from random import Random
from statistics import median

import psutil

import portfolio as p
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.runtime.board import Board, Source, Step
from portfolio.runtime.coordinator import Coordinator, Observer
from portfolio.runtime.ray.guard import loopback_environment
from portfolio.runtime.stopping import Stopper
from portfolio.runtime.workers.channel import Channel
from portfolio.runtime.workers.messages import Report
from portfolio.strategies.lanes.facts import Bound, Solution

from .generators import latin_square, random_clauses, roster
from .running import table


class Stopwatch(Observer):
    """From a bound on the board until an actor adopts it. Both are on this machine, and share a clock."""

    def __init__(self) -> None:
        self.delays: list[float] = []
        self.last = 0.0
        self._waiting: tuple[float, int] | None = None

    def moved(self, race: Coordinator, step: Step) -> None:
        self.last = time.monotonic()

    def tick(self, race: Coordinator) -> None:
        members, now = race.crew.members, time.monotonic()
        if not members or not all(member.lane for member in members):
            return
        if self._waiting and members[1].adopted > self._waiting[1]:
            self.delays.append(members[1].adopted_at - self._waiting[0])
            self._waiting = None
        elif not self._waiting and now - self.last > 0.15 and race.board.upper:
            # The last level is a wish that cannot reach its ceiling, so these bounds are true.
            self._waiting = time.time(), members[1].adopted
            race.post(Bound((*race.board.upper[:-1], race.board.upper[-1] - 1)), Source("stopwatch", None))
        if len(self.delays) == 40:
            race.stopper.cancel()


def on_ray() -> list[list[object]]:
    import ray

    hard = random_clauses(300, 9)
    hard.add_level("marker")
    hard.prefer("marker", False, weight=1000)
    ray.init("local", include_dashboard=False, log_to_driver=False, logging_level="ERROR", _temp_dir=os.environ["HOME"])
    stopwatch, proofs, warm, cold = Stopwatch(), [], [], []
    with p.Solver(workers=2) as solver:
        solver.run(hard, Stopper(), [stopwatch], lanes=["hillclimbing", "hillclimbing:log"], time_limit=60)
        for _ in range(15):
            watch, start = Stopwatch(), time.monotonic()
            solver.run(latin_square(5), Stopper(), [watch], start_from=None)
            proofs.append(time.monotonic() - watch.last)
            warm.append(time.monotonic() - start)
    for _ in range(7):
        time.sleep(2)  # Ray starts idle workers in place of those that became actors
        start = time.monotonic()
        p.solve(latin_square(5))
        cold.append(time.monotonic() - start)
    ray.shutdown()
    names = ("a bound, from the board to a busy actor", "a proof, from the board to the caller")
    names += ("a small solve on the caller's Ray, in a Solver", "a small solve on the caller's Ray, with new actors")
    return [
        [name, f"{1000 * median(times):.0f} ms"] for name, times in zip(names, (stopwatch.delays, proofs, warm, cold))
    ]


def simulated_workers(count: int = 1000, rounds: int = 20) -> list[list[object]]:
    """A simulation: each worker reports four times a second, one report in fifty with a solution or a bound."""
    h, random = roster(24, 28), Random(0)
    h.constraints = [c for c in h.constraints if c.level >= 0]
    scorer, board, channel = Scorer(h), Board(h), Channel()
    values, reports = [v.domain.low for v in h.variables], []
    for number in range(count * rounds):
        findings: tuple[tuple[str, Solution | Bound], ...] = ()
        if number % 50 == 0:
            before, index = scorer.score(tuple(values)).dos, random.randrange(len(values))
            old, values[index] = values[index], random.randrange(4)
            solution = Solution(tuple(values), scorer.score(tuple(values)).dos)
            values[index] = values[index] if solution.dos >= before else old
            findings = (("lane", solution), ("lane", Bound(board.upper)))
        reports.append(pickle.dumps(Report(number % count, findings)))
    start = time.process_time()
    for report in map(pickle.loads, reports):
        for lane, fact in report.findings:
            if board.post(fact, Source(lane, report.worker)):
                channel.post(fact)
        pickle.dumps(channel.collect(report.worker))
    rate = len(reports) / (time.process_time() - start)
    return [[f"reports a second for one board ({count:,} simulated workers send {4 * count:,})", f"{rate:,.0f}"]]


def leaks(runtime: str) -> list[list[object]]:
    me, marks = psutil.Process(), []
    with p.Solver(runtime=runtime, workers=2) as solver:
        for number in range(220):
            solver.solve(latin_square(4 + number % 2), start_from=None)
            if number in (19, 219):
                gc.collect()
                family = [me, *me.children(recursive=True)]
                marks.append(
                    (sum(m.memory_info().rss for m in family) >> 20, sum(m.num_fds() for m in family), len(family))
                )
    return [[f"200 solves, runtime {runtime}: MB, descriptors and processes", f"{marks[0]} before, {marks[1]} after"]]


def main() -> None:
    rows = [] if "--ray-only" in sys.argv else simulated_workers() + leaks("local") + leaks("ray")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        environment = loopback_environment(folder)
        os.environ.clear()
        os.environ.update(environment)
        rows += on_ray()
    print(table(["", "median"], rows))


if __name__ == "__main__":
    sys.exit(main())
