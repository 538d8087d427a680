"""Records and their lists as LLVM sees them: addresses, loads and stores."""

from __future__ import annotations

import ctypes
from typing import Any, NamedTuple

from llvmlite import ir

from portfolio.native.records import Record, length_of

from .arithmetic import widened
from .code import FLOAT, INT, POINTER, Unsupported, known

_STORED = {ctypes.c_int32: ir.IntType(32), ctypes.c_int64: INT, ctypes.c_float: ir.FloatType(), ctypes.c_double: FLOAT}


class Place(NamedTuple):
    """Where a record, a list or a stored number is. Places of different fields never overlap, which LLVM is told."""

    address: Any
    kind: Any  # a record, or a C number
    field: str = ""
    is_list: bool = False
    length: Any = None  # of a list, in checked code

    @property
    def is_number(self) -> bool:
        return not self.is_list and self.kind in _STORED


def _past(code: Any, address: Any, size: Any) -> Any:
    return code.gep(address, [size], inbounds=True, source_etype=ir.IntType(8))


def field(code: Any, owner: Any, name: str) -> Place:
    if not isinstance(owner, Place) or owner.is_list or not issubclass(owner.kind, Record):
        raise Unsupported(f"the field {name} of what is no record")
    kind, is_list = owner.kind.kinds[name]
    address = _past(code, owner.address, INT(getattr(owner.kind, name).offset))
    if not is_list:
        return Place(address, kind, name)
    address, length = code.load(address, align=4, typ=POINTER), None
    address.set_metadata("invariant.load", code.module.add_metadata([]))  # a kernel never moves a list
    if code.checked:
        length = code.load(_past(code, owner.address, INT(getattr(owner.kind, length_of(name)).offset)), "", 4, INT)
    return Place(address, kind, name, True, length)


def item(code: Any, items: Any, index: Any) -> Place:
    if not isinstance(items, Place) or not items.is_list:
        raise Unsupported("an item of what is no list")
    index = widened(code, index, INT)
    if (known(index) or 0) < 0:
        raise Unsupported("an index from the end")
    code.insist(lambda: code.icmp_unsigned("<", index, items.length), f"an index outside {items.field}")
    offset = code.mul(index, INT(ctypes.sizeof(items.kind)), flags=["nsw"])
    return Place(_past(code, items.address, offset), items.kind, items.field)


def _tagged(code: Any, access: Any, place: Place) -> Any:
    note = code.module.add_metadata
    own = note([place.field, note(["fields"]), INT(0)])
    access.set_metadata("tbaa", note([own, own, INT(0)]))
    return access


def load(code: Any, place: Place) -> Any:
    value = _tagged(code, code.load(place.address, align=4, typ=_STORED[place.kind]), place)
    return code.sext(value, INT) if isinstance(value.type, ir.IntType) else code.fpext(value, FLOAT)


def store(code: Any, place: Place, value: Any) -> None:
    if not place.is_number:
        raise Unsupported("assigning to a list or a record")
    if isinstance(kind := _STORED[place.kind], ir.IntType):
        value, half = widened(code, value, INT), 1 << kind.width - 1
        if kind != INT:
            code.within(value, -half, half - 1, f"a number too wide for {place.field}")
        value = code.trunc(value, kind)
    else:
        value = code.fptrunc(widened(code, value, FLOAT), kind)
    _tagged(code, code.store(value, place.address, align=4), place)
