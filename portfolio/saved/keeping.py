"""What a user has added to a plan's workbook stays when the plan is saved again.

The workbook's properties record which sheets are ours, and how large each was.
"""

from __future__ import annotations

import os
import warnings
from itertools import count
from typing import Any

from portfolio.hierarchy.errors import InputError, quote
from portfolio.reports.sheets import OWN_SHEETS

from .files import AUTHOR, Path, guard_workbook

Sizes = dict[str, tuple[int, int]]  # rows and columns, by the sheet's title
_RECORD = f"{AUTHOR} sheet "


def _ours(book: Any, sizes: Sizes) -> dict[str, tuple[int, ...] | None]:
    """An earlier release kept no record, so its sheets are known by their names alone."""
    records = [each for each in book.custom_doc_props.props if each.name.startswith(_RECORD)]
    found = {each.name.removeprefix(_RECORD): tuple(map(int, each.value.split())) for each in records}
    return dict(found) or dict.fromkeys([*sizes, *OWN_SHEETS])


def _has_additions(sheet: Any, size: tuple[int, ...] | None) -> bool:
    return any(
        cell.comment or size and cell.value is not None and (cell.row > size[0] or cell.column > size[1])
        for cell in sheet._cells.values()
    )


def _is_untouched(path: Path, sizes: Sizes) -> bool:
    """As we write sheets they state no size, and as any program saves them they do."""
    from openpyxl import load_workbook

    with open(path, "rb") as file:
        book = load_workbook(file, read_only=True)
        return set(book.sheetnames) <= _ours(book, sizes).keys() and not any(s.max_row for s in book.worksheets)


def _theirs(path: Path, sizes: Sizes, notices: list[str]) -> Any:
    """The workbook without our sheets, or None if nothing else is in it."""
    from openpyxl import load_workbook

    if _is_untouched(path, sizes):
        return None
    with open(path, "rb") as file:
        book = load_workbook(file, rich_text=True)
    ours, needed = _ours(book, sizes), set(map(str.lower, sizes))
    for sheet in list(book.worksheets):
        title = sheet.title
        sheet.sheet_view.tabSelected = False
        if title in ours and not _has_additions(sheet, ours[title]):
            book.remove(sheet)
        elif title in ours or title.lower() in needed:
            taken = needed | set(map(str.lower, book.sheetnames))
            sheet.title = next(new for n in count(1) if (new := f"{title[:20]} (yours {n})").lower() not in taken)
            notices.append(f"{os.fspath(path)}: what you had in {quote(title)} is now in {quote(sheet.title)}")
    book.active = 0
    book.custom_doc_props.props = [each for each in book.custom_doc_props.props if not each.name.startswith(_RECORD)]
    return book if book.worksheets else None


def book_to_fill(path: Path, sizes: Sizes, notices: list[str]) -> Any:
    """A workbook that has the user's sheets, and room for those of these sizes."""
    from openpyxl import Workbook
    from openpyxl.packaging.custom import StringProperty

    book = None
    if os.path.isfile(path) and os.path.getsize(path):
        guard_workbook(path)
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = _theirs(path, sizes, notices)
        except Exception as failure:  # the zip, the XML and the library each have exceptions of their own
            raise InputError(f"the workbook cannot be read, so it will not be replaced ({failure})") from None
    book = book or Workbook(write_only=True)
    book.properties.creator = AUTHOR
    for title, (rows, columns) in sizes.items():
        book.custom_doc_props.append(StringProperty(_RECORD + title, f"{rows} {columns}"))
    return book
