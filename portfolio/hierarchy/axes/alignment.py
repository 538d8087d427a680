"""The one way in for labelled data: every operator, function and global constraint lines its arguments up here.

A side of the data goes with the axis that it is named after, or else with the one axis that its labels fit. Along that
axis it goes by label. Only data without labels goes by position, and whatever could go two ways is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.containers import (
    ItemError,
    Labelled,
    Path,
    Shaped,
    is_nested,
    leaves,
    resolved,
    same_length,
    scalar,
    unpack,
)
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Operand
from portfolio.hierarchy.expressions.names import merged
from portfolio.hierarchy.expressions.numbers import handed_out

from .labels import Axis, Keys, Labels, key_of
from .matching import check_name, goes_by_row, lined_up, partners
from .sparse import widened


def has_names(array: Shaped) -> bool:
    return Axis in map(type, array.labels)


def shaped(items: Any) -> Shaped:
    """Nested containers as a rectangle. Rows with labels take the order of the first."""
    if isinstance(items, Shaped):
        return items
    values, labels = unpack(items)
    parts = []
    for key, item in zip(labels or range(len(values)), values):
        try:
            parts.append(shaped(item) if is_nested(item) else handed_out(scalar(item)))
        except InputError as failure:
            raise ItemError(failure, key) from None
    rows = [part for part in parts if isinstance(part, Shaped)]
    if not rows:
        return Shaped(parts, (len(parts),), (labels,)) if parts else Shaped([], getattr(items, "shape", (0,)))
    first = next((row for row in rows if any(row.labels)), rows[0])
    if len(rows) < len(parts) or len({tuple(sorted(row.shape) if any(row.labels) else row.shape) for row in rows}) > 1:
        raise InputError("the rows of an array must all have the same length")
    flat = [item for row in rows for item in (along(row, first, "a row") if any(row.labels) else row.flat)]
    return Shaped(flat, (len(rows), *first.shape), (labels, *first.labels))


def _arity(labels: Labels) -> int:
    """How many parts each label has, if all are tuples of one length; otherwise 0."""
    if not labels or not isinstance(labels[0], tuple):
        return 0
    if labels.parts:
        return len(labels.parts)
    return len(labels[0]) if all(isinstance(each, tuple) and len(each) == len(labels[0]) for each in labels) else 0


def _columns(labels: Keys) -> Sequence[Sequence[Any]]:
    return labels.columns if isinstance(labels, Axis) and labels.parts else list(zip(*map(key_of, labels)))


def _split(labels: Keys) -> list[Keys]:
    """For each part of some tuples, the labels that it has."""
    columns = _columns(labels)
    return [Keys.of(name, dict.fromkeys(column)) for name, column in zip(labels.parts or [""] * len(columns), columns)]


def _unstacked(data: Shaped, what: str) -> Shaped:
    """With a side of its own for each part of labels that are tuples."""
    sides: list[Labels] = []
    shape: list[int] = []
    offsets = []
    for number, (own, size) in enumerate(zip(data.labels, data.shape)):
        order: Sequence[int] = range(size)
        parts: Sequence[Labels] = [own]
        if own and not isinstance(own, Axis) and _arity(own):
            parts = split = _split(own)
            limits.within(prod(map(len, split)), limits.EXPANSION, "the number of combinations of these labels")
            order = lined_up(Keys(own), Keys(product(*split)), what)
        sides, shape = [*sides, *parts], [*shape, *[len(part) if part else size for part in parts]]
        offsets.append([place * prod(data.shape[number + 1 :]) for place in order])
    return Shaped(_gathered(data.flat, offsets), tuple(shape), tuple(sides))


def _looked_up(data: Shaped, pairs: Keys, what: str) -> Shaped:
    """The item for each of some tuples of labels. The data may have sides for only some of their parts."""
    parts, places = _split(pairs), [0] * len(pairs)
    found = partners(Shaped([], tuple(map(len, parts)), tuple(parts)), data, what, subsets=True)
    if None in found:
        raise InputError(f"{what} has {len(found)} dimensions, which do not go with labels such as {quote(pairs[0])}")
    for number, (partner, own) in enumerate(zip(found, data.labels)):
        assert own and partner is not None
        order, stride = lined_up(own, parts[partner], what, subset=True), prod(data.shape[number + 1 :])
        if len(order) != len(parts[partner]) or not own.facing(parts[partner]):
            raise InputError(f"{what} is numbered, so give it labels, as with set_index")
        steps = {label: stride * place for label, place in zip(parts[partner], order)}
        places = [place + steps[key] for place, key in zip(places, _columns(pairs)[partner])]
    return Shaped([data.flat[place] for place in places], (len(pairs),), (pairs,))


def _by_fewer_parts(data: Shaped, base: Shaped, what: str) -> Shaped:
    """Data by (service, host), say, for each row of a sparse array by (vm, service, host)."""
    own, pairs = data.labels[0] or Keys(), base.labels[0] or Keys()
    if len(data.shape) + len(base.shape) > 2 or not own.parts or not set(own.parts) < set(pairs.parts):
        return data
    columns = _columns(pairs)
    wanted = Keys(zip(*[columns[pairs.parts.index(part)] for part in own.parts]))
    places = lined_up(Keys(own), Axis.of(own.name, wanted), what, subset=True)
    return Shaped([data.flat[place] for place in places], base.shape, base.labels)


def _conformed(data: Shaped, base: Shaped, what: str) -> Shaped:
    """Data that is labelled by pairs as a table, or the other way round, as the base has it."""
    theirs, own = any(map(_arity, base.labels)), any(map(_arity, data.labels))
    if own and theirs and (data := _by_fewer_parts(data, base, what)).labels[0] is base.labels[0]:
        return data
    if own and not theirs and any(base.labels):
        return _unstacked(data, what)
    if theirs and not own and len(base.shape) == 1 and base.labels[0] and all(data.labels):
        pairs, named = base.labels[0], [axis.name for axis in data.labels if isinstance(axis, Axis)]
        first = data.labels[0] or Keys()
        keyed = len(data.shape) > 1 or first.facing(pairs) and not goes_by_row(first, pairs, what)
        if keyed and set(named) <= set(pairs.parts):
            return _looked_up(data, pairs, what)
    return data


def _rank(array: Shaped) -> tuple[bool, int]:
    return has_names(array), sum([len(axis.parts) or 1 if isinstance(axis, Axis) else 1 for axis in array.labels])


def aligned(left: Shaped, right: Shaped, what: str = "the data") -> tuple[Shaped, Shaped]:
    """Both in one shape. An axis that only one has is spread over, as in NumPy."""
    if left.shape == right.shape and all(a is b for a, b in zip(left.labels, right.labels)):
        return left, right
    left, right = widened(left, right), widened(right, left)
    if _rank(right) > _rank(left) or has_names(left) and has_names(right) and _is_sparse_in(right, left):
        theirs, mine = _onto(right, left, what)
        return mine, theirs
    return _onto(left, right, what)


def _is_sparse_in(sparse: Shaped, dense: Shaped) -> bool:
    parts = sparse.labels[0].parts if len(sparse.shape) == 1 and sparse.labels[0] else ()
    return all(axis and axis.name in parts for axis in dense.labels)


def _onto(base: Shaped, data: Shaped, what: str) -> tuple[Shaped, Shaped]:
    other = _conformed(data, base, what)
    found, sides, axes = partners(base, other, what), list(base.shape), list(base.labels)
    offsets: list[Sequence[int]] = [[0] * side for side in sides]
    spread: list[Sequence[int]] = [
        range(0, prod(base.shape[n:]), prod(base.shape[n + 1 :]) or 1) for n in range(len(sides))
    ]
    order = []
    for number, (partner, own, size) in enumerate(zip(found, other.labels, other.shape)):
        if partner is None:
            partner = len(sides)
            sides, axes, offsets, spread = [*sides, 1], [*axes, None], [*offsets, []], [*spread, [0]]
        axis = axes[partner]
        if sides[partner] == 1 != size and not isinstance(axis, Axis) and (not axis or not has_names(base)):
            sides[partner], spread[partner], axis = size, [0] * size, None
        elif bool(own) != bool(axis):
            _check_positions(own or axis, what)
        places = lined_up(own, axis, what) if own and axis and (size > 1 or has_names(base)) else range(size)
        if len(places) not in (1, sides[partner]):
            if isinstance(axis, Axis):
                raise InputError(f"there are {size} items for the {len(axis)} of the axis {quote(axis.name)}")
            raise InputError(f"the shapes {base.shape} and {other.shape} differ")
        axes[partner], stride = axis or (own if size == sides[partner] else None), prod(other.shape[number + 1 :])
        offsets[partner] = [place * stride for place in places] * (sides[partner] if len(places) == 1 else 1)
        order.append(partner)
    if has_names(other) or len(order) < len(sides) or len(sides) == len(base.shape):
        order = list(range(len(sides)))  # otherwise the data brings sides of its own, and keeps their order
    shape, labels = tuple(sides[n] for n in order), tuple(axes[n] for n in order)
    limits.within(prod(shape), limits.EXPANSION, "the size of this array")
    return (
        Shaped(_gathered(base.flat, [spread[n] for n in order]), shape, labels),
        Shaped(_gathered(other.flat, [offsets[n] for n in order]), shape, labels),
    )


def _check_positions(labels: Labels, what: str) -> None:
    """For labels beside an array that has none."""
    if type(labels) is Keys and labels.is_numeric and list(labels) != sorted(labels) == list(range(len(labels))):
        raise InputError(
            f"the labels of {what} are an array's positions in another order, so it could go by either; "
            "write .sort_index() to go by label, or .to_numpy() to go by position"
        )


def _gathered(flat: list[Any], offsets: Sequence[Sequence[int]]) -> list[Any]:
    places = [0]
    for steps in offsets:
        places = [place + step for place in places for step in steps]
    return [flat[place] for place in places]


def along(data: Shaped, base: Shaped, what: str = "the data") -> list[Any]:
    """The data's item for each of the base's."""
    if data.shape == base.shape and all(a is b for a, b in zip(data.labels, base.labels)):
        return data.flat
    found = _onto(base, data, what)[1]
    if found.shape != base.shape:
        raise InputError(f"the shape of {what} is {data.shape}, not {base.shape}")
    return found.flat


def along_one(data: Shaped, side: int, axis: Labels, what: str) -> Shaped:
    """With one of its sides in the order of an axis, as a matrix product needs it."""
    own = data.labels[side]
    if not own or not axis:
        _check_positions(own or axis, what)
        return data
    for other in data.labels:
        if other and other is not own and other.goes_with(axis) and not own.goes_with(axis):
            raise InputError(f"{what} has the axis {quote(axis.name)} on its other side; transpose it")
    check_name(own, axis, what)
    order = lined_up(own, axis, what)
    steps = [order if n == side else range(size) for n, size in enumerate(data.shape)]
    offsets = [[place * prod(data.shape[n + 1 :]) for place in places] for n, places in enumerate(steps)]
    labels = tuple(axis if n == side else each for n, each in enumerate(data.labels))
    return Shaped(_gathered(data.flat, offsets), tuple(map(len, steps)), labels)


def _squeezed(data: Shaped) -> Shaped:
    """Without the sides that tell no items apart, such as a DataFrame's only column."""
    kept = [n for n, size in enumerate(data.shape) if size != 1 or isinstance(data.labels[n], Axis)] or [0]
    return Shaped(data.flat, tuple(data.shape[n] for n in kept), tuple(data.labels[n] for n in kept))


def _as_data(items: Any) -> Shaped:
    """As `shaped`, but nested lists and dicts may be ragged: each item is labelled by the path to it."""
    is_grid = isinstance(items, Labelled) and bool(items) and all(isinstance(row, Labelled) for row in items)
    if isinstance(items, Shaped) or hasattr(items, "iloc") or is_grid and not getattr(items.labels, "loose", True):
        return _squeezed(shaped(items))
    if type(items).__name__ == "ndarray" and items.ndim == 1 and items.dtype.kind == "i":
        return Shaped(items.tolist(), items.shape)
    paths: list[Path] = []
    flat, labels = leaves(items, True, paths), None
    if isinstance(items, Labelled) and len(items) == len(flat):
        labels = items.labels
    elif flat and len(paths) == len(flat):
        parts = list(zip(*paths)) if len(set(map(len, paths))) == 1 else []
        telling = [part for part in parts if len(set(part)) > 1] or parts
        labels = _PathKeys(telling[0] if len(telling) == 1 else zip(*telling) if telling else paths)
    return Shaped(flat, (len(flat),), (labels,))


class _PathKeys(Keys):
    """Those of dicts, which are read in the order of their keys where these are positions."""


def paired(lists: Mapping[str, Any], spread: Iterable[str] = ()) -> list[list[Operand]]:
    """Flat lists that go together item by item. Those named in `spread` may be one value, which stands for all."""
    single = {name for name in spread if not is_nested(lists[name])}
    data = {name: _as_data(items) for name, items in lists.items()}
    flats = {name: each.flat for name, each in data.items()}
    labelled = [name for name, each in data.items() if any(each.labels)]
    plain = [name for name in data if name not in labelled and name not in single]
    leader = labelled[0] if labelled else None
    if leader and not plain:  # a plain list is in the order of the first that has labels
        leader = max(labelled, key=lambda name: _rank(data[name]) if has_names(data[name]) else (False, 0))
    for name in labelled:
        if leader and name != leader:
            flats[name] = along(data[name], data[leader], f"the {name}")
    if leader and any(isinstance(lists[name], Shaped) for name in plain):
        for labels in data[leader].labels:
            _check_positions(labels, f"the {leader}")
    shapes = {tuple(n for n in getattr(lists[name], "shape", ()) if n != 1) for name in (*plain, leader) if name}
    if len(matrices := [shape for shape in shapes if len(shape) > 1]) > 1:
        raise InputError(f"the shapes {matrices[0]} and {matrices[1]} differ")
    size = max([len(flat) for name, flat in flats.items() if name not in single], default=1)
    flats.update({name: flats[name] * size for name in single})
    same_length(**flats)
    texts = any(str in set(map(type, flat)) for flat in flats.values())
    names = merged([item for flat in flats.values() for item in flat]) if texts else None
    return [resolved(flat, names) for flat in flats.values()]


def rows_of(items: Any, ordered: bool = True) -> list[list[Operand]]:
    """Lists of the same length."""
    rows = unpack(items, ordered)[0]
    return paired({f"items of list {place}": row for place, row in enumerate(rows)})
