"""Writing a file: atomically, and never over one of another kind."""

from __future__ import annotations

import os
import re
from contextlib import suppress

from portfolio.hierarchy.errors import InputError

Path = str | os.PathLike[str]

_RESULT = rb"""\s*\{\s*(\}\s*$|"(schema|assignment|cost)"\s*:)"""  # as written, or with its keys sorted
_REPORT = rb"""(?is)\s*<!doctype html>.*default-src 'none'; style-src 'unsafe-inline'"""


def guard_result(path: Path) -> None:
    _guard(path, "a JSON result", _RESULT)


def guard_report(path: Path) -> None:
    _guard(path, "an HTML report", _REPORT)


def _guard(path: Path, kind: str, start: bytes) -> None:
    name = os.fspath(path)
    if name.lower().endswith((".csv", ".xlsx")):
        raise InputError(f"this would be {kind}, and spreadsheets cannot be written; give another name", name)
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


def write_atomically(path: Path, text: str) -> None:
    target = os.path.realpath(path)
    temporary = f"{target}.{os.getpid()}.tmp"
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # such as /dev/null, which must not be replaced
            temporary = target
        with open(temporary, "w", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
        if temporary != target:
            os.replace(temporary, target)
    except OSError as failure:
        raise InputError(f"cannot write the file: {failure.strerror}", os.fspath(path)) from None
    finally:
        if temporary != target:
            with suppress(OSError):
                os.remove(temporary)
