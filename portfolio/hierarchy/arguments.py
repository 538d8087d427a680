"""What a user passes to declare a variable or to state a constraint, checked."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import repeat
from typing import Any

from . import limits
from .arrays import Array
from .axes.labels import key_of
from .axes.rules import labels_for
from .containers import domain_of, flatten, is_nested, is_unordered, members
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Operand, amount, constant, operand
from .expressions.names import names_of, no_number


def is_plain_truth(items: Any) -> bool:
    """Whether Python, NumPy or pandas has already decided what was meant to be a constraint."""
    if isinstance(items, list | tuple):
        return bool(items) and all(map(is_plain_truth, items))
    kinds = getattr(items, "dtypes", getattr(items, "dtype", None))
    return (
        type(items) is bool
        or kinds is not None
        and all(k.kind == "b" for k in (kinds if is_nested(kinds) else [kinds]))
    )


def spread(items: Any, weight: Any, label: str | None) -> list[tuple[Operand, Any, str | None]]:
    """Each item with its weight and its label."""
    if is_nested(weight):
        array, weights = Array.of(items if hasattr(items, "__len__") else list(items)), Array.of(weight)
        if not any(array.labels) and not isinstance(items, Array):  # beside a plain list, labels say nothing
            weights = Array(weights.flat, weights.shape)
        array, weights = array.beside(weights)
        return list(zip(flatten(array), map(weight_of, weights.flat), labels_for(array, label)))
    if isinstance(items, Array):
        return list(zip(flatten(items), repeat(weight_of(weight)), labels_for(items, label)))
    if isinstance(items, list | tuple) and any(isinstance(item, Array) for item in items):
        return [part for item in items for part in spread(item, weight, label)]
    return list(zip(flatten(items), repeat(weight_of(weight)), repeat(label)))


def domain_from(low: Any, high: Any) -> Domain:
    return domain_of(low) if high is None else Domain.span(constant(low, "a bound"), constant(high, "a bound"))


def labels_from(labels: Any) -> Iterable[Any]:
    if not is_nested(labels):
        labels = range(constant(labels, "an axis, unless it is a list of labels,"))
    if is_unordered(labels) or getattr(labels, "ndim", 1) > 1:
        raise InputError("an axis is one list of labels, in order; a set has no order, and a table is not one list")
    limits.within(len(labels) if isinstance(labels, range) else 0, limits.VARIABLES, "the length of an axis")
    found: Iterable[Any] = labels.tolist() if getattr(getattr(labels, "dtype", None), "kind", "M") != "M" else labels
    return [key_of(label) if hasattr(label, "dtype") else label for label in found]


def names_from(values: Iterable[str]) -> Collection[str]:
    names: list[Any] = members(values) if is_nested(values) else [None]
    if not all(isinstance(name, str) for name in names):
        raise InputError("named values are a list of strings")
    return set(names) if is_unordered(values) else names


def objective(term: Any) -> Operand:
    if is_nested(term):
        raise InputError("an objective is one expression: add the items up, with total(...) or .sum()")
    found = operand(term)
    if names_of(found):
        raise no_number(found)
    return found


def weight_of(weight: Any) -> Any:
    if isinstance(weight, str):
        raise InputError(
            f"the text {quote(weight)} stands where the weight goes; for a label, write label={quote(weight)}"
        )
    value = weight if type(weight) is int else amount(weight, "a weight")
    if value < 0:
        raise InputError("a weight must not be negative; negate the constraint instead")
    return value
