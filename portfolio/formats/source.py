"""From a file's bytes to its text: the one place that unpacks and decodes."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.numbers import Number

_PACKERS = ((b"\x1f\x8b", "gzip"), (b"BZh", "bz2"), (b"\xfd7zXZ\0", "lzma"), (b"\x5d\0\0", "lzma"))
_FOREIGN = ((b"PK\x03\x04", "a zip archive"), (b"\x28\xb5\x2f\xfd", "compressed with zstd"), (b"%PDF", "a PDF"))
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are neither UTF-8 nor Windows-1252 become these characters. Readers refuse them, except in a comment.
UNDECODED = re.compile("[\udc80-\udcff]")
NOT_UTF8 = "this text is not UTF-8; save it as UTF-8, or name its code page, as in --text-encoding cp932"


class Reader:
    """It keeps `line` at what it is reading, so that no error is without one."""

    line = 1

    @contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except InputError as failure:
            raise failure.at(line=self.line) from None


def source_name(path: str | os.PathLike[str]) -> str:
    return "<stdin>" if os.fspath(path) == "-" else os.fspath(path)


def load_text(path: str | os.PathLike[str], encoding: str | None = None, notices: list[str] | None = None) -> str:
    try:
        if os.fspath(path) == "-":
            data = _drain(sys.stdin.buffer)
        else:
            with open(path, "rb") as file:
                data = _drain(file)
        return _from_windows(_decode(_unpack(data), encoding), notices)
    except OSError as failure:
        raise InputError(f"cannot read the file: {failure.strerror}", source_name(path)) from None
    except InputError as failure:
        raise failure.at(source_name(path)) from None


def _drain(stream: Any) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read1(1 << 22):  # one call to the system at a time, so that signals are heeded
        size += len(chunk)
        limits.within(size, limits.UNPACKED_BYTES, "the unpacked size in bytes")
        chunks.append(chunk)
    return b"".join(chunks)


def _unpack(data: bytes) -> bytes:
    for _ in range(4):
        module = next((name for magic, name in _PACKERS if data.startswith(magic)), None)
        if module is None:
            break
        try:
            with import_module(module).open(io.BytesIO(data)) as stream:
                data = _drain(stream)
        except InputError:
            raise
        except EOFError:
            raise InputError("the compressed file is truncated") from None
        except Exception as failure:  # each packer has exceptions of its own
            raise InputError(f"the compressed file is damaged ({failure})") from None
    for magic, kind in _FOREIGN:
        if data.startswith(magic):
            raise InputError(f"the file is {kind}; give plain text, or gzip, bzip2, xz or lzma")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    odd, even = head[1::2].count(0), head[::2].count(0)
    if 4 * max(odd, even) > len(head) > 1 and 4 * min(odd, even) < max(odd, even):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str | None) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    name = _marked_encoding(data) or encoding
    if name is None and declared and not declared[1].lower().startswith(b"utf"):
        name = declared[1].decode()
    try:
        text = data.decode(name) if name else data.decode("utf-8", "surrogateescape")
    except LookupError:
        raise InputError(f"unknown text encoding {quote(name)}") from None
    except UnicodeError as failure:
        line = data.count(b"\n", 0, getattr(failure, "start", 0)) + 1
        raise InputError(f"the text is not valid {name}, or is truncated", line=line) from None
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS editors
    if "\0" in text:
        raise InputError("the file is not text: it holds a NUL byte", line=text.count("\n", 0, text.index("\0")) + 1)
    return text


def _from_windows(text: str, notices: list[str] | None) -> str:
    """Lines that are not UTF-8 are read in the commonest legacy code page."""
    first = None if text.isascii() else UNDECODED.search(text)
    if first is None:
        return text
    if notices is not None:
        line = len(re.findall(r"\r\n?|\n", text[: first.start()])) + 1
        notices.append(
            f"line {line} is not UTF-8, and was read as Windows-1252; --text-encoding names another code page"
        )
    return "".join(
        line.encode("utf-8", "surrogateescape").decode("cp1252", "surrogateescape") if UNDECODED.search(line) else line
        for line in re.split(r"([\r\n])", text)
    )


def decimal(word: str) -> Number:
    """An integer, or a number with a decimal point or an exponent."""
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,9})?", word):
        raise InputError(NOT_UTF8 if UNDECODED.search(word) else f"expected a number, found {quote(word)}")
    if word.lstrip("+-").isdigit():
        return integer(word)
    from portfolio.hierarchy.expressions.decimals import spelt

    return spelt(word)


def integer(word: str) -> int:
    """A decimal integer; Python's `int` alone would also take underscores and other scripts' digits."""
    if not re.fullmatch(r"[-+]?[0-9]+", word):
        raise InputError(NOT_UTF8 if UNDECODED.search(word) else f"expected an integer, found {quote(word)}")
    limits.within(len(word), limits.DIGITS, "the digits of this number")
    return int(word)


def integers(words: list[str]) -> list[int]:
    try:
        joined = "".join(words)
        if joined.isascii() and "_" not in joined:
            return list(map(int, words))
    except ValueError:
        pass
    return [integer(word) for word in words]
