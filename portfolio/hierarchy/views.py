"""What a model asks to have shown: values beside the plan, or pages and calendars for people, classes and rooms."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from .arrays import Array
from .axes.labels import Axis, Keys, is_date, key_of, text_of
from .axes.matching import lined_up
from .containers import is_nested, unpack
from .errors import InputError, quote, unknown
from .expressions.expr import Expr, constant, operand
from .expressions.names import merged
from .routes.fleet import Fleet


class View(NamedTuple):
    """`rows` and `columns` are numbers of axes. `per` and `text` have an item for each of the values' own.

    `times` has the minutes at which each named value, or else each row, starts and ends.
    """

    values: Any  # an operand, an array or a fleet's name
    rows: int | None = None
    columns: int | None = None
    per: list[Any] | None = None
    text: list[Any] | None = None
    times: dict[str, tuple[int, int]] | None = None
    date: Any = None
    zone: str | None = None


def _number(array: Array, name: Any) -> int | None:
    names = {axis.name: number for number, axis in enumerate(array.labels) if isinstance(axis, Axis)}
    if name is not None and name not in names:
        raise unknown("axis", name, names)
    return None if name is None else names[name]


def _spread(array: Array, data: Any, what: str) -> list[Any]:
    """Any data, even texts and gaps, for each item of an array. It may also be the name of an axis, for its labels."""
    if isinstance(data, str):
        axis = array.labels[_number(array, data) or 0]
        data = Array(list(axis or ()), (len(axis or ()),), (axis,))
    elif not isinstance(data, Array):
        items, labels = unpack(data)
        data = Array(list(items), (len(items),), (labels,))
    mine, theirs = array.beside(data)
    if mine.shape != array.shape:
        raise InputError(f"{what} goes along no axis of the array that is shown")
    return list(theirs.flat)


def _clock(text: str) -> int:
    hours, minutes, *seconds = map(int, text.split(":"))
    if not 0 <= minutes < 60 or any(seconds):
        raise ValueError(text)
    return 60 * hours + minutes


def _minutes(item: Any) -> tuple[int, int] | None:
    """Of a pair of times, or a text such as 07:00-15:30."""
    if item is None or isinstance(item, float) and item != item:
        return None
    try:
        sides = item.replace("–", "-").split("-") if isinstance(item, str) else item
        start, end = (_clock(side) if isinstance(side, str) else constant(side, "a time") for side in sides)
        return start, end + 24 * 60 * (end < start)
    except (ValueError, TypeError, IndexError):
        raise InputError(f"expected a range of times such as 07:00-15:30, not {quote(item)}") from None


def _times(array: Array, rows: int | None, data: Any) -> dict[str, tuple[int, int]]:
    items, labels = unpack(data)
    wanted = Keys(merged(array.flat) or ()) if rows is None else array.labels[rows] or Keys()
    own = labels and labels.facing(wanted)
    if rows is None and own:
        for stray in own.places.keys() - wanted.places.keys():
            raise unknown("value", stray, wanted)
        pairs = list(zip(own, items))
    elif len(order := lined_up(labels, wanted, "the times", True) if labels else range(len(items))) == len(wanted):
        pairs = [(label, items[place]) for label, place in zip(wanted, order)]
    else:
        raise InputError("times has a range for each row, or for each of the named values that take time")
    return {text_of(label): span for label, item in pairs if (span := _minutes(item))}


def view_of(
    values: Any,
    own: Callable[[Any], Any],
    rows: str | None = None,
    columns: str | None = None,
    per: Any = None,
    text: Any = None,
    times: Any = None,
    date: Any = None,
    zone: str | None = None,
    **others: Any,
) -> View:
    for name in others:
        raise unknown("option of show", name, View._fields[1:])
    if date is not None and not is_date(date):
        raise InputError(f"date is a date, not {quote(date)}")
    if zone is not None:
        from zoneinfo import available_timezones

        if zone not in (zones := available_timezones()):
            raise unknown("time zone", zone, sorted(zones))
    if isinstance(values, Fleet):
        return View(values.name, date=date and key_of(date), zone=zone)
    array = Array.of(values) if is_nested(values) else None
    for item in array.flat if array is not None else [values]:
        own(operand(item))
    if array is None or not array.size:
        return View(operand(values) if array is None else array)
    down, across = _number(array, rows), _number(array, columns)
    if down is not None and down == across:
        raise InputError("rows and columns are two different axes")
    pages, texts = (
        None if data is None else _spread(array, data, what) for data, what in ((per, "per"), (text, "text"))
    )
    for item in [*(pages or ()), *(texts or ())]:
        own(item if isinstance(item, Expr) else 0)
    if down is None and across is None and (pages or times is not None):  # a calendar, if an axis has days
        dated = [number for number, axis in enumerate(array.labels) if axis and is_date(axis[0])]
        across = dated[-1] if dated else array.ndim - 1
    spans = None if times is None else _times(array, down, times)
    return View(array, down, across, pages, texts, spans, date and key_of(date), zone)
