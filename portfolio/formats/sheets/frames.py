"""A sheet as a DataFrame, for models in Python."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

from portfolio.hierarchy.errors import InputError

from .cells import Cell
from .files import Path
from .spelling import fold
from .tables import Data


def _typed(cells: list[Cell]) -> list[Any]:
    """As most of a column is. A cell that cannot be read so is an error."""
    there = [cell for cell in cells if not cell.is_empty]
    words = {fold(str(cell)) for cell in there}
    if words and words <= {"true", "false", "yes", "no", "x"}:
        return [cell.truth() for cell in cells]
    read: Any = str
    if 2 * sum([cell.is_date for cell in there]) > len(there):
        read = Cell.moment
    elif 2 * sum([cell.is_number for cell in there]) > len(there) and not any(
        w[0] == "0" and w[1:].isdigit() for w in words
    ):
        read = _plain_number
    return [None if cell.is_empty else read(cell) for cell in cells]


def _plain_number(cell: Cell) -> int | float:
    value = cell.number()
    return value if isinstance(value, int) else float(value)


def read_table(
    path: Path, sheet: str | None = None, columns: Iterable[str] = (), text_encoding: str | None = None
) -> Any:
    """The table in a CSV file or a sheet, however it was saved. With `columns`, just those, under those names."""
    import pandas

    if isinstance(columns, str):
        raise InputError("columns is a list of headings")
    data, names = Data(path, text_encoding), list(columns)
    table = data.table(sheet or "data", set(map(fold, names)), alone=True)
    for notice in data.notices:
        warnings.warn(notice, stacklevel=2)
    names = names or [str(cell) for cell in table.header if not cell.is_empty]
    return pandas.DataFrame({name: _typed([row.at(table.column(name)) for row in table.rows]) for name in names})
