"""A fleet's data, lined up by label: one item for each stop or vehicle, and tables between places."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from math import lcm
from typing import Any

from portfolio.hierarchy.axes.labels import Axis, Labels, key_of, text_of
from portfolio.hierarchy.axes.matching import lined_up
from portfolio.hierarchy.containers import is_nested, unpack
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import amount, operand
from portfolio.hierarchy.expressions.numbers import Number
from portfolio.hierarchy.expressions.printing import quoted

_FINEST = 10**6  # parts of a unit; finer numbers have come out of a calculation, and would overflow the searches


def label_of(item: Any) -> Any:
    """A file's cell stands for its value."""
    return key_of(item.value() if hasattr(item, "truth") else item)


def number_of(item: Any, what: str) -> Number:
    value: Any = item.number() if hasattr(item, "truth") else item
    if isinstance(value, str) and ":" in value:
        raise InputError(f"{what} is the text {quote(value)}; write time({quoted(value)}) in .hier, or a datetime.time")
    value = operand(value) if type(value).__name__ in ("time", "Clock") else amount(value, what)
    if value.denominator > _FINEST:
        raise InputError(
            f"{what} is {value}, which has too many decimals; round the numbers first, as with round(x, 2) or "
            "table.round(2), or count in a smaller unit"
        )
    found: Number = value
    return found


def _order(labels: Labels, size: int, axis: Axis, what: str, numbered: bool = False) -> Sequence[int]:
    """Where each label of the axis is in some data. If it is `numbered`, its labels are positions in plain lists."""
    if labels and labels.facing(axis):
        return lined_up(labels, axis, what, subset=True)
    numbered = numbered and not axis.by_position
    if numbered and axis.is_numeric and min(axis) >= 0 and max(axis) < size:
        return list(map(int, axis))
    if numbered:
        raise InputError(
            f"{what} has no label {quote(text_of(axis[-1]))}; give a DataFrame or a dict with the places' names, or "
            "list them in its order as places=..."
        )
    if size != len(axis):
        raise InputError(f"there are {size} items in {what}, for {len(axis)} on the axis {quote(axis.name)}")
    return range(size)


def for_each(data: Any, axis: Axis, what: str, numbered: bool = False) -> list[Any]:
    """From one value for all, a list, or labelled data, which may have other labels too."""
    if not is_nested(data):
        return [data] * len(axis)
    items, labels = unpack(data)
    return [items[place] for place in _order(labels, len(items), axis, what, numbered)]


def numbers_for(data: Any, axis: Axis, what: str, numbered: bool = False) -> list[Number]:
    items = for_each(data, axis, what, numbered)
    return [number_of(item, f"{what} for {quote(text_of(label))}") for label, item in zip(axis, items)]


def depots_of(depot: Any, vehicles: Axis) -> tuple[list[Any], list[Any]]:
    """Each vehicle's start and end. A tuple of two is a start and an end, each for all or for each vehicle."""
    if isinstance(depot, tuple) and len(depot) == 2:
        pairs = list(zip(*[for_each(side, vehicles, "the depots") for side in depot]))
    else:
        pairs = []
        for item in for_each(depot, vehicles, "the depots"):
            sides, labels = unpack(item) if is_nested(item) else ([item, item], None)
            if len(sides) != 2:
                raise InputError(f"a vehicle's depot is one place, or a start and an end, not {quote(item)}")
            backwards = labels and str(labels[0]).lower() in ("end", "to")
            pairs.append(tuple(sides[::-1] if backwards else sides))
    return [label_of(start) for start, _ in pairs], [label_of(end) for _, end in pairs]


def _rows(data: Any, places: Axis, what: str) -> list[list[Any]]:
    if callable(data):
        return [[0 if a is b else data(a, b) for b in places] for a in places]
    if not is_nested(data):
        return [[data] * len(places) for _ in places]
    by_pairs = getattr(getattr(data, "index", None), "nlevels", 1) == 2 and data.ndim == 1
    if by_pairs or isinstance(data, Mapping) and not any(map(is_nested, data.values())):
        pairs = {key_of(key): value for key, value in data.items()}
        for pair in ((a, b) for a in places for b in places if a is not b and (a, b) not in pairs):
            raise InputError(f"{what} has nothing from {quote(text_of(pair[0]))} to {quote(text_of(pair[1]))}")
        return [[pairs.get((a, b), 0) for b in places] for a in places]
    rows, known, order = [], object(), list[int]()
    for place, row in zip(places, for_each(data, places, what, numbered=True)):
        if not is_nested(row):
            raise InputError(f"{what} has a row for each place, and in it a number for each place")
        items, labels = unpack({place: 0, **row} if isinstance(row, Mapping) else row)
        if labels is not known or len(items) <= max(order):
            known = labels
            order = list(_order(labels, len(items), places, f"the row {quote(text_of(place))} of {what}", True))
        rows.append([items[column] for column in order])
    return rows


def table_between(data: Any, places: Axis, what: str) -> list[list[Number]]:
    """From each place to each. Its last row and column are for nowhere, and like the diagonal they are 0."""
    rows, read = _rows(data, places, what), dict[Any, Number]()

    def number(item: Any, row: int, column: int) -> Number:
        if type(item) is not float or item not in read:
            ends = [quote(text_of(places[side])) for side in (row, column)]
            read[item if type(item) is float else None] = number_of(item, f"{what} from {ends[0]} to {ends[1]}")
        return read[item if type(item) is float else None]

    for place, row in enumerate(rows):
        row[place] = 0
        if set(map(type, row)) != {int}:
            row[:] = [number(item, place, column) for column, item in enumerate(row)]
        row.append(0)
    return [*rows, [0] * (len(places) + 1)]


def in_whole_numbers(rows: list[list[Number]]) -> tuple[list[list[int]], int]:
    """All multiplied by one factor, and that factor."""
    parted = [row for row in rows if set(map(type, row)) - {int}]
    factor = lcm(*{value.denominator for value in chain(*parted)})
    whole: Any = rows
    if parted:
        whole = [[value.numerator * (factor // value.denominator) for value in row] for row in rows]
    return whole, factor
