"""The one exception for bad input, and the wording that goes with it."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import FrameType


class InputError(ValueError):
    """A model, file or setting is wrong. `file`, `line` and `column` say where, as far as that is known."""

    placed = False  # its place is whole, though it may have no line

    def __init__(self, cause: str, file: str | None = None, line: int | None = None, column: int | None = None):
        super().__init__(cause)
        self.cause, self.file, self.line, self.column = cause, file, line, column

    def at(self, file: str | None = None, line: int | None = None, column: int | None = None) -> InputError:
        """Fill in the parts of the place that are still missing."""
        if self.placed or self.file and file != self.file:  # a line of a model is no line of its data
            return self
        self.file, self.line, self.column = self.file or file, self.line or line, self.column or column
        return self

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        return f"{place}: {self.cause}" if place else self.cause


class TruthError(InputError, TypeError):
    """An expression was used where Python needs True or False."""


def pandas_caller() -> FrameType | None:
    """If it is pandas that has called the function which asks, its frame."""
    frame = sys._getframe(1).f_back
    return frame if frame and frame.f_globals.get("__name__", "").startswith("pandas.") else None


def quote(text: object) -> str:
    """Users' text for a message: quoted, escaped and not too long."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def suggest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """The end of a message that offers the closest choice, or nothing."""
    from difflib import get_close_matches
    from itertools import islice

    folded = {choice.lower(): choice for choice in islice(choices, 20_000)}
    close = get_close_matches(word[:100].lower(), folded, 1, likeness)
    return f"; did you mean {quote(folded[close[0]])}?" if close else ""


def unknown(kind: str, word: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among a few choices."""
    names = list(choices)
    hint = suggest(str(word), names) or (f"; use {', '.join(names)}" if names else "; there is none")
    return InputError(f"unknown {kind} {quote(word)}{hint}")
