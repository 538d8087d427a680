"""C structures declared by annotations, so that NumPy fills them and compiled code reads them under the same names."""

from __future__ import annotations

import ctypes
from types import SimpleNamespace
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Small = Annotated[int, ctypes.c_int32]
Single = Annotated[float, ctypes.c_float]
Array = NDArray[Any]


class Record(ctypes.Structure):
    """A field is a number, or a `list` of numbers or records. That is a pointer to the NumPy array in `arrays`.

    The lengths of the lists follow the other fields. Only checked code reads them.
    """

    _pack_ = 4
    _layout_ = "ms"
    kinds: dict[str, tuple[Any, bool]]  # each field's C type, and whether the field is a list of that

    def __init__(self, **fields: Any):
        self.arrays: dict[str, Array] = {}
        self.fill(**fields)

    def fill(self, **fields: Any) -> None:
        """A list is given as its contents, or as its length."""
        for name, value in fields.items():
            kind, listed = self.kinds[name]
            if listed:
                array = np.zeros(value, kind) if isinstance(value, int) else np.ascontiguousarray(value, kind)
                self.arrays[name], value = array, array.ctypes.data
                setattr(self, length_of(name), array.size)
            setattr(self, name, value)


R = TypeVar("R", bound=Record)


def record(cls: type[R]) -> type[R]:
    hints = {
        name: hint for name, hint in get_type_hints(cls, include_extras=True).items() if name in cls.__annotations__
    }
    own = {
        name: (_c_type(get_args(hint)[0]), True) if get_origin(hint) is list else (_c_type(hint), False)
        for name, hint in hints.items()
    }
    fields = [(name, ctypes.c_void_p if listed else kind) for name, (kind, listed) in own.items()]
    cls._fields_ = fields + [(length_of(name), ctypes.c_int64) for name, (_, listed) in own.items() if listed]
    cls.kinds = {**getattr(cls, "kinds", {}), **own}
    return cls


def length_of(name: str) -> str:
    return f"_length_of_{name}"


def _c_type(hint: Any) -> Any:
    plain = {int: ctypes.c_int64, float: ctypes.c_double}
    return get_args(hint)[1] if get_origin(hint) is Annotated else plain.get(hint, hint)


def as_stored(kind: type[Record], fields: dict[str, Any]) -> dict[str, Any]:
    """With each list as the array that a record holds, so that filling one copies nothing."""
    lists = {name: value for name, value in fields.items() if kind.kinds[name][1] and not isinstance(value, int)}
    return fields | {name: np.ascontiguousarray(value, kind.kinds[name][0]) for name, value in lists.items()}


def rows(kind: type[Record], count: int, /, **columns: Any) -> Array:
    array = np.zeros(count, kind)
    for name, column in columns.items():
        array[name] = column
    return array


def state_of(kind: type[Record], fields: dict[str, Any], packed: bool) -> tuple[Any, dict[str, Any]]:
    """A record, and its lists by name. Unless it is `packed`, it is of plain objects, for a kernel that runs as Python.

    Each of the fields is a number, a list or array of numbers, or a list of dicts. What is not given is 0.
    """
    state: Any = kind() if packed else SimpleNamespace(**dict.fromkeys(kind.kinds, 0))
    for name, value in fields.items():
        item, listed = kind.kinds[name]
        if issubclass(item, Record) and packed:
            given = {column for row in value for column in row}
            value = rows(item, len(value), **{column: [row.get(column, 0) for row in value] for column in given})
        elif issubclass(item, Record):
            value = [SimpleNamespace(**dict.fromkeys(item.kinds, 0) | row) for row in value]
        elif listed and not packed:
            value = np.asarray(value, item).tolist()
        state.fill(**{name: value}) if packed else setattr(state, name, value)
    return state, state.arrays if packed else vars(state)
