"""The one door for Python's containers: lists, generators, dicts and their views, NumPy and pandas.

Each is read as its values and their labels, and whatever has no clear reading is refused by name.
"""

from __future__ import annotations

from collections.abc import Callable, ItemsView, Iterable, KeysView, Mapping, Sequence, Set
from math import prod
from typing import Any, TypeAlias

from . import limits
from .axes.labels import DictKeys, Keys, Labels, RowNumbers
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, Variable, member, operand
from .expressions.names import Names, merged

Path: TypeAlias = tuple[Any, ...]
_OPERANDS, _SCALARS = frozenset({Expr, Variable, int}), (Expr, int, str)


class Members(list[Any]):
    """A set or a range that a file has spelt out, in order."""


class Shaped:
    """Items row by row, with the labels of each axis where the data had them.

    The groups of a sparse array also know the item of a label that is absent from it.
    """

    __slots__ = ("_absent", "flat", "labels", "shape")

    def __init__(self, flat: list[Any], shape: tuple[int, ...], labels: tuple[Labels, ...] = ()):
        self.flat, self.shape, self.labels = flat, shape, labels or (None,) * len(shape)
        self._absent: Callable[[], Any] | None = None


class Labelled(list[Any]):
    """A list with a label for each item: a DataFrame's row, or a table's column."""

    def __init__(self, items: Iterable[Any], labels: Labels):
        super().__init__(items)
        self.labels = labels


def refilled(old: list[Any], items: list[Any]) -> list[Any]:
    """Other items, in a list of the same kind."""
    return (
        Labelled(items, old.labels) if isinstance(old, Labelled) else Members(items) if type(old) is Members else items
    )


class ItemError(InputError):
    """A fault in one item of a container. It says which."""

    def __init__(self, failure: InputError, key: Any):
        inner = failure if isinstance(failure, ItemError) else None
        self.fault: str = inner.fault if inner else failure.cause
        self.path: str = f"[{quote(key) if isinstance(key, str) else key}]" + (inner.path if inner else "")
        super().__init__(f"in the item at {self.path}, {self.fault}")

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.cause,)


def is_nested(item: Any) -> bool:
    return not isinstance(item, _SCALARS) and isinstance(item, Iterable) and getattr(item, "ndim", 1) != 0


def is_unordered(items: Any) -> bool:
    return isinstance(items, Set) and not isinstance(items, KeysView | ItemsView) and len(items) > 1


def unpack(items: Any, ordered: bool = True) -> tuple[Sequence[Any], Labels]:
    """The items along a container's first axis, and their labels. `ordered` says that their order will matter."""
    if isinstance(items, list | tuple):
        return items, items.labels if isinstance(items, Labelled) else None
    if isinstance(items, Shaped):
        return list(items), items.labels[0]  # type: ignore[call-overload]
    foreign = isinstance(items, bytes | bytearray) or hasattr(type(items), "ngroups")
    if not is_nested(items) or foreign or hasattr(type(items), "columns") and not hasattr(items, "iloc"):
        raise InputError(f"expected a list, not {type(items).__name__} {quote(items)}")
    if isinstance(items, Mapping):
        return _entries(items)
    if ordered and is_unordered(items):
        raise InputError("a set has no order, and here the order matters; give a list, as with sorted(...)")
    if isinstance(items, range):
        limits.within(abs((items.stop - items.start) // items.step), limits.EXPANSION, "the length of this range")
    if not hasattr(items, "iloc"):
        return _cells(items.toarray() if hasattr(items, "toarray") else items), None
    if items.ndim == 1:
        return _cells(items), labels_of(items.index)
    columns, labels = [_cells(items.iloc[:, k]) for k in range(items.shape[1])], labels_of(items.columns)
    rows = [Labelled(cells, labels) for cells in (zip(*columns) if columns else [()] * len(items))]
    return rows, labels_of(items.index)


def _entries(items: Mapping[Any, Any]) -> tuple[Sequence[Any], Labels]:
    keys = list(items)
    if any(isinstance(key, Expr) for key in keys):  # variables with their data, as in {x: 3, y: 4}
        return keys, None
    places = [key if isinstance(key, tuple) else (key,) for key in keys]
    numbered = all(hasattr(part, "__index__") and part >= 0 for place in places for part in place)
    if numbered and len(set(map(len, places))) == 1 and len(keys) == prod(max(side) + 1 for side in zip(*places)):
        keys.sort()  # they are the positions of a list or a matrix
    return [items[key] for key in keys], DictKeys(keys)


def _cells(items: Any) -> list[Any]:
    kind = getattr(getattr(items, "dtype", None), "kind", "")
    if kind in ("m", "M"):
        raise InputError(f"dates and durations ({items.dtype}) are not numbers; count them in days or minutes")
    if kind == "f" and items.dtype.itemsize != 8:  # as a Python float, it would have a longer spelling
        return list(items.to_numpy() if hasattr(items, "to_numpy") else items.__array__())
    cells: list[Any] = items.tolist() if kind else list(items)
    return cells


def labels_of(index: Any) -> Keys:
    """Of a pandas index."""
    labels, names = index.tolist(), tuple(name if isinstance(name, str) else "" for name in index.names)
    if len(names) > 1:
        return Keys.of("", labels, names)
    counted = index.dtype.kind in "iu" and not names[0] and labels == list(range(len(labels)))
    return (RowNumbers if counted else Keys).of(names[0], labels)


def scalar(item: Any) -> Operand | str:
    """An operand, or a text that may yet turn out to be a named value."""
    return str(item) if isinstance(item, str) else operand(item)


def _gather(items: Any, flat: list[Any], ordered: bool, paths: list[Path] | None, path: Path, labelled: bool) -> None:
    if isinstance(items, Shaped) and (paths is None or not labelled and not any(items.labels)):
        flat += items.flat
        return
    if isinstance(items, ItemsView):
        raise InputError("the items() of a dict mix keys with values; give the dict, or its values()")
    values, labels = unpack(items, ordered)
    labelled = paths is not None and (labelled or labels is not None)
    for key, item in zip(labels or range(len(values)), values):
        if isinstance(item, Expr) or type(item) is int:
            flat.append(item)
        else:
            try:
                if is_nested(item):
                    _gather(item, flat, ordered, paths, _longer(path, key), labelled)
                    continue
                flat.append(scalar(item))
            except InputError as failure:
                raise ItemError(failure, key) from None
        if labelled and paths is not None:
            paths.append(_longer(path, key))


def _longer(path: Path, key: Any) -> Path:
    return (*path, *key) if isinstance(key, tuple) else (*path, key)


def leaves(items: Any, ordered: bool, paths: list[Path] | None = None) -> list[Any]:
    """The items in any nesting of containers. `paths` gets the labels that lead to each item that has any."""
    if type(items) is tuple and len(items) == 1:  # the arguments of a function that takes any number of them
        items = items[0]
    simple = items.flat if isinstance(items, Shaped) else items if type(items) in (list, tuple) else None
    if simple is not None and paths is None and _OPERANDS.issuperset(map(type, simple)):
        return list(simple)
    if not is_nested(items):
        return [scalar(items)]
    flat: list[Any] = []
    _gather(items, flat, ordered, paths, (), False)
    return flat


def resolved(flat: list[Any], beside: Names | None) -> list[Operand]:
    if str not in map(type, flat):
        return flat
    names = beside or merged(flat)
    return [operand(item, names) for item in flat]


def flatten(items: Any, ordered: bool = False, beside: Names | None = None) -> list[Operand]:
    """The operands in any nesting of containers. A text is one of the names `beside`, or of the other operands."""
    return resolved(leaves(items, ordered), beside)


def members(items: Any, ordered: bool = False) -> list[Any]:
    """The constants of a set of values, or the one value. A dict stands for its keys here, as with Python's `in`."""
    return leaves(list(items) if isinstance(items, Mapping) else items, ordered)


def domain_of(values: Any, beside: Names | None = None) -> Domain:
    if isinstance(values, Domain):
        return values
    if isinstance(values, range) and values.step == 1 and not beside:
        return Domain.span(values.start, values.stop - 1)
    if not is_nested(values):
        raise InputError(f"expected a collection of values, not {quote(values)}")
    return Domain.of([member(value, beside) for value in members(values)])


def records(rows: Any) -> Sequence[Any]:
    """The rows of a relation. A dict stands for its keys, unless only its values can be rows."""
    if isinstance(rows, Mapping) and not (all(map(is_nested, rows.values())) and not any(map(is_nested, rows))):
        return list(rows)
    return unpack(rows, ordered=False)[0]


def same_length(**lists: Sequence[Any]) -> None:
    if len({len(items) for items in lists.values()}) > 1:
        raise InputError("the lengths differ: " + ", ".join(f"{len(items)} {name}" for name, items in lists.items()))
