"""The kernel's one entry."""

from __future__ import annotations

from .refinement import refine
from .state import REFINE, Sheet
from .sweeps import sweep


def run(sheet: Sheet, command: int) -> None:
    if command == REFINE:
        refine(sheet)
    else:
        sweep(sheet)
