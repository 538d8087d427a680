"""Writing a file: atomically, and never over one of another kind."""

from __future__ import annotations

import os
import re
from contextlib import suppress

from portfolio.hierarchy.errors import InputError

Path = str | os.PathLike[str]

_RESULT = rb"""\s*\{\s*(\}\s*$|"(schema|assignment|cost)"\s*:)"""  # as written, or with its keys sorted
_PLAN = rb'"?[^,;\n\[]+\[[^\n\]]+\]"?[,;]'  # the corner of its header
_REPORT = rb"""(?is)\s*<!doctype html>.*default-src 'none'; style-src 'unsafe-inline'"""


def sheet_kind(path: Path) -> str | None:
    """ "csv" or "xlsx", by the name alone."""
    extension = os.path.splitext(path)[1].lower()[1:]
    return extension if extension in ("csv", "xlsx") else None


def guard_result(path: Path) -> None:
    if os.path.splitext(path)[1].lower() in (".xls", ".xlsm", ".ods"):
        raise InputError("a workbook can be written as .xlsx only", os.fspath(path))
    if sheet_kind(path) == "xlsx":
        if not _is_our_workbook(path):
            _guard(path, "a workbook that this program wrote", rb"(?!)")
    else:
        _guard(path, *(("a plan", _PLAN) if sheet_kind(path) else ("a JSON result", _RESULT)))


def _is_our_workbook(path: Path) -> bool:
    from zipfile import BadZipFile, ZipFile

    with suppress(OSError, KeyError, BadZipFile), ZipFile(path) as archive, archive.open("docProps/core.xml") as part:
        return b">portfolio-solve</dc:creator>" in part.read(10_000)
    return False


def guard_report(path: Path) -> None:
    if sheet_kind(path):
        raise InputError("the report is a web page; for a spreadsheet, use --output", os.fspath(path))
    _guard(path, "an HTML report", _REPORT)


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
    temporary = f"{target}.{os.getpid()}.tmp"
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # such as /dev/null, which must not be replaced
            temporary = target
        with open(temporary, "wb") as file:
            file.write(text if isinstance(text, bytes) else text.encode(errors="backslashreplace"))
        if temporary != target:
            os.replace(temporary, target)
    except OSError as failure:
        raise InputError(f"cannot write the file: {failure.strerror}", os.fspath(path)) from None
    finally:
        if temporary != target:
            with suppress(OSError):
                os.remove(temporary)
