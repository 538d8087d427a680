"""A solution's tasks: where and when each runs, and whether it is late."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable, operand
from portfolio.hierarchy.expressions.numbers import Clock
from portfolio.hierarchy.expressions.scope import indices_in, is_time
from portfolio.hierarchy.model import REQUIRED
from portfolio.hierarchy.tasks import Task, resources_in, tasks_on
from portfolio.result import Assignment, Result

_SUSPECTS = 200  # tasks of one wish that are tried for lateness


class Bar(NamedTuple):
    name: str  # empty for a break
    start: int
    end: int
    late: bool = False


class Track(NamedTuple):
    name: str
    bars: list[Bar]


def _links(expr: Operand) -> Iterator[tuple[Operand, Operand]]:
    """The starts that an `alternative` ties together: an option's, and its step's."""
    if isinstance(expr, Expr) and expr.op in ("and", "implies"):
        for part in expr.args if expr.op == "and" else expr.args[1:]:
            if expr.op == "implies" and isinstance(part, Expr) and part.op == "==":
                yield part.args[0], part.args[1]
            elif expr.op == "and":
                yield from _links(part)


def _late(solution: Assignment) -> set[Task]:
    """Those that break a wish by themselves, where it would hold if all its tasks started as early as they may."""
    hierarchy, values, late = solution.snapshot, solution.values or (), set[Task]()
    by_index = {task.start.index: task for task in hierarchy.tasks.values() if isinstance(task.start, Variable)}
    for place in solution.score.violated if isinstance(solution, Result) and solution.score else ():
        expr, early = hierarchy.constraints[place].expr, list(values)
        indices = [index for index in indices_in(expr) if index in by_index]
        for index in indices:
            early[index] = hierarchy.variables[index].domain.low
        hopeless = not hierarchy.constraints[place].sense and not evaluate(expr, early)
        if hopeless and len(indices) == 1:  # it is late at the best of times, if an earlier start would have done
            early[indices[0]] = -(1 << 62)
        if hierarchy.constraints[place].sense or not evaluate(expr, early):
            continue
        for index in indices[:_SUSPECTS]:
            early[index], earliest = values[index], early[index]
            if not evaluate(expr, early):
                late.add(by_index[index])
            early[index] = earliest
    return late


def tracks(solution: Assignment) -> list[Track]:
    """One for each machine or capacity, named by its label, and one for the tasks that are on none."""
    hierarchy, found = solution.snapshot.stated, list[Track]()
    by_start = {id(task.start): task for task in hierarchy.tasks.values()}
    required = [c.expr for c in hierarchy.constraints if c.level == REQUIRED] if by_start else []
    pairs = [pair for expr in required for pair in _links(expr) if {id(side) for side in pair} <= by_start.keys()]
    steps = {by_start[id(option)]: by_start[id(step)] for option, step in pairs}
    late, shown = _late(solution) if by_start else set(), set(steps.values())

    def bar(task: Task) -> list[Bar]:
        slot, step = solution[task], steps.get(task, task)
        if not slot.present:
            return []
        kind = Clock if is_time(operand(task.start), hierarchy.clocks) else int
        return [Bar(step.name, kind(slot.start), kind(slot.end), task in late or step in late)]

    for c in hierarchy.constraints if by_start else ():
        for resource in resources_in(c.expr)[-1:]:
            tasks = tasks_on(resource, by_start)
            starts, lengths = (getattr(arg, "args", ()) for arg in resource.args[:2])
            pauses = [(s, n) for s, n, task in zip(starts, lengths, tasks) if not task and isinstance(s, int)]
            bars = [each for task in tasks if task for each in bar(task)]
            last = max([each.end for each in bars], default=0)
            kind = type(last)
            bars += [Bar("", kind(s), kind(s + solution[operand(length)])) for s, length in pauses if s < last]
            if any(tasks):
                shown.update(filter(None, tasks))
                word = "machine" if resource.op == "nooverlap" else "capacity"
                found.append(Track(c.label or f"{word} {len(found) + 1}", sorted(bars, key=lambda each: each.start)))
    rest = [each for task in hierarchy.tasks.values() if task not in shown for each in bar(task)]
    return found + [Track("other tasks" if found else "tasks", sorted(rest, key=lambda each: each.start))] * bool(rest)
