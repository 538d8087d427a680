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


def _reduction(whole: Callable[..., Any], along: Callable[..., Any]) -> Callable[..., Any]:
    def function(*terms: Any, axis: Any = None) -> Any:
        if axis is None:
            return whole(*terms)
        return along(Array.of(terms[0] if len(terms) == 1 else terms), getattr(axis, "name", axis))

    return function


AS_WRITTEN = ("date", "dates", "unique", "len", "along")  # they take cells as they are, and the others numbers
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
    "range": _range,
    "len": lambda items: len(items.rows if hasattr(items, "header") else items),
    **{
        function.__name__: function
        for function in (
            *(c.xor, c.implies, c.dot, c.element, c.count, c.nvalues, position, fraction),
            *(c.alldifferent, c.alldifferent_lists, c.allequal, c.regular, c.mdd, c.ordered, c.lex, c.precedence),
            *(c.cardinality, c.instantiation),
            *(r.channel, r.binpacking, r.bin_loads, r.knapsack, r.circuit, r.flow),
            *(s.nooverlap, s.cumulative, s.alternative),
        )
    },
}
