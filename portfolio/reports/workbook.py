"""A plan as a workbook, with its score. Users' text never becomes a formula."""

from __future__ import annotations

import io
from datetime import date, timedelta
from typing import Any

from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.numbers import Clock
from portfolio.result import Result, plain_number
from portfolio.saved.codec import EXACT
from portfolio.saved.files import Path
from portfolio.saved.keeping import book_to_fill

from . import layout
from .scorecard import rule_scores, whom
from .sheets import ROWS, SINGLES, Cells, key_columns, sheet_names
from .terminal import printable
from .timetable import tracks

Sheets = dict[str, tuple[list[list[Any]], int]]  # by title: the rows, and how many columns name them


def _plan(result: Result) -> Sheets:
    sheets: Sheets = {}
    hierarchy, cells = result.snapshot.stated, Cells(result)
    if machines := tracks(result):
        bars = [[name, b.name, b.start, b.end, "late" * b.late] for name, own in machines for b in own if b.name]
        sheets["Schedule"] = [["machine", "task", "start", "end", "late"], *bars], 0
    names = sheet_names(hierarchy)
    for name, title in names.items():
        sheets[title] = list(cells.grid(name)), len(key_columns(hierarchy[name]))
    if singles := cells.singles(names):
        sheets[SINGLES] = [["variable", "value"], *singles], 1
    return sheets


def _score(result: Result) -> Sheets:
    scores = rule_scores(result) if result.values is not None else []
    rules = [
        [score.level, score.heading, score.stated, score.violated, plain_number(score.cost)]
        for score in scores
        if score.level != "required" or score.stated > 1 or score.violated
    ]
    totals = [[level, "in all", None, None, plain_number(n)] for level, n in zip(result.levels, result.cost or ())]
    status = [None, layout.headline(result), None, None, None]
    rows = [
        [s.level, s.heading, v.label, *map(plain_number, (v.stated.weight, v.error, v.cost)), whom(v), v.found]
        for s in scores
        for v in s.violations
    ]
    return {
        "Score": ([["level", "rule", "stated", "violated", "cost"], *rules, *totals, status], 0),
        "Violations": ([["level", "rule", "label", "weight", "error", "cost", "where", "found"], *rows], 0),
    }


def _add_styles(book: Any) -> None:
    from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill

    head = {"font": Font(bold=True), "fill": PatternFill("solid", fgColor="E8ECF1")}
    centred = Alignment(horizontal="center")
    for style in (
        NamedStyle("heading", **head),
        NamedStyle("day", number_format="ddd d mmm", alignment=centred, **head),
        NamedStyle("cell", alignment=centred),
        NamedStyle("violated", fill=PatternFill("solid", fgColor="F8CBC6"), alignment=centred),
    ):
        if style.name not in book.named_styles:
            book.add_named_style(style)


def _cell(sheet: Any, item: Any, heading: bool, marked: set[int]) -> Any:
    from openpyxl.cell import WriteOnlyCell

    value, index = item if isinstance(item, tuple) else (item, None)
    value = timedelta(minutes=value) if type(value) is Clock and value >= 0 else value
    kept = value is None or type(value) in (float, date, timedelta) or type(value) is int and abs(value) < EXACT
    cell = WriteOnlyCell(sheet, value if kept else printable(str(value))[:32_000])
    if not kept:
        cell.data_type = "s"
    if index is not None:
        cell.style = "violated" if index in marked else "cell"
    elif heading:
        cell.style = "day" if type(value) is date else "heading"
    if type(value) is timedelta:
        cell.number_format = "[hh]:mm"
    return cell


def _fill(sheet: Any, rows: list[list[Any]], labels: int, marked: set[int]) -> None:
    from openpyxl.utils import get_column_letter

    for number, column in enumerate(zip(*rows[:200]), 1):
        width = max([len(str(item[0] if isinstance(item, tuple) else item)) for item in column])
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 5), 70)
    sheet.freeze_panes = f"{get_column_letter(labels + 1)}2"
    sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage = "1:1", True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    for number, row in enumerate(rows):
        sheet.append([_cell(sheet, item, not number or place < labels, marked) for place, item in enumerate(row)])


def as_workbook(result: Result, path: Path, notices: list[str]) -> bytes:
    """With whatever the user has added to the workbook that is at the path now."""
    sheets = (_plan(result) if result.values is not None else {}) | _score(result)
    for title, (rows, _) in sheets.items():
        if len(rows) > ROWS:
            raise InputError(f"the sheet {quote(title)} needs more rows than a workbook has; save it as .csv or .json")
    book = book_to_fill(path, {title: (len(rows), len(rows[0])) for title, (rows, _) in sheets.items()}, notices)
    _add_styles(book)
    marked = layout.marked(result)
    for place, (title, (rows, labels)) in enumerate(sheets.items()):
        _fill(book.create_sheet(title, place), rows, labels, marked)
    book.save(file := io.BytesIO())
    return file.getvalue()
