"""The options of a solve, checked. The command line's flags and the API's keywords are these."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .formats.recognition import named
from .hierarchy.errors import InputError, quote, unknown

RUNTIMES = ("auto", "ray", "local")


class Settings(NamedTuple):
    workers: int | None = None
    time_limit: float | None = None
    runtime: str = "auto"
    address: str | None = None
    config: str | os.PathLike[str] | None = None
    lanes: Sequence[str] = ()
    seed: int = 0
    split: int | None = None
    memory_limit: int | None = None
    symmetry: bool = True
    cubes: bool = True
    sharing: bool = True
    text_encoding: str | None = None
    input_format: str | None = None
    without: Sequence[str] = ()
    data: Any = None
    gap: float | None = None
    absolute_gap: float | None = None
    stall_limit: float | None = None
    work_limit: float | None = None
    previous: Any = None

    def updated(self, options: Mapping[str, Any]) -> Settings:
        """These settings with the user's options on top. `lane` is another name for `lanes`."""
        options = {"lanes" if name == "lane" else name: value for name, value in options.items()}
        for name in options.keys() - set(self._fields):
            raise unknown("option", name, self._fields)
        new = self._replace(**options)
        if new.runtime not in RUNTIMES:
            raise unknown("runtime", new.runtime, RUNTIMES)
        if new.address and new.runtime == "local":
            raise InputError("an address needs Ray, but the runtime is 'local'")
        return new._replace(
            workers=_whole(new.workers, "the number of workers", 1),
            split=_whole(new.split, "the number of levels to split into", 1),
            seed=_whole(new.seed, "the seed", 0) or 0,
            lanes=(new.lanes,) if isinstance(new.lanes, str) else tuple(new.lanes or ()),
            without=(new.without,) if isinstance(new.without, str) else tuple(new.without or ()),
            memory_limit=_size(new.memory_limit),
            input_format=named(new.input_format) if new.input_format else None,
            time_limit=_amount(new.time_limit, "the time limit is a number of seconds"),
            stall_limit=_amount(new.stall_limit, "the stall limit is a number of seconds"),
            work_limit=_amount(new.work_limit, "the work limit is a number"),
            gap=_amount(new.gap, "the gap is a part of the cost, such as 0.02"),
            absolute_gap=_amount(new.absolute_gap, "the absolute gap is a number"),
        )

    def to_json(self) -> dict[str, Any]:
        """Data that is no file is left out, and so is a limit that is none."""

        def plain(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return list(map(plain, value))
            simple = isinstance(value, str | int | float) and value != float("inf")
            return os.fspath(value) if isinstance(value, os.PathLike) else value if simple else None

        return {name: plain(value) for name, value in self._asdict().items()}


def _amount(value: Any, what: str) -> float | None:
    if value is not None and (isinstance(value, bool | str) or not hasattr(value, "__float__") or not value >= 0):
        raise InputError(f"{what}, 0 or more, not {quote(value)}")
    return None if value is None else float(value)


def _whole(value: Any, what: str, least: int) -> int | None:
    if value is None:
        return None
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{what} is a whole number, {least} or more, not {quote(value)}")
    return operator.index(value)


def _size(value: Any) -> int | None:
    if not isinstance(value, str):
        return _whole(value, "the memory limit in bytes", 1)
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?)\s*([kmgt]?)(?:i?b)?", value.strip().lower())
    size = int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")) if match else 0
    if size < 1 << 20:
        raise InputError(f"the memory limit is a size of 1M or more, such as 500M or 4G, not {quote(value)}")
    return size
