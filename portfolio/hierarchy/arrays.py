"""Arrays of expressions, indexed and sliced as in NumPy, and by variables too."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from math import prod
from typing import Any

from . import limits
from .errors import InputError, TruthError, quote
from .expressions.expr import Expr, Operand, arithmetic, operand


def _elementwise(function: Callable[[Any, Any], Any], swapped: bool = False) -> Callable[[Array, Any], Any]:
    def method(self: Array, other: Any) -> Array:
        if isinstance(other, Iterable) and not isinstance(other, str):
            other = Array.of(other)
            if other.shape != self.shape:
                raise InputError(f"the shapes {self.shape} and {other.shape} differ")
            others = other.flat
        else:
            others = [other] * len(self.flat)
        pairs = zip(others, self.flat) if swapped else zip(self.flat, others)
        return Array([function(a, b) for a, b in pairs], self.shape)

    return method


class Array:
    """A rectangular array. Operators work item by item; `flat` lists the items row by row."""

    __slots__ = ("flat", "shape")
    __array_ufunc__ = None

    def __init__(self, flat: list[Any], shape: tuple[int, ...]):
        self.flat, self.shape = flat, shape

    @staticmethod
    def of(items: Any) -> Array:
        """An array from nested iterables, such as lists or a NumPy array."""
        if isinstance(items, Array):
            return items
        parts = [Array.of(item) if is_nested(item) else operand(item) for item in items]
        inner = [part for part in parts if isinstance(part, Array)]
        if not inner:
            return Array(parts, (len(parts),))
        if len(inner) < len(parts) or len({part.shape for part in inner}) > 1:
            raise InputError("the rows of an array must all have the same length")
        return Array([item for part in inner for item in part.flat], (len(parts), *inner[0].shape))

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.flat if len(self.shape) == 1 else [self[row] for row in range(self.shape[0])])

    def __getitem__(self, key: Any) -> Any:
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) > len(self.shape):
            raise InputError(f"{len(keys)} indices for an array of {len(self.shape)} dimensions")
        return self._take(keys)

    def _take(self, keys: tuple[Any, ...]) -> Any:
        first, rest = keys[0], keys[1:]
        if isinstance(first, slice):
            return self._stack([self._part(i, rest) for i in range(*first.indices(len(self)))])
        first = operand(first)
        if not isinstance(first, Expr):
            if not -len(self) <= first < len(self):
                raise IndexRangeError(f"index {first} is out of range: there are {len(self)} items")
            return self._part(first % len(self), rest)
        parts = [self._part(i, rest) for i in range(len(self))]
        if not parts or not isinstance(parts[0], Array):
            return Expr("element", (first, *parts))
        return Array([Expr("element", (first, *items)) for items in zip(*[p.flat for p in parts])], parts[0].shape)

    def _part(self, index: int, rest: tuple[Any, ...]) -> Any:
        if len(self.shape) == 1:
            return self.flat[index]
        if len(rest) == len(self.shape) - 1 == 1 and type(rest[0]) is int and 0 <= rest[0] < self.shape[1]:
            return self.flat[index * self.shape[1] + rest[0]]
        size = prod(self.shape[1:])
        row = Array(self.flat[index * size : (index + 1) * size], self.shape[1:])
        return row._take(rest) if rest else row

    @staticmethod
    def _stack(parts: list[Any]) -> Array:
        if parts and isinstance(parts[0], Array):
            return Array([item for part in parts for item in part.flat], (len(parts), *parts[0].shape))
        return Array(parts, (len(parts),))

    @property
    def rows(self) -> list[Any]:
        return list(self)

    @property
    def columns(self) -> list[Any]:
        if len(self.shape) < 2:
            raise InputError("an array of one dimension has no columns")
        return [self[:, column] for column in range(self.shape[1])]

    @property
    def T(self) -> Array:
        return self._stack(self.columns)

    def map(self, function: Callable[[Any], Any]) -> Array:
        return Array([function(item) for item in self.flat], self.shape)

    def tolist(self) -> list[Any]:
        return list(self.flat) if len(self.shape) == 1 else [row.tolist() for row in self]

    def sum(self) -> Any:
        return arithmetic("sum", self.flat)

    def __matmul__(self, other: Any) -> Any:
        if len(self.shape) != 1:
            raise InputError("@ takes arrays of one dimension")
        return (self * other).sum()

    def __invert__(self) -> Array:
        return self.map(operator.invert)

    def __neg__(self) -> Array:
        return self.map(operator.neg)

    def __bool__(self) -> bool:
        raise TruthError("an array has no truth value; use all_of(...) or any_of(...)")

    def __repr__(self) -> str:
        return repr(self.tolist()) if len(self.flat) <= 64 else f"[{self.flat[0]!r}, ..., {self.flat[-1]!r}]"

    __hash__ = object.__hash__
    __rmatmul__ = __matmul__
    __eq__, __ne__ = _elementwise(operator.eq), _elementwise(operator.ne)
    __lt__, __le__ = _elementwise(operator.lt), _elementwise(operator.le)
    __gt__, __ge__ = _elementwise(operator.gt), _elementwise(operator.ge)
    __add__ = __radd__ = _elementwise(operator.add)
    __mul__ = __rmul__ = _elementwise(operator.mul)
    __sub__, __rsub__ = _elementwise(operator.sub), _elementwise(operator.sub, swapped=True)
    __and__, __or__ = _elementwise(operator.and_), _elementwise(operator.or_)


class IndexRangeError(InputError, IndexError):
    """A constant index lies outside its array."""


def is_nested(item: Any) -> bool:
    return not isinstance(item, Expr | int | str) and isinstance(item, Iterable) and getattr(item, "ndim", 1) != 0


def flatten(items: Any, beside: object = None) -> list[Operand]:
    """The operands in any nesting of arrays, lists and generators."""
    if isinstance(items, Array):
        return list(items.flat)
    if not is_nested(items):
        return [operand(items, beside)]
    if isinstance(items, range):
        limits.within(abs(items.stop - items.start), limits.EXPANSION, "the length of this range")
    flat: list[Operand] = []
    for item in items:
        if isinstance(item, Expr | int):
            flat.append(item)
        else:
            flat += flatten(item, beside)
    return flat


def rows_of(items: Any) -> list[list[Operand]]:
    if not is_nested(items):
        raise InputError(f"expected a list of lists, not {quote(items)}")
    return [flatten(row) for row in items]
