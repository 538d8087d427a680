"""The standard streams of a program, which a daemon may start without."""

import os
import sys

from portfolio.runtime.local.processes import occupy_standard_streams


def open_standard_streams() -> None:
    """A closed one reads as empty, or discards what is written. No text is unprintable."""
    occupy_standard_streams()
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
        if mode == "w":
            getattr(sys, name).reconfigure(errors="backslashreplace")
