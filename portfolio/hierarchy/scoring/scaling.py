"""Expressions with decimals, restated in whole numbers."""

from __future__ import annotations

from math import lcm, prod

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand
from portfolio.hierarchy.expressions.numbers import denominator
from portfolio.hierarchy.expressions.operators import BOOLEAN, CONNECTIVES
from portfolio.hierarchy.expressions.scope import may_lack_a_value


def common(*args: Operand) -> int:
    return lcm(*map(denominator, args))


class Scaler:
    """Keeps what it has made, so that shared parts stay shared."""

    def __init__(self) -> None:
        self._made: dict[tuple[int, int], Operand] = {}

    def times(self, item: Operand, factor: int) -> Operand:
        """`factor * item` with no decimal in it. The factor is a multiple of the item's denominator."""
        if not isinstance(item, Expr):
            return item * factor if factor > 1 else item
        if item.op == "decimal":
            return int(item.data * factor)
        if (id(item), factor) not in self._made:
            plain = not item.decimals and item.op != "list"
            self._made[id(item), factor] = _multiple(item, factor) if plain else self._rebuilt(item, factor)
        return self._made[id(item), factor]

    def _all(self, args: tuple[Operand, ...], factor: int) -> tuple[Operand, ...]:
        return tuple([self.times(arg, factor) for arg in args])

    def _rebuilt(self, expr: Expr, factor: int) -> Operand:
        op, args = expr.op, expr.args
        if op in BOOLEAN or op in ("//", "nvalues"):
            return _multiple(self._unchanged_by_scale(expr), factor)
        if op in ("if", "element"):
            return Expr(op, (self.times(args[0], 1), *self._all(args[1:], factor)), expr.data)
        if op == "*":
            parts = [self.times(arg, denominator(arg)) for arg in args]
            coefficient = prod([part for part in parts if isinstance(part, int)]) * (factor // expr.decimals)
            return Expr(op, (coefficient, *[part for part in parts if isinstance(part, Expr)]))
        if op == "**":
            return _multiple(Expr(op, (self.times(args[0], denominator(args[0])), args[1])), factor // expr.decimals)
        return Expr(op, self._all(args, factor))

    def _unchanged_by_scale(self, expr: Expr) -> Expr:
        op, args, data = expr.op, expr.args, expr.data
        if op == "cumulative":
            return Expr(op, (*self._all(args[:2], common(*args[:2])), *self._all(args[2:], common(*args[2:]))))
        factor = 1 if op in CONNECTIVES else common(*args)
        parts = self._all(args, factor)
        if factor > 1 and op in ("in", "not in"):
            whole = Expr("==" if op == "in" else "!=", (Expr("%", (parts[0], factor)), 0))
            return Expr("and" if op == "in" else "or", (whole, Expr(op, (Expr("//", (parts[0], factor)),), data)))
        if factor > 1 and isinstance(data, Domain):
            data = Domain.of([value * factor for value in data])
        return Expr(op, parts, data)

    def measured(self, comparison: Expr) -> Operand:
        """A comparison whose error is `common(*args)` times the user's, also where it has no value."""
        factor, whole = common(*comparison.args), self._unchanged_by_scale(comparison)
        if factor == 1 or not may_lack_a_value(whole, set()):
            return whole
        gap = Expr("sum", (whole.args[0], Expr("neg", (whole.args[1],))))
        miss = (factor - ("=" not in whole.op)) * (-1 if ">" in whole.op else 1)
        return Expr(whole.op, (Expr("if", (Expr("==", (gap, gap)), gap, miss)), 0))


def _multiple(expr: Expr, factor: int) -> Expr:
    return expr if factor == 1 else Expr("*", (factor, expr))
