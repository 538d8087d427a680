"""Times of day and durations in `.hier`. They count minutes, and are never compared with a bare number."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from portfolio.formats.sheets import spelling
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import text_of
from portfolio.hierarchy.containers import refilled
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Operand, amount, constant, is_constant, operand
from portfolio.hierarchy.expressions.numbers import Clock, quotient
from portfolio.hierarchy.expressions.scope import is_time


class Times(Domain):
    """A range between two times. A variable over it is shown as a time."""

    __slots__ = ()


def _each(convert: Any, value: Any) -> Any:
    if isinstance(value, Array):
        return value.map(convert)
    return refilled(value, [_each(convert, item) for item in value]) if isinstance(value, list) else convert(value)


def time_in(value: Any) -> Any:
    """Of a text such as 07:30, or of a number of minutes."""

    def convert(item: Any) -> Clock:
        if not isinstance(item, str):
            return Clock(constant(item.number() if hasattr(item, "truth") else item, "a number of minutes"))
        if (seconds := spelling.clock(item)) is None:
            raise InputError(f"expected a time such as 07:30, found {quote(item)}")
        return Clock.of(seconds)

    return _each(convert, value)


def minutes(value: Any) -> Any:
    return _each(lambda item: amount(item, "the time in minutes(...)"), value)


def hours(value: Any) -> Any:
    return _each(lambda item: operand(quotient(amount(item, "the time in hours(...)"), 60)), value)


def period(first: Any, last: Any = None) -> spelling.Period:
    if last is not None:
        return spelling.Period.between(time_in(first), time_in(last))
    found = first.period() if hasattr(first, "truth") else spelling.period(text_of(first))
    if found is None:
        raise InputError(f"expected a range of times such as 07:00-15:30, found {quote(first)}")
    return found


def same_unit(left: Operand, right: Operand, clocks: Collection[int]) -> None:
    """Whether 8 beside a time means hours or minutes, nobody can tell."""
    for time, other in ((left, right), (right, left)):
        if is_constant(other) and type(other) is not Clock and amount(other, "") and is_time(time, clocks):
            raise InputError(
                f'a time is compared with the bare number {quote(other)}; write a time, as in "08:00" or '
                "time(480), or make a number of the other side with hours(...) or minutes(...)"
            )
