"""Arrays of expressions, with NumPy's habits, and indexed by variables too. Only masks and lists need NumPy itself."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import prod
from typing import TYPE_CHECKING, Any, overload

from . import limits
from .axes.alignment import aligned, along_one, has_names, shaped
from .axes.labels import Axis
from .axes.locating import Locator, axis_of, masked, points
from .containers import Shaped, flatten, is_nested, labels_of, members
from .errors import InputError, TruthError, pandas_caller, unknown
from .expressions.expr import (
    Expr,
    arithmetic,
    compare,
    connect,
    constant,
    is_boolean,
    negative,
    operand,
    power,
)
from .expressions.numbers import handed_out, number
from .expressions.operators import BOOLEAN
from .indexing import IndexRangeError, index_into, looking_up, moved_places, plainly_taken
from .itemwise import ADD, EQUAL, UNEQUAL, Axes, connecting, elementwise, joining, reduction

_BY_POSITION = frozenset({type(None), Axis})  # the labels beside which a constant number is always a position


class Array(Shaped):
    """A rectangular array. Operators work item by item; `flat` lists the items row by row."""

    __slots__ = ("_looked_up",)
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    @staticmethod
    def of(items: Any) -> Array:
        """An array from nested containers: lists, dicts, NumPy or pandas."""
        if isinstance(items, Array):
            return items
        data = shaped(items)
        return Array(data.flat, data.shape, data.labels)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return len(self.flat)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        if self.ndim == 1:
            return iter(self.flat)
        size, shape, labels = prod(self.shape[1:]), self.shape[1:], self.labels[1:]
        return iter([Array(self.flat[row * size : (row + 1) * size], shape, labels) for row in range(len(self))])

    @overload
    def __getitem__(self, key: slice) -> Array: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: object) -> Item: ...
    def __getitem__(self, key: Any) -> Any:
        if len(self.shape) == 1 and type(self.labels[0]) in _BY_POSITION:
            if type(key) is int and 0 <= key < len(self.flat):
                return self.flat[key]
            if self.labels[0] is None and (items := plainly_taken(self.flat, key)) is not None:
                return Array(items, (len(items),))
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) == len(self.shape) and _BY_POSITION.issuperset(map(type, self.labels)):
            place = 0
            for index, size in zip(keys, self.shape):
                if type(index) is not int or not 0 <= index < size:
                    break
                place = place * size + index
            else:
                return self.flat[place]
        lookups = isinstance(key, Array) and any(isinstance(x, Expr) and not is_boolean(x) for x in key.flat)
        if lookups and self.ndim == 1:  # conditions would read as a mask
            return key.map(looking_up(self.__getitem__))
        if has_names(self) and (picks := self._one_list(keys)):
            return self.taken(picks, [not _names_labels(each) for each in keys])
        if any(index is None or index is ... or is_nested(index) for index in keys):
            return self._rearranged(lambda places: places[tuple(map(_numpy_key, keys))])
        if len(keys) > self.ndim:
            raise InputError(f"{len(keys)} indices for an array of {self.ndim} dimensions")
        return self.taken([self._pick(axis, index) for axis, index in enumerate(keys)])

    def _one_list(self, keys: tuple[Any, ...]) -> list[Any] | None:
        """One mask or list of positions, among slices and single indices, keeps the axes."""
        lists = [number for number, key in enumerate(keys) if is_nested(key)]
        if len(lists) != 1 or len(keys) > self.ndim or any(key is None or key is ... for key in keys):
            return None
        (number,), key = lists, keys[lists[0]]
        if any(map(is_nested, key)):
            return None
        places = masked(axis_of(self, number), key)
        places = [self._pick(number, index) for index in key] if places is None else places
        if not all(isinstance(place, int) for place in places):
            return None
        return [places if axis == number else self._pick(axis, index) for axis, index in enumerate(keys)]

    def taken(self, picks: Sequence[Any], by_position: Sequence[bool] = ()) -> Any:
        """For each of the first axes: one position, several, an expression, or None for all.

        Several were chosen `by_position` unless that is false for their axis.
        """
        if len(picks) == self.ndim and all(isinstance(pick, int) for pick in picks):
            return self.flat[sum([pick * prod(self.shape[axis + 1 :]) for axis, pick in enumerate(picks)])]
        if len(picks) == self.ndim and all(isinstance(pick, Expr) for pick in picks):
            return Expr("element", (picks[0], *self._rows_at(picks[1:])))
        chosen = [None if isinstance(pick, Expr) else [pick] if isinstance(pick, int) else pick for pick in picks]
        part = self._select(chosen, by_position)
        for axis, pick in reversed(list(enumerate(picks))):
            if isinstance(pick, Expr):
                part = part._reduced([axis], lambda items, pick=pick: Expr("element", (pick, *flatten(items))))
            elif isinstance(pick, int):
                part = part._without([axis], part.flat)
        return part

    def _rows_at(self, picks: Sequence[Expr]) -> list[Any]:
        """Each row's item. They are kept, so that `distance[site[i], site[j]]` makes them once for each j."""
        known: dict[tuple[int, ...], Any] = getattr(self, "_looked_up", {})
        self._looked_up, key = known, tuple(map(id, picks))
        if key not in known:
            known[key] = picks, [row.taken(picks) for row in self] if picks else flatten(self.flat)
        rows: list[Any] = known[key][1]
        return rows

    def _pick(self, axis: int, key: Any) -> Any:
        size = self.shape[axis]
        if isinstance(key, slice):
            ends = [
                end if end is None else constant(end, "the end of a slice") for end in (key.start, key.stop, key.step)
            ]
            return range(size)[slice(*ends)]
        labels = self.labels[axis]
        index = index_into(key, size, labels, None if isinstance(key, Expr) or not isinstance(labels, Axis) else False)
        if isinstance(index, Expr) and index.op != "decimal":
            return index
        index = constant(index, "an index")
        if not -size <= index < size:
            raise IndexRangeError(f"index {index} is out of range: there are {size} items")
        return index % size

    def _select(self, chosen: Sequence[Sequence[int] | None], by_position: Sequence[bool] = ()) -> Any:
        """The items at some positions of each of the first axes, or at all of them."""
        places, shape, labels = [0], list(self.shape), list(self.labels)
        for axis, indices in enumerate(chosen):
            size, old = self.shape[axis], labels[axis]
            indices = range(size) if indices is None else indices
            places = [place * size + index for place in places for index in indices]
            shape[axis] = len(indices)
            if old and indices != range(size):
                labels[axis] = old.part(indices, not by_position or by_position[axis])
        block = prod(self.shape[len(chosen) :])
        if block == 1:
            flat = [self.flat[place] for place in places]
        else:
            flat = [item for place in places for item in self.flat[place * block : (place + 1) * block]]
        return Array(flat, tuple(shape), tuple(labels))

    def _numbered(self, axis: Axes) -> list[int]:
        """The numbers of some axes, or of all."""
        axes = list(range(self.ndim)) if axis is None else list(map(self._number, members(axis, True)))
        if not all(-self.ndim <= n < self.ndim for n in axes) or len({n % self.ndim for n in axes}) < len(axes):
            raise InputError(f"an array of {self.ndim} dimensions has no axis {axis}")
        return [n % self.ndim for n in axes]

    def _number(self, axis: Any) -> int:
        names = {labels.name: number for number, labels in enumerate(self.labels) if isinstance(labels, Axis)}
        if isinstance(axis, str) and axis not in names:
            raise unknown("axis", axis, names) if names else InputError("this array's axes have no names")
        return names[axis] if isinstance(axis, str) else constant(axis, "an axis")

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The labels of each named axis."""
        return {labels.name: list(labels) for labels in self.labels if isinstance(labels, Axis)}

    @property
    def loc(self) -> Locator:
        return Locator(self)

    def at(self, *labels: Any) -> Array:
        """The items that two or more columns of labels point at, row by row."""
        items, axis = points(self, labels)
        return Array(items, (len(items),), (axis,))

    def windows(self, size: int, axis: Axes = -1) -> Array:
        """Every run of so many items along an axis, under the label of its first. They lie on a last axis, "window"."""
        (number,), width = self._numbered(axis), constant(size, "a window's size")
        if width < 1:
            raise InputError("a window holds at least one item")
        limits.within(width, limits.EXPANSION, "a window's size")
        count = max(0, self.shape[number] - width + 1)
        limits.within(
            self.size // (self.shape[number] or 1) * count * width, limits.EXPANSION, "the size of this array"
        )
        shifts = [self._select([*[None] * number, range(step, step + count)]) for step in range(width if count else 1)]
        flat = [item for items in zip(*[shift.flat for shift in shifts]) for item in items]
        return Array(flat, (*shifts[0].shape, width), (*shifts[0].labels, Axis.of("window", range(width))))

    def beside(self, data: Any) -> tuple[Array, Array]:
        """This array and some data, in one shape."""
        mine, theirs = aligned(self, shaped(data))
        return Array(mine.flat, mine.shape, mine.labels), Array(theirs.flat, theirs.shape, theirs.labels)

    def _without(self, axes: Sequence[int], flat: list[Any]) -> Any:
        kept = [axis for axis in range(self.ndim) if axis not in axes]
        return Array(flat, tuple(self.shape[n] for n in kept), tuple(self.labels[n] for n in kept)) if kept else flat[0]

    def _reduced(self, axes: Sequence[int], combine: Callable[..., Any], keepdims: bool = False) -> Any:
        kept = [axis for axis in range(self.ndim) if axis not in axes]
        flat, size = self.transpose(*kept, *sorted(axes)).flat, prod(self.shape[axis] for axis in axes)
        made = [combine(flat[n * size : (n + 1) * size]) for n in range(prod(self.shape[axis] for axis in kept))]
        if not keepdims:
            return self._without(axes, made)
        shape = tuple(side if axis in kept else 1 for axis, side in enumerate(self.shape))
        return Array(made, shape, tuple(labels if axis in kept else None for axis, labels in enumerate(self.labels)))

    def _rearranged(self, move: Callable[[Any], Any]) -> Any:
        places, shape = moved_places(self.shape, move)
        flat = [self.flat[place] for place in places]
        return Array(flat, shape) if shape else flat[0]

    def transpose(self, *axes: Any) -> Array:
        order = self._numbered(axes) if axes and axes[0] is not None else list(range(self.ndim))[::-1]
        if len(order) != self.ndim:
            raise InputError(f"a transposition names each of the {self.ndim} axes")
        if order == sorted(order):
            return self
        places = [0]
        for axis in order:
            stride = prod(self.shape[axis + 1 :])
            places = [place + index * stride for place in places for index in range(self.shape[axis])]
        flat = [self.flat[place] for place in places]
        return Array(flat, tuple(self.shape[axis] for axis in order), tuple(self.labels[axis] for axis in order))

    def reshape(self, *shape: Any) -> Any:
        return self._rearranged(lambda places: places.reshape(*shape))

    def diagonal(self, offset: int = 0) -> Any:
        return self._rearranged(lambda places: places.diagonal(offset))

    def flatten(self) -> Array:
        return Array(list(self.flat), (self.size,))

    @property
    def rows(self) -> list[Any]:
        return list(self)

    @property
    def columns(self) -> list[Any]:
        if self.ndim < 2:
            raise InputError("an array of one dimension has no columns")
        return list(self.transpose(1, 0, *range(2, self.ndim)))

    @property
    def T(self) -> Array:
        return self.transpose()

    def map(self, function: Callable[[Any], Any]) -> Array:
        with limits.bulk_allocation():
            result = Array(list(map(function, self.flat)), self.shape, self.labels)
        if absent := self._absent:
            result._absent = lambda: function(absent())
        return result

    def tolist(self) -> list[Any]:
        return list(self.flat) if self.ndim == 1 else [row.tolist() for row in self]

    def is_in(self, values: Any) -> Array:
        shared = list(values) if isinstance(values, Iterator) else values
        return self.map(lambda item: handed_out(item).is_in(shared))

    def implies(self, other: Any) -> Any:
        return ~self | other

    def __matmul__(self, other: Any) -> Any:
        """Adds up along this array's last axis and the other's first, which line up by label."""
        left: Shaped = self
        right = shaped(other)
        if self.ndim <= 2 and len(right.shape) <= 2:
            if isinstance(right.labels[0], Axis) and not isinstance(self.labels[-1], Axis):
                left = along_one(left, self.ndim - 1, right.labels[0], "the left side of @")
            else:
                right = along_one(right, 0, self.labels[-1], "the right side of @")
        size, width = left.shape[-1], prod(right.shape[1:])
        if self.ndim > 2 or len(right.shape) > 2 or size != right.shape[0]:
            raise InputError(f"@ cannot multiply the shapes {self.shape} and {right.shape}")
        limits.within(len(left.flat) * width, limits.EXPANSION, "the size of this product")
        rows = [Array(left.flat[n * size : (n + 1) * size], (size,)) for n in range(prod(left.shape[:-1]))]
        flat = [(row * Array(right.flat[n::width], (size,))).sum() for row in rows for n in range(width)]
        shape = left.shape[:-1] + right.shape[1:]
        return Array(flat, shape, left.labels[:-1] + right.labels[1:]) if shape else flat[0]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """pandas does not leave `series @ array` to us, but asks for the items. It gets them in its own order."""
        import numpy

        data: Shaped = self
        if (caller := pandas_caller()) and caller.f_code.co_name == "dot":
            table = caller.f_locals["self"]
            sides = tuple(map(labels_of, table.axes))
            order = along_one(Shaped(list(range(table.size)), table.shape, sides), table.ndim - 1, self.labels[0], "@")
            if order.shape != table.shape:
                raise InputError("the labels on the two sides of @ differ; write Array.of(data) @ array")
            places = order.flat[: table.shape[-1]] or range(len(self))
            data = self._select([sorted(range(len(places)), key=places.__getitem__)]) if any(self.labels) else self
        items = numpy.empty(self.size, object)
        for place, item in enumerate(data.flat):
            items[place] = item
        constants = not any(isinstance(item, Expr) for item in data.flat)
        return numpy.array(data.flat if constants else items, dtype).reshape(self.shape)

    def __rmatmul__(self, other: Any) -> Any:
        return Array.of(other) @ self

    def __invert__(self) -> Array:
        return self.map(lambda item: Expr("not", (item,)) if _is_test(item) else connect("not", (operand(item),)))

    def __neg__(self) -> Array:
        return self.map(lambda item: handed_out(negative(operand(item))))

    def __abs__(self) -> Array:
        return self.map(lambda item: arithmetic("abs", (operand(item),)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Array, (self.flat, self.shape, self.labels)

    def __bool__(self) -> bool:
        raise TruthError("an array has no truth value; use all_of(...) or any_of(...)")

    def __repr__(self) -> str:
        return repr(self.tolist()) if len(self.flat) <= 64 else f"[{self.flat[0]!r}, ..., {self.flat[-1]!r}]"

    ravel, dot = flatten, __matmul__
    sum, min, max = (reduction(arithmetic, op) for op in ("sum", "min", "max"))
    any, all = reduction(connect, "or"), reduction(connect, "and")
    __hash__ = object.__hash__
    __eq__, __ne__ = elementwise(EQUAL), elementwise(UNEQUAL)  # type: ignore[assignment]
    __lt__, __le__, __gt__, __ge__ = (elementwise(partial(compare, op)) for op in ("<", "<=", ">", ">="))
    __add__ = __radd__ = elementwise(ADD)
    __sub__, __rsub__ = (elementwise(lambda a, b: ADD(a, negative(b)), side) for side in (False, True))
    __mul__ = __rmul__ = elementwise(joining(arithmetic, "*"))
    __floordiv__, __rfloordiv__ = (elementwise(joining(arithmetic, "//"), side) for side in (False, True))
    __mod__, __rmod__ = (elementwise(joining(arithmetic, "%"), side) for side in (False, True))
    __pow__ = elementwise(power)
    __truediv__ = __rtruediv__ = Expr.__truediv__
    __and__ = __rand__ = elementwise(connecting("and", operator.and_))
    __or__ = __ror__ = elementwise(connecting("or", operator.or_))
    __xor__ = __rxor__ = elementwise(connecting("xor", operator.xor))


if TYPE_CHECKING:

    class Item(Array, Expr):  # type: ignore[misc]
        """What an index gives: an expression, or an array if dimensions are left. No type says how many there are."""


def _is_test(item: Any) -> bool:
    return type(item) is Expr and item.op in BOOLEAN


def _names_labels(key: Any) -> bool:
    return is_nested(key) and any(not isinstance(item, int) and not hasattr(item, "__index__") for item in key)


def _numpy_key(key: Any) -> Any:
    if key is None or key is ... or isinstance(key, slice):
        return key
    cells = Array.of(key) if is_nested(key) else Array([operand(key)], ())
    if not all(isinstance(cell, int) for cell in cells.flat):
        raise InputError(
            "a mask or a list of indices holds whole constants only; for conditions, write (mask * x).sum()"
        )
    import numpy

    return numpy.array([number(cell) for cell in cells.flat], dtype=None if cells.flat else int).reshape(cells.shape)


Expr.as_array = Array.of
