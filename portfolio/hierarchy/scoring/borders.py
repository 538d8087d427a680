"""Carries a model's sequence rules back over its first day, into the plan that came before.

A sequence rule is one constraint that is repeated along the days, as far as they reach: each day, or each week. It is
repeated backwards for as long as it still touches the new plan. Totals over all days, and rules about one day, stay.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from datetime import date, timedelta
from typing import Any, NamedTuple

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, key_of
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.relations import Automaton, Table
from portfolio.hierarchy.expressions.scope import variables_in
from portfolio.hierarchy.model import Constraint, Hierarchy

Past = Callable[[Variable, date], Operand | None]  # what stood in a variable's place on an earlier day


class _Cell(NamedTuple):
    line: tuple[str, int]  # the array, and the place of the line's first item
    day: int
    days: int
    first: date
    stride: int


def dated_arrays(hierarchy: Hierarchy) -> list[tuple[str, int]]:
    """The arrays that have an axis of days in a row, each with that axis's number."""
    found = []
    for name, array in hierarchy.declared.items():
        for number, axis in enumerate(array.labels if isinstance(array, Array) else ()):
            days = list(map(key_of, axis)) if isinstance(axis, Axis) else []
            if days and type(days[0]) is date and days == [days[0] + timedelta(n) for n in range(len(days))]:
                found.append((name, number))
    if not found:
        raise InputError("a previous plan needs an array along dates that follow each other, and the model has none")
    return found


def _cells(hierarchy: Hierarchy) -> dict[int, _Cell]:
    cells = {}
    for name, number in dated_arrays(hierarchy):
        array = hierarchy[name]
        days, stride = array.shape[number], array.size
        for size in array.shape[: number + 1]:
            stride //= size or 1
        for place, variable in enumerate(array.flat):
            day = place // stride % days
            line = name, place - day * stride
            cells[variable.index] = _Cell(line, day, days, key_of(array.labels[number][0]), stride)
    return cells


def _shape(item: Operand, cells: dict[int, _Cell], first: int) -> Hashable:
    if isinstance(item, Variable):
        return (cells[item.index].line, cells[item.index].day - first) if item.index in cells else item.name
    if not isinstance(item, Expr):
        return item
    data = item.data.rows if isinstance(item.data, Table) else item.data
    data = (data.transitions, data.finals) if isinstance(data, Automaton) else data
    return item.op, data, *[_shape(arg, cells, first) for arg in item.args]


def _moved(item: Operand, move: Callable[[Variable], Operand | None]) -> Operand | None:
    if isinstance(item, Variable):
        return move(item)
    if not isinstance(item, Expr) or not item.args:
        return item
    args: Any = tuple([_moved(arg, move) for arg in item.args])
    return None if any(arg is None for arg in args) else Expr(item.op, args, item.data)


def across_the_border(hierarchy: Hierarchy, past: Past) -> tuple[list[Constraint], int]:
    """The further constraints, and how many could not be stated, because the earlier plan lacks a value."""
    cells, runs = _cells(hierarchy), dict[Hashable, tuple[dict[int, Constraint], int, _Cell]]()
    for c in hierarchy.constraints:
        own = [] if c.sense else [cells[v.index] for v in variables_in(c.expr) if v.index in cells]
        if own and (span := max([cell.day for cell in own]) - (first := min([cell.day for cell in own]))):
            key = c.level, c.weight, _shape(c.expr, cells, first)
            runs.setdefault(key, ({}, span, own[0]))[0][first] = c
    found, lacking = [], 0
    for starts, span, sample in runs.values():
        first, last = min(starts), sample.days - 1 - span
        step = 1 if first + 1 in starts else 7
        if len(starts) < 2 or first >= step or sorted(starts) != list(range(first, last + 1, step)):
            continue
        for back in range(step, first + span + 1, step):

            def move(variable: Variable, back: int = back) -> Operand | None:
                if (cell := cells.get(variable.index)) is None:
                    return variable
                if cell.day < back:
                    return past(variable, cell.first + timedelta(cell.day - back))
                earlier: Variable = hierarchy[cell.line[0]].flat[cell.line[1] + (cell.day - back) * cell.stride]
                return earlier

            c, expr = starts[first], _moved(starts[first].expr, move)
            lacking += expr is None
            if expr is not None:
                label = c.label and f"{c.label} (the same, {back} day{'s' * (back > 1)} earlier)"
                found.append(c._replace(expr=expr, label=label))
    return found, lacking
