"""Reads a plan from a workbook or a CSV file, as it was written and as people then edit it."""

from __future__ import annotations

import os
from contextlib import suppress
from math import prod
from operator import getitem
from typing import Any

from portfolio.formats.sheets.cells import Cell, Source
from portfolio.formats.sheets.files import Sheet, is_workbook, read_csv
from portfolio.formats.sheets.footers import filled
from portfolio.formats.sheets.spelling import fold
from portfolio.formats.sheets.workbooks import Workbook
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import text_of
from portfolio.hierarchy.axes.locating import axis_of
from portfolio.hierarchy.axes.sparse import keys_of
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.routes.fleet import Fleet
from portfolio.hierarchy.scoring.borders import dated_arrays
from portfolio.reports.sheets import LISTED, SINGLES, corner, key_columns, only_array, sheet_names

from .codec import Codec, spellings
from .files import Path
from .routes import routes_in

_TITLES = 30
_ROOM = 200_000  # variables for which the usual limits on a sheet are enough


def _hits(codec: Codec, cells: list[Cell]) -> int:
    count = 0
    for cell in cells:
        with suppress(InputError):
            count += codec.find(cell) is not None
    return count


def _cells(sheet: Sheet) -> list[list[Cell]]:
    source, width = Source(sheet), max([len(cells) for _, cells in sheet.rows], default=0)
    return [
        [Cell(source, number, column, raw) for column, raw in enumerate(cells + [""] * (width - len(cells)))]
        for number, cells in sheet.rows
    ]


class SavedPlan:
    """Unless it must be `whole`, a plan may have gaps, and rows or columns that the model no longer has."""

    def __init__(self, hierarchy: Hierarchy, path: Path, whole: bool, sheet: str | None = None):
        """A `sheet` of another name may be given, for the one array that has dates."""
        self._hierarchy, self._whole, self._names = hierarchy, whole, dict[int, Codec]()
        self.values: dict[str, Any] = {}  # by the variables' names
        self.others: dict[str, Any] = {}  # the same for the cells that are no variable of the model
        self._strays: dict[str, Cell] = {}
        room = 1 + len(hierarchy.variables) // _ROOM
        if sheet is not None:
            self._grid(Workbook(path, room).sheet_called(sheet), dated_arrays(hierarchy)[0][0])
        elif is_workbook(path):
            self._workbook(Workbook(path, room))
        else:
            self._csv(path, room)

    @property
    def notices(self) -> list[str]:
        if not self._strays:
            return []
        names = ", ".join(map(quote, list(self._strays)[:8])) + ", ..." * (len(self._strays) > 8)
        return [str(next(iter(self._strays.values())).fault(f"left out, as the model does not have them: {names}"))]

    def _workbook(self, book: Workbook) -> None:
        names = sheet_names(self._hierarchy)
        retyped = {fold(title): title for title in book.names if title not in (SINGLES, *names.values())}

        def found(title: str) -> str | None:
            return title if title in book.names else retyped.pop(fold(title), None)

        for name, wanted in names.items():
            if title := found(wanted) or (
                book.names[0] if len(book.names) == 1 and only_array(self._hierarchy) else None
            ):
                self._grid(book.sheet(title), name)
            elif self._whole:
                raise InputError(f"there is no sheet {quote(wanted)}", book.file)
        if title := found(SINGLES):
            self._singles(book.sheet(title))

    def _csv(self, path: Path, room: int) -> None:
        name, corners = only_array(self._hierarchy), set()
        if name is not None:
            corners = {fold(corner(name, spellings(key_columns(self._hierarchy[name])[:1])[0]))}
        sheet = read_csv(path, {"value", LISTED, *corners}, None, [], room)
        words = {fold(str(cell)) for _, cells in sheet.rows[:_TITLES] for cell in cells}
        if name is not None and (LISTED not in words or words & corners):
            self._grid(sheet, name)
        else:
            self._singles(sheet)

    def _place(self, codec: Codec, cell: Cell, lenient: bool = False) -> int | None:
        """A `lenient` heading may be of the planner's own column, unless it is a date."""
        if self._whole and not (lenient and not cell.is_date):
            return codec.place(cell)
        with suppress(InputError):  # a note beside dates is no date
            if (place := codec.find(cell)) is not None:
                return place
        if cell.is_date:
            cell.moment()  # one that could mean two days is an error
        if not cell.is_empty:
            self._strays.setdefault(str(cell), cell)
        return None

    def _take(self, variable: Variable | None, cell: Cell) -> None:
        if variable is None or cell.is_empty and not self._whole:
            return
        if variable.name in self.values:
            raise cell.fault(f"{variable.name} has a value already")
        if cell.is_empty:
            raise cell.fault(f"it is empty, but {variable.name} needs a value")
        if names := variable.symbols:
            if id(names) not in self._names:
                self._names[id(names)] = Codec(list(names), f"one of {', '.join(list(names)[:12])}")
            self.values[variable.name] = list(names)[self._names[id(names)].place(cell)]
            return
        value = cell.truth() if variable.boolean else cell.number()
        if self._whole and (not isinstance(value, int) or value not in variable.domain):
            raise cell.fault(f"{variable.name} cannot be {quote(value)}")
        self.values[variable.name] = value

    def _keep_aside(self, name: str, cell: Cell) -> None:
        with suppress(InputError):
            if not cell.is_empty:
                self.others[name] = int(str(cell)) if str(cell).removeprefix("-").isdecimal() else str(cell)

    def _singles(self, sheet: Sheet) -> None:
        rows, codec = _cells(sheet), Codec(list(self._hierarchy.named), "a variable")
        for place, (_, cells) in enumerate(sheet.rows[:_TITLES]):
            words = [fold(text_of(cell)) for cell in cells]
            if "value" in words and filled(cells) > 1:
                column, body = words.index("value"), rows[place + 1 :]
                keys = [n for n, word in enumerate(words) if word and n != column]
                key = next((n for n in keys if words[n] in (LISTED, "variable")), keys[0])
                break
        else:
            raise Source(sheet).fault("there is no header with the columns 'variable' and 'value'")
        for row in body:
            if (found := self._place(codec, row[key])) is None:
                self._keep_aside(str(row[key]), row[column])
            else:
                self._take(self._hierarchy.variables[found], row[column])

    def _grid(self, sheet: Sheet, name: str) -> None:
        array, rows = self._hierarchy[name], _cells(sheet)
        if isinstance(array, Fleet):
            self.values |= routes_in(array, rows, Source(sheet), self._place, self._whole)
            return
        assert isinstance(array, Array)
        sparse = keys_of(array)
        axes = sparse.sides if sparse else [axis_of(array, number) for number in range(array.ndim)]
        codecs = [Codec(axis, f"on the axis {quote(axis.name)}") for axis in axes]
        down, across = (codecs, Codec([name], "the array's name")) if array.ndim == 1 else (codecs[:-1], codecs[-1])
        wide = [n for n, (_, cells) in enumerate(sheet.rows[:_TITLES]) if filled(cells) > 1 or len(cells) > 1]
        heads = [n for n in wide if _hits(across, rows[n][1:])]
        heads = heads or ([] if self._whole else [n for n in wide if any(c.is_date for c in rows[n][1:])] or wide)
        if not heads:
            for cell in rows[0][len(down) :] if rows else ():
                across.place(cell)  # says what is wrong with the first heading
            raise Source(sheet).fault(f"there is no header with the columns of {quote(name)}")
        header, body = rows[heads[0]], rows[heads[0] + 1 :]
        used = [
            c for c, top in enumerate(header) if any(not row[c].is_empty for row in body) or not (c or top.is_empty)
        ]
        keys = used[: len(down)]
        tops = [cell for cell in header[keys[-1] + 1 :] if not cell.is_empty or cell.column in used] if keys else []
        shown = {fold(text) for text in spellings(list(self._hierarchy.views))}
        tops = [top for top in tops if fold(text_of(top._raw)) not in shown or _hits(across, [top])]
        columns = [(top, self._place(across, top, lenient=True)) for top in tops]
        for row in body:
            if keys and fold(text_of(row[keys[0]]._raw)) in shown and not _hits(down[0], [row[keys[0]]]):
                continue
            places = [self._place(codec, row[key]) for codec, key in zip(down, keys)]
            known = [place for place in places if place is not None]
            first: int | None = sum([place * prod(array.shape[axis + 1 :]) for axis, place in enumerate(known)])
            if len(known) < len(down):
                first = None
            elif sparse and (first := sparse.places.get(pair := tuple(map(getitem, axes, known)))) is None:
                if self._whole:
                    raise row[keys[0]].fault(f"{quote(text_of(pair))} is not among the keys of {quote(name)}")
                self._strays.setdefault(text_of(pair), row[keys[0]])
            for top, place in columns:
                if place is not None and first is not None:
                    self._take(array.flat[first + place], row[top.column])
                elif place is not None or array.ndim > 1 and not top.is_empty:
                    labels = [
                        str(row[key]) if p is None else text_of(axis[p]) for key, p, axis in zip(keys, places, axes)
                    ]
                    labels += [text_of(top.moment()) if top.is_date else str(top)] * (array.ndim > 1)
                    labels = [", ".join(labels)] if sparse else labels
                    self._keep_aside(name + "".join([f"[{label}]" for label in labels]), row[top.column])


def read_plan(hierarchy: Hierarchy, path: Path, whole: bool) -> SavedPlan:
    plan = SavedPlan(hierarchy, path, whole)
    if hierarchy.variables and not plan.values:
        raise InputError("the plan has a value for none of the variables", os.fspath(path))
    return plan
