"""Limits on input, far above real use, so that a hostile or broken file is refused quickly."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import InputError

UNPACKED_BYTES = 1 << 30
NESTING = 500
VARIABLES = 10_000_000
EXPANSION = 20_000_000  # items that the loops, ranges and references of one file may stand for
CELLS, TABLE_BYTES = 2_000_000, 100 << 20  # of one sheet, and of one file of data
DIGITS = 4000
XML_ENTITIES = 1000

_MANY_OBJECTS = 20_000  # constraints and variables
_FRAMES = 40 * NESTING


def within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{what} exceeds the limit of {limit:,}")


def allow_nesting() -> None:
    """Make room on Python's stack for walking an expression of the greatest depth."""
    if sys.getrecursionlimit() < _FRAMES:
        sys.setrecursionlimit(_FRAMES)


@contextmanager
def bulk_allocation() -> Iterator[None]:
    """Pause the cycle collector, which makes building millions of acyclic objects several times slower."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if gc.get_count()[0] > 200_000:  # they are there to stay, and the next collection would visit them all
                gc.freeze()
            gc.enable()


@contextmanager
def set_aside(objects: int) -> Iterator[None]:
    """Keep the cycle collector off a large model: one pass over it would stall all threads for a tenth of a second."""
    if large := objects > _MANY_OBJECTS:
        gc.freeze()
    try:
        yield
    finally:
        if large:
            gc.unfreeze()


class Frost:
    """The same for a model while it is built, which those passes would slow by half. It thaws when the model goes."""

    STEP = 4096  # constraints between calls of `cover`

    def __init__(self) -> None:
        self._thaw: Callable[[], object] = bool

    def cover(self, objects: int) -> None:
        if objects > _MANY_OBJECTS:
            gc.freeze()
            self._thaw = gc.unfreeze

    def __del__(self) -> None:
        self._thaw()

    def __reduce__(self) -> tuple[object, ...]:
        return Frost, ()


class Allowance:
    """Counts what a file's shorthand expands to."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, amount: int) -> None:
        self._spent += amount
        within(self._spent, EXPANSION, "the number of items that loops and ranges expand to")
