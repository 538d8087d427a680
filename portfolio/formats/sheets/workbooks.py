"""A workbook's cells, as its sheets show them."""

from __future__ import annotations

import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from functools import cache, cached_property
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, unknown

from .files import FORMULA, Path, Sheet, rows_in
from .spelling import fold

# openpyxl's quick reader passes over all of these. A tag may have a prefix.
_ANY_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_UNSAVED = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f( [^>]*)?/>)\s*+(?!<(\w+:)?(v>[^<]|is>))")
_RECALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell [^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row(?=[^>]* hidden=["'](?:1|true))[^>]* r=["'](\d+)""")


class Padded(float):
    """A number that its cell shows with more zeros, as step 1.10 is."""

    text = ""

    def __str__(self) -> str:
        return self.text


@cache
def _shows(form: str) -> tuple[bool, bool, int]:
    """Whether a number format shows a date, whether a time, and how many decimals if that is all that it does."""
    codes = re.sub(r'"[^"]*"|\\.|\[[^hms\]][^\]]*\]', "", form.lower().partition(";")[0])
    decimals = len(codes) - 2 if re.fullmatch(r"0\.0+", codes) else 0
    return "d" in codes or "y" in codes or "mmm" in codes, "h" in codes or "s" in codes, decimals


def _shown(cell: Any, epoch: datetime) -> Any:
    value = cell.value
    if isinstance(value, datetime):
        dated, timed, _ = _shows(cell.number_format)
        if timed and not dated and value.year <= 1904:  # 24:00 and later
            return value - (epoch if epoch.year > 1900 else datetime(1899, 12, 31))
        return value if timed or not dated else value.date()
    if type(value) is float and not value.is_integer() and (decimals := _shows(cell.number_format)[2]):
        padded = Padded(value)
        padded.text = f"{value:.{decimals}f}"
        return padded if float(padded.text) == value else value
    return value


def _fill(lines: list[list[Any]], ranges: list[str], room: int) -> None:
    """Each cell of a merged range shows its value. A title or a note that has its rows to itself stays one cell."""
    from openpyxl.utils import range_boundaries

    spans = [span for span in map(range_boundaries, ranges) if span[1] <= len(lines)]
    spans = [span for span in spans if span[0] <= len(lines[span[1] - 1])]
    limits.within(sum([(c - a + 1) * (d - b + 1) for a, b, c, d in spans]), room * limits.CELLS, "the number of cells")
    counts = [len(line) - line.count(None) - line.count("") for line in lines]
    spanned = {row for _, top, _, bottom in spans for row in range(top + 1, bottom + 1)}
    for left, top, right, bottom in spans:
        value = lines[top - 1][left - 1]
        alone = right > left and sum(counts[top - 1 : bottom]) == 1 and top not in spanned
        for row in range(top - 1, bottom) if value is not None and not alone else ():
            lines += [[] for _ in range(row + 1 - len(lines))]
            lines[row] += [None] * (right - len(lines[row]))
            lines[row][left - 1 : right] = [value] * (right - left + 1)


class Workbook:
    def __init__(self, path: Path, room: int = 1):
        """`room` multiplies the limits on its size."""
        from zipfile import ZipFile

        self.file, self._room = os.fspath(path), room
        with self._reading():
            with open(self.file, "rb") as file:
                self._bytes = file.read(room * limits.TABLE_BYTES + 1)
            limits.within(len(self._bytes), room * limits.TABLE_BYTES, "the size in bytes")
            self._archive = ZipFile(io.BytesIO(self._bytes))
            size = sum([part.file_size for part in self._archive.infolist()])
            limits.within(size, room * limits.TABLE_BYTES, "the unpacked size in bytes")
            if "mimetype" in self._archive.namelist():
                raise InputError("this is an OpenDocument file; save it as .xlsx or CSV")
            self._book = self._opened(values=True)
        self.names: list[str] = [sheet.title for sheet in self._book.worksheets]

    def _opened(self, values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._bytes), read_only=True, data_only=values, keep_links=False)

    @cached_property
    def _is_uncalculated(self) -> bool:
        """Programs that cannot calculate store 0 for each formula, and ask for it to be done on loading."""
        parts = [name for name in self._archive.namelist() if name.endswith("workbook.xml")]
        return any(_RECALCULATED.search(self._archive.read(name)) for name in parts)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except InputError as failure:
            raise failure.at(self.file) from None
        except Exception as failure:  # the zip, the XML and the library each have exceptions of their own
            raise InputError(
                f"this is not an Excel workbook, or it is damaged ({str(failure)[:100]})", self.file
            ) from None

    def _cells(self, book: Any, name: str) -> Iterator[Any]:
        book[name].reset_dimensions()  # some programs state too few
        size = 0
        for line in book[name].iter_rows():
            size += max(1, len(line))
            limits.within(size, self._room * limits.CELLS, "the number of cells")
            yield line

    def _mark_unsaved(self, name: str, lines: list[list[Any]]) -> None:
        pairs = zip(self._cells(self._book, name), self._cells(self._opened(values=False), name))
        formulas = [(a, b) for pair in pairs for a, b in zip(*pair) if b.data_type == "f"]
        zeros = self._is_uncalculated and not any(
            a.value and getattr(a.value, "year", 2000) > 1904 for a, _ in formulas
        )
        for saved, source in formulas:
            if zeros or saved.value is None and saved.data_type == "n":
                lines[source.row - 1][source.column - 1] = FORMULA

    def sheet_called(self, name: str) -> Sheet:
        """However a user spells it."""
        titles = {fold(title): title for title in self.names}
        if name not in self.names and fold(name) not in titles:
            raise unknown("sheet", name, self.names).at(self.file)
        return self.sheet(name if name in self.names else titles[fold(name)])

    def sheet(self, name: str) -> Sheet:
        with self._reading():
            xml, epoch = self._archive.read(self._book[name]._worksheet_path), self._book.epoch
            lines = [[_shown(cell, epoch) for cell in line] for line in self._cells(self._book, name)]
            if _ANY_FORMULA.search(xml) and (self._is_uncalculated or _UNSAVED.search(xml)):
                self._mark_unsaved(name, lines)
            _fill(lines, [cells.decode() for cells in _MERGED.findall(xml)], self._room)
            rows, hidden = rows_in(enumerate(lines, 1), self._room), set(map(int, _HIDDEN.findall(xml)))
            return Sheet(self.file, name, rows, "", date(epoch.year, epoch.month, epoch.day), hidden)
