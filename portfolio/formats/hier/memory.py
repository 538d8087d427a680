"""What the loops of one statement would work out again and again: rows that pass a test, comparisons, slices."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from .syntax import mentions


def _identity(value: Any) -> object:
    if hasattr(value, "truth"):  # a cell
        return id(value.source), value.column, type(value._raw), value._raw, str(value._raw)
    return (type(value), value) if isinstance(value, int | str | date) else id(value)


class Memory:
    """It keeps all that its keys name by identity, so that no other object can come to have theirs."""

    def __init__(self) -> None:
        self._found: dict[object, tuple[Any, Any]] = {}
        self._names: dict[int, tuple[Any, list[str]]] = {}

    def recall(self, work: Callable[..., Any], *values: Any) -> Any:
        key = tuple(map(_identity, values))
        if key not in self._found:
            self._found[key] = values, work(*values)
        return self._found[key][1]

    def inputs(self, tree: Any, bound: Mapping[str, Any]) -> list[Any]:
        """The values of the constants and loop variables that a tree names."""
        if id(tree) not in self._names:
            self._names[id(tree)] = tree, [name for name in bound if mentions(tree, name)]
        return [bound[name] for name in self._names[id(tree)][1]]
