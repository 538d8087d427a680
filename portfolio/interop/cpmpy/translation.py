"""CPMpy's expressions as ours. They keep their structure: nothing is flattened.

Where a division or an index has no value, the nearest condition around it is false. Each such function is made total
here, and what it needs is collected for that condition.
"""

from __future__ import annotations

from math import prod
from typing import Any

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.globalconstraints import DirectConstraint
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

from portfolio.formats.flatzinc.terms import joined, linear, negation, related, within
from portfolio.hierarchy import constraints
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, choose, condition, operand
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.machine_arithmetic import (
    can_be_raised,
    raised,
    truncated_quotient,
    truncated_remainder,
)
from portfolio.hierarchy.model import Constraint, Hierarchy

from .vocabulary import DIRECT, MEANINGS


class Translation:
    def __init__(self, hierarchy: Hierarchy):
        self._hierarchy = hierarchy
        self._made: dict[int, tuple[Any, Operand, list[Operand]]] = {}  # by id: the expression, ours, and its needs
        self._granted: set[int] = set()  # needs that a decomposition leaves out: it holds even where they fail

    def variable(self, theirs: Any) -> Operand:
        if isinstance(theirs, NegBoolView):
            return negation(self.variable(theirs._bv))
        h, name = self._hierarchy, str(theirs.name)
        if name in h.named:
            return h.named[name]
        return h.bool(name) if theirs.is_bool() else h.int(name, int(theirs.lb), int(theirs.ub))

    def condition(self, theirs: Any) -> Operand:
        return condition(self.value(theirs, []))

    def require(self, ours: Operand) -> None:
        if type(ours) is Expr and ours.op == "and":
            for part in ours.args:
                self.require(part)
        elif isinstance(ours, Expr) or not ours:
            self._hierarchy.constraints.append(Constraint(ours))

    def total(self, theirs: Any) -> Operand:
        """A number that is required to have a value."""
        needs: list[Operand] = []
        found: Operand = self.value(theirs, needs)
        self.require(joined("and", needs))
        return found

    def value(self, theirs: Any, needs: list[Operand]) -> Any:
        """Containers become lists, and what is no expression stays as it is."""
        if isinstance(theirs, _NumVarImpl):
            return self.variable(theirs)
        if isinstance(theirs, BoolVal):
            return bool(theirs.value())
        if hasattr(theirs, "tolist"):
            return theirs.tolist() if theirs.dtype.kind in "biu" else self.value(theirs.tolist(), needs)
        if isinstance(theirs, list | tuple | range | set | frozenset):
            return [item if type(item) is int else self.value(item, needs) for item in theirs]
        if not isinstance(theirs, Expression):
            return theirs
        if id(theirs) not in self._made:
            own: list[Operand] = []
            ours = operand(self._compound(theirs, own))
            if theirs.is_bool():
                ours, own = joined("and", [condition(ours), *own]), []
            self._made[id(theirs)] = theirs, ours, [need for need in own if need is not True]
        _, ours, own = self._made[id(theirs)]
        needs += [need for need in own if id(need) not in self._granted]
        return ours

    def _compound(self, theirs: Any, needs: list[Operand]) -> Any:
        name, args = theirs.name, self.value(theirs.args, needs)
        if isinstance(theirs, DirectConstraint):
            if name not in DIRECT:
                raise NotSupportedError(f"the portfolio has no constraint {name!r}")
            return DIRECT[name](*args)
        if name in ("div", "mod"):
            dividend, divisor = args
            if interval(divisor)[0] <= 0 <= interval(divisor)[1]:
                needs.append(related("!=", divisor, 0))
                divisor = choose(needs[-1], divisor, 1)
            return (truncated_quotient if name == "div" else truncated_remainder)(dividend, divisor)
        if name == "pow":
            needs.append(can_be_raised(*args))
            return raised(*args)
        if name in ("element", "nd_element"):
            return _looked_up(args[0], args[1:], needs)
        if name == "gcc":
            args.append(theirs.closed)
        if name in MEANINGS and type(theirs).__module__.startswith("cpmpy.expressions"):
            return MEANINGS[name](*args)
        return self._decomposed(theirs, needs)

    def _decomposed(self, theirs: Any, needs: list[Operand]) -> Operand:
        if not hasattr(theirs, "decompose"):
            raise NotSupportedError(f"the portfolio cannot state {theirs}")
        meaning, definitions = theirs.decompose()
        # What its arguments need is already asked of the condition around it. What its own parts need is not.
        before, self._granted = self._granted, self._granted | set(map(id, needs))
        try:
            self.require(constraints.all_of(self.value(definitions, [])))
            ours = self.value(meaning, needs)
        finally:
            self._granted = before
        return operand(constraints.all_of(ours) if theirs.is_bool() else ours)


def _looked_up(items: list[Any], indices: list[Operand], needs: list[Operand]) -> Operand:
    sides = [len(items)]
    for _ in indices[1:]:
        sides.append(len(items[0]))
        items = [item for row in items for item in row]
    inside = joined("and", [within(index, Domain.span(0, side - 1)) for index, side in zip(indices, sides)])
    place = linear([prod(sides[axis + 1 :]) for axis in range(len(sides))], indices)
    needs.append(inside)
    found = Expr("element", (place, *[item if isinstance(item, Expr) else int(item) for item in items]))
    return choose(inside, found, found.args[1] if items else 0)
