"""The values that an integer term can take, from those of its operands."""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd

from .packing import Node

_LISTED = 4096  # the most values of a compound term that are ever listed


def _combined(node: Node, low: int, lists: list[list[int]]) -> set[int] | None:
    op, _, data = node
    if op in ("pick", "max"):
        return {value for values in lists for value in values if value >= low}
    if len(lists) == 2 and len(lists[0]) * len(lists[1]) > 4 * _LISTED:
        return None
    if op in ("div", "mod"):
        return {divmod(a, b)[op == "mod"] for a in lists[0] for b in lists[1] if b}
    found = {1 if op == "mul" else data[1]}
    for place, values in enumerate(lists):
        found = {s * v if op == "mul" else s + data[0][place] * v for s in found for v in values}
    return found


def possible_values(node: Node, span: tuple[int, int], lists: Sequence[list[int] | None]) -> list[int] | None:
    """In order, and perhaps more; None if they are too many. A long sum needs no `lists`, and a pick its results'."""
    (op, args, data), (low, high) = node, span
    if op in ("int", "map"):
        return sorted(set(data)) if op == "map" else list(data) if data.size <= 1 << 20 else None
    known = [values for values in lists if values is not None and len(values) <= _LISTED]
    found = _combined(node, low, known) if len(known) == len(lists) and (op != "lin" or len(args) <= 2) else None
    if found is not None and len(found) <= _LISTED:
        return sorted([value for value in found if low <= value <= high])
    step = (gcd(*data[0]) or 1) if op == "lin" else 1
    return list(range(low, high + 1, step)) if (high - low) // step < _LISTED else None
