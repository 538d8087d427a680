"""A kernel as machine code: compiled once for a machine, in the background, and kept in a cache.

A worker only loads the object file, which takes a few milliseconds.
"""

from __future__ import annotations

import ctypes
import fcntl
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from time import time
from typing import Any

from portfolio.installation import PACKAGE

from . import store
from .store import Source

_ENTRY = "portfolio_run"
_RETRY, _RETRY_IF_KILLED = 3600, 30  # seconds after a compilation that failed

Kernel = Callable[[Any, int], None]


@cache
def _loaded(code: bytes, checked: bool) -> Kernel:
    from llvmlite import binding

    try:
        binding.check_jit_execution()
    except OSError:  # calling the kernel would end the process
        raise RuntimeError("local search needs memory that can be made executable, which is forbidden here") from None
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    entry = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)(engine.get_function_address(_ENTRY))

    def run(record: Any, command: int, keep: Any = engine) -> None:
        entry(ctypes.addressof(record), command)

    def run_checked(record: Any, command: int) -> None:
        from .compiler.code import FAULT

        fault = ctypes.c_char_p.from_address(engine.get_global_value_address(FAULT))
        fault.value = None
        run(record, command)
        if fault.value:
            raise RuntimeError(fault.value.decode())

    return run_checked if checked else run


def kernel(source: Source, wait: bool = False) -> Kernel | None:
    """The compiled `run`. If there is none yet, see that it is being made, and `wait` for it or return None."""
    while (code := store.read(source)) is None:
        place = store.writable(source)[0]
        with open(place.with_suffix(".lock"), "a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                return None
            if store.read(source) is None:
                _start_compiler(place.with_suffix(".failed"), lock.fileno(), source)
        if not wait:
            return None
    return _loaded(code, source.checked)


def _start_compiler(note: Path, lock: int, source: Source) -> None:
    """It inherits the lock, and outlives the solve: a short first run must not waste its work."""
    if note.exists() and time() - note.stat().st_mtime < (_RETRY if note.stat().st_size else _RETRY_IF_KILLED):
        raise RuntimeError(f"local search could not be compiled: {note.read_text() or 'the compiler was stopped'}")
    note.write_text("")
    paths = [os.path.dirname(PACKAGE), *filter(os.path.isabs, sys.path)]
    lines = ["import os, sys", "if os.fork(): os._exit(0)", f"sys.path[:] = {paths!r}"]
    lines += [f"from {__name__} import Source, build", f"build({str(note)!r}, {source!r})"]
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", "\n".join(lines)]
    subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, pass_fds=[lock], start_new_session=True)


def build(note: str, source: Source) -> None:
    """The note stays if this fails, and says why."""
    try:
        from .compiler.machine import object_code

        store.write(object_code(import_module(source.module).run, _ENTRY, source.checked), source)
    except Exception as failure:
        Path(note).write_text(f"{type(failure).__name__}: {failure}"[:300])
        raise
    Path(note).unlink(missing_ok=True)
