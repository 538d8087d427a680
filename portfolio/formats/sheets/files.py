"""From a CSV file, a workbook or a DataFrame to rows of cells."""

from __future__ import annotations

import csv
import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from portfolio.formats.source import NOT_UTF8, UNDECODED, load_text
from portfolio.hierarchy import limits
from portfolio.hierarchy.axes.labels import key_of
from portfolio.hierarchy.errors import InputError

from .spelling import fold, tidy

Path = str | os.PathLike[str]
Rows = list[tuple[int, list[Any]]]  # those that are not empty, each with its number. An empty cell is ""
_SEPARATORS = ",;\t|"
_UNSAVED = re.compile(rb"(</f>|<f[^>]*/>)(?!<v>[^<]|<is>)")
FORMULA = "#FORMULA"  # stands for a formula whose value was never worked out
GUARDED = ("=", "+", "-", "@", "'")  # a text that starts so is written to CSV behind an apostrophe


class Sheet(NamedTuple):
    file: str
    name: str | None  # in a workbook
    rows: Rows
    separator: str = ""


def _rows(lines: Iterable[tuple[int, Iterable[Any]]]) -> Rows:
    rows, size = [], 0
    for number, line in lines:
        cells = [tidy(cell) if isinstance(cell, str) else "" if cell is None else key_of(cell) for cell in line]
        size += max(1, len(cells))
        limits.within(size, limits.CELLS, "the number of cells")
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def is_workbook(path: Path) -> bool:
    try:
        with open(path if os.path.isfile(path) else os.devnull, "rb") as file:
            start = file.read(4)
    except OSError as failure:
        raise InputError(f"cannot read the file: {failure.strerror}", os.fspath(path)) from None
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old .xls file, or has a password; save it as .xlsx with none", os.fspath(path))
    return start == b"PK\x03\x04"


def _split(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for cells in reader:
            yield number, [cell[1:] if cell[:1] == "'" and cell[1:2] in GUARDED else cell for cell in cells]
            number = reader.line_num + 1
    except csv.Error as failure:
        raise InputError(f"a quotation is not closed, or a cell is too long ({failure})", line=number) from None


def _separator(text: str, words: Collection[str]) -> str:
    """That which brings out most of the expected words, and then the most even rows."""

    def merit(separator: str) -> tuple[int, int, bool, int]:
        rows = [cells for _, cells in _split(text[:30_000], separator, strict=False) if any(cells)]
        width, count = max(Counter(map(len, rows)).items(), key=lambda pair: (pair[0] > 1, pair[1]), default=(0, 0))
        hits = max([sum([fold(cell) in words for cell in cells]) for cells in rows[:30]], default=0)
        return hits, count * (width > 1), separator != "," and width > 1, width

    return max(_SEPARATORS, key=merit)


def read_csv(path: Path, words: Collection[str], encoding: str | None, notices: list[str]) -> Sheet:
    """`words` are headings that it is expected to have, folded."""
    file, own = os.fspath(path), list[str]()
    try:
        limits.within(os.path.getsize(path) if os.path.isfile(path) else 0, limits.TABLE_BYTES, "the size in bytes")
        text = load_text(path, encoding, own)
        notices += [f"{file}: {notice}" for notice in own]
        if found := UNDECODED.search(text):
            raise InputError(NOT_UTF8, line=text.count("\n", 0, found.start()) + 1)
        stated = re.match(r'"?sep=(.)"?[ \t;,]*(?=[\r\n])', text, re.I)
        text = re.sub(r'(?<=") +(?=[,;\r\n]|$)', "", text[stated.end() :] if stated else text)
        separator = stated[1] if stated and stated[1] in _SEPARATORS else _separator(text, words)
        return Sheet(file, None, _rows(_split(text, separator)), separator)
    except InputError as failure:
        raise failure.at(file) from None


class Workbook:
    def __init__(self, path: Path):
        from zipfile import ZipFile

        self.file = os.fspath(path)
        with self._reading(), ZipFile(path) as archive:
            limits.within(
                sum([part.file_size for part in archive.infolist()]), limits.TABLE_BYTES, "the unpacked size in bytes"
            )
            if "mimetype" in archive.namelist():
                raise InputError("this is an OpenDocument file; save it as .xlsx or CSV")
            sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            self._has_bare_formulas = any(_UNSAVED.search(archive.read(name)) for name in sheets)
            self._book = self._opened(values=True)
        self.names: list[str] = [sheet.title for sheet in self._book.worksheets]

    def _opened(self, values: bool) -> Any:
        from openpyxl import load_workbook

        with open(self.file, "rb") as file:
            return load_workbook(io.BytesIO(file.read()), read_only=True, data_only=values, keep_links=False)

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

    def sheet(self, name: str) -> Sheet:
        with self._reading():
            sheet = self._book[name]
            sheet.reset_dimensions()  # some programs state too few
            lines = sheet.iter_rows(values_only=True)
            if self._has_bare_formulas:
                source = self._opened(values=False)[name]
                source.reset_dimensions()
                lines = (
                    [
                        FORMULA if a.value is None and a.data_type == "n" and b is not None else a.value
                        for a, b in zip(*pair)
                    ]
                    for pair in zip(sheet.iter_rows(), source.iter_rows(values_only=True))
                )
            return Sheet(self.file, name, _rows(enumerate(lines, 1)))


def of_frame(frame: Any, name: str) -> Sheet:
    frame = frame if frame.index.names == [None] and frame.index.dtype.kind == "i" else frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(f"<{name}>", None, _rows(enumerate([list(frame.columns), *cells], 1)))
