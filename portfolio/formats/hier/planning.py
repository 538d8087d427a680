"""What tables, dates and named axes mean in `.hier`. It is loaded only for a model that has any."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from portfolio.formats.sheets import spelling
from portfolio.formats.sheets.cells import Cell, Matcher, Source, labels_in
from portfolio.formats.sheets.files import Sheet
from portfolio.formats.sheets.spelling import fold
from portfolio.formats.sheets.tables import Row, Table
from portfolio.hierarchy import limits
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, is_date, text_of
from portfolio.hierarchy.containers import Labelled, Members, refilled
from portfolio.hierarchy.errors import InputError, quote, unknown
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, constant, operand
from portfolio.hierarchy.expressions.names import Names, Symbol
from portfolio.hierarchy.expressions.numbers import Clock, Truth
from portfolio.hierarchy.expressions.operators import COMPARISONS

from .columns import Column, RowNames, for_rows, grid, key_for
from .slips import Slips
from .times import Times, same_unit, time_in

_OF_A_DATE: dict[str, Any] = {
    "weekday": date.weekday,
    "weekend": lambda day: Truth(day.weekday() > 4),
    "week": lambda day: day.isocalendar().week,
}
_OF_A_DATE |= {part: lambda day, part=part: getattr(day, part) for part in ("day", "month", "year")}
_LONGEST = 100_000  # days in a range


def moment_of(value: Any) -> date:
    if isinstance(value, Cell):
        return value.moment()
    found: date = value if is_date(value) else spelling.moment(text_of(value))
    return found


def date_of(value: Any) -> date:
    found = moment_of(value)
    return found.date() if isinstance(found, datetime) else found


def _in_time(pair: Sequence[Any]) -> list[date]:
    """Two moments if both have a time of day. Beside a day, a moment stands for its own day."""
    moments = list(map(moment_of, pair))
    timed = [
        isinstance(moment, datetime) or isinstance(side, Cell) and side.source.kind_of(side.column)[1]
        for side, moment in zip(pair, moments)
    ]
    if all(timed):
        return [each if isinstance(each, datetime) else datetime.combine(each, time()) for each in moments]
    return list(map(date_of, pair))


def dates(first: Any, last: Any) -> list[date]:
    start, end = date_of(first), date_of(last)
    limits.within((end - start).days, _LONGEST, "the number of days")
    return Members([start + timedelta(days) for days in range((end - start).days + 1)])


def is_dated(value: Any) -> bool:
    return is_date(value) or isinstance(value, Cell) and value.has_a_day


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
    if isinstance(value, Cell | spelling.Period) and name.lower() in ("start", "end", "duration"):
        return getattr(value.period() if isinstance(value, Cell) else value, name.lower())
    if not isinstance(value, Cell) and not is_date(value):
        raise InputError(f"{quote(value)} is not a task, a table, a row or a date, so it has no .{name}")
    if name.lower() not in _OF_A_DATE:
        raise unknown("part of a date", name, _OF_A_DATE)
    return _OF_A_DATE[name.lower()](date_of(value))


def axis(name: str, items: list[Any]) -> Axis:
    if items and isinstance(items[0], Row):
        items[0].table.tell_rows_apart()
    items = [item.at(item.table.key) if isinstance(item, Row) else item for item in items]
    if items and all(isinstance(item, Cell) for item in items):
        found = Axis.declare(name, labels_in(items))
        if len({(id(item.source), item.column) for item in items}) == 1 and items[0].source.table:
            found.origin = items[0].source.table, items[0].column
        return found
    return Axis.declare(
        name, [item.value() if isinstance(item, Cell) else getattr(item, "name", item) for item in items]
    )


def unique(items: Any) -> list[Any]:
    """Each once, where it first stands. Empty cells are left out."""
    found: dict[str, Any] = {}
    for item in items:
        found.setdefault(fold(text_of(moment_of(item)) if is_dated(item) else str(getattr(item, "name", item))), item)
    return [item for key, item in found.items() if key]


class Planning:
    def __init__(self) -> None:
        self._matchers: dict[int, tuple[object, Matcher]] = {}
        self.slips = Slips()

    field, for_rows = staticmethod(_field), staticmethod(for_rows)

    def sum(self, signs: Sequence[str], values: Sequence[Any]) -> Any:
        """None unless there is a date among them."""
        return _date_sum(signs, values, lambda value: self.beside(value, None)) if any(map(is_dated, values)) else None

    def span(self, first: Any, last: Any) -> list[date] | None:
        return dates(first, last) if is_dated(first) or is_dated(last) else None

    def times(self, first: Operand, last: Operand) -> Domain:
        return Times([(constant(first, "the end of a range"), constant(last, "the end of a range"))])

    same_unit = staticmethod(same_unit)

    def members(self, value: Any) -> Any:
        """The items that a cell lists, or the minutes of a range of times, which ends just before its end."""
        found = value if isinstance(value, spelling.Period) else spelling.period(str(value))
        if found is None:
            return value.items()
        return Domain([(found.start, found.end - 1), (0, found.end - 1 - 24 * 60)])

    def breaks(self, items: Any) -> Any:
        """Each may be a range of times."""
        items = items.items() if isinstance(items, Cell) else [items] if isinstance(items, str) else items
        if not isinstance(items, list):
            return items
        ranged = [isinstance(item, Cell | str) and spelling.period(str(item)) for item in items]
        return [list(found) if found else self.beside(item, None) for item, found in zip(items, ranged)]

    def families(self, items: Any) -> Any:
        if not isinstance(items, list):
            return items
        return refilled(items, [item.value() if isinstance(item, Cell) else item for item in items])

    def array(self, value: Any) -> Any:
        """A list or a table, to stand beside an array. Its cells stay cells, until their use says what they are."""
        value = grid(value) if isinstance(value, Table) else value
        labels = value.labels if isinstance(value, Labelled) else None
        if not any(isinstance(item, list | Array | Domain) for item in value):
            return Array(list(value), (len(value),), (labels,))
        if all(isinstance(row, Labelled) and row.labels is value[0].labels for row in value):
            return Array(
                [cell for row in value for cell in row], (len(value), len(value[0])), (labels, value[0].labels)
            )
        return Array.of(self.beside(value, None))

    def _matcher(self, owner: object, labels: Sequence[Any], what: str) -> Matcher:
        if id(owner) not in self._matchers:
            self._matchers[id(owner)] = owner, Matcher(labels, what)
        return self._matchers[id(owner)][1]

    def place(self, axis: Axis, key: Any) -> int:
        if isinstance(key, Row):
            table, column = axis.whole.origin or (None, 0)
            key = key.at(key_for(key.table, table, column, key.table.key))
        if isinstance(key, Cell):
            return self._matcher(axis, axis, f"on the axis {quote(axis.name)}").place(key)
        return axis.place(key)

    def symbol(self, names: Names, cell: Cell) -> Symbol:
        shown = ", ".join(list(names)[:12]) + ", ..." * (len(names) > 12)
        return list(names.values())[self._matcher(names, list(names), f"one of {shown}").place(cell)]

    def beside(self, value: Any, names: Names | None) -> Any:
        """The cells in a value as constants: names if they stand beside some, and otherwise numbers."""
        value = grid(value) if isinstance(value, Table) else value
        if isinstance(value, list):
            return refilled(value, [self.beside(item, names) for item in value])
        if isinstance(value, Array) and value.size and isinstance(value.flat[0], Cell):
            return value.map(lambda item: self.beside(item, names))
        if isinstance(value, str) and not names:
            return time_in(value) if spelling.clock(value) is not None else value
        if not isinstance(value, Cell):
            return value
        if names:
            return self.symbol(names, value)
        return Truth(value.truth()) if fold(str(value)) in ("true", "false", "yes", "no") else operand(value.number())

    def look_up(self, target: Table | Row, key: Any, column: int | None = None) -> Any:
        """A table's row by its name, which is likely to be in some `column`; or a row's cell by its heading."""
        key = key.at(key.table.key) if isinstance(key, Row) else key
        if isinstance(key, Expr):
            raise InputError(
                "a variable cannot choose a row or a heading; look it up in a column, as in shifts.hours[x]"
            )
        if isinstance(target, Row):
            table = target.table
            dated = table.dated_columns if is_dated(key) else {}
            if dated and (cells := dated.get(moment_of(key)) or dated.get(date_of(key))):
                if len({target.cells[cell.column] for cell in cells}) > 1:
                    raise cells[1].fault(f"the heading {quote(text_of(date_of(key)))} stands twice")
                return target.at(cells[0].column)
            place = table.column_of_day(date_of(key)) if is_dated(key) and not dated else None
            return target.at(table.column(text_of(key)) if place is None else place)
        column = target.key if column is None or target.has_key else column
        if isinstance(key, Cell):
            return target.rows[target.matcher(key_for(target, key.source.table, key.column, column)).place(key)]
        if (found := target.matcher(column).find(Cell(Source(Sheet("", None, [])), 0, 0, text_of(key)))) is None:
            raise target.source.fault(f"there is no row for {quote(text_of(key))}")
        return target.rows[found]

    def row_place(self, labels: RowNames, key: Any) -> int:
        """Where the row of some name stands among those that a column has."""
        row = self.look_up(labels.table, key, labels.key)
        if labels.rows is not labels.table.rows and row not in labels.rows:
            raise InputError(f"the row {quote(row)} is not among these")
        return labels.rows.index(row)

    def compare(self, op: str, left: Any, right: Any) -> Operand:
        """Two constants, of which one is a cell, a text or a date."""
        pair = [side.at(side.table.key) if isinstance(side, Row) else side for side in (left, right)]
        words = [side for side in pair if isinstance(side, str | Symbol)]
        cells = [side for side in pair if isinstance(side, Cell)]
        clocks = [spelling.clock(text_of(side)) if isinstance(side, Cell | str | Symbol) else None for side in pair]
        clocks = [60 * side if type(side) is Clock else seconds for side, seconds in zip(pair, clocks)]
        if "" in words or len(cells) == 2 and any(cell.is_empty for cell in cells):
            keys: list[Any] = [text_of(side) for side in pair]
        elif any(map(is_dated, pair)) and op in ("==", "!=") and any(_weekday(side) is not None for side in pair):
            keys = [date_of(side).weekday() if is_dated(side) else _weekday(side) for side in pair]
        elif any(map(is_dated, pair)):
            keys = _in_time(pair)
        elif None not in clocks:
            keys = clocks
        elif any(isinstance(side, bool | Truth) for side in pair):
            keys = [side.truth() if isinstance(side, Cell) else side for side in pair]
        elif not words and (len(cells) < 2 or op not in ("==", "!=") or all(map(_is_amount, cells))):
            keys = [side.number() if isinstance(side, Cell) else getattr(side, "data", side) for side in pair]
            same_unit(operand(keys[0]), operand(keys[1]), ())
        elif op in ("==", "!="):
            keys = [fold(text_of(side)) for side in pair]
        else:
            raise InputError("texts can only be compared with == and !=")
        if op in ("==", "!=") and (keys is clocks or isinstance(keys[0], str)) and "" not in words:
            for cell, other in (pair, pair[::-1]):
                if isinstance(cell, Cell) and (words or cell.source is not other.source) and text_of(other):
                    self.slips.note(cell, text_of(other), bool(words) and type(cell) is Cell, keys[0] == keys[1])
        return Truth(COMPARISONS[op](*keys))


def _weekday(value: Any) -> int | None:
    return spelling.weekday(text_of(value)) if isinstance(value, Cell | str | Symbol) else None


def _is_amount(cell: Cell) -> bool:
    """A number with decimals that names its row is a name: step 1.10 is not step 1.1."""
    table = cell.source.table
    names_a_row = table and table.has_key and table.key == cell.column and isinstance(cell.raw, str)
    return cell.is_number and not (names_a_row and not str(cell).removesuffix(".0").isdigit())
