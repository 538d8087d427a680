"""How labels, names and named values stand in a plan's cells, and which of them a cell means.

Reading a sheet drops stray spaces and takes `#N/A` for an error. A text that would not come back as itself, and as
no other, is therefore written in quotes with escapes.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from hashlib import sha256
from typing import Any

from portfolio.formats.sheets.cells import FAULTS, Cell, Matcher
from portfolio.formats.sheets.files import FORMULA
from portfolio.formats.sheets.spelling import tidy
from portfolio.hierarchy.axes.labels import key_of, text_of
from portfolio.reports.terminal import printable

EXACT = 10**15  # a spreadsheet rounds numbers from here on
_LONGEST = 30_000  # characters in a cell
_FIRST_DAY = date(1900, 3, 1)
_FRAGILE = re.compile(r"""_x[0-9A-Fa-f]{4}_|x005F_|" (?=[,;]|$)""")


def _escaped(text: str) -> str:
    body = re.sub('[ _"]', lambda found: f"\\x{ord(found[0]):02x}", text.encode("unicode_escape").decode())
    return f'"{body}"' if len(body) < _LONGEST else f'"{body[:200]}..{sha256(body.encode()).hexdigest()}"'


def _is_safe(text: str) -> bool:
    return 0 < len(text) < _LONGEST and text != FORMULA and not FAULTS.fullmatch(text) and not _FRAGILE.search(text)


def spellings(texts: Sequence[str]) -> list[str]:
    """For each of some texts, one that a sheet keeps, and that is none of the others'."""
    found = [tidy(printable(text)) for text in texts]
    counts = Counter(found)
    unsafe = [n for n, text in enumerate(found) if not _is_safe(text) or counts[text] > 1 and text != texts[n]]
    while unsafe:
        for place in unsafe:
            found[place] = _escaped(texts[place])
        made = {found[place] for place in unsafe}
        unsafe = [n for n, text in enumerate(found) if text in made and text != _escaped(texts[n])]
    return found


class Codec:
    """For one list of labels. `what` says what a cell should be, as in "on the axis 'day'"."""

    def __init__(self, labels: Sequence[Any], what: str = ""):
        self._labels, self._what = list(map(key_of, labels)), what
        self._texts = spellings(list(map(text_of, self._labels)))

    @cached_property
    def cells(self) -> list[Any]:
        """What to write for each. Numbers and dates stay such where a spreadsheet can hold them."""
        numeric = all(type(label) in (int, float) for label in self._labels) and len(set(self._labels)) == len(
            self._labels
        )

        def kept(label: Any) -> bool:
            if type(label) is float:
                return numeric and 1e-4 <= abs(label) < EXACT and float(f"{label:.15g}") == label
            return type(label) is int and abs(label) < EXACT or type(label) is date and label >= _FIRST_DAY

        return [label if kept(label) else text for label, text in zip(self._labels, self._texts)]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {text: place for place, text in enumerate(self._texts)}

    @cached_property
    def _as_retyped(self) -> Matcher:
        return Matcher(self._labels, self._what)

    def find(self, cell: Cell) -> int | None:
        found = self._places.get(str(cell))
        return self._as_retyped.find(cell) if found is None else found

    def place(self, cell: Cell) -> int:
        found = self._places.get(str(cell))
        return self._as_retyped.place(cell) if found is None else found
