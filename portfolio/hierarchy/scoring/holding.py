"""A level's cost as an expression, and hierarchies in which some levels are held to a cost instead of optimised."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import floor

from portfolio.hierarchy.expressions.expr import Expr, Operand
from portfolio.hierarchy.expressions.operators import COMPARISONS
from portfolio.hierarchy.expressions.scope import may_lack_a_value
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy

from .snapshot import Snapshot


def _error(expr: Operand) -> Operand:
    if not isinstance(expr, Expr) or expr.op not in COMPARISONS or expr.op == "!=":
        return Expr("not", (expr,))
    over, under = expr.args[:: -1 if ">" in expr.op else 1]
    gap = Expr("sum", (over, Expr("neg", (under,)), int("=" not in expr.op)))
    error = Expr("abs", (gap,)) if expr.op == "==" else Expr("max", (gap, 0))
    return Expr("if", (Expr("==", (gap, gap)), error, 1)) if may_lack_a_value(gap, set()) else error


def cost_of(snapshot: Snapshot, level: int) -> Expr:
    comparator, amounts, errors = snapshot.levels[level].comparator, [], []
    for c in snapshot.constraints:
        if c.level == level and c.sense:
            amounts.append(Expr("*", (c.sense * c.weight, c.expr)))
        elif c.level == level:
            error = Expr("not", (c.expr,)) if comparator == "count" else _error(c.expr)
            errors.append(Expr("*", (c.weight, Expr("**", (error, 2)) if comparator == "squares" else error)))
    return Expr("sum", (*amounts, *([Expr("max", (0, *errors))] if comparator == "worst" else errors)))


def allowance(snapshot: Snapshot, level: int, cost: int) -> int:
    """The most that a level may cost, if that is its optimum."""
    absolute, relative = snapshot.tolerances.get(snapshot.levels[level].name, (0, 0))
    return cost + floor(max(absolute * snapshot.denominators[level], relative * abs(cost)))


def at_most(snapshot: Snapshot, level: int, cost: int) -> Expr:
    return Expr("<=", (cost_of(snapshot, level), cost))


def restated(snapshot: Snapshot, order: Sequence[int], required: Iterable[Operand]) -> Snapshot:
    """With only some of its levels, in some order, no tolerance, and more requirements. Scores keep their units."""
    plain, places = Hierarchy(()), {level: place for place, level in enumerate(order)} | {REQUIRED: REQUIRED}
    vars(plain).update({name: value for name, value in vars(snapshot).items() if name in vars(plain)})
    plain.levels, plain.tolerances, plain.notices = [snapshot.levels[level] for level in order], {}, []
    plain.constraints = [c._replace(level=places[c.level]) for c in snapshot.constraints if c.level in places]
    plain.constraints += map(Constraint, required)
    made = Snapshot(plain)
    made.denominators = [snapshot.denominators[level] for level in order]
    return made
