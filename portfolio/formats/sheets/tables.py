"""Finds the table in a sheet: its header below any title, and its rows without totals and notes."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any

from portfolio.hierarchy.axes.labels import is_date, text_of
from portfolio.hierarchy.errors import InputError, quote, suggest

from .cells import Cell, Matcher, Source, labels_in, rough_names
from .files import Path, Sheet, file_and_sheet, is_workbook, of_frame, read_csv
from .footers import body_of, filled
from .spelling import fold, looks_like_a_date, months_in, weekday
from .workbooks import Workbook

_TITLES = 30  # rows above a header
_WEEKDAY = re.compile(r"(?i)(mo|tu|we|th|fr|sa|su)[a-z]{0,7}\.?|[mtwfs]")


def _heading(cell: Any) -> str:
    """Without a unit in brackets."""
    return fold(re.sub(r"(?<=\S) *[(\[].*[)\]]$|[:?*.]+$", "", text_of(cell)))


class Table:
    """`words` are headings that it is expected to have, folded."""

    def __init__(self, sheet: Sheet, words: Collection[str], notices: list[str]):
        self.source, top = Source(sheet), [cells for _, cells in sheet.rows[:_TITLES]]
        if not top:
            raise self.source.fault("there is no table here: it is empty")
        widths = sorted([filled(cells) for _, cells in sheet.rows[-200:]])
        hits = [len({_heading(cell) for cell in cells}.intersection(words)) for cells in top]
        usual = widths[len(widths) // 2]  # a grid's header may have an empty corner
        wide = [
            filled(cells) >= usual or filled(cells) == usual - 1 > 0 and len(cells) >= usual and cells[0] == ""
            for cells in top
        ]
        place = max(
            range(len(top)), key=lambda n: (hits[n] * (wide[n] or hits[n] > 1), wide[n] and not any(hits), hits[n], -n)
        )
        if hits[place] < 2 and any(wide) and (not wide[place] or _has_numbers(top[place])):  # a word by chance
            place = wide.index(True)
        others = [n for n in (place - 1, place + 1) if 0 <= n < len(top) and _go_together(top, min(n, place))]
        heads = sorted([place, *others[:1]])
        width = max([len(top[n]) for n in heads])
        self._headers = [
            [Cell(self.source, number, column, raw) for column, raw in enumerate(cells + [""] * (width - len(cells)))]
            for number, cells in [sheet.rows[n] for n in heads]
        ]
        self.header = [next((c for c in cells[::-1] if not c.is_empty), cells[0]) for cells in zip(*self._headers)]
        self.rows = [Row(self, *row) for row in body_of(self.source, heads, width, notices)]
        self.source.table = self
        self.key = next((n for n, cell in enumerate(self.header) if not cell.is_empty), 0)
        if self.key and self.rows and all(row.cells[self.key - 1] != "" for row in self.rows) and not hits[place]:
            self.key -= 1  # a grid with an empty corner
        self.has_key = False
        self._titles = " ".join([sheet.name or "", *[text_of(cell) for cells in top[: heads[0]] for cell in cells]])
        self._month: tuple[int, int] | None = None  # that its day numbers have been taken for
        self._columns: dict[str, int] = {}
        self._matchers: dict[int, Matcher] = {}
        self._names: dict[int, dict[int, Any]] = {}

    def headed(self, name: str) -> list[Cell]:
        """The headings that a name could mean. Of two rows of them, it may mean either, or both."""
        wanted, columns = fold(name), list(zip(*self._headers))
        for spelt in (lambda cell: fold(text_of(cell._raw)), lambda cell: _heading(cell._raw)):
            found = [c[-1] for c in columns if wanted in (*map(spelt, c), "".join(map(spelt, c)))]
            if found:  # a column that is merged with the next is one column
                return [c for c in found if c is found[0] or self._cells(c.column) != self._cells(found[0].column)]
        return []

    def _cells(self, column: int) -> list[Any]:
        return [row.cells[column] for row in self.rows]

    def column(self, name: str) -> int:
        if name not in self._columns:
            found = self.headed(name)
            if len(found) > 1:
                raise found[1].fault(f"the heading {quote(name)} stands twice")
            if not found:
                headings = [str(cell) for cell in self.header if not cell.is_empty]
                hint = suggest(name, headings) or f"; there are {quote(', '.join(headings))}"
                raise self.source.fault(f"there is no column {quote(name)}{hint}", self.header[0].row)
            self._columns[name] = found[0].column
        return self._columns[name]

    def name_rows_by(self, column: int) -> None:
        """Only the first call counts."""
        if not self.has_key:
            self.key, self.has_key = column, True

    def name_rows_by_all(self, columns: Sequence[int]) -> None:
        """By what they have in several columns together. That becomes one more column, without a heading."""
        if len(columns) > 1 and not self.has_key:
            for row in self.rows:
                row.cells = [*row.cells[: len(self.header)], " ".join(filter(None, [str(row.at(n)) for n in columns]))]
            self.header.append(Cell(self.source, self.header[0].row, len(self.header), ""))
        self.name_rows_by(len(self.header) - 1 if len(columns) > 1 else columns[0])

    def tell_rows_apart(self) -> None:
        """Where the first column does not, by as many of the next as it takes. Amounts name nothing."""
        columns: list[int] = []
        for column in range(self.key, 0 if self.has_key else len(self.header)):
            if columns and all(row.at(column).is_number for row in self.rows):
                return
            columns.append(column)
            if len({tuple([fold(str(row.at(n))) for n in columns]) for row in self.rows}) == len(self.rows):
                if columns[1:]:
                    self.name_rows_by_all(columns)
                return

    def column_of_day(self, day: date) -> int | None:
        """Where the headings are no dates: that of its number in the month, or else that of its weekday."""
        columns = [[str(cell) for cell in cells] for cells in zip(*self._headers)]
        numbered = [
            n for n, texts in enumerate(columns) if any(t.rstrip(".").lstrip("0") == str(day.day) for t in texts)
        ]
        weekdays = [{weekday(text) for text in texts} - {None} for texts in columns]
        if sum([any(text.rstrip(".").isdigit() for text in texts) for texts in columns]) < 2:
            found = [n for n, own in enumerate(weekdays) if day.weekday() in own]
        else:
            found, months, self._month = numbered, months_in(self._titles), self._month or (day.year, day.month)
            if self._month != (day.year, day.month) or months and day.month not in months:
                cause = f"the headings are the days of one month, and {day} is in another; write whole dates there"
                raise self.source.fault(cause, self.header[0].row)
            if found and weekdays[found[0]] - {day.weekday()}:
                raise self.header[found[0]].fault(f"{day} is a {day:%A}, but this column is for another weekday")
        if len(found) > 1:
            raise self.header[found[1]].fault(f"two columns could be for {day}; write whole dates as the headings")
        return found[0] if found else None

    def matcher(self, column: int) -> Matcher:
        """Finds a row by what it has in a column."""
        if column not in self._matchers:
            names = labels_in([row.at(column) for row in self.rows])
            self._matchers[column] = Matcher(names, f"in the column {quote(self.header[column])}")
        return self._matchers[column]

    def names(self, column: int) -> dict[int, Any]:
        """What a column would call each row, by the row's number."""
        if column not in self._names:
            names = rough_names([row.at(column) for row in self.rows])
            self._names[column] = dict(zip([row.number for row in self.rows], names))
        return self._names[column]

    @cached_property
    def numbered(self) -> dict[int, Row]:
        return {row.number: row for row in self.rows}

    @cached_property
    def dated_columns(self) -> dict[Any, list[Cell]]:
        """The headings of each moment, and of each day."""
        found: dict[Any, list[Cell]] = {}
        for cell in [cell for cells in self._headers for cell in cells if cell.has_a_day]:
            for key in {cell.moment(), cell.date()}:
                found.setdefault(key, []).append(cell)
        return found


def _go_together(rows: list[list[Any]], place: int) -> bool:
    """Whether a row and the next are one header: they share a merged corner, or one has the other's weekdays."""
    upper, lower = rows[place], rows[place + 1]
    if min(filled(upper), filled(lower)) < 2 or upper == lower:
        return False
    corner = next(n for n, pair in enumerate(zip(upper, lower + [""] * len(upper))) if pair != ("", ""))
    names = {upper[corner], lower[corner]}
    if len(names) == 1 and isinstance(upper[corner], str):
        return True
    rests = [[cell for cell in row[corner + 1 :] if cell != ""] for row in (upper, lower)]
    weekdays = [len(rest) > 1 and all(_WEEKDAY.fullmatch(str(cell)) for cell in rest) for rest in rests]
    dated = [all(is_date(cell) or looks_like_a_date(str(cell)) for cell in rest) for rest in rests]
    counting = [all(str(cell).isdigit() for cell in rest) and len(set(rest)) == len(rest) for rest in rests]
    dated = [own or counts and _are_days(rest) for own, counts, rest in zip(dated, counting, rests)]
    return "" in names and (weekdays[0] and dated[1] or weekdays[1] and dated[0])


def _are_days(cells: list[Any]) -> bool:
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells)) and len(cells) > 2


def _has_numbers(cells: list[Any]) -> bool:
    return any(isinstance(cell, int | float) or str(cell).isdigit() for cell in cells)


class Row:
    __slots__ = ("cells", "number", "table")

    def __init__(self, table: Table, number: int, cells: list[Any]):
        self.table, self.number, self.cells = table, number, cells

    def at(self, column: int) -> Cell:
        return Cell(self.table.source, self.number, column, self.cells[column])

    def __str__(self) -> str:
        return str(self.at(self.table.key))


class Data:
    """The files that a model may read: workbooks, `name=file` or `name=file#sheet`, or a dict of files and frames."""

    def __init__(self, given: Any, encoding: str | None = None):
        self._encoding = encoding
        self._named: dict[str, Any] = {}
        self._paths: list[Path] = []
        self._books: dict[str, Workbook] = {}
        self.notices: list[str] = []
        for item in given if isinstance(given, list | tuple) else [given] if given is not None else []:
            if isinstance(item, Mapping):
                self._named |= {fold(str(name)): source for name, source in item.items()}
            elif isinstance(item, str) and re.match(r"[^\W\d][\w ]*=.", item) and not os.path.exists(item):
                self._named[fold(item.partition("=")[0])] = item.partition("=")[2]
            elif isinstance(item, str | os.PathLike):
                self._paths.append(item)
            else:
                raise InputError(f"data is a file's path, or a dict of paths and DataFrames, not {type(item).__name__}")
        self._titles: dict[str, str] = {}
        for name, source in self._named.items():
            if isinstance(source, str | os.PathLike) and (place := file_and_sheet(source))[1] is not None:
                self._named[name], self._titles[name] = place[0], str(place[1])
        for path in self.files:
            if not os.path.exists(path) or os.path.isdir(path):
                raise InputError("cannot read the file: there is no such file", os.fspath(path))
        self.unused = set(self._named)

    @property
    def files(self) -> list[Path]:
        return [*self._paths, *[source for source in self._named.values() if isinstance(source, str | os.PathLike)]]

    def _book(self, path: Path) -> Workbook:
        if os.fspath(path) not in self._books:
            self._books[os.fspath(path)] = Workbook(path)
        return self._books[os.fspath(path)]

    def sheet(self, name: str, words: Collection[str], alone: bool = False) -> Sheet:
        """`alone` says that no other table is wanted, so the only one that there is will do."""
        source, key = self._named.get(fold(name)), fold(name)
        self.unused.discard(key)
        if source is not None and hasattr(source, "iloc"):
            return of_frame(source.to_frame() if source.ndim == 1 else source, name)
        if source is not None and not isinstance(source, str | os.PathLike):
            raise InputError(f"the data {quote(name)} is a file's path or a DataFrame, not {type(source).__name__}")
        if source is not None and key in self._titles:
            return self._book(source).sheet_called(self._titles[key])
        offers: list[tuple[str, Path, bool]] = []
        for path in self._paths if source is None else [source]:
            titles = self._book(path).names if is_workbook(path) else None
            offers += [(title, path, bool(titles)) for title in titles or [os.path.basename(path).partition(".")[0]]]
        found = [offer for offer in offers if fold(offer[0]) == key]
        found = found or (offers if len(offers) == 1 and (alone or source is not None) else [])
        if len(found) > 1:
            raise InputError(f"there are two tables {quote(name)}; say which, as in --data {name}=FILE")
        if not found:
            titles = [title for title, _, _ in offers]
            there = suggest(name, titles) or f"; there are {quote(', '.join(titles))}"
            files = ", ".join(dict.fromkeys([os.fspath(path) for _, path, _ in offers]))
            cause = f"there is no sheet {quote(name)} in {files}{there}"
            raise InputError(
                cause
                if offers
                else f"the table {quote(name)} is needed: give --data FILE.xlsx, or --data {name}=FILE.csv"
            )
        title, path, in_book = found[0]
        return self._book(path).sheet(title) if in_book else read_csv(path, words, self._encoding, self.notices)

    def table(self, name: str, words: Collection[str], alone: bool = False) -> Table:
        return Table(self.sheet(name, words, alone), words, self.notices)
