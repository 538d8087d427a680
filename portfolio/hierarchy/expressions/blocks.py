"""Clauses and long sums, each kept as one block. They make no object for each item until something asks for one.

Whatever does not know of blocks sees a plain "or" or a plain sum. Lowering, scoring and pickling take the shortcut.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, cast

from .domain import Domain
from .expr import Expr, Operand, Variable, atom, times
from .spans import Interval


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


class Block:
    """The operands of a sum over variables. It stands in for their tuple."""

    __slots__ = ("_made", "variables")

    def __init__(self, variables: tuple[Variable, ...]):
        self.variables = variables
        self._made: tuple[Operand, ...] = ()

    def total(self) -> Expr:
        expr, home = Expr("sum", cast(Any, self), None, 2), self.variables[0].home
        expr.home = False if [each for each in self.variables if each.home is not home] else home
        return expr

    def __len__(self) -> int:
        return len(self.variables)

    def __getitem__(self, key: Any) -> Any:
        self._made = self._made or tuple(self._items())
        return self._made[key]

    def __iter__(self) -> Iterator[Operand]:
        return iter(tuple(self[:]))

    def _items(self) -> list[Operand]:
        raise NotImplementedError

    def value(self, values: Sequence[int]) -> int:
        raise NotImplementedError

    def span(self) -> Interval:
        raise NotImplementedError


class WeightedSum(Block):
    __slots__ = ("weights",)

    def __init__(self, variables: tuple[Variable, ...], weights: tuple[int, ...]):
        super().__init__(variables)
        self.weights = weights

    def __reduce__(self) -> tuple[Any, ...]:
        return WeightedSum, (self.variables, self.weights)

    def _items(self) -> list[Operand]:
        return [each if weight == 1 else times(weight, each) for weight, each in zip(self.weights, self.variables)]

    def value(self, values: Sequence[int]) -> int:
        return sum([weight * values[each.index] for weight, each in zip(self.weights, self.variables)])

    def span(self) -> Interval:
        ends = [(w * v.domain.ranges[0][0], w * v.domain.ranges[-1][1]) for w, v in zip(self.weights, self.variables)]
        return sum(map(min, ends)), sum(map(max, ends))


class Count(Block):
    """How many of the variables take one of the `wanted` values. If they were asked for just one, that is `sole`."""

    __slots__ = ("sole", "wanted")

    def __init__(self, variables: tuple[Variable, ...], wanted: Domain, sole: int | None):
        super().__init__(variables)
        self.wanted, self.sole = wanted, sole

    def __reduce__(self) -> tuple[Any, ...]:
        return Count, (self.variables, self.wanted, self.sole)

    def _items(self) -> list[Operand]:
        if self.sole is None:
            return [Expr("in", (each,), self.wanted) for each in self.variables]
        return [atom("==", each, self.sole) for each in self.variables]

    def value(self, values: Sequence[int]) -> int:
        taken = [values[each.index] for each in self.variables]
        return sum([taken.count(value) for value in set(taken) if value in self.wanted])

    def span(self) -> Interval:
        return 0, len(self.variables)


def block_of(expr: Expr) -> Block | None:
    args: Any = expr.args if expr.op == "sum" else ()
    return None if type(args) is tuple else args


def are_alike(items: Sequence[Any]) -> bool:
    """Whether they can make a block: two or more variables, all over numbers or all over the same names."""
    if len(items) < 2 or type(items[0]) is not Variable:
        return False
    names = items[0].symbols
    return not [item for item in items if type(item) is not Variable or item.symbols is not names]
