"""Lines two arrays up where either has named axes: by the axes' names, and along each axis by label."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

from portfolio.hierarchy.containers import Labels, Shaped
from portfolio.hierarchy.errors import InputError, quote

from .labels import Axis, key_of, text_of


def has_names(array: Shaped) -> bool:
    return Axis in map(type, array.labels)


def _order(own: Labels, size: int, axis: Labels, wanted: int) -> Sequence[int]:
    """For each place of an axis, the place of its item in the other array."""
    name = f" {quote(axis.name)}" if isinstance(axis, Axis) else ""
    if own is axis and size == wanted:
        return range(size)
    if isinstance(own, Axis) and isinstance(axis, Axis) and size == wanted and own.whole.places == axis.whole.places:
        if own.by_position or axis.by_position or own.places.keys() != axis.places.keys():
            return range(size)  # two parts of one axis, such as today and tomorrow
    elif not own or not axis:
        if size not in (1, wanted):
            raise InputError(f"there are {size} items for the {wanted} of the axis{name}")
        return range(size) if size == wanted else [0] * wanted
    assert own and axis
    places, known = (
        {key_of(label): place for place, label in enumerate(own)},
        set(map(key_of, getattr(axis, "whole", axis))),
    )
    if len(places) < size:
        twice = next(label for place, label in enumerate(own) if places[key_of(label)] != place)
        raise InputError(f"the label {quote(text_of(twice))} stands twice in the data for the axis{name}")
    advice = "; the data is numbered, so give it labels, as with set_index" if own == tuple(range(size)) else ""
    for label in axis:
        if key_of(label) not in places:
            stray = next((f", which has {quote(text_of(key))}" for key in places if key not in known), "")
            raise InputError(
                f"the label {quote(text_of(label))} of the axis{name} is missing from the data{advice or stray}"
            )
    for key in places:
        if key not in known:
            raise InputError(f"the data has the label {quote(text_of(key))}, which is not on the axis{name}")
    return [places[key_of(label)] for label in axis]


def _partners(base: Shaped, other: Shaped) -> list[int | None]:
    """For each axis of the other array, the base's axis that it goes with."""
    names = {labels.name: place for place, labels in enumerate(base.labels) if isinstance(labels, Axis)}
    found = [names.get(labels.name) if isinstance(labels, Axis) else None for labels in other.labels]
    for number, labels in reversed(list(enumerate(other.labels))):
        rightwards = number + len(base.shape) - len(other.shape)
        named = isinstance(labels, Axis)
        free = [p for p, axis in enumerate(base.labels) if p not in found and not (named and isinstance(axis, Axis))]
        if found[number] is None and free:
            keys = set(map(key_of, labels or ()))
            shared = {p: len(keys.intersection(map(key_of, base.labels[p] or ()))) for p in free}
            best = max(free, key=lambda p: (shared[p], p == rightwards, p))  # noqa: B023
            found[number] = best if shared[best] or best == rightwards or not named else None
    return found


def aligned(base: Shaped, other: Shaped) -> tuple[list[Any], list[Any], tuple[int, ...], tuple[Labels, ...]]:
    """The items of both in one shape, that shape, and its labels. An axis that only one has is spread over."""
    if not has_names(base) or has_names(other) and len(other.shape) > len(base.shape):
        theirs, mine, shape, labels = aligned(other, base)
        return mine, theirs, shape, labels
    partners, sides, axes = _partners(base, other), list(base.shape), list(base.labels)
    offsets: list[Sequence[int]] = [[0] * side for side in sides]
    spread: list[Sequence[int]] = [
        range(0, prod(base.shape[n:]), prod(base.shape[n + 1 :]) or 1) for n in range(len(sides))
    ]
    for number, (partner, own, size) in enumerate(zip(partners, other.labels, other.shape)):
        stride = prod(other.shape[number + 1 :])
        if partner is None:
            partner = len(sides)
            sides, axes, offsets, spread = [*sides, 1], [*axes, None], [*offsets, []], [*spread, [0]]
        if sides[partner] == 1 and not axes[partner]:
            sides[partner], spread[partner] = size, [0] * size
        if isinstance(own, Axis) and not axes[partner] and size == sides[partner]:
            axes[partner] = own
        offsets[partner] = [place * stride for place in _order(own, size, axes[partner], sides[partner])]
    return _gathered(base.flat, spread), _gathered(other.flat, offsets), tuple(sides), tuple(axes)


def _gathered(flat: list[Any], offsets: list[Sequence[int]]) -> list[Any]:
    places = [0]
    for steps in offsets:
        places = [place + step for place in places for step in steps]
    return [flat[place] for place in places]
