"""What a term means as an index: a position, a dict's key, a name's label, or a name's place in its own list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from .axes.labels import Axis, DictKeys, Keys, Labels, is_date
from .errors import InputError, quote, unknown
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, Variable, arithmetic, compare, operand, translated
from .expressions.intervals import interval
from .expressions.names import names_of, places

_ENDS = int, type(None)  # of a plain slice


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


def goes_by_label(terms: Sequence[Any], labels: Labels) -> bool:
    """Whether some numbers mean the numbered labels of some data, and not its positions. They all mean the same."""
    if not labels or labels.loose or not labels.is_numeric or isinstance(labels, DictKeys):
        return isinstance(labels, DictKeys) and labels.is_numeric
    numbers = [operand(term) for term in terms if not isinstance(term, str) and not names_of(term)]
    if not numbers or list(labels.places) == list(range(len(labels))):
        return False
    spans = [span for x in numbers for span in (x.domain.ranges if isinstance(x, Variable) else [interval(x)])]
    values, own, counted = Domain(spans), Domain.of(labels.places), Domain.span(0, len(labels) - 1)
    are_labels, are_positions = not values - own, not values - counted
    if not values & own or isinstance(labels, Axis) and are_positions and not are_labels:
        return values.size == 1 and values.low >= 0 and bool(own & counted) and not isinstance(labels, Axis)
    if isinstance(labels, Axis):
        clear = values == own or are_labels and not are_positions and all(isinstance(x, Variable) for x in numbers)
        advice = "write x.loc[...] to go by label, or x.flatten()[...] to go by position"
    else:
        clear, advice = are_labels or not are_positions, "give it the labels as its values, or the data as a plain list"
    if not clear:
        raise InputError(f"{quote(numbers[0])} could be a position or one of the labels {own.braces()[:60]}; {advice}")
    return True


def index_into(key: Any, size: int, labels: Labels = None, by_label: bool | None = None) -> Operand:
    """The position that an index points at, in so many items. It is out of range where the index names none."""
    if isinstance(labels, Axis) and (isinstance(key, str) or is_date(key)):
        return labels.place(key)
    if isinstance(key, int | Expr) and not labels and not names_of(key):
        return operand(key)
    if labels and (isinstance(key, str) or names_of(key)):
        labels = labels.facing(Keys([key] if isinstance(key, str) else names_of(key) or ()))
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
        by_label = goes_by_label([], labels)
    if not labels or not (goes_by_label([term], labels) if by_label is None else by_label):
        return term
    if len(labels.places) < len(labels):
        raise InputError("a number cannot choose among these labels, because one stands twice")
    keys = list(map(int, labels.places))
    return term if keys == list(range(size)) else _keyed(term, keys)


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
            raise InputError(
                f"{term} is not among the keys or labels of the data, which are {Domain.of(keys).braces()[:60]}"
            )
        return keys.index(term)
    term = as_number(term)
    if keys == list(range(keys[0], keys[0] + len(keys))):
        return arithmetic("sum", (term, -keys[0]))
    hits = [arithmetic("*", (place, compare("==", term, key))) for place, key in enumerate(keys, 1)]
    return arithmetic("sum", (*hits, -1))


def looking_up(item: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Indexing for many variables in turn. Those over the same values go to the same items, in the same way."""
    first: list[Any] = []

    def item_at(index: Any) -> Any:
        if type(index) is not Variable:
            return item(index)
        if not first or first[0].domain is not index.domain or first[0].symbols is not index.symbols:
            first[:] = index, item(index)
            return first[1]
        found = _with_index(first[1], first[0], index)
        return item(index) if found is None else found

    return item_at


def _with_index(lookup: Expr, old: Variable, new: Variable) -> Expr | None:
    inner = lookup.args[0]
    if inner is not old and (not isinstance(inner, Expr) or inner.op != "element" or inner.args[0] is not old):
        return None
    index = new if inner is old else Expr("element", (new, *inner.args[1:]), inner.data)
    return Expr("element", (index, *lookup.args[1:]), lookup.data)


def plainly_taken(flat: list[Any], key: Any) -> list[Any] | None:
    """The items of a slice or of a NumPy vector of positions, in the plainest case."""
    if type(key) is slice and type(key.start) in _ENDS and type(key.stop) in _ENDS and key.step is None:
        return flat[key]
    if type(key).__name__ == "ndarray" and key.ndim == 1 and key.dtype.kind == "i":
        places: list[int] = key.tolist()
        return [flat[place] for place in places] if places and min(places) >= 0 and max(places) < len(flat) else None
    return None
