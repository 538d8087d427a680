"""Where the package's files are: all in one folder when it is installed, and in four in a checkout."""

from __future__ import annotations

import os

PACKAGE = os.path.dirname(os.path.abspath(__file__))
_PARTS = ("strategies", "encoders", "configs")


def folder_of(part: str) -> str:
    inside = os.path.join(PACKAGE, part)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(PACKAGE), part)


def copy_package(target: str) -> str:
    """Put the package into a folder as an installation has it, so that it can be sent to other machines."""
    from shutil import copytree, ignore_patterns

    package = os.path.join(target, "portfolio")
    copytree(PACKAGE, package, ignore=ignore_patterns("__pycache__", *_PARTS))
    for part in _PARTS:
        copytree(folder_of(part), os.path.join(package, part), ignore=ignore_patterns("__pycache__"))
    return package


def user_cache() -> str:
    return os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
