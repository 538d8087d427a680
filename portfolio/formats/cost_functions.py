"""Cost functions in extension, as WCSP and XCSP 2.1 have them, stated as weighted table constraints."""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.hierarchy.constraints import dot
from portfolio.hierarchy.expressions.expr import Expr, Operand, compare, connect
from portfolio.hierarchy.expressions.relations import Row, Table
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy


class CostTable:
    """Rows with costs, and a default for the others. A cost of `top` or more, or of None, is forbidden."""

    def __init__(self, arity: int, default: int | None, costs: dict[Row, int | None], top: int | None):
        def capped(cost: int | None) -> int | None:
            return None if cost is None or top is not None and cost >= top else cost

        groups: dict[int | None, list[Row]] = {}
        for row, cost in costs.items():
            groups.setdefault(capped(cost), []).append(row)
        default = capped(default)
        groups.pop(default, None)
        # (cost, operator, table): the cost is paid when the table constraint fails.
        self.parts = [(cost, "not table", Table(rows, arity)) for cost, rows in groups.items() if cost != 0]
        if default != 0:
            self.parts.append((default, "table", Table([row for rows in groups.values() for row in rows], arity)))
        self.greatest = max([cost for cost, _, _ in self.parts if cost is not None], default=0)


class CostNetwork:
    """Adds cost functions to the one level of a hierarchy."""

    def __init__(self, hierarchy: Hierarchy, top: int | None):
        self._hierarchy, self._top, self._greatest = hierarchy, top, 0
        hierarchy.add_level("cost")

    def add(self, table: CostTable, scope: Sequence[Operand], label: str | None, line: int) -> None:
        self._greatest += table.greatest
        for cost, op, rows in table.parts:
            expr = Expr(op, tuple(scope), rows)
            level = REQUIRED if cost is None else 0
            self._hierarchy.constraints.append(Constraint(expr, level, cost or 1, label, line))

    def close(self) -> None:
        """Forbid a total of `top` or more, if the functions could reach it."""
        if self._top is not None and self._greatest >= self._top:
            soft = [c for c in self._hierarchy.constraints if c.level != REQUIRED]
            cost = dot([c.weight for c in soft], [connect("not", (c.expr,)) for c in soft])
            self._hierarchy.constraints.append(Constraint(compare("<", cost, self._top), label="the cost is below top"))
