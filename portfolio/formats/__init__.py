"""Reading a hierarchy from a file or a text."""

from __future__ import annotations

import os
from contextlib import suppress
from importlib import import_module
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.model import Hierarchy

from .recognition import READERS, candidates, extension, named, refuse_foreign
from .source import load_text, source_name


def parse(text: str, name: str | None = None, input_format: str | None = None, data: Any = None) -> Hierarchy:
    """The hierarchy that a text in any supported format describes. `data` has the tables that a `.hier` text reads."""
    if not isinstance(text, str):
        raise InputError(f"parse takes a text, not {type(text).__name__} {quote(text)}; read takes a path")
    limits.allow_nesting()
    text = text.removeprefix("\ufeff")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    tables = _tables(data)
    hint = named(input_format) if input_format else extension(name)
    try:
        if not input_format:
            refuse_foreign(name, text)
        with limits.bulk_allocation():
            readers = [READERS[hint]] if hint and input_format else candidates(text, hint)
            if tables and readers != [READERS["hier"]]:
                raise InputError("only a .hier model reads data")
            hierarchy = _first_that_reads(text, readers, hint, *[tables] if tables else [])
    except InputError as failure:
        raise failure.at(name or "<text>") from None
    hierarchy.name = name
    if not hierarchy.variables and not hierarchy.constraints and not text.strip():
        hierarchy.notices.append("the file is empty, and was read as a formula with no clauses")
    hierarchy.notices = [f"{name or '<text>'}: {notice}" for notice in hierarchy.notices]
    if tables:
        hierarchy.sources += map(os.path.realpath, tables.files)
        hierarchy.notices += tables.notices + [
            f"the model reads no table {quote(key)}" for key in sorted(tables.unused)
        ]
    return hierarchy


def _tables(data: Any, text_encoding: str | None = None) -> Any:
    if data is None or isinstance(data, list | tuple) and not data:
        return None
    from .sheets.tables import Data

    return data if isinstance(data, Data) else Data(data, text_encoding)


def _first_that_reads(text: str, readers: list[str], hint: str | None, *tables: Any) -> Hierarchy:
    if readers[1:]:
        with suppress(InputError):
            return _first_that_reads(text, readers[:1], hint)
    hierarchy: Hierarchy = import_module(f"{__name__}.{readers[-1]}").read(text, hint, *tables)
    return hierarchy


def read(
    path: str | os.PathLike[str], text_encoding: str | None = None, input_format: str | None = None, data: Any = None
) -> Hierarchy:
    """The hierarchy in a file, which may be compressed. "-" is standard input."""
    notices: list[str] = []
    try:
        text = load_text(path, text_encoding, notices)
    except InputError as failure:
        if "not text" in failure.cause:
            refuse_foreign(source_name(path), None)
        raise
    hierarchy = parse(text, source_name(path), input_format, _tables(data, text_encoding))
    hierarchy.sources += [os.path.realpath(path)] * (os.fspath(path) != "-")
    hierarchy.notices[:0] = [f"{hierarchy.name}: {notice}" for notice in notices]
    return hierarchy
