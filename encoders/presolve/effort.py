"""How long it would take to restate a hierarchy's large global constraints and look-ups, before any is restated."""

from __future__ import annotations

from portfolio.encoders.terms.decompositions import by_time
from portfolio.encoders.terms.graph import Terms
from portfolio.hierarchy.expressions.blocks import Clause
from portfolio.hierarchy.expressions.expr import Expr, Operand
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.model import Hierarchy

_PAIR_SECONDS, _ARC_SECONDS = 4e-5, 5e-5
_ORDER_SECONDS = 2e-4  # to compare two times takes many clauses
_NARROW = 32  # the span of a number that is cheap to tie to another
_ENTRY_SECONDS, _WIDE = 1e-5, 256
_DEPTH = 2  # of the connectives that are looked into
_SHORT = 4


def _seconds(expr: Operand, depth: int) -> float:
    if not isinstance(expr, Expr):
        return 0.0
    if expr.op == "circuit":
        return _ARC_SECONDS * len(expr.args) ** 2
    if expr.op == "nooverlap" and isinstance(starts := expr.args[0], Expr):
        return _ORDER_SECONDS * len(starts.args) ** 2
    if expr.op == "cumulative" and isinstance(starts := expr.args[0], Expr) and starts.args:
        spans, tasks = list(map(interval, starts.args)), len(starts.args)
        times = max(high for _, high in spans) - min(low for low, _ in spans)
        return _PAIR_SECONDS * tasks * (times if by_time(times, tasks) else tasks)
    if depth and expr.depth > 2 and (expr.op == "and" or expr.op in ("or", "implies") and len(expr.args) <= _SHORT):
        return sum([_seconds(arg, depth - 1) for arg in expr.args])
    return 0.0


def decomposition_seconds(hierarchy: Hierarchy) -> float:
    """Roughly, and by no clock."""
    return sum([_seconds(c.expr, _DEPTH) for c in hierarchy.constraints if type(c.expr) is not Clause])


def table_seconds(terms: Terms) -> float:
    """For the tables of wide numbers that a maximum or a minimum compares. Each entry is spelt out in bits."""
    nodes = terms.nodes
    operands = {arg for op, args, _ in nodes if op == "max" for arg in args}
    operands |= {arg for term in operands if nodes[term][0] == "lin" for arg in nodes[term][1]}
    tables = [nodes[term][2] for term in operands if nodes[term][0] == "map"]
    return _ENTRY_SECONDS * sum([len(table) for table in tables if max(table) - min(table) > _WIDE])


def wide_cases(terms: Terms) -> int:
    """Of look-ups such as `table[x, y]`. Each ties two numbers together, which takes an adder in clauses."""
    results = [result for op, args, _ in terms.nodes if op == "pick" for result in args[len(args) // 2 :]]
    return sum([terms.bounds[result][1] - terms.bounds[result][0] > _NARROW for result in results])
