"""The command line."""

from .command import main, run

__all__ = ["main", "run"]
