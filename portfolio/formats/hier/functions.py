"""The functions of `.hier`. Most are those of the Python API, under the same names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from portfolio.hierarchy import constraints as c
from portfolio.hierarchy import resources as r
from portfolio.hierarchy import scheduling as s
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.containers import flatten
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import arithmetic, constant, operand
from portfolio.hierarchy.expressions.numbers import quotient
from portfolio.hierarchy.indexing import position
from portfolio.hierarchy.routes.fleet import Lengths


def _range(first: Any, stop: Any = None, step: Any = 1) -> Any:
    numbers = [constant(n, "an argument of range") for n in ((0, first) if stop is None else (first, stop, step))]
    if numbers[2:] == [0]:
        raise InputError("the step of a range must not be 0")
    return Domain.span(numbers[0], numbers[1] - 1) if numbers[2:] in ([], [1]) else flatten(range(*numbers))


def fraction(numerator: Any, denominator: Any) -> Any:
    below = constant(denominator, "a denominator")
    if not below:
        raise InputError("a denominator must not be 0")
    return operand(quotient(constant(numerator, "a numerator"), below))


def _planning() -> Any:
    from . import planning

    return planning


def _columns() -> Any:
    from . import columns

    return columns


def _times() -> Any:
    from . import times

    return times


def _reduction(whole: Callable[..., Any], along: Callable[..., Any]) -> Callable[..., Any]:
    def function(*terms: Any, axis: Any = None) -> Any:
        if axis is None:
            return along(terms[0]) if len(terms) == 1 and isinstance(terms[0], Lengths) else whole(*terms)
        return along(Array.of(terms[0] if len(terms) == 1 else terms), getattr(axis, "name", axis))

    return function


_LEFT_OUT = ("total", "minimum", "maximum", "any_of", "all_of", "if_then_else", "is_in", "table", "bin_load")
AS_WRITTEN = (
    "date",
    "dates",
    "period",
    "unique",
    "len",
    "along",
)  # they take cells as they are, and the others numbers
# These take names where their first argument has them.
MATCHING = ("count", "alldifferent", "nvalues", "instantiation", "precedence")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda term: abs(term) if isinstance(term, Array) else arithmetic("abs", (operand(term),)),
    "sum": _reduction(c.total, Array.sum),
    "min": _reduction(c.minimum, Array.min),
    "max": _reduction(c.maximum, Array.max),
    "any": _reduction(c.any_of, Array.any),
    "all": _reduction(c.all_of, Array.all),
    "windows": lambda items, size, axis=-1: Array.of(items).windows(size, getattr(axis, "name", axis)),
    "date": lambda text: _planning().date_of(text),
    "dates": lambda first, last: _planning().dates(first, last),
    "along": lambda column, axis: _columns().along(column, axis),
    "unique": lambda items: _planning().unique(items),
    "time": lambda value: _times().time_in(value),
    "minutes": lambda time: _times().minutes(time),
    "hours": lambda time: _times().hours(time),
    "period": lambda start, end=None: _times().period(start, end),
    "range": _range,
    "len": lambda items: len(items.rows if hasattr(items, "header") else items),
    "position": position,
    "fraction": fraction,
    **{
        name: function
        for module in (c, r, s)
        for name, function in vars(module).items()
        if getattr(function, "__module__", None) == module.__name__ and name[0] != "_" and name not in _LEFT_OUT
    },
}
