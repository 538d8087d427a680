"""The plan before this one: a result, a dict, a plan's file, or a sheet of any workbook, as in roster.xlsx#February."""

from __future__ import annotations

import os
from datetime import date, timedelta
from itertools import product
from typing import Any

from portfolio.formats.sheets.files import file_and_sheet
from portfolio.formats.sheets.spelling import fold, truth
from portfolio.hierarchy.axes.labels import key_of, text_of
from portfolio.hierarchy.axes.locating import axis_of
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Operand, Variable, operand
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.borders import across_the_border, dated_arrays
from portfolio.result import Assignment

from .assignments import stored_values
from .plans import SavedPlan


def _values(hierarchy: Hierarchy, previous: Any) -> tuple[dict[str, Any], str | None]:
    if isinstance(previous, Assignment | dict):
        return (previous.assignment or {} if isinstance(previous, Assignment) else previous), None
    if not isinstance(previous, str | os.PathLike):
        raise InputError(f"a previous plan is a result, a dict or a file's path, not {type(previous).__name__}")
    path, sheet = file_and_sheet(previous)
    if sheet is None:
        return stored_values(hierarchy, path), path
    return SavedPlan(hierarchy, path, False, sheet).others, path


def continuing(hierarchy: Hierarchy, previous: Any) -> Hierarchy:
    """A copy whose sequence rules also hold across the border."""
    arrays, (values, file) = dated_arrays(hierarchy), _values(hierarchy, previous)
    names: dict[int, tuple[str, str]] = {}  # what stands before and after the day in each variable's name
    for name, number in arrays:
        array = hierarchy[name]
        for variable, labels in zip(array.flat, product(*[axis_of(array, n) for n in range(array.ndim)])):
            parts = [f"[{text_of(label)}]" for label in labels]
            names[variable.index] = name + "".join(parts[:number]), "".join(parts[number + 1 :])
    eves = {key_of(hierarchy[name].labels[number][0]) - timedelta(1) for name, number in arrays}
    if not any(f"{before}[{eve}]{after}" in values for before, after in set(names.values()) for eve in eves):
        raise InputError(f"the previous plan has nothing for {min(eves)}, the day before this one begins", file)

    def past(variable: Variable, day: date) -> Operand | None:
        name = f"[{day}]".join(names[variable.index])
        if (value := values.get(name)) is None:
            return None
        try:
            if not variable.symbols:
                return truth(str(value)) if variable.boolean else operand(value)
            found = [symbol for text, symbol in variable.symbols.items() if fold(text) == fold(str(value))]
            return found[0] if len(found) == 1 else variable.symbols.symbol(str(value))
        except InputError as failure:
            raise InputError(f"{name} is {quote(value)} in the previous plan: {failure.cause}", file) from None

    twin, (more, lacking) = hierarchy.copy(), across_the_border(hierarchy, past)
    twin.constraints += more
    twin.sources += [os.path.realpath(file)] if file else []
    if lacking:
        twin.notices.append(f"{lacking} constraints across the border are left out: the previous plan has gaps")
    if not more and not lacking:
        twin.notices.append("no rule of the model runs along the days, so the previous plan changes nothing")
    return twin
