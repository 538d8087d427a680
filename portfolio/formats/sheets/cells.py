"""A cell becomes a number, a date, a truth value or a label only when it is used as one. So `007` can stay a name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from portfolio.hierarchy.axes.labels import Axis, is_date, text_of
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.numbers import Number, number

from . import spelling
from .files import FORMULA, Sheet
from .spelling import fold

T = TypeVar("T")
_FAULTS = re.compile(r"#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")


class Source:
    """A sheet, with what its cells show about how it writes numbers and dates."""

    def __init__(self, sheet: Sheet):
        self.sheet = sheet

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
        if isinstance(raw, str) and _FAULTS.fullmatch(raw):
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
            if isinstance(self.raw, str):
                mark = self.source.decimal_mark or (
                    "." if self.source.sheet.separator == "," and "," not in self.raw else None
                )
                return spelling.number(self.raw, mark)
            if not isinstance(self.raw, int | float) and not hasattr(self.raw, "as_integer_ratio"):
                raise InputError(f"expected a number, found the date or time {self}")
            return number(float(f"{self.raw:.15g}") if isinstance(self.raw, float) else self.raw)  # as Excel shows it

        return self._as("a number", read)

    def truth(self) -> bool:
        return not self.is_empty and self._as("yes or no", lambda: spelling.truth(str(self)))

    def date(self) -> date:
        found: date = self._as(
            "a date", lambda: self.raw if is_date(self.raw) else spelling.day(str(self), self.source.day_first)
        )
        return found

    @property
    def is_date(self) -> bool:
        return is_date(self.raw) or isinstance(self.raw, str) and spelling.looks_like_a_date(self.raw)

    @property
    def is_number(self) -> bool:
        return bool(re.fullmatch(r"[-+]?(0|[1-9]\d{0,17})?([.,]\d+)?(?<=\d)", str(self)))

    def value(self) -> Any:
        """What it most likely is, taken by itself."""
        return self.date() if self.is_date else self.number() if self.is_number else str(self)


class Matcher:
    """Finds the label that a cell means, whatever its letter case, or its way to write a date or a number."""

    def __init__(self, labels: Sequence[Any], what: str):
        self._axis, self._what = labels if isinstance(labels, Axis) else Axis.of("", labels), what
        self._dated = bool(labels) and is_date(labels[0])
        self._folded: dict[str, int | None] = {}
        for text, place in self._axis.texts.items():
            for key in {fold(text), fold(text).lstrip("0") if text.isdigit() else fold(text)}:
                self._folded[key] = None if key in self._folded else place

    def find(self, cell: Cell) -> int | None:
        text = str(cell)
        if text in self._axis.texts:
            return self._axis.texts[text]
        if self._dated:
            return self._axis.places.get(cell.date())
        return self._folded.get(fold(re.sub(r"^(-?\d+)[.,]00?$", r"\1", text))) if text else None

    def place(self, cell: Cell) -> int:
        if cell.is_empty:
            raise cell.fault(f"it is empty, but must be {self._what}")
        if (found := self.find(cell)) is None:
            shown = str(cell.date() if self._dated else cell)
            hint = f", which runs from {text_of(self._axis[0])} to {text_of(self._axis[-1])}" if self._dated else ""
            raise cell.fault(f"{quote(shown)} is not {self._what}{hint or suggest(shown, self._axis.texts)}")
        return found


def labels_in(cells: Iterable[Cell]) -> list[Any]:
    """Dates if most are, whole numbers if all are, and otherwise texts. None may be empty, or stand twice."""
    column = list(cells)
    dated = 2 * sum([cell.is_date for cell in column]) > len(column)
    counted = all(re.fullmatch(r"(0|-?[1-9]\d{0,17})([.,]0)?", str(cell)) for cell in column)
    labels: dict[str, Any] = {}
    for cell in column:
        if cell.is_empty:
            raise cell.fault("it is empty, where a name is needed")
        label = cell.date() if dated else cell.number() if counted else str(cell)
        if (key := fold(text_of(label))) in labels:
            raise cell.fault(f"{quote(text_of(label))} stands twice")
        labels[key] = label
    return list(labels.values())
