"""The value of an expression. This is the judge of all solutions, so it shares no code with the encoders."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .blocks import block_of
from .expr import Expr, Operand, Variable
from .operators import COMPARISONS, OPERATORS, Undefined


def evaluate(expr: Operand, values: Sequence[int], known: dict[int, Any] | None = None) -> Any:
    """The value of an expression when variable i is `values[i]`. Raises Undefined if it has none."""
    if not isinstance(expr, Expr):
        return expr
    if type(expr) is Variable:
        return values[expr.index]
    if expr.depth == 1 and expr.op == "==" and type(expr.args[0]) is Variable and isinstance(expr.args[1], int):
        return values[expr.args[0].index] == expr.args[1]  # most of a large roster is such comparisons
    if expr.depth > 4:  # a deep expression may share its parts, and would take exponential time as a tree
        known = {} if known is None else known
        if id(expr) not in known:
            known[id(expr)] = _apply(expr, values, known)
        return known[id(expr)]
    return _apply(expr, values, None)


def _apply(expr: Expr, values: Sequence[int], known: dict[int, Any] | None) -> Any:
    op, args = expr.op, expr.args
    if op == "or":  # clauses are most of large inputs
        for arg in args:
            if type(arg) is Variable:
                if values[arg.index]:
                    return True
            elif evaluate(arg, values, known):
                return True
        return False
    if op == "sum" and (block := block_of(expr)):
        return block.value(values)
    if op == "not":
        return not evaluate(args[0], values, known)
    if op == "if":  # like the next, it reads only the operand that it chooses
        return evaluate(args[1] if evaluate(args[0], values, known) else args[2], values, known)
    if op == "element":
        index = evaluate(args[0], values, known)
        if not 0 <= index < len(args) - 1:
            raise Undefined
        return evaluate(args[index + 1], values, known)
    try:
        operands = [values[arg.index] if type(arg) is Variable else evaluate(arg, values, known) for arg in args]
    except Undefined:
        if OPERATORS[op].kind == "relation":
            return False
        raise
    return OPERATORS[op].value(operands, expr.data)


def error(expr: Operand, values: Sequence[int]) -> int:
    """How far a constraint is from holding: a distance for an equation or inequality, otherwise 0 or 1."""
    if evaluate(expr, values):
        return 0
    if not isinstance(expr, Expr) or expr.op not in COMPARISONS or expr.op == "!=":
        return 1
    try:
        gap: int = abs(evaluate(expr.args[0], values) - evaluate(expr.args[1], values))
    except Undefined:
        return 1
    return gap + (expr.op in ("<", ">"))
