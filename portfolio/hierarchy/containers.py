"""The one door for Python's containers: lists, generators, dicts and their views, NumPy and pandas.

Each is read as its values. Those with labels line up by label, and whatever has no clear reading is refused by name.
"""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, KeysView, Mapping, Sequence, Set
from math import prod
from typing import Any, TypeAlias

from . import limits
from .axes.labels import Axis, key_of
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, member, operand
from .expressions.names import Names, merged

Labels: TypeAlias = tuple[Any, ...] | None
Path: TypeAlias = tuple[Any, ...]


class Keys(tuple[Any, ...]):
    """The labels of a dict. Unlike in pandas, an integer index is then a key, never a position."""


class Members(list[Any]):
    """A set or a range that a file has spelt out, in order."""


class Shaped:
    """Items row by row, with the labels of each axis where the data had them."""

    __slots__ = ("flat", "labels", "shape")

    def __init__(self, flat: list[Any], shape: tuple[int, ...], labels: tuple[Labels, ...] = ()):
        self.flat, self.shape, self.labels = flat, shape, labels or (None,) * len(shape)


class _Row(list[Any]):
    labels: Labels = None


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
    return not isinstance(item, Expr | int | str) and isinstance(item, Iterable) and getattr(item, "ndim", 1) != 0


def is_unordered(items: Any) -> bool:
    return isinstance(items, Set) and not isinstance(items, KeysView | ItemsView) and len(items) > 1


def unpack(items: Any, ordered: bool = True) -> tuple[Sequence[Any], Labels]:
    """The items along a container's first axis, and their labels. `ordered` says that their order will matter."""
    if isinstance(items, list | tuple):
        return items, items.labels if isinstance(items, _Row) else None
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
        return _cells(items), _axis(items.index)
    columns, labels = [_cells(items.iloc[:, k]) for k in range(items.shape[1])], _axis(items.columns)
    rows = [_Row(cells) for cells in (zip(*columns) if columns else [()] * len(items))]
    for row in rows:
        row.labels = labels
    return rows, _axis(items.index)


def _entries(items: Mapping[Any, Any]) -> tuple[Sequence[Any], Labels]:
    keys = list(items)
    if any(isinstance(key, Expr) for key in keys):  # variables with their data, as in {x: 3, y: 4}
        return keys, None
    places = [key if isinstance(key, tuple) else (key,) for key in keys]
    numbered = all(hasattr(part, "__index__") and part >= 0 for place in places for part in place)
    if numbered and len(set(map(len, places))) == 1 and len(keys) == prod(max(side) + 1 for side in zip(*places)):
        keys.sort()  # they are the positions of a list or a matrix
    return [items[key] for key in keys], Keys(keys)


def _cells(items: Any) -> list[Any]:
    kind = getattr(getattr(items, "dtype", None), "kind", "")
    if kind in ("m", "M"):
        raise InputError(f"dates and durations ({items.dtype}) are not numbers; count them in days or minutes")
    if kind == "f" and items.dtype.itemsize != 8:  # as a Python float, it would have a longer spelling
        return list(items.to_numpy() if hasattr(items, "to_numpy") else items.__array__())
    cells: list[Any] = items.tolist() if kind else list(items)
    return cells


def _axis(index: Any) -> Labels:
    labels = tuple(index.tolist())
    return None if index.dtype.kind in "iu" and labels == tuple(range(len(labels))) else labels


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


def _leaves(items: Any, ordered: bool, paths: list[Path] | None = None) -> list[Any]:
    if type(items) is tuple and len(items) == 1:  # the arguments of a function that takes any number of them
        items = items[0]
    if not is_nested(items):
        return [scalar(items)]
    flat: list[Any] = []
    _gather(items, flat, ordered, paths, (), False)
    return flat


def _resolved(flat: list[Any], beside: Names | None) -> list[Operand]:
    if str not in set(map(type, flat)):
        return flat
    names = beside or merged(flat)
    return [operand(item, names) for item in flat]


def flatten(items: Any, ordered: bool = False, beside: Names | None = None) -> list[Operand]:
    """The operands in any nesting of containers. A text is one of the names `beside`, or of the other operands."""
    return _resolved(_leaves(items, ordered), beside)


def members(items: Any, ordered: bool = False) -> list[Any]:
    """The constants of a set of values, or the one value. A dict stands for its keys here, as with Python's `in`."""
    return _leaves(list(items) if isinstance(items, Mapping) else items, ordered)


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


def paired(lists: Mapping[str, Any], spread: Iterable[str] = ()) -> list[list[Operand]]:
    """Flat lists that go together item by item. Those named in `spread` may be one value, which stands for all."""
    shapes = {tuple(n for n in getattr(items, "shape", ()) if n != 1) for items in lists.values()}
    if len(matrices := [shape for shape in shapes if len(shape) > 1]) > 1:
        raise InputError(f"the shapes {matrices[0]} and {matrices[1]} differ")
    named = [axis for items in lists.values() for axis in getattr(items, "labels", ()) if isinstance(axis, Axis)]
    for name, items in lists.items() if any(axis != tuple(range(len(axis))) for axis in named) else ():
        if hasattr(items, "iloc") and _axis(items.index) is None:
            raise InputError(
                f"the {name} are numbered, but a named axis lines up by label; give them labels, as with set_index"
            )
    single = {name for name in spread if not is_nested(lists[name])}
    flats: dict[str, list[Any]] = {}
    leading: list[Path] = []
    for name, items in lists.items():
        paths: list[Path] = []
        flats[name] = flat = _leaves(items, True, paths)
        if flat and len(paths) == len(flat):
            leading = leading or paths
            flats[name] = [flat[place] for place in lined_up(paths, leading, f"the {name}")]
    size = max([len(flat) for name, flat in flats.items() if name not in single], default=1)
    flats.update({name: flats[name] * size for name in single})
    same_length(**flats)
    texts = any(str in set(map(type, flat)) for flat in flats.values())
    names = merged([item for flat in flats.values() for item in flat]) if texts else None
    return [_resolved(flat, names) for flat in flats.values()]


def lined_up(have: Sequence[Any], wanted: Sequence[Any], what: str) -> Sequence[int]:
    """Where each of the wanted labels stands among those that some data has. Both must have the same."""
    if list(have) == list(wanted):
        return range(len(have))
    if set(have) != set(wanted):
        have, wanted = _telling(list(map(key_of, have))), _telling(list(map(key_of, wanted)))
    places, others = {label: place for place, label in enumerate(have)}, set(wanted)
    advice = "; labelled data lines up by label, so give the same labels, or a plain list"
    if len(places) < len(have) or len(others) < len(wanted):
        raise InputError(f"{what} cannot be lined up, because a label stands twice{advice}")
    for label in [*wanted, *have]:
        if label not in places or label not in others:
            shown = quote(label[0] if isinstance(label, tuple) and len(label) == 1 else label)
            raise InputError(
                f"the label {shown} is {'only among' if label in places else 'missing from'} {what}{advice}"
            )
    return [places[label] for label in wanted]


def _telling(paths: Sequence[Any]) -> Sequence[Any]:
    """Without the parts that all have in common, such as the name of a DataFrame's only column."""
    if len(paths) < 2 or not all(isinstance(path, tuple) and len(path) == len(paths[0]) for path in paths):
        return paths
    return list(zip(*[part for part in zip(*paths) if len(set(part)) > 1])) or paths


def rows_of(items: Any, ordered: bool = True) -> list[list[Operand]]:
    """Lists of the same length."""
    rows = unpack(items, ordered)[0]
    return paired({f"items of list {place}": row for place, row in enumerate(rows)})
