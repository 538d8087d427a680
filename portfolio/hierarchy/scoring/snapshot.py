"""A hierarchy as the solver sees it: in whole numbers, and out of reach of any later edit."""

from __future__ import annotations

from functools import cached_property
from math import lcm
from typing import Any, overload

from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.expressions.names import names_of
from portfolio.hierarchy.expressions.numbers import Number, denominator, quotient
from portfolio.hierarchy.expressions.operators import COMPARISONS
from portfolio.hierarchy.limits import allow_nesting
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy

from .scaling import Scaler, common
from .score import Dos, Scale

Amounts = tuple[Number, ...]  # one for each level, in the user's units


class Snapshot(Hierarchy):
    """Scores and bounds belong to one of these. Its constraints stand in the same places as the `stated` ones.

    A level counts in steps of one over its denominator.
    """

    def __init__(self, hierarchy: Hierarchy):
        self.stated = hierarchy.copy()
        vars(self).update(vars(self.stated))
        self.denominators = [1] * len(self.levels)
        by_errors = {place for place, level in enumerate(self.levels) if level.comparator != "count"}
        if by_errors or any(type(c.weight) is not int or getattr(c.expr, "decimals", 0) for c in self.constraints):
            self._make_whole(by_errors)

    @staticmethod
    def of(hierarchy: Hierarchy) -> Snapshot:
        return hierarchy if isinstance(hierarchy, Snapshot) else Snapshot(hierarchy)

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self)

    def _make_whole(self, by_errors: set[int]) -> None:
        allow_nesting()
        scaler, whole = Scaler(), list[Constraint]()
        for c in self.constraints:
            if c.level == REQUIRED and type(c.weight) is int and not getattr(c.expr, "decimals", 0):
                whole.append(c)
                continue
            expr, steps = c.expr, denominator(c.expr)
            measured = c.level in by_errors and not c.sense and isinstance(expr, Expr) and expr.op in COMPARISONS
            if not measured or not isinstance(expr, Expr) or expr.op == "!=":
                expr = scaler.times(expr, steps)
            elif any(map(names_of, expr.args)):  # names have no distance, and a conjunction's error is 1
                expr = Expr("and", (scaler.times(expr, 1),))
            elif expr.decimals:
                steps = common(*expr.args) ** (2 if self.levels[c.level].comparator == "squares" else 1)
                expr = scaler.measured(expr)
            whole.append(c._replace(expr=expr, weight=quotient(c.weight, steps)))
            if c.level != REQUIRED:
                self.denominators[c.level] = lcm(self.denominators[c.level], whole[-1].weight.denominator)
        factors = [*self.denominators, 1]  # the last is for REQUIRED
        self.constraints = [
            c
            if type(c.weight) is int and factors[c.level] == 1
            else c._replace(weight=int(c.weight * factors[c.level]))
            for c in whole
        ]

    @overload
    def shown(self, vector: Dos) -> Amounts: ...

    @overload
    def shown(self, vector: Dos | None) -> Amounts | None: ...

    def shown(self, vector: Dos | None) -> Amounts | None:
        """A score or a bound in the user's units."""
        return None if vector is None else tuple(map(quotient, vector, self.denominators))

    def __getstate__(self) -> dict[str, Any]:
        """Workers need the whole numbers only."""
        return {name: value for name, value in vars(self).items() if name != "stated"} | {"fleets": {}, "views": {}}
