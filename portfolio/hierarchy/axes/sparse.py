"""Sparse arrays. One has a single axis, whose labels are the rows of a table of keys, such as (vm, host)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from portfolio.hierarchy.containers import Shaped, labels_of
from portfolio.hierarchy.errors import InputError, quote, unknown

from .labels import Axis, Keys, key_of, text_of


def is_table(keys: Any) -> bool:
    return hasattr(keys, "iloc") and keys.ndim == 2 or getattr(keys, "nlevels", 0) > 1


def axis_of_table(keys: Any) -> Axis:
    """From a DataFrame or a MultiIndex."""
    table = keys if hasattr(keys, "iloc") else keys.to_frame(index=False, allow_duplicates=True)
    names = list(table.columns)
    if not names or not all(isinstance(name, str) and name for name in names) or len(set(names)) < len(names):
        raise InputError(f"each column of the keys needs a name of its own, and they are {quote(names)}")
    columns = []
    for name in names:
        if (empty := table[name].isna()).any():
            raise InputError(f"the key {quote(name)} is missing in the row {text_of(empty.idxmax())}")
        columns.append(table[name].tolist())
    axis = Axis.declare(", ".join(names), zip(*columns) if columns[1:] else columns[0])
    if columns[1:]:
        axis.parts, axis.rows = tuple(names), labels_of(keys.index) if table is keys else None
    return axis


def keys_of(array: Shaped) -> Axis | None:
    """Its axis, if it is sparse."""
    axis = array.labels[0] if len(array.shape) == 1 else None
    return axis if isinstance(axis, Axis) and axis.parts else None


def numbers_of(axis: Axis, names: Sequence[Any]) -> list[int]:
    for name in names:
        if name not in axis.parts:
            raise unknown("key", name, axis.parts)
    return [axis.parts.index(name) for name in dict.fromkeys(names)]


def projected(axis: Axis, numbers: Sequence[int], places: Sequence[int]) -> Axis:
    """Some parts of the labels at some places."""
    names = tuple(axis.parts[number] for number in numbers)
    if len(names) == 1:
        return Axis.of(names[0], [axis[place][numbers[0]] for place in places])
    return Axis.of(", ".join(names), [tuple([axis[place][number] for number in numbers]) for place in places], names)


def groups(axis: Axis, numbers: Sequence[int]) -> tuple[Axis, list[list[int]]]:
    """The labels that some parts have, in the order of their first rows, and the places of each one's rows."""
    found: dict[Any, list[int]] = {}
    for place, key in enumerate(zip(*[axis.columns[number] for number in numbers])):
        found.setdefault(key, []).append(place)
    return projected(axis, numbers, [places[0] for places in found.values()]), list(found.values())


def matching(axis: Axis, wanted: dict[int, set[Any]]) -> list[int]:
    """The places of the rows in which each of some parts is one of some labels."""
    rows = [{place for key in keys for place in axis.indices[number][key]} for number, keys in wanted.items()]
    return sorted(set.intersection(*rows)) if rows else list(range(len(axis)))


def widened(grouped: Shaped, other: Shaped) -> Shaped:
    """With an empty group for each label that only the other has: a host that nothing can go to has a load of 0."""
    own = grouped.labels[0]
    if grouped._absent is None or not isinstance(own, Axis):
        return grouped
    sides = [side for side in other.labels if side and side.goes_with(own)]
    if not sides and len(other.shape) == 1 and not isinstance(other.labels[0], Axis):
        sides = [side for side in other.labels if side]
    theirs = (sides[0].facing(own) if sides else None) or Keys()
    extra = [label for label in theirs if key_of(label) not in own.places and bool(own.parts) == (type(label) is tuple)]
    if not extra or theirs.loose and not own.is_numeric or len(theirs.parts) > len(own.parts):
        return grouped
    axis = Axis.of(own.name, [*own, *extra], own.parts)
    wider = Shaped(grouped.flat + [grouped._absent()] * len(extra), (len(axis),), (axis,))
    wider._absent = grouped._absent
    return wider
