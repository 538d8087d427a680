"""The trade-offs between some levels.

Each is the lexicographic optimum among the solutions that beat every earlier one on some level, so nothing beats it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from operator import le
from typing import Any

from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Expr, Operand
from portfolio.hierarchy.scoring.holding import at_most, cost_of, restated
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.instances import Instance, Path, load
from portfolio.result import Result, Status
from portfolio.runtime.stopping import Stop, Stopper
from portfolio.settings import Settings

_PART = 0.25  # of the time that is left, for one trade-off


class Front(list[Result]):
    """Best on the first of its `levels` first. It is `complete` if each is proved, and so is that there is no other."""

    levels: tuple[int, ...] = ()
    complete = False

    def costs(self, result: Result) -> list[Any]:
        return [(result.cost or ())[level] for level in self.levels]

    def to_json(self) -> dict[str, Any]:
        return {"front": [result.to_json() for result in self], "complete": self.complete}


def _chosen(snapshot: Snapshot, levels: Sequence[str]) -> list[int]:
    if isinstance(levels, str) or len(set(chosen := list(map(snapshot.level_index, levels)))) < max(2, len(chosen)):
        raise InputError(f"a trade-off is between two or more different levels, not {quote(levels)}")
    return chosen


def front_of(
    instance: Instance,
    levels: Sequence[str],
    settings: Settings,
    stopper: Stopper,
    solve: Callable[..., Result],
    report: Path | None = None,
) -> Front:
    snapshot, front = Snapshot(load(instance, settings)), Front()
    front.levels = chosen = tuple(_chosen(snapshot, levels))
    stronger = list(range(min(chosen)))
    order = [*chosen, *[level for level in range(min(chosen), len(snapshot.levels)) if level not in chosen]]
    if report:
        from portfolio.saved.files import guard_report

        guard_report(report)
    stopper.restart(settings.time_limit, stopper.start)

    def best(stage: Snapshot, part: float = _PART) -> Result:
        seconds = None if stopper.remaining == inf else max(0.0, part * stopper.remaining)
        own = settings._replace(time_limit=seconds, split=None, data=None, previous=None)
        found = solve(stage.stated, **own._asdict())
        hurried = found.status is Status.UNKNOWN and found.stop is Stop.TIME_LIMIT and part < 1
        return best(stage, 1.0) if hurried else found

    required, proved, scorer = list[Operand](), True, Scorer(snapshot)
    if stronger:  # one more level, so that a tolerance on the last of them has something to give way to
        first = restated(snapshot, [*stronger, chosen[0]], ())
        for name, (absolute, relative) in snapshot.tolerances.items():
            if (level := snapshot.level_index(name)) in stronger:
                first.stated.tolerate(name, absolute=absolute * snapshot.denominators[level], relative=relative)
        found = best(first)
        proved = found.status in (Status.OPTIMAL, Status.INFEASIBLE)
        costs = found.score.cost if found.score else ()
        required = [at_most(snapshot, level, found.held.get(level, cost)) for level, cost in zip(stronger, costs)]
        if found.score is None or found.stop is Stop.INTERRUPTED:
            front.complete = proved
            return front
    costs_of = [cost_of(snapshot, level) for level in chosen]
    while stopper.remaining > 0:
        found = best(restated(snapshot, [*order, *stronger], required))
        proved &= found.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if found.values is None:
            front.complete = proved
            break
        result = Result(snapshot, (found.values, score := scorer.score(found.values)), snapshot.scale.ceiling, proved)
        result.stop, result.winner, result.seconds, result.workers = (
            found.stop,
            found.winner,
            found.seconds,
            found.workers,
        )
        result.least = score.cost if proved else result.least
        front[:] = [old for old in front if not all(map(le, front.costs(result), front.costs(old)))] + [result]
        required.append(Expr("or", tuple([Expr("<", (cost, score.cost[n])) for cost, n in zip(costs_of, chosen)])))
        if found.stop is Stop.INTERRUPTED:
            break
    front.sort(key=front.costs)
    if report and front:
        from portfolio.reports.pages.html import write_report

        write_report(front[0], report, front)
    return front
