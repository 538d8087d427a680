"""The one place where an instance, a path or a hierarchy, becomes the hierarchy that all else is handed."""

from __future__ import annotations

import os

from .formats import read
from .formats.source import source_name
from .hierarchy.errors import InputError, quote
from .hierarchy.model import Hierarchy
from .settings import Settings

Path = str | os.PathLike[str]
Instance = Hierarchy | Path


def load(instance: Instance, settings: Settings) -> Hierarchy:
    if isinstance(instance, str | os.PathLike):
        instance = read(instance, settings.text_encoding, settings.input_format, settings.data)
    elif not isinstance(instance, Hierarchy):
        raise InputError(f"expected a Hierarchy or a file's path, not {quote(instance)}")
    if settings.previous is not None:
        from .saved.previous import continuing

        instance = continuing(instance, settings.previous)
    return instance.split(settings.split) if settings.split else instance


def held(instance: Instance) -> Instance:
    """For work that begins later: the caller's edits from now on do not reach it."""
    return instance.copy() if isinstance(instance, Hierarchy) else instance


def size_of(instance: Instance) -> int:
    """Its constraints and variables, if it has been read."""
    return len(instance.constraints) + len(instance.variables) if isinstance(instance, Hierarchy) else 0


def unread(instance: Instance) -> Hierarchy:
    """Stands in for an instance whose reading was stopped."""
    hierarchy = Hierarchy(())
    hierarchy.name = instance.name if isinstance(instance, Hierarchy) else source_name(instance)
    return hierarchy
