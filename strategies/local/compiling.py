"""Compiles the kernel with Numba into one object file. This runs in a process of its own, once for a machine.

Numba is told how to read records through a pointer. That keeps calls as cheap as in C, and the compilation short.
"""

from __future__ import annotations

import ctypes
import gc
import operator
import os
from functools import cache
from importlib import import_module
from inspect import isfunction
from typing import Any, get_type_hints

os.environ |= {
    "NUMBA_OPT": "0",
    "NUMBA_DISABLE_JIT": "0",
    "NUMBA_BOUNDSCHECK": "0",
}  # the whole is optimised once, below

import numba  # noqa: E402
from llvmlite import binding, ir  # noqa: E402
from numba import extending, types  # noqa: E402
from numba.core.typing.templates import AttributeTemplate  # noqa: E402

from portfolio.encoders.network.records import Record, c_type  # noqa: E402

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OPTIONS |= {"no_rewrites": True}
_NUMBERS = {
    ctypes.c_int32: types.int32,
    ctypes.c_int64: types.int64,
    ctypes.c_float: types.float32,
    ctypes.c_double: types.float64,
    ctypes.c_bool: types.boolean,
    type(None): types.void,
}


class Pointer(types.Type):  # type: ignore[misc]
    """To a record, or to the first of a list of them."""

    def __init__(self, record: type[Record]):
        self.record = record
        super().__init__(f"Pointer({record.__name__})")


extending.register_model(Pointer)(extending.models.OpaqueModel)


def _stored(kind: Any, listed: bool = False) -> Any:
    return Pointer(kind) if kind not in _NUMBERS else types.CPointer(_NUMBERS[kind]) if listed else _NUMBERS[kind]


def _field(pointer: Pointer, name: str) -> Any:
    """Its type as it is stored, and as it is read: all integers are 64 bits wide then."""
    stored = _stored(*pointer.record.kinds[name])
    return stored, {types.int32: types.int64, types.float32: types.float64}.get(stored, stored)


def _address(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> Any:
    place = builder.gep(value, [ir.IntType(64)(getattr(pointer.record, name).offset)], inbounds=True)
    return builder.bitcast(place, context.get_value_type(_field(pointer, name)[0]).as_pointer())


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        return _field(pointer, name)[1]


@extending.lower_getattr_generic(Pointer)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> Any:
    loaded = builder.load(_address(context, builder, pointer, value, name), align=4)
    if pointer.record.kinds[name][1]:  # the kernel never moves a list
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.cast(builder, loaded, *_field(pointer, name))


@extending.lower_setattr_generic(Pointer)  # type: ignore[untyped-decorator]
def _store(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    pointer, given = signature.args
    value = context.cast(builder, args[1], given, _field(pointer, name)[0])
    builder.store(value, _address(context, builder, pointer, args[0], name), align=4)


@extending.type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _item_type(_: Any) -> Any:
    return lambda pointer, index: pointer if isinstance(pointer, Pointer) and isinstance(index, types.Integer) else None


@extending.lower_builtin(operator.getitem, Pointer, types.Integer)  # type: ignore[untyped-decorator]
def _item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    offset = builder.mul(index, index.type(ctypes.sizeof(signature.args[0].record)))
    return builder.gep(args[0], [offset], inbounds=True)


@cache
def _compiled(function: Any) -> Any:
    """By its annotations, after the functions that it calls."""
    for name in function.__code__.co_names:
        if isfunction(callee := function.__globals__.get(name)):
            function.__globals__[name] = _compiled(callee)
    *arguments, result = [_stored(c_type(hint)) for hint in get_type_hints(function).values()]
    return numba.njit(result(*arguments), **_OPTIONS)(function)


def object_code(kernel: str, entry: str) -> bytes:
    """The kernel's `run`, named `entry`. Numba makes it return a status, and puts two arguments before its own."""
    gc.disable()
    compiled = _compiled(import_module(f"portfolio.strategies.{kernel}.kernel.annealing").run)
    module = binding.parse_assembly(compiled.inspect_llvm(compiled.signatures[0]))
    own = compiled.overloads[compiled.signatures[0]].fndesc.mangled_name
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == own:
            symbol.name = entry
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
    target = binding.Target.from_default_triple()
    features = binding.get_host_cpu_features().flatten()
    machine = target.create_target_machine(binding.get_host_cpu_name(), features, opt=3, jit=True)
    options = binding.create_pipeline_tuning_options(speed_level=3)
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False  # the loops are short
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    needed = [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]
    if needed:
        raise RuntimeError(f"the kernel must stand alone, but calls {', '.join(needed)}")
    code: bytes = machine.emit_object(module)
    return code
