"""A plan as rows of cells and as CSV, which `saved/plans.py` reads again. Users' text never becomes a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import count, product
from typing import Any

from portfolio.formats.sheets.files import guarded
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import text_of
from portfolio.hierarchy.axes.locating import axis_of
from portfolio.hierarchy.axes.sparse import keys_of
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.expressions.numbers import Clock
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.routes.fleet import Fleet
from portfolio.result import Result, plain_number
from portfolio.saved.codec import EXACT, Codec, spellings

from .itineraries import has_own_places, itineraries
from .terminal import printable

SINGLES, LISTED = "Values", "plan[variable]"
OWN_SHEETS = ("Score", "Violations", "Schedule", SINGLES)
ROWS, _COLUMNS = 1_048_576, 16_000


def free_title(name: str, taken: set[str], first: int = 2) -> str:
    """As near to a name as Excel allows. It joins those that are `taken`, in lower case."""
    title = wanted = re.sub(r"[\[\]:*?/\\]|^'|'$", "_", printable(name)[:31])
    numbers = count(first)
    while title.lower() in taken:
        title = f"{wanted[:24]} {next(numbers)}"
    taken.add(title.lower())
    return title


def sheet_names(hierarchy: Hierarchy) -> dict[str, str]:
    """For each fleet, and each other array that fits a sheet: its own name, as far as Excel allows that."""
    names: dict[str, str] = {}
    taken = {"history", *map(str.lower, OWN_SHEETS)}  # Excel keeps "History" for itself
    in_fleets = {id(variable) for fleet in hierarchy.fleets.values() for variable in fleet.variables()}
    for name, array in (hierarchy.fleets | hierarchy.declared).items():
        fits = isinstance(array, Array) and array.size and (array.ndim == 1 or array.shape[-1] < _COLUMNS)
        if isinstance(array, Fleet) or fits and id(getattr(array, "flat", [None])[0]) not in in_fleets:
            names[name] = free_title(name, taken, len(names) + 1)
    return names


def key_columns(array: Any) -> list[str]:
    """The titles of the columns that name the rows of an array's sheet."""
    if isinstance(array, Fleet):
        return ["vehicle", "order", "stop"]
    if keys := keys_of(array):
        return list(keys.parts)
    return [labels.name if labels else "index" for labels in array.labels[: max(1, array.ndim - 1)]]


def only_array(hierarchy: Hierarchy) -> str | None:
    """The name of the array or the fleet that is all there is to a plan, if there is one."""
    names = sheet_names(hierarchy)
    fleets = [len(fleet.variables()) for fleet in hierarchy.fleets.values()]
    alone = fleets == [len(hierarchy.variables)] or len(hierarchy.declared) == 1
    return next(iter(names)) if len(names) == 1 and alone else None


class Cells:
    """A solution as rows of cells. A variable's cell is a pair of its value and its index."""

    def __init__(self, result: Result):
        self._result = result
        self._hierarchy, self._values = result.snapshot.stated, result.values
        self._names: dict[int, dict[int, Any]] = {}

    def _of(self, variable: Variable | None) -> Any:
        if variable is None or self._values is None:
            return None
        value: Any = int(self._values[variable.index])
        if variable.index in self._hierarchy.clocks and value >= 0:
            return Clock(value), variable.index
        if names := variable.symbols:
            if id(names) not in self._names:
                self._names[id(names)] = dict(zip(map(int, names.values()), Codec(list(names)).cells))
            value = self._names[id(names)][value]
        return str(value) if isinstance(value, int) and abs(value) >= EXACT else value, variable.index

    def grid(self, name: str) -> Iterator[list[Any]]:
        """A header, and a row of labels and values for each place on all axes but the last, or for each key."""
        array = self._hierarchy[name]
        titles = [spellings([title])[0] for title in key_columns(array)]
        if isinstance(array, Fleet):
            yield [*titles, *["at"] * has_own_places(array), *spellings(list(array.quantities))]
            yield from self._calls(array) if self._values is not None else ()
            return
        if keys := keys_of(array):
            cells = [dict(zip(side, Codec(side).cells)) for side in keys.sides]
            yield [*titles, *spellings([name])]
            for variable, *row_keys in zip(array.flat, *keys.columns):
                yield [*[own[label] for own, label in zip(cells, row_keys)], self._of(variable)]
            return
        axes = [axis_of(array, number) for number in range(array.ndim)]
        sides = [Codec(axis).cells for axis in axes]
        across, down = (spellings([name]), sides) if array.ndim == 1 else (sides[-1], sides[:-1])
        yield [*titles, *across]
        for row, labels in enumerate(product(*down)):
            yield [*labels, *map(self._of, array.flat[row * len(across) : (row + 1) * len(across)])]

    def _calls(self, fleet: Fleet) -> Iterator[list[Any]]:
        vehicles, stops = Codec([*fleet.vehicles, fleet.nobody]).cells, Codec(fleet.stops).cells
        for vehicle, _, calls in itineraries(self._result, fleet):
            for node, order, name, amounts, _ in calls if vehicle is None or len(calls) > 2 else ():
                own = node < len(stops)
                place = [text_of(fleet.sites[node]) if own else None] * has_own_places(fleet)
                cells = [
                    (plain_number(n), each.variables[node].index) for n, each in zip(amounts, fleet.quantities.values())
                ]
                driver = vehicles[-1 if vehicle is None else vehicle]
                driver = (driver, fleet.vehicle.flat[node].index) if own else driver
                yield [driver, order, stops[node] if own else name, *place, *cells]

    def singles(self, arrays: Any) -> list[list[Any]]:
        """A row for each variable that is not in one of some arrays."""
        wholes = [self._hierarchy[name] for name in arrays]
        shown = {id(cell) for each in wholes for cell in (each.variables() if isinstance(each, Fleet) else each.flat)}
        if len(shown - {id(None)}) == len(self._hierarchy.variables):
            return []
        pairs = zip(Codec(list(self._hierarchy.named)).cells, self._hierarchy.variables)
        return [[name, self._of(variable)] for name, variable in pairs if id(variable) not in shown]


def corner(name: str, title: str) -> str:
    return f"{spellings([name])[0]}[{title}]"


def as_csv(result: Result) -> str:
    """The grid, if there is one array and nothing else, and otherwise a line for each variable."""
    cells, name = Cells(result), only_array(result.snapshot.stated)
    if name is not None:
        rows = list(cells.grid(name))
        rows[0][0] = corner(name, rows[0][0])
    else:
        rows = [[LISTED, "value"], *cells.singles(())]
    file = io.StringIO()
    writer = csv.writer(file)
    for row in rows if result.values is not None else rows[:1]:
        values = [cell[0] if isinstance(cell, tuple) else cell for cell in row]
        writer.writerow([guarded(value) if isinstance(value, str) else value for value in values])
    return "\ufeff" + file.getvalue()
