"""Reads a plan from a workbook or a CSV file, as `reports/sheets.py` writes them and as people then edit them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from math import prod
from typing import Any

from portfolio.formats.sheets.cells import Cell, Matcher, Source
from portfolio.formats.sheets.files import Sheet, Workbook, is_workbook, read_csv
from portfolio.formats.sheets.spelling import fold
from portfolio.formats.sheets.tables import Table, filled
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.locating import axis_of
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.model import Hierarchy
from portfolio.reports.sheets import SINGLES, sheet_names

from .files import Path

_TITLES = 30


def _hits(matcher: Matcher, cells: list[Cell]) -> int:
    count = 0
    for cell in cells:
        with suppress(InputError):
            count += matcher.find(cell) is not None
    return count


class _Reading:
    """Unless the plan must be `whole`, it may have gaps, and rows or columns that the model no longer has."""

    def __init__(self, whole: bool):
        self._whole, self._names = whole, dict[int, Matcher]()
        self.values: dict[str, Any] = {}

    def _place(self, matcher: Matcher, cell: Cell) -> int | None:
        return matcher.place(cell) if self._whole else matcher.find(cell)

    def _take(self, variable: Variable | None, cell: Cell) -> None:
        if variable is None or cell.is_empty and not self._whole:
            return
        if variable.name in self.values:
            raise cell.fault(f"{variable.name} has a value already")
        if cell.is_empty:
            raise cell.fault(f"it is empty, but {variable.name} needs a value")
        if names := variable.symbols:
            if id(names) not in self._names:
                self._names[id(names)] = Matcher(list(names), f"one of {', '.join(list(names)[:12])}")
            self.values[variable.name] = list(names)[self._names[id(names)].place(cell)]
            return
        value = cell.truth() if variable.boolean else cell.number()
        if self._whole and (not isinstance(value, int) or value not in variable.domain):
            raise cell.fault(f"{variable.name} cannot be {quote(value)}")
        self.values[variable.name] = value

    def singles(self, sheet: Sheet, hierarchy: Hierarchy) -> None:
        table = Table(sheet, {"variable", "plan", "value"}, [])
        matcher, column = Matcher(list(hierarchy.named), "a variable"), table.column("value")
        for row in table.rows:
            if (place := self._place(matcher, row.at(table.key))) is not None:
                self._take(hierarchy.variables[place], row.at(column))

    def grid(self, sheet: Sheet, name: str, array: Array) -> None:
        source, width = Source(sheet), max([len(cells) for _, cells in sheet.rows], default=0)
        rows = [
            [Cell(source, n, c, raw) for c, raw in enumerate(cells + [""] * (width - len(cells)))]
            for n, cells in sheet.rows
        ]
        axes = [axis_of(array, number) for number in range(array.ndim)]
        matchers = [Matcher(axis, f"on the axis {quote(axis.name)}") for axis in axes]
        down, across = (
            (matchers, Matcher([name], "the array's name")) if array.ndim == 1 else (matchers[:-1], matchers[-1])
        )
        heads = [
            n for n, (_, cells) in enumerate(sheet.rows[:_TITLES]) if filled(cells) > 1 and _hits(across, rows[n][1:])
        ]
        if not heads:
            for cell in rows[0][len(down) :] if rows else ():
                across.place(cell)  # says what is wrong with the first heading
            raise source.fault(f"there is no header with the columns of {quote(name)}")
        header, body = rows[heads[0]], rows[heads[0] + 1 :]
        used = [
            c for c in range(width) if any(not row[c].is_empty for row in body) or c == 0 and not header[0].is_empty
        ]
        keys, columns = used[: len(down)], []
        for cell in header[keys[-1] + 1 :] if keys else ():
            if not cell.is_empty or cell.column in used:
                columns.append((cell.column, self._place(across, cell)))
        for row, places in self._rows(body, keys, down):
            first = sum([place * prod(array.shape[axis + 1 :]) for axis, place in enumerate(places)])
            for column, place in columns:
                self._take(None if place is None else array.flat[first + place], row[column])

    def _rows(
        self, body: list[list[Cell]], keys: list[int], down: list[Matcher]
    ) -> Iterator[tuple[list[Cell], list[int]]]:
        for row in body:
            places = [self._place(matcher, row[key]) for matcher, key in zip(down, keys)]
            if None not in places:
                yield row, [place or 0 for place in places]


def read_plan(hierarchy: Hierarchy, path: Path, whole: bool) -> dict[str, Any]:
    """Each variable's value by its name."""
    reading, names = _Reading(whole), sheet_names(hierarchy)
    arrays: dict[str, Any] = hierarchy.declared
    if is_workbook(path):
        book = Workbook(path)
        titles = {fold(title): title for title in book.names}
        for name, title in names.items():
            title = titles.get(fold(title)) or (book.names[0] if len(book.names) == len(arrays) == 1 else "")
            if title:
                reading.grid(book.sheet(title), name, arrays[name])
            elif whole:
                raise InputError(f"there is no sheet {quote(names[name])}", os.fspath(path))
        if fold(SINGLES) in titles:
            reading.singles(book.sheet(titles[fold(SINGLES)]), hierarchy)
    else:
        sheet = read_csv(path, {"value"}, None, [])
        listed = any(fold(str(cell)) == "plan[variable]" for _, cells in sheet.rows[:_TITLES] for cell in cells)
        if len(arrays) == len(names) == 1 and not listed:
            reading.grid(sheet, *next(iter(arrays.items())))
        else:
            reading.singles(sheet, hierarchy)
    if hierarchy.variables and not reading.values:
        raise InputError("the plan has a value for none of the variables", os.fspath(path))
    return reading.values
