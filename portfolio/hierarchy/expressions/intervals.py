"""Bounds on an expression's value, from its variables' domains alone."""

from __future__ import annotations

from typing import Any

from .operators import BOOLEAN, OPERATORS
from .spans import Interval, magnitude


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
    if expr.op == "sum" and type(expr.args) is not tuple:  # a block
        span: Interval = expr.args.span()
        return span
    if expr.decimals and expr.op in ("//", "%"):  # a divisor may be anywhere down to its own smallest step
        a, b = (magnitude(interval(arg, known))[1] for arg in expr.args)
        most = b if expr.op == "%" else a * (getattr(expr.args[1], "decimals", 0) or 1) + 1
        return -most, most
    known = {} if known is None else known
    if id(expr) not in known:
        args = [] if expr.op == "length" else expr.args  # its table alone says how long a route can be
        parts = [(arg, arg) if type(arg) is int else interval(arg, known) for arg in args]
        known[id(expr)] = OPERATORS[expr.op].bounds(parts, expr.data)
    return known[id(expr)]
