"""A small hierarchy that stands for a part of a large one, with the rest held at given values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from portfolio.hierarchy.expressions.blocks import Clause
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.model import Hierarchy

from .score import Values


def excerpt(
    whole: Hierarchy, free: Sequence[int], places: Iterable[int], values: Values
) -> tuple[Hierarchy, list[int]]:
    """The constraints at some places, and for each of their variables its index in the whole. The free come first."""
    part, indices = Hierarchy(()), list[int]()
    part.levels = whole.levels
    variables: dict[int, Variable] = {}
    copies: dict[int, Expr] = {}

    def variable(index: int, is_free: bool = False) -> Variable:
        if index not in variables:
            old = whole.variables[index]
            domain = old.domain if is_free else Domain.span(values[index], values[index])
            variables[index] = part.new_variable(old.name, domain, old.boolean)
            indices.append(index)
        return variables[index]

    def copy(item: Operand) -> Operand:
        if not isinstance(item, Expr):
            return item
        if isinstance(item, Variable):
            return variable(item.index)
        if type(item) is Clause:
            numbers = [(variable(abs(number) - 1).index + 1) * (1 if number > 0 else -1) for number in item.numbers]
            return Clause(tuple(numbers), part.variables)
        if id(item) not in copies:
            copies[id(item)] = Expr(item.op, tuple([copy(arg) for arg in item.args]), item.data, item.depth)
        return copies[id(item)]

    for index in free:
        variable(index, is_free=True)
    part.constraints = [c._replace(expr=copy(c.expr)) for c in map(whole.constraints.__getitem__, places)]
    return part, indices
