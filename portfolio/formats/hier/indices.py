"""What brackets mean in `.hier`: positions, labels on a named axis, and the rows and headings of a table."""

from __future__ import annotations

from typing import Any

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, arithmetic
from portfolio.hierarchy.expressions.names import Symbol, names_of
from portfolio.hierarchy.indexing import index_into


def _position(meaning: Any, key: Any, size: int) -> Any:
    if isinstance(key, Domain) and len(key.ranges) == 1 and key.low >= 0:
        return slice(key.low, key.high + 1)
    if isinstance(key, slice):
        return key
    key = meaning.single(key)
    key = index_into(key, size) if isinstance(key, Symbol) else key
    if isinstance(key, int) and not 0 <= key < size:
        raise InputError(f"index {key} is out of range 0..{size - 1}")
    return key


def _on_axis(meaning: Any, key: Any, axis: Axis) -> Any:
    """A number is a label if the axis has numbers, and otherwise a position. A slice is always of positions."""
    numbered = bool(axis) and type(axis[0]) is int
    if isinstance(key, list) or numbered and isinstance(key, Domain):
        return [_on_axis(meaning, item, axis) for item in meaning.expand(key)]
    if isinstance(key, Expr) and numbered:
        if axis != tuple(range(axis[0], axis[0] + len(axis))):
            raise InputError("a variable can choose among numbered labels only if they count up in steps of 1")
        return arithmetic("sum", (key, -axis[0]))
    if isinstance(key, Expr):
        return index_into(key, len(axis), axis)
    if isinstance(key, slice | Domain) or type(key) is not Symbol and isinstance(key, int) and not numbered:
        found = _position(meaning, key, len(axis))
        return range(len(axis))[found] if isinstance(found, slice) else found
    return meaning.planning.place(axis, key)


def indexed(meaning: Any, target: Any, keys: list[Any]) -> Any:
    """`meaning` is the interpreter."""
    if not keys:
        return target
    if isinstance(target, Array) and isinstance(keys[0], Array) and len(keys) == 1:
        return keys[0].map(lambda item: indexed(meaning, target, [item]))
    if isinstance(target, Array):
        if len(keys) > target.ndim:
            raise InputError(f"{len(keys)} indices for an array of {target.ndim} dimensions")
        meaning.allowance.spend(len(target.flat) if any(isinstance(key, Expr) for key in keys) else 0)
        triples = list(zip(keys, target.shape, target.labels))
        if all(isinstance(axis, Axis) for _, _, axis in triples):
            return target.taken([_on_axis(meaning, key, axis) for key, _, axis in triples])  # type: ignore[arg-type]
        picks = [_on_axis(meaning, k, a) if isinstance(a, Axis) else _position(meaning, k, n) for k, n, a in triples]
        return target[tuple([slice(pick.start, pick.stop) if isinstance(pick, range) else pick for pick in picks])]
    if hasattr(target, "rows") or hasattr(target, "cells"):
        return indexed(meaning, meaning.planning.look_up(target, keys[0]), keys[1:])
    if not isinstance(target, list):
        raise InputError("this is not an array, or has too many indices")
    if isinstance(keys[0], Array):
        return keys[0].map(lambda item: indexed(meaning, target, [item, *keys[1:]]))
    if (
        hasattr(target, "table")
        and len(keys) == 1
        and not isinstance(keys[0], slice | Domain)
        and type(keys[0]) is not int
    ):
        if isinstance(keys[0], Expr) and (names := names_of(keys[0])):
            return Array.of(meaning.planning.by_name(target, names))[keys[0]]
        if not isinstance(keys[0], Expr):
            return meaning.planning.look_up(target.table, keys[0]).at(target[0].column)
    if any(isinstance(key, Expr) for key in keys):
        return indexed(meaning, Array.of(meaning.numbers(meaning.expand(target))), keys)
    chosen = target[place := _position(meaning, keys[0], len(target))]
    if isinstance(place, slice) and keys[1:]:
        return [indexed(meaning, meaning.expand(row), keys[1:]) for row in chosen]
    return indexed(meaning, meaning.expand(chosen) if keys[1:] and isinstance(chosen, Domain) else chosen, keys[1:])
