"""What tables, dates and named axes mean in `.hier`. It is loaded only for a model that has any."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from difflib import get_close_matches
from typing import Any

from portfolio.formats.sheets import spelling
from portfolio.formats.sheets.cells import Cell, Matcher, Source, labels_in
from portfolio.formats.sheets.files import Sheet
from portfolio.formats.sheets.spelling import fold
from portfolio.formats.sheets.tables import Row, Table
from portfolio.hierarchy import limits
from portfolio.hierarchy.axes.labels import Axis, is_date, text_of
from portfolio.hierarchy.containers import Members
from portfolio.hierarchy.errors import InputError, quote, unknown
from portfolio.hierarchy.expressions.expr import Expr, Operand, constant, operand
from portfolio.hierarchy.expressions.names import Names, Symbol
from portfolio.hierarchy.expressions.numbers import Truth
from portfolio.hierarchy.expressions.operators import COMPARISONS

_OF_A_DATE: dict[str, Any] = {
    "weekday": date.weekday,
    "weekend": lambda day: Truth(day.weekday() > 4),
    "week": lambda day: day.isocalendar().week,
}
_OF_A_DATE |= {part: lambda day, part=part: getattr(day, part) for part in ("day", "month", "year")}
_LONGEST = 100_000  # days in a range


class Column(list[Any]):
    """Its cells. A name as an index means the row that has it as its name."""

    def __init__(self, table: Table, place: int):
        super().__init__([row.at(place) for row in table.rows])
        self.table = table


def date_of(value: Any) -> date:
    if isinstance(value, Cell):
        return value.date()
    found: date = value if is_date(value) else spelling.day(text_of(value))
    return found


def dates(first: Any, last: Any) -> list[date]:
    start, end = date_of(first), date_of(last)
    limits.within((end - start).days, _LONGEST, "the number of days")
    return Members([start + timedelta(days) for days in range((end - start).days + 1)])


def is_dated(value: Any) -> bool:
    return is_date(value) or isinstance(value, Cell) and value.is_date


def _date_sum(signs: Sequence[str], values: Sequence[Any], number: Any) -> Any:
    """A date and some days make a date, and two dates' difference is days."""
    terms = [(-1 if sign == "-" else 1, value) for sign, value in zip(signs, values)]
    days = sum(
        [s * (date_of(v).toordinal() if is_dated(v) else constant(number(v), "a number of days")) for s, v in terms]
    )
    count = sum([sign for sign, value in terms if is_dated(value)])
    if count not in (0, 1) or count and not 0 < days <= date.max.toordinal():
        raise InputError("add days to a date, or take one date from another")
    return date.fromordinal(days) if count else days


def _field(value: Any, name: str) -> Any:
    if isinstance(value, Table):
        return Column(value, value.column(name))
    if isinstance(value, Row):
        return value.at(value.table.column(name))
    if not isinstance(value, Cell) and not is_date(value):
        raise InputError(f"{quote(value)} is not a task, a table, a row or a date, so it has no .{name}")
    if name.lower() not in _OF_A_DATE:
        raise unknown("part of a date", name, _OF_A_DATE)
    return _OF_A_DATE[name.lower()](date_of(value))


def axis(name: str, items: list[Any]) -> Axis:
    items = [item.at(item.table.key) if isinstance(item, Row) else item for item in items]
    if items and all(isinstance(item, Cell) for item in items):
        return Axis.declare(name, labels_in(items))
    return Axis.declare(
        name, [item.value() if isinstance(item, Cell) else getattr(item, "name", item) for item in items]
    )


def unique(items: Any) -> list[Any]:
    """Each once, where it first stands. Empty cells are left out."""
    found: dict[str, Any] = {}
    for item in items:
        found.setdefault(fold(text_of(date_of(item)) if is_dated(item) else str(getattr(item, "name", item))), item)
    return [item for key, item in found.items() if key]


class Planning:
    def __init__(self) -> None:
        self._matchers: dict[int, tuple[object, Matcher]] = {}
        self._tested: dict[tuple[int, int], tuple[dict[str, Cell], set[str]]] = {}  # a column's cells, and the words

    field = staticmethod(_field)

    def sum(self, signs: Sequence[str], values: Sequence[Any]) -> Any:
        """None unless there is a date among them."""
        return _date_sum(signs, values, lambda value: self.beside(value, None)) if any(map(is_dated, values)) else None

    def span(self, first: Any, last: Any) -> list[date] | None:
        return dates(first, last) if is_dated(first) or is_dated(last) else None

    def families(self, items: Any) -> Any:
        return (
            [item.value() if isinstance(item, Cell) else item for item in items] if isinstance(items, list) else items
        )

    def data(self, items: list[Any]) -> Any:
        """A list to stand beside an array. A table's column lines up by the names of the rows."""
        if not isinstance(items, Column):
            return self.beside(items, None)
        return dict(zip(labels_in([row.at(items.table.key) for row in items.table.rows]), self.beside(items, None)))

    def _matcher(self, owner: object, labels: Sequence[Any], what: str) -> Matcher:
        if id(owner) not in self._matchers:
            self._matchers[id(owner)] = owner, Matcher(labels, what)
        return self._matchers[id(owner)][1]

    def place(self, axis: Axis, key: Any) -> int:
        key = key.at(key.table.key) if isinstance(key, Row) else key
        if isinstance(key, Cell):
            return self._matcher(axis, axis, f"on the axis {quote(axis.name)}").place(key)
        return axis.place(key)

    def symbol(self, names: Names, cell: Cell) -> Symbol:
        shown = ", ".join(list(names)[:12]) + ", ..." * (len(names) > 12)
        return list(names.values())[self._matcher(names, list(names), f"one of {shown}").place(cell)]

    def beside(self, value: Any, names: Names | None) -> Any:
        """The cells in a value as constants: names if they stand beside some, and otherwise numbers."""
        if isinstance(value, list):
            items = [self.beside(item, names) for item in value]
            return Members(items) if isinstance(value, Members) else items
        if not isinstance(value, Cell):
            return value
        if names:
            return self.symbol(names, value)
        return Truth(value.truth()) if fold(str(value)) in ("true", "false", "yes", "no") else operand(value.number())

    def look_up(self, target: Table | Row, key: Any) -> Any:
        """A table's row by its name, or a row's cell by its heading."""
        key = key.at(key.table.key) if isinstance(key, Row) else key
        if isinstance(key, Expr):
            raise InputError(
                "a variable cannot choose a row or a heading; look it up in a column, as in shifts.hours[x]"
            )
        if isinstance(target, Row):
            table = target.table
            if is_dated(key) and date_of(key) in table.dated_columns:
                return target.at(table.dated_columns[date_of(key)])
            return target.at(table.column(text_of(key)))
        if isinstance(key, Cell):
            return target.rows[target.keys.place(key)]
        if (found := target.keys.find(Cell(Source(Sheet("", None, [])), 0, 0, text_of(key)))) is None:
            raise target.source.fault(f"there is no row for {quote(text_of(key))}")
        return target.rows[found]

    def by_name(self, column: Column, names: Names) -> dict[str, Any]:
        return {name: self.beside(self.look_up(column.table, name).at(column[0].column), None) for name in names}

    def compare(self, op: str, left: Any, right: Any) -> Operand:
        """Two constants, of which one is a cell, a text or a date."""
        pair = [side.at(side.table.key) if isinstance(side, Row) else side for side in (left, right)]
        words = [side for side in pair if isinstance(side, str | Symbol)]
        cells = [side for side in pair if isinstance(side, Cell)]
        if "" in words or len(cells) == 2 and any(cell.is_empty for cell in cells):
            keys: list[Any] = [text_of(side) for side in pair]
        elif any(map(is_dated, pair)):
            keys = list(map(date_of, pair))
        elif any(isinstance(side, bool | Truth) for side in pair):
            keys = [side.truth() if isinstance(side, Cell) else side for side in pair]
        elif not words and (len(cells) < 2 or op not in ("==", "!=") or all(cell.is_number for cell in cells)):
            keys = [side.number() if isinstance(side, Cell) else getattr(side, "data", side) for side in pair]
        elif op in ("==", "!="):
            keys = [fold(text_of(side)) for side in pair]
            for cell in cells if words else ():
                seen, tested = self._tested.setdefault((id(cell.source), cell.column), ({}, set()))
                seen.setdefault(fold(str(cell)), cell)
                tested.add(fold(text_of(words[0])))
        else:
            raise InputError("texts can only be compared with == and !=")
        return Truth(COMPARISONS[op](*keys))

    def near_misses(self) -> Iterator[str]:
        """The cells that are nearly a word that the model tests them for."""
        for seen, tested in self._tested.values():
            for text, cell in seen.items():
                close = [] if text in tested else get_close_matches(text, tested, 1, 0.82)
                if close and not any(map(str.isdigit, text)) and text[:-1] != close[0][:-1]:
                    yield str(
                        cell.fault(f"{quote(cell)} is not {quote(close[0])}, which the model asks for; is it a slip?")
                    )
