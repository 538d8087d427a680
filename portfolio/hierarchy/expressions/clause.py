"""A disjunction of Boolean variables and their negations, kept as plain numbers: files hold millions of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .expr import Expr, Operand, Variable


class Clause(Expr):
    """An "or" whose operands are made only if something asks. `numbers` count the variables from 1, as DIMACS does."""

    __slots__ = ("_variables", "numbers")
    decimals, symbols, home = 0, None, False

    def __init__(self, numbers: tuple[int, ...], variables: Sequence[Variable]):
        self.op, self.data, self.depth, self.numbers, self._variables = "or", None, 2, numbers, variables

    def __getattr__(self, name: str) -> tuple[Operand, ...]:
        if name != "args":
            raise AttributeError(name)
        variables = self._variables
        self.args = tuple([variables[n - 1] if n > 0 else Expr("not", (variables[-n - 1],)) for n in self.numbers])
        return self.args

    def __reduce__(self) -> tuple[Any, ...]:
        return Clause, (self.numbers, self._variables)
