"""A plan as a workbook, with its score. Users' text never becomes a formula."""

from __future__ import annotations

import io
from datetime import date, timedelta
from itertools import zip_longest
from typing import Any

from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.decimals import Exact
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.expressions.numbers import Clock
from portfolio.result import Result, plain_number
from portfolio.saved.codec import EXACT, Codec
from portfolio.saved.files import Path
from portfolio.saved.keeping import book_to_fill

from . import layout, views
from .scorecard import rule_scores, whom
from .sheets import OWN_SHEETS, ROWS, SINGLES, Cells, free_title, key_columns, sheet_names
from .terminal import printable
from .timetable import tracks

_COLOURS = "CFE2FA D5F0D0 FCE8B8 E3D5F5 EEEEEE CDEFEF FAD9E8 E8E2C8 D9DCF7 E2F3B9 F9DFC9 C9E7DA".split()  # noqa: SIM905
Sheets = dict[str, tuple[list[list[Any]], int]]  # by title: the rows, and how many columns name them


def _plan(result: Result) -> Sheets:
    sheets: Sheets = {}
    hierarchy, cells = result.snapshot.stated, Cells(result)
    if machines := tracks(result):
        bars = [[name, b.name, b.start, b.end, "late" * b.late] for name, own in machines for b in own if b.name]
        sheets["Schedule"] = [["machine", "task", "start", "end", "late"], *bars], 0
    names, totals = sheet_names(hierarchy), views.totals(result)
    for name, title in names.items():
        rows = list(cells.grid(name))
        axes: Any = getattr(hierarchy[name], "labels", ())
        if len(axes) in (1, 2) and axes[0] is not None and not axes[0].parts:
            for total, own in views.along(totals, axes[0]).items():
                rows = [[*row, item] for row, item in zip(rows, [total, *map(_plain, own)])]
            rows += [[total, *map(_plain, own)] for total, own in views.along(totals, (*axes, None)[1]).items()]
        sheets[title] = rows, len(key_columns(hierarchy[name]))
    if singles := cells.singles(names):
        sheets[SINGLES] = [["variable", "value"], *singles], 1
    taken = {"history", *map(str.lower, [*sheets, *OWN_SHEETS])}
    for name, values in totals.items():
        sheets[free_title(name, taken)] = [list(map(_plain, row)) for row in views.as_rows(name, values)], 1
    for page in views.pages(result):
        rows = [[page.title, *page.across], *[[name, *row] for name, row in zip(page.down, page.cells)]]
        sheets[free_title(page.title or page.view, taken)] = rows, 1
    if notes := views.affected(result)[1]:
        rows = [[who, note] for who, own in notes.items() for note in own]
        sheets[free_title("Changes", taken)] = [["who", "change"], *rows], 1
    return sheets


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return views.shown(value)
    return plain_number(value) if isinstance(value, Exact) else value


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
        NamedStyle(
            "violated", Font(bold=True, color="B3261E"), PatternFill("solid", fgColor="F8CBC6"), alignment=centred
        ),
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


def _offer_choices(sheet: Any, rows: list[list[Any]], variables: list[Variable]) -> None:
    """Where a block of cells has the same names: a drop-down list, and colours that follow the planner's edits."""
    from openpyxl.formatting.rule import CellIsRule
    from openpyxl.styles import PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    cells = [
        (r, c, variables[item[1]].symbols)
        for r, row in enumerate(rows, 1)
        for c, item in enumerate(row, 1)
        if isinstance(item, tuple)
    ]
    named = [cell for cell in cells if cell[2]]
    if len({id(names) for *_, names in named}) != 1:
        return
    (top, bottom), (left, right) = ((min(side), max(side)) for side in list(zip(*named))[:2])
    block = f"{get_column_letter(left)}{top}:{get_column_letter(right)}{bottom}"
    words = Codec(list(named[0][2] or ())).cells
    texts = [word.replace('"', '""') for word in words]  # inside quotes, a text is never a formula
    if len(",".join(texts)) < 250 and not any("," in word or word[0] in "=+@" for word in words):
        sheet.data_validations.append(DataValidation("list", f'"{",".join(texts)}"', sqref=block, allow_blank=True))
    for number, text in enumerate(texts if len(texts) <= len(_COLOURS) else ()):
        fill = PatternFill(bgColor=_COLOURS[number])
        sheet.conditional_formatting.add(block, CellIsRule("equal", [f'"{text[:250]}"'], fill=fill))


def _fill(sheet: Any, rows: list[list[Any]], labels: int, marked: set[int], variables: list[Variable]) -> None:
    from openpyxl.utils import get_column_letter

    for number, column in enumerate(zip_longest(*rows[:200], fillvalue=""), 1):
        width = max([len(str(item[0] if isinstance(item, tuple) else item)) for item in column])
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 5), 70)
    sheet.freeze_panes = f"{get_column_letter(labels + 1)}2"
    sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage = "1:1", True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    _offer_choices(sheet, rows, variables)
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
        _fill(book.create_sheet(title, place), rows, labels, marked, result.snapshot.variables)
    book.save(file := io.BytesIO())
    return file.getvalue()
