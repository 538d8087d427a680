"""A table's columns as labelled data. Their labels are the names of the rows, spelt as the partner has them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from portfolio.formats.sheets.cells import Cell, Matcher, rough_names
from portfolio.formats.sheets.tables import Row, Table
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, Keys
from portfolio.hierarchy.containers import Labelled
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.domain import Domain


class _Spelt(Keys):
    """Labels that are already spelt as their partner's."""


def _spelt(cells: Sequence[Cell], other: Keys) -> _Spelt:
    whole = getattr(other, "whole", other)
    matcher, names = Matcher(whole, ""), rough_names(cells)
    for number, cell in enumerate(cells):
        with suppress(InputError):
            if (place := matcher.find(cell)) is not None:
                names[number] = whole[place]
    return _Spelt(names)


class Headings(Keys):
    """Of a grid's columns."""

    cells: Sequence[Cell] = ()

    def part(self, places: Iterable[int], by_position: bool = True) -> Self:
        places = list(places)
        found = super().part(places)
        found.cells = [self.cells[place] for place in places]
        return found

    def facing(self, other: Keys) -> Keys:
        return self if isinstance(other, _Spelt) else _spelt(self.cells, other)


class RowNames(Keys):
    """Of some rows of a table. They are `loose` where they only stand for the rounds of a loop over those rows."""

    table: Table
    rows: Sequence[Row]
    key: int
    column: int | None  # that has the data

    @classmethod
    def made(cls, table: Table, rows: Sequence[Row], column: int | None, name: str = "") -> Self:
        """Unless the model has said what names the rows, it is the first column but the one that has the data."""
        others = [cell.column for cell in table.header if cell.column != column and not cell.is_empty]
        is_data = column == table.key and not table.has_key and others and rows and rows[0].at(column).is_number
        key = others[0] if is_data else table.key
        names = table.names(key)
        found = cls.of(name, [names[row.number] for row in rows])
        vars(found).update(table=table, rows=rows, key=key, column=column, loose=column is None)
        return found

    def part(self, places: Iterable[int], by_position: bool = True) -> Self:
        places = list(places)
        found = super().part(places)
        vars(found).update(table=self.table, rows=[self.rows[p] for p in places], key=self.key)
        found.column, found.loose = self.column, self.loose
        return found

    def numbered_as(self, values: Domain) -> RowNames:
        """By the column that has just the values of some variable, if nothing has said what names the rows."""
        table = self.table
        for column in [] if table.has_key or values.size != len(self) else [self.key, *range(len(table.header))]:
            names = [table.names(column)[row.number] for row in self.rows]
            if column != self.column and set(names) == set(values) and (values.low or column == self.key):
                found = self.of(self.name, names)
                vars(found).update(table=table, rows=self.rows, key=column, column=self.column)
                return found
        return self

    def goes_with(self, other: Keys) -> bool:
        if self.name:
            return super().goes_with(other)
        if _origin(other)[0] is self.table:
            return True
        columns = [cell.column for cell in self.table.headed(other.name)] if other.name else []
        return self.table.key in columns or bool(columns) and not self.table.has_key

    def _candidates(self, other: Keys) -> list[int]:
        """The columns that could name these rows as the other's labels do, the likeliest first."""
        table, heading = _origin(other)
        headed = [cell.column for name in (heading, other.name) if name for cell in self.table.headed(name)]
        stated = [self.table.key] * (self.table.has_key and table is not self.table)
        return list(dict.fromkeys([*stated, *headed, self.key, self.table.key]))

    def facing(self, other: Keys) -> Keys | None:
        if isinstance(other, _Spelt):
            return self
        found: Keys
        if isinstance(other, RowNames) and other.table is self.table:
            theirs = dict(zip(other.rows, other))
            found = _Spelt([theirs.get(row, own) for row, own in zip(self.rows, self)])
            if theirs.keys() == set(self.rows):
                return found
        else:
            tries = [_spelt([row.at(column) for row in self.rows], other) for column in self._candidates(other)]
            found = max(tries, key=lambda each: len(each.places.keys() & other.places.keys()))
            if len(found) == len(other) == len(found.places) and found.places.keys() == other.places.keys():
                return found
        apart = found.places.keys().isdisjoint(other.places)
        if not isinstance(other, Axis):
            return None if other.loose or self.loose else found
        whole = other.whole
        counts = whole.is_numeric and not whole.origin and not whole.siblings and (apart or whole[0] == 0)
        return None if self.loose and apart or counts and whole == tuple(range(whole[0], whole[-1] + 1)) else found


def _origin(labels: Keys) -> tuple[Table | None, str]:
    """The table that some labels come from, and the heading of their column."""
    origin = (labels.table, labels.key) if isinstance(labels, RowNames) else None
    origin = labels.whole.origin if isinstance(labels, Axis) else origin
    return (origin[0], str(origin[0].header[origin[1]])) if origin else (None, "")


def key_for(table: Table, other: Table | None, column: int, default: int) -> int:
    """The column that has the names of another table's rows: that with the same heading, unless the model has said."""
    if table.has_key or other is None or other is table or column != other.key:
        return table.key if table.has_key else default
    return next((cell.column for cell in table.headed(str(other.header[column]))), default)


class Column(Labelled):
    """Its cells. A name as an index means the row that has it as its name."""

    def __init__(self, table: Table, place: int):
        super().__init__([row.at(place) for row in table.rows], RowNames.made(table, table.rows, place))
        self.table, self.place = table, place


def for_rows(values: list[Any], rounds: list[Any]) -> list[Any]:
    """The list that a loop has made. If it went over the rows of a table, or their cells, it has their names."""
    rows = [
        each.source.table.numbered.get(each.row) if isinstance(each, Cell) and each.source.table else each
        for each in rounds
    ]
    if rows and all(isinstance(row, Row) and row.table is rows[0].table for row in rows):
        return Labelled(values, RowNames.made(rows[0].table, rows, None))
    return values


def grid(table: Table) -> Labelled:
    """A whole table, by the names of its rows and the headings of its other columns."""
    cells = [cell for cell in table.header if cell.column != table.key and not cell.is_empty]
    headings = Headings(rough_names(cells))
    headings.cells = cells
    rows = [Labelled([row.at(cell.column) for cell in cells], headings) for row in table.rows]
    return Labelled(rows, RowNames.made(table, table.rows, -1))


def along(data: Any, axis: Any) -> Any:
    """A column that says which axis it is meant for."""
    labels = data.labels[0] if isinstance(data, Array) and data.ndim == 1 else getattr(data, "labels", None)
    if not isinstance(labels, RowNames) or not isinstance(name := getattr(axis, "name", axis), str):
        raise InputError('along takes a column of a table and the name of an axis, as in along(staff.rate, "nurse")')
    named = labels.part(range(len(labels)))
    named.name, named.loose = name, False
    return Array(list(data), (len(named),), (named,))
