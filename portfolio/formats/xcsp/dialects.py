"""Tells the two XCSP dialects apart by their structure: real files' `format` attributes cannot be trusted."""

from __future__ import annotations

from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.model import Hierarchy

from .xml_tree import parse_xml


def read(text: str, _: str | None = None) -> Hierarchy:
    root = parse_xml(text)
    if root.tag != "instance":
        raise InputError(f"an XCSP file starts with <instance>, not <{root.tag}>", line=root.line)
    if root.all("domains") or root.all("presentation"):
        from .xcsp2 import read_xcsp2

        return read_xcsp2(root)
    from .xcsp3 import read_xcsp3

    return read_xcsp3(root)
