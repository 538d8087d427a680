"""Bounds on an expression's value, from its variables' domains alone."""

from __future__ import annotations

from typing import Any

from .operators import BOOLEAN

Interval = tuple[int, int]


def product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def quotient(a: Interval, b: Interval) -> Interval:
    divisors = [d for d in (*b, -1, 1) if d and b[0] <= d <= b[1]] or [1]
    corners = [x // d for x in a for d in divisors]
    return min(corners), max(corners)


def remainder(divisor: Interval) -> Interval:
    return min(0, divisor[0] + 1), max(0, divisor[1] - 1)


def magnitude(a: Interval) -> Interval:
    return max(0, a[0], -a[1]), max(a[1], -a[0])


def interval(expr: Any, known: dict[int, Interval] | None = None) -> Interval:
    """The least and greatest value that the expression could take, or a wider pair."""
    if isinstance(expr, int):
        return int(expr), int(expr)
    if expr.op == "var":
        return expr.domain.low, expr.domain.high
    if expr.op == "decimal":
        return expr.data, expr.data
    if expr.op in BOOLEAN:
        return 0, 1
    if expr.decimals and expr.op in ("//", "%"):  # a divisor may be anywhere down to its own smallest step
        a, b = (magnitude(interval(arg, known))[1] for arg in expr.args)
        most = b if expr.op == "%" else a * (getattr(expr.args[1], "decimals", 0) or 1) + 1
        return -most, most
    known = {} if known is None else known
    if id(expr) not in known:
        known[id(expr)] = _combine(expr.op, [interval(arg, known) for arg in expr.args])
    return known[id(expr)]


def _combine(op: str, parts: list[Interval]) -> Interval:
    lows, highs = [part[0] for part in parts], [part[1] for part in parts]
    match op:
        case "sum":
            return sum(lows), sum(highs)
        case "neg":
            return -highs[0], -lows[0]
        case "*":
            result = (1, 1)
            for part in parts:
                result = product(result, part)
            return result
        case "//":
            return quotient(parts[0], parts[1])
        case "%":
            return remainder(parts[1])
        case "**":
            low, high = parts[0] if lows[1] % 2 else magnitude(parts[0])
            return low ** lows[1], high ** lows[1]
        case "abs":
            return magnitude(parts[0])
        case "min":
            return min(lows), min(highs)
        case "max":
            return max(lows), max(highs)
        case "if" | "element":
            return min(lows[1:], default=0), max(highs[1:], default=0)
        case "nvalues":
            return 0, len(parts)
    raise AssertionError(op)
