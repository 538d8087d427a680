"""Small expressions in the shapes that the encoders recognise."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable, compare


def negation(condition: Operand) -> Operand:
    return Expr("not", (condition,)) if isinstance(condition, Expr) else not condition


def joined(op: str, conditions: Iterable[Operand]) -> Operand:
    """An "and" or an "or", without its constants."""
    parts = []
    for condition in conditions:
        if isinstance(condition, Expr):
            parts.append(condition)
        elif bool(condition) == (op == "or"):
            return op == "or"
    return parts[0] if len(parts) == 1 else Expr(op, tuple(parts)) if parts else op == "and"


def same(a: Operand, b: Operand) -> Operand:
    """Two conditions are both true, or both false."""
    if isinstance(a, Expr) and isinstance(b, Expr):
        return Expr("==", (a, b))
    known, other = (b, a) if isinstance(a, Expr) else (a, b)
    return other if known else negation(other)


def linear(coefficients: Sequence[int], terms: Sequence[Operand], constant: int = 0) -> Operand:
    parts: list[Operand] = []
    for c, term in zip(coefficients, terms):
        if not isinstance(term, Expr):
            constant += c * term
        elif c:
            parts.append(term if c == 1 else Expr("neg", (term,)) if c == -1 else Expr("*", (c, term)))
    if constant or not parts:
        parts.append(constant)
    return parts[0] if len(parts) == 1 else Expr("sum", tuple(parts))


def shifted(term: Operand, amount: int) -> Operand:
    return linear((1,), (term,), amount)


def related(op: str, a: Operand, b: Operand) -> Operand:
    """A comparison, with any constant on the right."""
    if isinstance(a, Expr):
        return Expr(op, (a, b))
    return compare(op.translate({60: ">", 62: "<"}), b, a)


def within(term: Operand, values: Domain) -> Operand:
    if not isinstance(term, Expr):
        return term in values
    if (
        type(term) is Variable
        and len(values.ranges) == 1
        and values.low <= term.domain.low <= term.domain.high <= values.high
    ):
        return True
    return Expr("in", (term,), values) if values else False
