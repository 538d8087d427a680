"""Writing a file: atomically, and never over one of another kind, or over what the model was read from."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from portfolio.hierarchy.errors import InputError, quote

Path = str | os.PathLike[str]
AUTHOR = "portfolio-solve"

_RESULT = rb"""\s*\{\s*(\}\s*$|"(schema|assignment|cost)"\s*:)"""  # as written, or with its keys sorted
_PLAN = rb'("[^\n]*[^ \n]\[[^\n]+\]"|[^,\n]*[^ ,\n]\[[^,\n]+\])[,;]'  # the corner of its header
_REPORT = rb"""(?is)\s*<!doctype html>.*default-src 'none'; style-src 'unsafe-inline'"""
_LOST_ON_SAVING = r"xl/(drawings/drawing|media/|chart|pivot|slicer|threadedComments|ctrlProps|embeddings|vbaProject)"


class WriteError(InputError):
    """A file could not be written. If a solve was to write it, `result` is what that found."""

    result: Any = None


def sheet_kind(path: Path) -> str | None:
    """ "csv" or "xlsx", by the name alone."""
    extension = os.path.splitext(path)[1].lower()[1:]
    return extension if extension in ("csv", "xlsx") else None


def is_calendar(path: Path) -> bool:
    return os.fspath(path).lower().endswith(".ics")


def check_extension(path: Path, what: str, allowed: tuple[str, ...]) -> None:
    extension = os.path.splitext(path)[1].lower()
    if extension not in allowed and re.search("[a-z]", extension):
        raise InputError(f"{what} is written as {' or '.join(allowed[:3])}, not as {quote(extension)}", os.fspath(path))


def guard_result(path: Path, resumed: bool = False) -> None:
    """The file that a solve is `resumed` from may be replaced, even if it holds only an assignment."""
    if not resumed:
        check_extension(path, "a result", (".xlsx", ".csv", ".json", ".jsonl", ".ndjson", ".ics"))
    if sheet_kind(path) == "xlsx" and os.path.isfile(path) and (resumed or _is_our_workbook(path)):
        guard_workbook(path)
    elif sheet_kind(path) == "xlsx":
        _guard(path, "a workbook that this program wrote", rb"(?!)")
    elif is_calendar(path):
        _guard(path, "a calendar that this program wrote", rb"(?s)BEGIN:VCALENDAR.*//portfolio-solve//")
    elif not resumed:
        _guard(path, *(("a plan", _PLAN) if sheet_kind(path) else ("a JSON result", _RESULT)))
    _check_place(path)


def _is_our_workbook(path: Path) -> bool:
    from zipfile import BadZipFile, ZipFile

    with suppress(OSError, KeyError, BadZipFile), ZipFile(path) as archive, archive.open("docProps/core.xml") as part:
        return f">{AUTHOR}</dc:creator>".encode() in part.read(10_000)
    return False


def guard_workbook(path: Path) -> None:
    from zipfile import BadZipFile, ZipFile

    with suppress(OSError, BadZipFile), ZipFile(path) as archive:
        if any(re.match(_LOST_ON_SAVING, name) for name in archive.namelist()):
            cause = "the workbook has charts, pictures or the like, which would be lost, so it will not be replaced"
            raise InputError(f"{cause}; give another name", os.fspath(path))


def guard_report(path: Path) -> None:
    if sheet_kind(path):
        raise InputError("the report is a web page; for a spreadsheet, use --output", os.fspath(path))
    _guard(path, "an HTML report", _REPORT)
    check_extension(path, "the report", (".html", ".htm"))
    _check_place(path)


def guard_sources(path: Path, sources: Iterable[str]) -> None:
    for source in sources:
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samefile(path, source):
                raise InputError("the model was read from this file, so it will not be replaced", os.fspath(path))


def _check_place(path: Path) -> None:
    """Try what writing it will need, while there is no result to lose."""
    target = os.path.realpath(path)
    try:
        if os.path.isfile(target):
            os.close(os.open(target, os.O_WRONLY))
        if os.path.isfile(target) or not os.path.exists(path):
            os.close(os.open(_beside(target), os.O_WRONLY | os.O_CREAT, 0o666))
            os.remove(_beside(target))
    except OSError as failure:
        raise WriteError(f"cannot write the file: {failure.strerror}", os.fspath(path)) from None


def _beside(target: str) -> str:
    return f"{target}.{os.getpid()}.tmp"


def _guard(path: Path, kind: str, start: bytes) -> None:
    name = os.fspath(path)
    if os.path.isdir(name):
        raise InputError("cannot write the file: it is a folder", name)
    head = b""
    try:
        if os.path.isfile(name):
            with open(name, "rb") as file:
                head = file.read(1000).removeprefix(b"\xef\xbb\xbf")
    except OSError as failure:
        raise InputError(f"cannot tell what the file holds: {failure.strerror}", name) from None
    if head.strip() and not re.match(start, head):
        raise InputError(f"the file is not {kind}, so it will not be replaced; remove it, or give another name", name)


def write_atomically(path: Path, text: str | bytes) -> None:
    target = os.path.realpath(path)
    temporary = _beside(target)
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # such as /dev/null, which must not be replaced
            temporary = target
        with open(temporary, "wb") as file:
            file.write(text if isinstance(text, bytes) else text.encode(errors="backslashreplace"))
        if temporary != target:
            os.replace(temporary, target)
    except OSError as failure:
        raise WriteError(f"cannot write the file: {failure.strerror}", os.fspath(path)) from None
    finally:
        if temporary != target:
            with suppress(OSError):
                os.remove(temporary)
