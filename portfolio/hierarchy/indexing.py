"""What a term means as an index: a position, a dict's key, a name's label, or a name's place in its own list."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import Any

from .axes.labels import Axis, is_date
from .containers import Keys, Labels
from .errors import InputError, quote, unknown
from .expressions.expr import Expr, Operand, arithmetic, compare, operand, translated
from .expressions.names import names_of, places


class IndexRangeError(InputError, IndexError):
    """A constant index lies outside its array."""


def moved_places(shape: tuple[int, ...], move: Callable[[Any], Any]) -> tuple[list[int], tuple[int, ...]]:
    """What a NumPy operation does to the places of an array's items, and to its shape."""
    import numpy

    try:
        places = numpy.asarray(move(numpy.arange(prod(shape)).reshape(shape)))
    except InputError:
        raise
    except IndexError as failure:
        raise IndexRangeError(str(failure)) from None
    except (ValueError, TypeError) as failure:
        raise InputError(str(failure)) from None
    return places.ravel().tolist(), places.shape


def position(term: Any) -> Any:
    """The place of a named value in its variable's own list, counted from 0."""
    item = operand(term)
    names = names_of(item)
    if not names:
        raise InputError(f"only named values have a position, and {quote(item)} is a number")
    return translated(item, places(names), own=True)


def index_into(key: Any, size: int, labels: Labels = None) -> Operand:
    """The position that an index points at, in so many items. It is out of range where the index names none."""
    if isinstance(labels, Axis) and (isinstance(key, str) or is_date(key)):
        return labels.place(key)
    if isinstance(key, int | Expr) and not isinstance(labels, Keys) and not names_of(key):
        return operand(key)
    texts = labels is not None and all(isinstance(label, str) for label in labels)
    if isinstance(key, str) and labels and texts:
        return _labelled(key, labels)
    term = operand(key)
    if names := names_of(term):
        if labels and texts:
            return translated(term, {int(symbol): _labelled(name, labels) for name, symbol in names.items()})
        own = places(names, size)
        if not isinstance(term, Expr) or any(symbol != place for symbol, place in own.items()):
            term = translated(term, own, own=names.declared)
        elif not names.declared:
            term = translated(term, own)
    if not isinstance(labels, Keys) or not all(hasattr(label, "__index__") for label in labels):
        return term
    return term if labels == tuple(range(size)) else _keyed(term, [int(label) for label in labels])


def as_number(index: Operand) -> Operand:
    """A position that takes part in arithmetic."""
    found: Operand = position(index) if names_of(index) else index
    return found


def _labelled(name: str, labels: tuple[Any, ...]) -> int:
    if name not in labels:
        raise unknown("label", name, labels[:50])
    if labels.count(name) > 1:
        raise InputError(f"the label {quote(name)} stands twice")
    return labels.index(name)


def _keyed(term: Operand, keys: list[int]) -> Operand:
    if not isinstance(term, Expr):
        if term not in keys:
            raise InputError(f"{term} is not among the keys of the dict")
        return keys.index(term)
    term = as_number(term)
    if keys == list(range(keys[0], keys[0] + len(keys))):
        return arithmetic("sum", (term, -keys[0]))
    hits = [arithmetic("*", (place, compare("==", term, key))) for place, key in enumerate(keys, 1)]
    return arithmetic("sum", (*hits, -1))
