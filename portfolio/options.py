"""The keywords of `solve` and its kin, for type checkers. `Settings` checks their values at run time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypedDict

from .instances import Path
from .watchers import Callback


class Defaults(TypedDict, total=False):
    """Those that a `Solver` takes too."""

    workers: int | None
    time_limit: float | None
    runtime: Literal["auto", "ray", "local"]
    address: str | None
    config: Path | None
    lanes: str | Sequence[str]
    lane: str | Sequence[str]
    seed: int
    split: int | None
    memory_limit: int | str | None
    symmetry: bool
    cubes: bool
    sharing: bool
    text_encoding: str | None
    input_format: str | None
    without: str | Sequence[str]
    data: Any
    gap: float | None
    absolute_gap: float | None
    stall_limit: float | None
    work_limit: float | None
    previous: Any


class Search(Defaults, total=False):
    """Those that the functions which ask a question of their own take too."""

    start_from: Any
    keep_close: bool | str
    on_solution: Callback | None
    on_bound: Callback | None
    output: Path | None
    report: Path | None
    wall: Path | None
    repair: Any


class Options(Search, total=False):
    explain: bool
    all_solutions: bool | int
    diverse: int | None
    project: Any
    certificate: Path | None
    certificate_limit: float | None
