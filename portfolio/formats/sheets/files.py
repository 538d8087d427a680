"""From a CSV file or a DataFrame to rows of cells."""

from __future__ import annotations

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from portfolio.formats.source import NOT_UTF8, UNDECODED, load_text
from portfolio.hierarchy import limits
from portfolio.hierarchy.axes.labels import key_of
from portfolio.hierarchy.errors import InputError

from .spelling import EPOCH, clock_text, fold, tidy

Path = str | os.PathLike[str]
Rows = list[tuple[int, list[Any]]]  # those that are not empty, each with its number. An empty cell is ""
_SEPARATORS = ",;\t|"
FORMULA = "#FORMULA"  # stands for a formula whose value was never worked out
# In CSV, a text that starts like a formula stands behind an apostrophe. So does what follows a character at which
# another country's spreadsheet would split the cell.
_STARTS = r"""((?:^|[;\t|])[ "]*)"""


class Sheet(NamedTuple):
    file: str
    name: str | None  # in a workbook
    rows: Rows
    separator: str = ""
    epoch: date = EPOCH
    hidden: Collection[int] = ()  # rows


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, time):
        return clock_text(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
    return clock_text(cell.total_seconds()) if isinstance(cell, timedelta) else "" if cell is None else key_of(cell)


def rows_in(lines: Iterable[tuple[int, Iterable[Any]]], room: int = 1) -> Rows:
    """`room` multiplies the limit on their size."""
    rows, size = [], 0
    for number, line in lines:
        cells = list(map(_plain, line))
        size += max(1, len(cells))
        limits.within(size, room * limits.CELLS, "the number of cells")
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def guarded(text: str) -> str:
    """For CSV, so that no part of it can become a formula."""
    return re.sub(_STARTS + r"(?=[-=+@'])", r"\1'", text)


def _unguarded(text: str) -> str:
    return re.sub(_STARTS + r"'(?=[-=+@'])", r"\1", text) if "'" in text else text


def file_and_sheet(place: Path) -> tuple[str, str | None]:
    """Of `ward.xlsx#March`. The file's own name, and the sheet's, may hold a # too."""
    text = os.fspath(place)
    cuts = [n for n, mark in enumerate(text) if mark == "#" and os.path.isfile(text[:n])]
    return (text[: cuts[-1]], text[cuts[-1] + 1 :]) if cuts and not os.path.exists(text) else (text, None)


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
            yield number, list(map(_unguarded, cells))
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


def read_csv(path: Path, words: Collection[str], encoding: str | None, notices: list[str], room: int = 1) -> Sheet:
    """`words` are headings that it is expected to have, folded."""
    file, own = os.fspath(path), list[str]()
    try:
        size = os.path.getsize(path) if os.path.isfile(path) else 0
        limits.within(size, room * limits.TABLE_BYTES, "the size in bytes")
        text = load_text(path, encoding, own)
        notices += [f"{file}: {notice}" for notice in own]
        if found := UNDECODED.search(text):
            raise InputError(NOT_UTF8, line=text.count("\n", 0, found.start()) + 1)
        stated = re.match(r'"?sep=(.)"?[ \t;,]*(?=[\r\n])', text, re.I)
        text = re.sub(r'(?<=") +(?=[,;\r\n]|$)', "", text[stated.end() :] if stated else text)
        separator = stated[1] if stated and stated[1] in _SEPARATORS else _separator(text, words)
        return Sheet(file, None, rows_in(_split(text, separator), room), separator)
    except InputError as failure:
        raise failure.at(file) from None


def of_frame(frame: Any, name: str) -> Sheet:
    frame = frame if frame.index.names == [None] and frame.index.dtype.kind == "i" else frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(f"<{name}>", None, rows_in(enumerate([list(frame.columns), *cells], 1)))
