"""Solutions in the form that MiniZinc reads back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

SEPARATOR, COMPLETE = "-" * 10, "=" * 10
UNSATISFIABLE, UNKNOWN, ERROR = "=====UNSATISFIABLE=====", "=====UNKNOWN=====", "=====ERROR====="


def assignment(name: str, sides: Sequence[Sequence[int]] | None, values: Iterable[Any]) -> str:
    """One line for a variable, which has no `sides`, or for an array."""
    words = ", ".join([str(value).lower() for value in values])
    if sides is None:
        return f"{name} = {words};"
    ranges = "".join([f"{side[0]}..{side[-1]}, " if side else "{}, " for side in sides])
    return f"{name} = array{len(sides)}d({ranges}[{words}]);"
