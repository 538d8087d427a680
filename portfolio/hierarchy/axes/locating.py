"""Chooses an array's items by their labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

from portfolio.hierarchy.containers import is_nested, labels_of, unpack
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.expressions.names import names_of
from portfolio.hierarchy.indexing import index_into

from .labels import Axis, key_of
from .matching import check_name, lined_up
from .sparse import keys_of, matching, projected


def _is_flag(item: Any) -> bool:
    return (
        isinstance(item, bool)
        or getattr(getattr(item, "dtype", None), "kind", "") == "b"
        or type(item).__name__ == "Truth"
    )


def axis_of(array: Any, number: int) -> Axis:
    labels = array.labels[number]
    return labels if isinstance(labels, Axis) else Axis.of(str(number), labels or range(array.shape[number]))


def masked(axis: Axis, key: Any) -> list[int] | None:
    """The places where a list of truth values is true, or None if the key is no such list."""
    items, labels = unpack(key, ordered=False)
    if not items or not all(map(_is_flag, items)):
        return None
    if labels:
        check_name(labels, axis, "the mask")
        items = [items[place] for place in lined_up(labels, axis, "the mask")]
    if len(items) != len(axis):
        raise InputError(f"the mask has {len(items)} items, and the axis {quote(axis.name)} has {len(axis)}")
    return [place for place, flag in enumerate(items) if flag]


def chosen_by(axis: Axis, term: Expr) -> Any:
    """The position of the label that an expression takes as its value."""
    if not axis.is_numeric and not names_of(term):
        raise InputError(f"{quote(term)} is a number, and the labels of the axis {quote(axis.name)} are not")
    return index_into(term, len(axis), axis, by_label=True)


def _places(axis: Axis, key: Any) -> Any:
    if isinstance(key, Expr):
        return chosen_by(axis, key)
    if isinstance(key, slice):
        if key == slice(None):
            return None
        first, last = (end if end is None else axis.place(end) for end in (key.start, key.stop))
        return range(len(axis))[first : last if last is None else last + 1 : key.step]
    if not is_nested(key) or isinstance(key, tuple) and key_of(key) in axis.places:
        return axis.place(key)
    if getattr(getattr(key, "dtype", None), "kind", "") == "M":
        return [axis.place(label) for label in key]
    items = key if hasattr(key, "__len__") else list(key)
    if (chosen := masked(axis, items)) is not None:
        return chosen
    places = [axis.place(label) for label in items]
    return sorted(places) if isinstance(key, set | frozenset) else places


def _names_rows(axis: Axis, key: Any) -> bool:
    """Whether a key into a sparse array is about whole rows: a row's labels, a list of those, or a mask."""
    if isinstance(key, slice):
        return True
    if isinstance(key, tuple):
        return not any(is_nested(part) or isinstance(part, slice | Expr) for part in key) and key_of(key) in axis.places
    return is_nested(key) and all(isinstance(item, tuple) or _is_flag(item) for item in key)


def _by_parts(array: Any, axis: Axis, keys: tuple[Any, ...]) -> Any:
    """A label, a list or a slice for each of the first keys of a sparse array."""
    if len(keys) > len(axis.parts) or any(isinstance(key, Expr) for key in keys):
        raise InputError(f"a sparse array takes constant labels, for {', '.join(axis.parts)}")
    picks = {number: pick for number, key in enumerate(keys) if (pick := _places(axis.sides[number], key)) is not None}
    singles = [number for number, pick in picks.items() if isinstance(pick, int)]
    places = matching(
        axis, {n: {axis.sides[n][p] for p in ([pick] if n in singles else pick)} for n, pick in picks.items()}
    )
    if not singles:
        return array.taken([places], [False])
    if kept := [number for number in range(len(axis.parts)) if number not in singles]:
        return type(array)([array.flat[place] for place in places], (len(places),), (projected(axis, kept, places),))
    return array.flat[places[0] if places else axis.place(keys)]


class Locator:
    """As `loc` in pandas: a label, a list, a slice that includes its end, a mask or a variable for each axis."""

    def __init__(self, array: Any):
        self._array = array

    def __getitem__(self, key: Any) -> Any:
        array = self._array
        key = list(key) if isinstance(key, Iterator) else key
        if (axis := keys_of(array)) is not None and not _names_rows(axis, key):
            return _by_parts(array, axis, key if isinstance(key, tuple) else (key,))
        whole = not isinstance(key, tuple) or array.ndim == 1 and len(key) > 1
        keys = (key,) if whole else key
        if len(keys) > array.ndim:
            raise InputError(f"{len(keys)} labels for an array of {array.ndim} dimensions")
        picks = [_places(axis_of(array, number), each) for number, each in enumerate(keys)]
        return array.taken(picks, [False] * len(picks))


def points(array: Any, lists: Sequence[Any]) -> tuple[list[Any], Axis]:
    """The items at the first labels of all lists, at their second labels, and so on."""
    axes, columns = [axis_of(array, number) for number in range(array.ndim)], [list(each) for each in lists]
    if len(columns) != array.ndim or len(set(map(len, columns))) > 1:
        raise InputError(f"at(...) takes {array.ndim} lists of labels, all of one length")
    indices = {number: labels_of(each.index) for number, each in enumerate(lists) if hasattr(each, "iloc")}
    for number, own in indices.items():
        columns[number] = [columns[number][place] for place in lined_up(own, indices[min(indices)], "a column")]
    rows = list(zip(*[[axis.place(label) for label in column] for axis, column in zip(axes, columns)]))
    strides = [prod(array.shape[number + 1 :]) for number in range(array.ndim)]
    joint = Axis.of(", ".join([axis.name for axis in axes]), [tuple(a[p] for a, p in zip(axes, row)) for row in rows])
    joint.parts, joint.rows = tuple(axis.name for axis in axes), indices[min(indices)] if indices else None
    return [array.flat[sum([place * stride for place, stride in zip(row, strides)])] for row in rows], joint
