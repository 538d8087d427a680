"""Fills values into a label or a task's name."""

from __future__ import annotations

import re
from typing import Any

from portfolio.hierarchy.axes.rules import formatted
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.expressions.names import Symbol
from portfolio.hierarchy.tasks import Task

from .syntax import statements


def label_text(value: Any, form: str | None = None) -> str:
    """A loop variable's value, inside a label."""
    if isinstance(value, Expr) and value.op == "decimal":
        value = value.data
    if hasattr(value, "is_date") and (form or value.is_date):  # a cell
        value = value.moment()
    return formatted(value, form) if form else value.name if isinstance(value, Symbol | Task) else str(value)


class Filler:
    """For `{names[i + 1]}` and `{day:%d %b}`. Braces with no expression of known names stay as they are."""

    def __init__(self, meaning: Any):
        self._meaning = meaning
        self._parsed: dict[str, tuple[Any, str | None, set[str]]] = {}

    def __call__(self, label: str) -> str:
        return re.sub(r"\{([^{}]+)\}", self._fill, label)

    def _fill(self, match: re.Match[str]) -> str:
        if match[1] not in self._parsed:
            text, _, form = match[1].partition(":%") if ":%" in match[1] else (match[1], "", "")
            words = set(re.findall(r"(?<![.\w])[^\W\d]\w*", text))
            self._parsed[match[1]] = self._tree(text), f"%{form}" if form else None, words
        (tree, pattern, words), bound = self._parsed[match[1]], self._meaning.bound
        if tree is None or words.isdisjoint(bound):
            return match[0]
        try:
            return label_text(self._meaning.value(tree), pattern)
        except InputError as failure:
            if failure.placed:
                raise
            if words <= bound.keys():
                raise InputError(f"in the label's {quote(match[0])}: {failure.cause}") from None
            return match[0]

    def _tree(self, text: str) -> Any:
        try:
            (statement,) = statements(text, self._meaning.hierarchy)
            tree = statement.expression()
            statement.finish()
        except ValueError:
            return None
        return tree
