"""Tells a table's rows from the totals and notes among them. Nothing is left out, or doubted, without a notice."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from portfolio.hierarchy.axes.labels import text_of
from portfolio.hierarchy.errors import InputError, quote

from .cells import Cell, Source
from .files import FORMULA, Rows

_WORDS = r"(grand ?|sub[- ]?)?total(s|e|es)?|totaal|sum|summe|summa|suma|somme|(ins)?gesamt|zwischensumme"
_TOTAL = re.compile(rf"(?i)({_WORDS}) ?:?")
_LIKE_A_TOTAL = re.compile(
    rf"(?i)({_WORDS}|average|mean|overall|in all)\b.*|.*\b({_WORDS}):?|all( staff)?|together|[σ∑]"
)


def filled(cells: list[Any]) -> int:
    return len(cells) - cells.count("")


def _first(cells: list[Any]) -> str:
    return text_of(next(cell for cell in cells if cell != ""))


def _numbers(source: Source, row: tuple[int, list[Any]]) -> dict[int, Any]:
    found = {}
    for column, raw in enumerate(row[1]):
        with suppress(InputError):
            found[column] = Cell(source, row[0], column, raw).number()
    return found


def _adds_up(source: Source, row: tuple[int, list[Any]], groups: list[Rows]) -> bool:
    """Whether it has the sums of the rows above: of all, or of those since the last total."""
    own = _numbers(source, row)
    for rows in filter(None, groups) if own else ():
        above = [_numbers(source, each) for each in rows]
        if all(abs(sum([each.get(column, 0) for each in above]) - own[column]) < 0.011 for column in own):
            return True
    return not own and FORMULA in row[1]


def body_of(source: Source, heads: list[int], width: int, notices: list[str]) -> Iterator[tuple[int, list[Any]]]:
    """The rows below the header, which is at the places `heads`, each as wide as that."""
    sheet, kept, since = source.sheet, list[tuple[int, list[Any]]](), 0
    headers, before = [sheet.rows[place][1] for place in heads], sheet.rows[heads[-1]][0]
    rows = [
        (number, cells)
        for number, cells in sheet.rows[heads[-1] + 1 :]
        if cells not in headers and not all(isinstance(cell, str) and not cell.strip("-=_ ") for cell in cells)
    ]
    wide = max(map(filled, headers)) > 1
    last = max([n for n, (_, cells) in enumerate(rows) if filled(cells) > 1 or not wide], default=-1)
    after_a_total = False
    for place, (number, cells) in enumerate(rows):
        first, lone, foot = _first(cells), wide and filled(cells) == 1, place >= last
        aside = number > before + 1 and first.count(" ") > 2
        note = lone and (first.startswith("# ") or place > last and (aside or after_a_total))
        word = next((cell for cell in cells[:3] if isinstance(cell, str) and _LIKE_A_TOTAL.fullmatch(cell)), "")
        total = bool(word) and _adds_up(source, (number, cells), [kept, kept[since:]])
        total = total or bool(_TOTAL.fullmatch(first)) and (place == len(rows) - 1 or foot and not lone)
        if note or total:
            cause = f"{quote(word or first)} was taken for a total or a note, and left out"
            notices.append(str(source.fault(cause, number)))
            since, after_a_total = len(kept), after_a_total or total and foot
            continue
        if word == first and (foot or _TOTAL.fullmatch(first)) or lone and aside:
            notices.append(str(source.fault(f"{quote(first)} may be a total or a note, but was read as a row", number)))
        if len(cells) > width and sheet.separator:
            cause = f"the row is longer than the header; put any {quote(sheet.separator)} in quotes"
            raise source.fault(cause, number, len(cells) - 1)
        before = number
        kept.append((number, cells))
        yield number, cells + [""] * (width - len(cells))
    if hidden := [str(number) for number, _ in kept if number in sheet.hidden]:
        shown = ", ".join(hidden[:8]) + ", ..." * (len(hidden) > 8)
        notices.append(str(source.fault(f"hidden rows were read like the others: {shown}")))
