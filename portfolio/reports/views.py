"""A solution's views as plain data, for the terminal, workbook, page and calendars: totals, and pages of cells."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta
from itertools import product
from typing import Any, NamedTuple

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Keys, is_date, key_of, text_of
from portfolio.hierarchy.axes.locating import axis_of
from portfolio.hierarchy.expressions.expr import Expr, Variable
from portfolio.hierarchy.expressions.numbers import Clock
from portfolio.hierarchy.expressions.scope import is_time
from portfolio.hierarchy.views import View
from portfolio.result import Assignment

from .layout import Grid, grids, headings

TOTAL = -2  # in place of a variable's index
WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class Entry(NamedTuple):
    """What a page has at a row and a column, which are labels. `value` is the named value, if it is one."""

    page: str
    row: Any
    column: Any
    text: str
    value: str


class Page(NamedTuple):
    view: str
    title: str
    across: list[str]
    down: list[str]
    cells: list[list[str]]
    changed: set[tuple[int, int]]


def is_whole(solution: Assignment) -> bool:
    return solution.values is not None and len(solution.assignment or ()) == len(solution.values)


def value_of(solution: Assignment, item: Any) -> Any:
    if not isinstance(item, Expr):
        return key_of(item)
    value = solution[item]
    return Clock(value) if type(value) is int and is_time(item, solution.snapshot.clocks) else value


def shown(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if type(value) is Clock else text_of(value)


def totals(solution: Assignment) -> dict[str, Any]:
    """The views that are not laid out in pages: each a value, or an array of values."""
    views = solution.snapshot.views.items() if is_whole(solution) else ()
    return {
        name: view.values.map(lambda item: value_of(solution, item))
        if isinstance(view.values, Array)
        else value_of(solution, view.values)
        for name, view in views
        if view.rows is None and view.columns is None and not isinstance(view.values, str)
    }


def along(arrays: dict[str, Any], axis: Keys | None) -> dict[str, list[Any]]:
    """Those of some totals that have one value for each label of an axis, in its order."""
    found = {}
    for name, array in arrays.items() if axis else ():
        own = array.labels[0] if isinstance(array, Array) and array.ndim == 1 else None
        if axis and own and own.name == axis.name and own.places.keys() == axis.places.keys():
            found[name] = [array.flat[own.places[label]] for label in axis.places]
    return found


def as_rows(name: str, array: Any) -> list[list[Any]]:
    """A header, and a row of labels and a value for each item. A model can read that as a table."""
    if not isinstance(array, Array):
        return [[name], [array]]
    axes = [axis_of(array, number) for number in range(array.ndim)]
    header = [part for axis in axes for part in axis.parts or [axis.name or "index"]]
    rows = [
        [part for axis, label in zip(axes, labels) for part in (label if axis.parts else [label])]
        for labels in product(*axes)
    ]
    return [[*header, name], *[[*map(key_of, row), value] for row, value in zip(rows, array.flat)]]


def before_the_repair(solution: Assignment) -> Assignment | None:
    """The plan that it was to stay close to. What that lacks counts as unchanged."""
    start, variables = solution.snapshot.start, solution.snapshot.variables
    if not start or solution.values is None:
        return None
    old = [start.get(variable.name, value) for variable, value in zip(variables, solution.values)]
    values = [int(v.symbols[n] if isinstance(n, str) and v.symbols else n) for v, n in zip(variables, old)]
    return Assignment(solution.snapshot, tuple(values))


def entries(solution: Assignment, view: View) -> Iterator[Entry]:
    """A condition that holds is named by its labels on the other axes. Any other value stands for itself."""
    array = view.values
    axes = [axis_of(array, number) for number in range(array.ndim)]
    others = [number for number in range(array.ndim) if number not in (view.rows, view.columns)]
    for place, labels in enumerate(product(*axes)):
        value = value_of(solution, array.flat[place])
        page = "" if view.per is None else value_of(solution, view.per[place])
        if value is not False and value is not None and (view.per is None or shown(page)):
            names = [text_of(labels[number]) for number in others if text_of(labels[number]) != shown(page)]
            names = names if view.text is None else [shown(value_of(solution, view.text[place]))]
            text = " ".join([*names, *[shown(value)] * (value is not True or not names)])
            row, column = (None if number is None else key_of(labels[number]) for number in (view.rows, view.columns))
            for title in [part.strip() for part in shown(page).split(",")] if is_list(view, page) else [shown(page)]:
                yield Entry(title, row, column, text, shown(value))


def is_list(view: View, page: Any) -> bool:
    """A lesson for "7A, 7B" is on both pages. A label of the array itself is one name, whatever it holds."""
    is_label = any(axis and page in axis.places for axis in view.values.labels)
    return isinstance(page, str) and "," in page and not is_label


def _cells(solution: Assignment, view: View) -> dict[str, dict[tuple[Any, Any], str]]:
    found: dict[str, dict[tuple[Any, Any], str]] = {}
    for page, row, column, text, *_ in entries(solution, view):
        own = found.setdefault(page, {})
        own[row, column] = f"{own[row, column]} / {text}" if (row, column) in own else text
    return found


def _weeks(days: list[Any]) -> tuple[list[str], list[list[Any]]]:
    mondays = list(dict.fromkeys([day - timedelta(day.weekday()) for day in days]))
    keys = [[(None, monday + timedelta(n)) for n in range(7)] for monday in mondays]
    return [f"{monday.day} {monday:%b}" for monday in mondays], keys


def pages(solution: Assignment) -> Iterator[Page]:
    earlier = before_the_repair(solution)
    for name, view in solution.snapshot.views.items() if is_whole(solution) else ():
        if view.rows is None and view.columns is None:
            continue
        sides = [[None] if n is None else list(map(key_of, axis_of(view.values, n))) for n in (view.rows, view.columns)]
        down, across = ([""] if side == [None] else headings(side, 0) for side in sides)
        keys: list[list[Any]] = [[(row, column) for column in sides[1]] for row in sides[0]]
        if view.rows is None and is_date(sides[1][0]):
            across, (down, keys) = WEEK, _weeks(sides[1])
        elif view.times:
            spans = [view.times.get(text_of(row)) for row in sides[0]]
            down = [f"{text}  {Clock(span[0])}-{Clock(span[1])}" if span else text for text, span in zip(down, spans)]
        now, then = _cells(solution, view), _cells(earlier, view) if earlier else None
        for title in now | (then or {}):
            own, old = now.get(title, {}), now.get(title, {}) if then is None else then.get(title, {})
            changed = {
                (r, c) for r, row in enumerate(keys) for c, key in enumerate(row) if own.get(key) != old.get(key)
            }
            yield Page(name, title, across, down, [[own.get(key, "") for key in row] for row in keys], changed)


def grids_beside(solution: Assignment, totals: dict[str, Any]) -> Iterator[Grid]:
    """The arrays, with the totals along their axes as more columns and rows. Those are taken out of `totals`.

    Where a model has pages of its own, it has said how to read its arrays of three axes, and those that choose a page.
    """
    has_pages, used = any(view.rows is not None for view in solution.snapshot.views.values()), set[str]()
    titles = {x.index for view in solution.snapshot.views.values() for x in view.per or () if isinstance(x, Variable)}
    for grid in grids(solution):
        is_paged = grid.axes == (None, None) and grid.named or all(map(titles.issuperset, grid.variables))
        if has_pages and is_whole(solution) and is_paged:
            continue
        beside, below = (along(totals, axis) for axis in grid.axes)
        used |= {*beside, *below}
        rows = [[*row, *[shown(own[n]) for own in beside.values()]] for n, row in enumerate(grid.rows)]
        rows += [[*map(shown, own), *[""] * len(beside)] for own in below.values()]
        variables = [row + [TOTAL] * len(beside) for row in grid.variables] + [[TOTAL] * len(rows[0])] * len(below)
        yield grid._replace(rows=rows, variables=variables, down=[*grid.down, *below], across=[*grid.across, *beside])
    for name in used:
        del totals[name]


def affected(solution: Assignment) -> tuple[set[int], dict[str, list[str]]]:
    """After a repair: the variables that have changed, and for each row's label or vehicle what has changed for it."""
    earlier, notes = before_the_repair(solution), dict[str, list[str]]()
    if earlier is None or earlier.values is None or solution.values is None:
        return set(), notes
    snapshot = solution.snapshot
    changed = {index for index, (old, new) in enumerate(zip(earlier.values, solution.values)) if old != new}
    for fleet in snapshot.fleets.values():
        changed -= {variable.index for variable in fleet.variables()}
        for (vehicle, old), new in zip(earlier[fleet].items(), solution[fleet].values()):
            if old != new:
                parts = [f"gains {text_of(stop)}" for stop in new if stop not in old]
                parts += [f"loses {text_of(stop)}" for stop in old if stop not in new]
                notes[text_of(vehicle)] = parts or ["another order"]
    for task in snapshot.tasks.values():
        if earlier[task] != solution[task]:
            starts = [
                shown(value_of(side, task.start)) if side[task].present else "left out" for side in (earlier, solution)
            ]
            notes[task.name] = [" → ".join(starts)]
    for array in snapshot.declared.values():
        axes = array.labels if isinstance(array, Array) and all(array.labels) else ()
        for variable, (who, *rest) in zip(getattr(array, "flat", ()), product(*axes) if axes else ()):  # type: ignore[arg-type]
            if variable.index in changed:
                where = " ".join(headings(rest, 0)) if rest else ""
                change = " → ".join([shown(value_of(side, variable)) for side in (earlier, solution)])
                notes.setdefault(text_of(who), []).append(f"{where}: {change}".removeprefix(": "))
    return changed, notes
