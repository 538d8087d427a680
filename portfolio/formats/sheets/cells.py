"""A cell becomes a number, a date, a truth value or a label only when it is used as one. So `007` can stay a name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property
from typing import Any, TypeVar

from portfolio.hierarchy.axes.labels import Axis, is_date, text_of
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.numbers import Clock, Number, number

from . import spelling
from .files import FORMULA, Sheet
from .spelling import fold

T = TypeVar("T")
FAULTS = re.compile(r"#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")


class Source:
    """A sheet, with what its cells show about how it writes numbers and dates."""

    def __init__(self, sheet: Sheet):
        self.sheet = sheet
        self.table: Any = None  # the table in it, once that is found
        self._columns: dict[int, tuple[bool, bool]] = {}

    def kind_of(self, column: int) -> tuple[bool, bool]:
        """Whether a column's numbers are names, as 1.1, 1.10 and 1.1.1 are; and whether its dates have times."""
        if column not in self._columns:
            cells = [row[column] for _, row in self.sheet.rows if column < len(row) and row[column] != ""]
            texts = [text_of(cell) for cell in cells if isinstance(cell, str | float)]
            dotted = [text for text in texts if re.fullmatch(r"\d+\.\d+", text)]
            alike = len(set(dotted)) == len(dotted) > len(set(map(float, dotted)))
            timed = any(isinstance(cell, datetime) for cell in cells) or any(map(spelling.day_and_time, texts))
            self._columns[column] = alike or any(map(spelling.is_outline_number, texts)), timed
        return self._columns[column]

    def _texts(self) -> set[str]:
        return {cell for _, cells in self.sheet.rows for cell in cells if isinstance(cell, str)}

    @cached_property
    def decimal_mark(self) -> str | None:
        return spelling.decimal_mark(self._texts())

    @cached_property
    def day_first(self) -> bool | None:
        return spelling.day_first(self._texts())

    def fault(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        letters, rest = "", -1 if column is None else column
        while rest >= 0:
            letters, rest = chr(ord("A") + rest % 26) + letters, rest // 26 - 1
        places = [f"sheet {quote(self.sheet.name)}"] if self.sheet.name else []
        places += [f"cell {letters}{row}" if letters else f"row {row}"] if row else []
        failure = InputError(
            ", ".join(places) + ": " * bool(places) + cause, self.sheet.file, None if self.sheet.name else row
        )
        failure.placed = True
        return failure


class Cell:
    __slots__ = ("_raw", "column", "row", "source")

    def __init__(self, source: Source, row: int, column: int, raw: Any):
        self.source, self.row, self.column, self._raw = source, row, column, raw

    def fault(self, cause: str) -> InputError:
        return self.source.fault(cause, self.row, self.column)

    @property
    def raw(self) -> Any:
        raw = self._raw
        if raw == FORMULA:
            raise self.fault("its formula has no saved value; open the file in a spreadsheet program, and save it")
        if isinstance(raw, str) and FAULTS.fullmatch(raw):
            raise self.fault(f"it holds the error {raw}")
        return int(raw) if isinstance(raw, float) and raw.is_integer() else raw

    @property
    def is_empty(self) -> bool:
        return bool(self._raw == "")

    def __str__(self) -> str:
        return text_of(self.raw)

    def _as(self, kind: str, read: Callable[[], T]) -> T:
        if self.raw == "":
            raise self.fault(f"it is empty, where {kind} is needed")
        try:
            return read()
        except InputError as failure:
            raise self.fault(failure.cause) from None

    def number(self) -> Number:
        def read() -> Number:
            if isinstance(self.raw, str) and (seconds := spelling.clock(self.raw)) is not None:
                return Clock.of(seconds)
            if isinstance(self.raw, str) and spelling.period(self.raw):
                raise InputError(f"{quote(self.raw)} is a range of times; use its .start, .end or .duration")
            if isinstance(self.raw, str):
                mark = self.source.decimal_mark or (
                    "." if self.source.sheet.separator == "," and "," not in self.raw else None
                )
                return spelling.number(self.raw, mark)
            if not isinstance(self.raw, int | float) and not hasattr(self.raw, "as_integer_ratio"):
                raise InputError(f"expected a number, found the date or time {self}")
            return number(float(f"{self.raw:.15g}") if isinstance(self.raw, float) else self.raw)  # as Excel shows it

        return self._as("a number", read)

    def items(self) -> list[Cell]:
        """Those of a list such as "IV, ICU"."""
        parts = re.split("[,;|]", self.raw) if isinstance(self.raw, str) else [self._raw]
        parts = [part.strip() if isinstance(part, str) else part for part in parts]
        return [Item(self.source, self.row, self.column, part) for part in parts if part != ""]

    def period(self) -> spelling.Period:
        def read() -> spelling.Period:
            if found := spelling.period(str(self)):
                return found
            raise InputError(f"expected a range of times such as 07:00-15:30, found {quote(str(self))}")

        return self._as("a range of times", read)

    def truth(self) -> bool:
        return not self.is_empty and self._as("yes or no", lambda: spelling.truth(str(self)))

    def moment(self) -> date:
        """Its date, with the time of day if it has one."""
        raw, source = self.raw, self.source
        found: date = self._as(
            "a date", lambda: raw if is_date(raw) else spelling.moment(str(self), source.day_first, source.sheet.epoch)
        )
        return found

    def date(self) -> date:
        found = self.moment()
        return found.date() if isinstance(found, datetime) else found

    @property
    def is_name(self) -> bool:
        """Whether it is told from others by its text, even if that looks like a number or a date."""
        return self.source.kind_of(self.column)[0]

    @property
    def is_date(self) -> bool:
        raw = self.raw
        return is_date(raw) or isinstance(raw, str) and spelling.looks_like_a_date(raw) and not self.is_name

    @property
    def has_a_day(self) -> bool:
        return self.is_date or isinstance(self.raw, str) and spelling.day_and_time(self.raw) is not None

    @property
    def is_number(self) -> bool:
        return bool(re.fullmatch(r"[-+]?(0|[1-9]\d{0,17})?([.,]\d+)?(?<=\d)", str(self))) and not self.is_name

    def value(self) -> Any:
        """What it most likely is, taken by itself."""
        return self.moment() if self.is_date else self.number() if self.is_number else str(self)


class Item(Cell):
    """One of those that a cell lists. It is no surprise if no rule asks for it."""

    __slots__ = ()


class Matcher:
    """Finds the label that a cell means, whatever its letter case, or its way to write a date or a number."""

    def __init__(self, labels: Sequence[Any], what: str):
        self._axis, self._what = labels if isinstance(labels, Axis) else Axis.of("", labels), what
        self._dated = bool(labels) and is_date(labels[0])
        self._folded: dict[object, int | None] = {}
        for text, place in self._axis.texts.items():
            keys: set[object] = {fold(text), fold(text).lstrip("0") if text.isdigit() else fold(text)}
            if (seconds := spelling.clock(text)) is not None:
                keys.add(("clock", seconds))
            if re.fullmatch(r"-?\d+\.\d+", text):
                keys.add(("text" if isinstance(self._axis[place], str) else "number", float(text)))
            for key in keys:
                self._folded[key] = None if key in self._folded else place

    def find(self, cell: Cell) -> int | None:
        text = str(cell)
        if text in self._axis.texts:
            return self._axis.texts[text]
        if self._dated:
            return self._axis.places.get(cell.moment(), self._axis.places.get(cell.date()))
        keys: list[object] = [
            fold(text),
            fold(re.sub(r"^(-?\d+)[.,]00?$", r"\1", text)),
            ("clock", spelling.clock(text)),
        ]
        if re.fullmatch(r"-?\d+([.,]\d+)?", text):  # a cell that holds a number cannot keep the zero of 1.10
            kinds = ("number",) if isinstance(cell.raw, str) and "." in text else ("number", "text")
            keys += [(kind, float(text.replace(",", "."))) for kind in kinds]
        return next((self._folded[key] for key in keys if key in self._folded), None) if text else None

    def place(self, cell: Cell) -> int:
        if cell.is_empty:
            raise cell.fault(f"it is empty, but must be {self._what}")
        if (found := self.find(cell)) is None:
            shown = str(cell.date() if self._dated else cell)
            hint = f", which runs from {text_of(self._axis[0])} to {text_of(self._axis[-1])}" if self._dated else ""
            raise cell.fault(f"{quote(shown)} is not {self._what}{hint or suggest(shown, self._axis.texts)}")
        return found


def names_in(cells: Sequence[Cell]) -> list[Any]:
    """Dates if most are, whole numbers if all are, and otherwise texts."""
    dated = 2 * sum([cell.is_date for cell in cells]) > len(cells)
    counted = all(re.fullmatch(r"(0|-?[1-9]\d{0,17})([.,]0)?", str(cell)) for cell in cells)
    return [cell.moment() if dated else cell.number() if counted else str(cell) for cell in cells]


def rough_names(cells: Sequence[Cell]) -> list[Any]:
    """The same for cells that may turn out to name nothing, and so may hold anything."""
    with suppress(InputError):
        return names_in(cells)
    return [text_of(cell._raw) for cell in cells]


def labels_in(cells: Iterable[Cell]) -> list[Any]:
    """Their names. None may be empty, or stand twice."""
    column, seen = list(cells), set()
    for cell in column:
        if cell.is_empty:
            raise cell.fault("it is empty, where a name is needed")
    labels = names_in(column)
    for cell, label in zip(column, labels):
        if (key := fold(text_of(label))) in seen:
            raise cell.fault(f"{quote(text_of(label))} stands twice")
        seen.add(key)
    return labels
