"""A plan as a workbook or a CSV file, which `saved/plans.py` reads again. Users' text never becomes a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import product
from typing import Any

from portfolio.formats.sheets.files import GUARDED
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import is_date, key_of, text_of
from portfolio.hierarchy.axes.locating import axis_of
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.model import Hierarchy
from portfolio.result import Result, plain_number

from . import layout
from .scorecard import rule_scores, whom
from .terminal import printable
from .timetable import tracks

AUTHOR, SINGLES = "portfolio-solve", "Values"
_OWN_SHEETS = ("score", "violations", "schedule", "history", SINGLES.lower())  # Excel keeps "History" for itself
_ROWS, _COLUMNS, _EXACT = 1_000_000, 16_000, 10**15


def sheet_names(hierarchy: Hierarchy) -> dict[str, str]:
    """For each array that fits a sheet: its own name, as far as Excel allows that."""
    names: dict[str, str] = {}
    taken = set(_OWN_SHEETS)
    for name, array in hierarchy.declared.items():
        if isinstance(array, Array) and array.size and (array.ndim == 1 or array.shape[-1] < _COLUMNS):
            title = re.sub(r"[\[\]:*?/\\]|^'|'$", "_", printable(name)[:31])
            if title.lower() in taken:
                title = f"{title[:24]} {len(names) + 1}"
            taken.add(title.lower())
            names[name] = title
    return names


def _grid(name: str, array: Array) -> Iterator[list[Any]]:
    """A header, and a row of labels and variables for each place on all axes but the last."""
    axes = [axis_of(array, number) for number in range(array.ndim)]
    titles = [axis.name if labels else "index" for axis, labels in zip(axes, array.labels)]
    across, down = ([name], axes) if array.ndim == 1 else (list(axes[-1]), axes[:-1])
    yield [*titles[: len(down)], *across]
    for row, labels in enumerate(product(*down)):
        yield [*labels, *array.flat[row * len(across) : (row + 1) * len(across)]]


def _singles(hierarchy: Hierarchy, arrays: Any) -> list[list[Any]]:
    shown = {id(cell) for name in arrays for cell in hierarchy.declared[name].flat}  # type: ignore[union-attr]
    return [[variable.name, variable] for variable in hierarchy.variables if id(variable) not in shown]


def _value(result: Result, item: Any) -> Any:
    if isinstance(item, Variable):
        value = item.display((result.values or ())[item.index])
        return value if isinstance(value, str) or abs(value) >= _EXACT else int(value)
    return key_of(item)


def as_csv(result: Result) -> str:
    """The grid, if there is one array and nothing else, and otherwise a line for each variable."""
    hierarchy = result.snapshot.stated
    (name, array), *others = hierarchy.declared.items() or [("", None)]
    if isinstance(array, Array) and not others:
        rows = list(_grid(name, array))
        rows[0][0] = f"{name}[{rows[0][0]}]"
    else:
        rows = [["plan[variable]", "value"], *_singles(hierarchy, ())]
    file = io.StringIO()
    for row in rows if result.values is not None else rows[:1]:
        cells = [_value(result, item) for item in row]
        texts = [printable(cell) if isinstance(cell, str) else cell for cell in cells]
        csv.writer(file).writerow(
            ["'" + t if isinstance(t, str) and t.lstrip().startswith(GUARDED) else t for t in texts]
        )
    return "\ufeff" + file.getvalue()


class _Book:
    def __init__(self, result: Result):
        from openpyxl import Workbook
        from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill

        self._result, self.book = result, Workbook(write_only=True)
        self.book.properties.creator = AUTHOR
        head = {"font": Font(bold=True), "fill": PatternFill("solid", fgColor="E8ECF1")}
        centred = Alignment(horizontal="center")
        self.book.add_named_style(NamedStyle("heading", **head))
        self.book.add_named_style(NamedStyle("day", number_format="ddd d mmm", alignment=centred, **head))
        self.book.add_named_style(NamedStyle("cell", alignment=centred))
        self.book.add_named_style(
            NamedStyle("violated", fill=PatternFill("solid", fgColor="F8CBC6"), alignment=centred)
        )
        self.marked: set[int] = set()

    def _cell(self, sheet: Any, item: Any, heading: bool) -> Any:
        from openpyxl.cell import WriteOnlyCell

        value = _value(self._result, item)
        kept = (
            value is None
            or type(value) is float
            or type(value) is int
            and abs(value) < _EXACT
            or type(value).__name__ == "date"
        )
        cell = WriteOnlyCell(sheet, value if kept else printable(text_of(value))[:32_000])
        if not kept:
            cell.data_type = "s"
        if isinstance(item, Variable):
            cell.style = "violated" if item.index in self.marked else "cell"
        elif heading:
            cell.style = "day" if is_date(cell.value) else "heading"
        return cell

    def add(self, title: str, rows: list[list[Any]], labels: int = 0) -> None:
        """`labels` columns name the rows."""
        from openpyxl.utils import get_column_letter

        sheet = self.book.create_sheet(title)
        for number, column in enumerate(zip(*rows[:200]), 1):
            width = max([len(str(_value(self._result, item))) for item in column])
            sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 5), 70)
        sheet.freeze_panes = f"{get_column_letter(labels + 1)}2"
        sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage = "1:1", True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        for number, row in enumerate(rows[:_ROWS]):
            sheet.append([self._cell(sheet, item, not number or place < labels) for place, item in enumerate(row)])


def as_workbook(result: Result) -> bytes:
    hierarchy, book, solved = result.snapshot.stated, _Book(result), result.values is not None
    names, book.marked = sheet_names(hierarchy), layout.marked(result)
    if solved and (machines := tracks(result)):
        bars = [
            [name, bar.name, bar.start, bar.end, "late" * bar.late] for name, own in machines for bar in own if bar.name
        ]
        book.add("Schedule", [["machine", "task", "start", "end", "late"], *bars])
    for name, title in names.items() if solved else ():
        array: Any = hierarchy.declared[name]
        book.add(title, list(_grid(name, array)), max(1, array.ndim - 1))
    if solved and (singles := _singles(hierarchy, names)):
        book.add(SINGLES, [["variable", "value"], *singles], 1)
    scores = rule_scores(result) if solved else []
    rules = [
        [*score[:4], plain_number(score.cost)]
        for score in scores
        if score.level != "required" or score.stated > 1 or score.violated
    ]
    totals = [
        [level, "in all", None, None, plain_number(cost)] for level, cost in zip(result.levels, result.cost or ())
    ]
    status = [None, "checked, not solved" if result.checked else layout.headline(result), None, None, None]
    book.add("Score", [["level", "rule", "stated", "violated", "cost"], *rules, *totals, status])
    rows = [
        [v.stated.level, v.rule, v.label, *map(plain_number, (v.stated.weight, v.error, v.cost)), whom(v)]
        for score in scores
        for v in score.violations
    ]
    book.add("Violations", [["level", "rule", "label", "weight", "error", "cost", "where"], *rows])
    book.book.save(file := io.BytesIO())
    return file.getvalue()
