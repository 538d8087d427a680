"""Finds the cells that a model tests for some words, and that are none of them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches

from portfolio.formats.sheets.cells import Cell
from portfolio.formats.sheets.spelling import fold
from portfolio.hierarchy.errors import quote

_LISTED = 6


def _letters(text: str) -> str:
    return re.sub(r"\W", "", text)


def _resembled(cell: Cell, words: dict[str, str]) -> str | None:
    """The word that a cell nearly is, or that it lists among others."""
    text = fold(str(cell))
    listed = [part for part in map(fold, re.split(r"[,;/+&|]| and ", str(cell))) if part in words]
    close = [word for word in get_close_matches(text, words, 1, 0.82) if text[:-1] != word[:-1]]
    found = listed or [word for word in words if _letters(word) == _letters(text) != ""]
    found = found or ([] if any(map(str.isdigit, text)) else close)
    return words[found[0]] if found else None


class _Tests:
    def __init__(self) -> None:
        self.cells: dict[str, Cell] = {}
        self.words: dict[str, str] = {}
        self.stated = False  # some of the words stand in the model, and not only in other cells


class Slips:
    def __init__(self) -> None:
        self._columns: dict[tuple[int, int], _Tests] = {}
        self._matched: set[tuple[int, str]] = set()

    def note(self, cell: Cell, word: str, stated: bool, same: bool) -> None:
        key = id(cell.source), cell.column
        tests = self._columns.get(key) or self._columns.setdefault(key, _Tests())
        tests.cells.setdefault(text := fold(str(cell)), cell)
        self._matched.update([(key[0], text)] * same)
        tests.words.setdefault(fold(word), word)
        tests.stated |= stated

    def notices(self, known: Collection[str]) -> Iterator[str]:
        """`known` are the names of the model's values. The columns of a grid get one notice between them."""
        names, groups = set(map(fold, known)), dict[tuple[int, frozenset[str]], _Tests]()
        for (source, _), tests in self._columns.items():
            group = groups.setdefault((source, frozenset(tests.words)), tests)
            group.cells = tests.cells | group.cells
        for (source, _), tests in groups.items():
            strays = []
            for text, cell in sorted(tests.cells.items(), key=lambda pair: (pair[1].row, pair[1].column)):
                if not text or text in tests.words or text in names or (source, text) in self._matched:
                    continue
                if word := len(tests.words) * len(tests.cells) < 100_000 and _resembled(cell, tests.words):
                    yield str(
                        cell.fault(f"{quote(cell)} is not {quote(word)}, which the model asks for; is it a slip?")
                    )
                elif tests.stated and _letters(text):
                    strays.append(cell)
            if strays:
                words = ", ".join(map(quote, list(tests.words.values())[:_LISTED])) + ", ..." * (
                    len(tests.words) > _LISTED
                )
                more = ", ".join(map(quote, strays[1:_LISTED])) + ", ..." * (len(strays) > _LISTED)
                cause = f"{quote(strays[0])} is none of the words that the model asks for, {words}"
                yield str(strays[0].fault(cause + f"; nor is {more}" * bool(more)))
