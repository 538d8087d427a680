"""Text that is safe to show on a terminal."""

from __future__ import annotations

from portfolio.hierarchy.scoring.snapshot import Amounts


def printable(text: str) -> str:
    """Users' text with its control characters escaped, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\xa0\u200c\u200d" else ascii(c)[1:-1] for c in text)


def vector(dos: Amounts | None) -> str:
    return "-" if dos is None else "(" + ", ".join(map(str, dos)) + ")"
