"""Reading files. The format is told by content, never by name."""

from __future__ import annotations

import re
from importlib import import_module
from os import PathLike

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.model import Hierarchy

from .source import load_text, source_name

# Each format's reader, and how its first line that is no comment begins. The first match wins.
_FORMATS = (
    ("xcsp.dialects", r"<"),
    ("wcsp", r"(?!(p|h|o\d+)\s)\S+(\s+\d+){3}\s+[1-9]\d*\s*$"),
    ("dimacs", r"p\s+[a-z]*cnf\b|(h|o\d+|-?\d+)(\s+-?\d+(\s|$)|\s*$)"),
    ("opb", r"\*|(min|max|soft)\s*:|[-+]?\s*\d+\s+~?[a-z_]|\[\d"),
    ("hier.statements", r""),
)
_COMMENT = re.compile(r"c(?!\S)|c[-=*]")


def _recognise(text: str) -> str:
    commented = False
    for match in re.finditer(r"\S[^\n]*", text):
        line = match.group()
        if _COMMENT.match(line):
            commented = True
        elif not line.startswith("#"):
            return "dimacs" if commented else next(name for name, start in _FORMATS if re.match(start, line, re.I))
    if not commented:
        raise InputError("the file is empty" if not text.strip() else "the file holds nothing but comments")
    return "dimacs"


def parse(text: str, name: str | None = None) -> Hierarchy:
    """The hierarchy that a text in any supported format describes."""
    limits.allow_nesting()
    text = text.removeprefix("\ufeff")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        with limits.bulk_allocation():
            hierarchy: Hierarchy = import_module(f"{__name__}.{_recognise(text)}").read(text)
    except InputError as failure:
        raise failure.at(name or "<text>") from None
    hierarchy.name = name
    return hierarchy


def read(path: str | PathLike[str], text_encoding: str | None = None) -> Hierarchy:
    """The hierarchy in a file, which may be compressed. "-" is standard input."""
    return parse(load_text(path, text_encoding), source_name(path))
