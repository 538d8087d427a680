"""What brackets mean in `.hier`: positions, labels on a named axis, and the rows and headings of a table."""

from __future__ import annotations

from typing import Any

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, Keys
from portfolio.hierarchy.axes.locating import axis_of, chosen_by, masked
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Variable, constant, translated
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.names import Symbol, names_of
from portfolio.hierarchy.expressions.numbers import Truth
from portfolio.hierarchy.indexing import goes_by_label, index_into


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
    if isinstance(key, Expr) and numbered and not names_of(key):
        return chosen_by(axis, key)
    if isinstance(key, Expr):
        return index_into(key, len(axis), axis)
    if isinstance(key, slice | Domain) or type(key) is not Symbol and isinstance(key, int) and not numbered:
        found = _position(meaning, key, len(axis))
        return range(len(axis))[found] if isinstance(found, slice) else found
    return meaning.planning.place(axis, key)


def _names_a_row(meaning: Any, key: Any, labels: Any) -> bool:
    """Whether a number means the row that has it as its name, and not a position."""
    if not labels.is_numeric or len(labels.places) < len(labels):
        return False
    own = Domain.of(labels.places)
    if labels.table.has_key or len(own.ranges) == 1:
        try:
            return goes_by_label([key], Keys(labels))
        except InputError:
            raise InputError(
                f"{quote(key)} could be a position, or a row's number in {own.braces()[:60]}; give it those as its "
                "values, or write table.column[:][...] to go by position"
            ) from None
    values = key.domain if isinstance(key, Variable) else Domain([interval(key)])  # the column may be mere data
    if not values - own and not values - Domain.span(0, len(labels) - 1):
        heading = labels.table.header[labels.key]
        text = str(heading.fault(f"numbers as indices were read as positions, not as numbers in {quote(heading)}"))
        meaning.hierarchy.notices += [text] * (text not in meaning.hierarchy.notices)
        return False
    return not values - own


def _in_column(meaning: Any, key: Any, labels: Any, is_key: bool) -> Any:
    """A position among the rows that a column has, or an expression for one."""
    if isinstance(key, slice | Domain):
        return _position(meaning, key, len(labels))
    if isinstance(key, Expr) and (names := names_of(key)):
        return translated(key, {int(s): meaning.planning.row_place(labels, name) for name, s in names.items()})
    if not isinstance(key, Expr) and (type(key) is Symbol or not isinstance(key, int)):
        return meaning.planning.row_place(labels, key)
    labels = labels.numbered_as(key.domain) if isinstance(key, Variable) else labels
    if is_key and isinstance(key, int) or not _names_a_row(meaning, key, labels):
        return _position(meaning, key, len(labels))
    try:
        return index_into(key, len(labels), Keys(labels), by_label=True)
    except InputError:
        heading = quote(labels.table.header[labels.key])
        raise InputError(f"no row has {key} under {heading}; write table.column[:][{key}] to go by position") from None


def _is_mask(key: Any) -> bool:
    return isinstance(key, Array) and key.ndim == 1 and key.size > 0 and all(type(item) is Truth for item in key.flat)


def _in_array(meaning: Any, target: Array, keys: list[Any]) -> Any:
    if len(keys) > target.ndim:
        raise InputError(f"{len(keys)} indices for an array of {target.ndim} dimensions")
    meaning.allowance.spend(len(target.flat) if any(isinstance(key, Expr) for key in keys) else 0)
    pick: Any
    picks, by_position = [], []
    for number, (key, size, labels) in enumerate(zip(keys, target.shape, target.labels)):
        if _is_mask(key):
            pick = masked(axis_of(target, number), key)
        elif isinstance(labels, Axis):
            pick = _on_axis(meaning, key, labels)
        elif hasattr(labels, "rows") and not labels.loose:  # type: ignore[union-attr]
            pick = _in_column(meaning, key, labels, False)
        else:
            pick = _position(meaning, key, size)
            pick = index_into(pick, size) if isinstance(pick, Expr) else pick
        pick = range(size)[pick] if isinstance(pick, slice) else pick
        picks.append(constant(pick, "an index") if isinstance(pick, Expr) and pick.op == "decimal" else pick)
        counted = isinstance(key, list) and labels and not labels.is_numeric and all(type(k) is int for k in key)
        by_position.append(bool(isinstance(pick, range) or counted))
    return target.taken(picks, by_position)


def indexed(meaning: Any, target: Any, keys: list[Any]) -> Any:
    """`meaning` is the interpreter."""
    if not keys:
        return target
    if hasattr(target, "table") and isinstance(target, list) and _is_mask(keys[0]):
        target = meaning.planning.array(meaning.numbers(target))
    if isinstance(keys[0], Array) and not _is_mask(keys[0]) and (isinstance(target, list) or len(keys) == 1):
        return keys[0].map(lambda item: indexed(meaning, target, [item, *keys[1:]]))
    if isinstance(target, Array):
        return _in_array(meaning, target, keys)
    if hasattr(target, "rows") or hasattr(target, "cells"):
        return indexed(meaning, meaning.planning.look_up(target, keys[0]), keys[1:])
    if not isinstance(target, list):
        raise InputError("this is not an array, or has too many indices")
    if hasattr(target, "table") and len(keys) == 1:
        column: Any = target
        place = _in_column(meaning, keys[0], column.labels, column.place == column.table.key)
        if not isinstance(place, Expr):
            return target[place]
        if names := names_of(keys[0]):  # the other rows may have no number
            cells = {name: target[meaning.planning.row_place(column.labels, name)] for name in names}
            return Array.of({name: meaning.numbers(cell) for name, cell in cells.items()})[keys[0]]
        keys = [place]
    if any(isinstance(key, Expr) for key in keys):
        return indexed(meaning, Array.of(list(meaning.numbers(meaning.expand(target)))), keys)
    chosen = target[place := _position(meaning, keys[0], len(target))]
    if isinstance(place, slice) and keys[1:]:
        return [indexed(meaning, meaning.expand(row), keys[1:]) for row in chosen]
    return indexed(meaning, meaning.expand(chosen) if keys[1:] and isinstance(chosen, Domain) else chosen, keys[1:])
