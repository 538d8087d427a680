"""A result as rows of plain strings, for the text and the web page to set."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import key_of, text_of
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.expressions.numbers import Clock, quotient
from portfolio.hierarchy.expressions.printing import show
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.tasks import parts_of
from portfolio.result import Assignment, Result, Stated, Status
from portfolio.runtime.stopping import Stop

_FEW = 7
_STOPS = {
    Stop.TIME_LIMIT: "at the time limit",
    Stop.GAP: "within the gap",
    Stop.STALLED: "when it had stalled",
    Stop.WORK_LIMIT: "at the work limit",
    Stop.WORKERS_LOST: "when its workers were lost",
    Stop.ASSUMED_BOUNDS: "when it had tried all within the assumed bounds",
}


class Grid(NamedTuple):
    title: str
    rows: list[list[str]]
    variables: list[list[int]]
    down: list[str]  # the rows' headings, if they have any
    across: list[str]
    named: bool
    axes: tuple[Any, Any] = (None, None)  # of its rows and its columns, if it is a whole array


def _certified(result: Result) -> str:
    failed = any(", not certified: " in notice for notice in result.notices)
    return "; certified" if result.certified else f"; {result.status}, not certified" * failed


def headline(result: Result) -> str:
    time = f"{result.seconds:.2f} s"
    if result.checked and result.status is Status.INFEASIBLE:
        return "not a solution: it breaks required constraints"
    if result.checked:
        return "feasible: the assignment is a solution"
    if result.stop is None and result.winner is None:
        return f"{result.status}: the search is going on ({time})"
    if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        lane, worker = result.winner or ("", None)
        by = f" by {lane} on worker {worker}" if worker is not None else " before, and resumed" if lane else ""
        crew = f" ({len(result.workers)} {'Ray ' * (result.runtime == 'ray')}workers)" if result.workers[1:] else ""
        what = (
            "optimal: proved"
            if result.status is Status.OPTIMAL
            else "infeasible: the required constraints conflict; proved"
        )
        return f"{what}{by} in {time}{crew}" + _certified(result)
    what = "feasible: not proved optimal" if result.status is Status.FEASIBLE else "unknown: no solution found"
    when = _STOPS.get(result.stop or Stop.INTERRUPTED, "when it was interrupted")
    return f"{what}; the search stopped {when}, after {time}"


def level_rows(result: Result) -> list[tuple[str, str, str]]:
    """For each level: its name, how it fares, and what is proved of it while the search is open."""
    hierarchy, rows = result.snapshot.stated, []
    stated, met, weight = ([0] * len(hierarchy.levels) for _ in range(3))
    senses: list[set[int]] = [set() for _ in hierarchy.levels]
    violated = set(result.score.violated if result.score else ())
    for place, c in enumerate(hierarchy.constraints):
        if c.level >= 0:
            senses[c.level].add(c.sense)
            stated[c.level] += not c.sense
            met[c.level] += not c.sense and place not in violated
            weight[c.level] += 0 if c.sense else c.weight
    settled = result.cost_bound is not None
    for level, (dos, cost, least) in enumerate(
        zip(result.dos or (), result.cost or (), result.cost_bound or result.cost or ())
    ):
        upper = dos + cost - least
        comparator = hierarchy.levels[level].comparator
        parts = [f"{met[level]} of {stated[level]} satisfied"] if stated[level] or not senses[level] else []
        limit = f"at most {upper}"
        if senses[level] == {-1}:
            parts.append(f"value {dos}")
        elif senses[level] - {0} or comparator != "count":
            parts.append(f"cost {cost}" + (f" by {comparator}" if comparator != "count" else ""))
            limit = f"cost at least {least}"
        elif weight[level] != stated[level] or met[level] != dos:
            parts.append(f"weight {dos} of {weight[level]}")
        note = (
            "proved" if upper == dos else limit + f" (gap {float((cost - least) / abs(cost)):.1%})" if cost else limit
        )
        note = note if settled and not result.checked and result.status is Status.FEASIBLE else ""
        if (
            level in result.optima
            and (given := result.score.cost[level] - result.optima[level] if result.score else 0) > 0
        ):
            note = f"{quotient(given, result.snapshot.denominators[level])} given up for weaker levels"
        settled &= upper == dos or level in result.held
        rows.append((hierarchy.levels[level].name, ", ".join(parts), note))
    return rows


def shown_values(solution: Assignment) -> dict[str, Any]:
    """The assignment, with times of day as such."""
    values, variables = solution.assignment or {}, solution.snapshot.variables
    names = [variables[index].name for index in solution.snapshot.clocks]
    return values | {name: Clock(values[name]) for name in names if name in values} if names else values


def scalars(solution: Assignment) -> list[tuple[str, str]]:
    values = shown_values(solution)
    declared = [pair for pair in solution.snapshot.stated.declared.items() if pair[0] not in solution.snapshot.helpers]
    timed = parts_of(solution.snapshot.tasks.values()) if len(values) == len(solution.values or ()) else set()
    return [
        (name, str(values[name]).lower() if item.boolean else str(values[name]))
        for name, item in declared
        if isinstance(item, Variable) and name in values and name not in timed
    ]


def headings(labels: Any, size: int) -> list[str]:
    """Dates are shortened to the weekday, day and month."""
    if not labels:
        return list(map(str, range(size)))
    return [
        f"{key:%a} {key.day} {key:%b}" if type(key).__name__ == "date" else text_of(key) for key in map(key_of, labels)
    ]


def grids(solution: Assignment) -> Iterator[Grid]:
    """Each array, a plane at a time. A true Boolean is 1 and a false one a dot."""
    values = shown_values(solution)
    fleets = solution.snapshot.fleets and len(values) == len(solution.values or ())
    for name, array in solution.snapshot.stated.declared.items():
        if name in solution.snapshot.helpers and fleets:
            continue
        if not isinstance(array, Array) or not any(cell is not None and cell.name in values for cell in array.flat):
            continue
        found = [None if cell is None else values.get(cell.name) for cell in array.flat]
        cells = [
            "" if value is None else "1" if value is True else "." if value is False else str(value) for value in found
        ]
        indices = [-1 if cell is None else cell.index for cell in array.flat]
        sides, named = list(map(headings, array.labels, array.shape)), any(array.labels)
        down, across = ([], sides[0]) if array.ndim == 1 else sides[-2:]
        down, across = (across, [""]) if named and array.ndim == 1 else (down, across)
        axes = (*array.labels, None)[:2] if array.ndim <= 2 else (None, None)
        height, width = max(1, len(down)), len(across)
        for plane, place in enumerate(product(*sides[:-2])):
            starts = range(plane * height * width, (plane + 1) * height * width, width)
            rows, variables = ([flat[start : start + width] for start in starts] for flat in (cells, indices))
            yield Grid(name + "".join(f"[{index}]" for index in place), rows, variables, down, across, named, axes)  # type: ignore[arg-type]


def marked(solution: Assignment, wide: bool = False) -> set[int]:
    """The variables of the violated constraints that are about a few only or, if `wide`, of those about more."""
    places = solution.score.violated if isinstance(solution, Result) and solution.score else ()
    scopes = [indices_in(solution.snapshot.constraints[place].expr) for place in places]
    return {index for scope in scopes if (len(scope) > _FEW) == wide for index in scope}


def severities(solution: Assignment) -> dict[int, str]:
    """For the variables of the violated constraints that are about a few only: how much the worst of those matters."""
    places = solution.score.violated if isinstance(solution, Result) and solution.score else ()
    found: dict[int, str] = {}
    for c in sorted([solution.snapshot.constraints[place] for place in places], key=lambda c: -c.level):
        if len(scope := indices_in(c.expr)) <= _FEW:
            found |= dict.fromkeys(scope, "broken" if c.level < 0 else "weak" if c.level else "strong")
    return found


def describe(hierarchy: Hierarchy, stated: Stated, width: int = 70) -> str:
    """A constraint by its label, or else by its text."""
    if stated.label:
        text = stated.label
    else:
        c = hierarchy.constraints[stated.place]
        text = {0: "", 1: "minimize ", -1: "maximize "}[c.sense] + show(c.expr, limit=width)
    if tasks := getattr(stated, "tasks", ()):
        text = f"{stated.label or 'one machine or capacity'}: {', '.join(tasks[:20])}" + ", ..." * (len(tasks) > 20)
    return text + (f" (weight {stated.weight})" if stated.weight != 1 else "")


def place_of(stated: Stated) -> str:
    return f"line {stated.line}" if stated.line else ""
