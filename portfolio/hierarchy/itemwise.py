"""Makes the methods of an array that work on each of its items, or on groups of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from .axes.sparse import groups, keys_of, numbers_of
from .containers import Shaped, flatten, is_nested, members, scalar
from .errors import InputError
from .expressions.expr import Expr, Variable, arithmetic, compare, connect, operand
from .expressions.names import names_of
from .expressions.numbers import handed_out
from .expressions.operators import BOOLEAN

A = TypeVar("A")
Axes = int | str | Sequence[int | str] | None


def elementwise(function: Callable[[Any, Any], Any], swapped: bool = False) -> Callable[[A, Any], A]:
    def apply(a: Any, b: Any) -> Any:
        if isinstance(a, Expr) and a.op != "decimal" and (type(b) is int or isinstance(b, Expr)):
            return function(b, a) if swapped else function(a, b)
        if not isinstance(a, str) or not isinstance(b, str):
            a, b = operand(a, names_of(b)), operand(b, names_of(a))
        elif function not in (EQUAL, UNEQUAL):
            raise InputError("texts can only be compared with == and !=")
        else:
            return handed_out((a == b) == (function is EQUAL))
        return handed_out(function(b, a) if swapped else function(a, b))

    def method(self: Any, other: Any) -> Any:
        if not is_nested(other):
            item = scalar(other)
            if function in (EQUAL, UNEQUAL) and set(map(type, self.flat)) == {Variable}:
                test: Any = Variable.__eq__ if function is EQUAL else Variable.__ne__
                return self.map(lambda mine: test(mine, item))
            return self.map(lambda mine: apply(mine, item))
        left, right = self.beside(other)
        result = type(self)(list(map(apply, left.flat, right.flat)), left.shape, left.labels)
        if (mine := self._absent) and isinstance(other, Shaped) and (theirs := other._absent) and result.ndim == 1:
            result._absent = lambda: apply(mine(), theirs())
        return result

    return method


def joining(build: Callable[[str, Any], Any], op: str, of_expressions: Any = None) -> Callable[[Any, Any], Any]:
    """An expression's own operator keeps a long chain flat."""
    return lambda a, b: of_expressions(a, b) if of_expressions and isinstance(a, Expr) else build(op, (a, b))


def connecting(op: str, of_expressions: Any) -> Callable[[Any, Any], Any]:
    general, others = joining(connect, op, of_expressions), BOOLEAN - {op}

    def join(a: Any, b: Any) -> Any:
        return Expr(op, (a, b)) if type(a) is type(b) is Expr and a.op in others and b.op in others else general(a, b)

    return join


def reduction(build: Callable[[str, Any], Any], op: str) -> Callable[..., Any]:
    def combine(items: list[Any]) -> Any:
        return build(op, flatten(items))

    def method(
        self: Any, axis: Axes = None, keepdims: bool = False, *, by: Axes = None, out: None = None, dtype: None = None
    ) -> Any:
        """Over an `axis`; or over all the others, with an item for each label of those that it goes `by`."""
        if by is not None and (axis is not None or keepdims):
            raise InputError("give an axis to go over, or one to go by, but not both")
        keys, named = keys_of(self), axis if by is None else by
        if keys is None or named is None or by is None and named in (0, -1, keys.name):
            axes = self._numbered(named)
            return self._reduced(
                axes if by is None else [n for n in range(self.ndim) if n not in axes], combine, keepdims
            )
        numbers = numbers_of(keys, members(named, True))
        numbers = [n for n in range(len(keys.parts)) if n not in numbers] if by is None else numbers
        if not numbers:
            return combine(self.flat)
        labels, rows = groups(keys, numbers)
        result = type(self)(
            [combine([self.flat[place] for place in places]) for places in rows], (len(rows),), (labels,)
        )
        result._absent = None if op in ("min", "max") else lambda: handed_out(combine([]))
        return result

    return method


EQUAL, UNEQUAL = partial(compare, "=="), partial(compare, "!=")
ADD = joining(arithmetic, "sum", operator.add)
