"""A kind of neighbourhood, and what its moves have taught: how large to make it, and how often to choose it."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TypeVar


class Kind:
    least, first = 2.0, 10.0  # sizes, in variables
    early_growth, growth = 1.5, 1.1  # before and after it first runs out of its budget
    learning = 0.1  # how much of its merit the latest move makes up

    def __init__(self, level: int):
        self.level, self.size, self.merit = level, self.first, 1.0
        self.bounded = False

    def grow(self, most: int) -> None:
        self.size = min(self.size * (self.growth if self.bounded else self.early_growth), most)

    def shrink(self) -> None:
        self.size, self.bounded = max(self.size * 0.85, self.least), True

    def reward(self, worth: float) -> None:
        self.merit += self.learning * (worth - self.merit)


K = TypeVar("K", bound=Kind)


def draw(random: Random, kinds: Sequence[K], strongest: int) -> K:
    """By merit. The strongest open level is favoured: a gain there undoes all work on the weaker ones."""
    return random.choices(kinds, [(kind.merit + 0.05) * (1 if kind.level == strongest else 0.3) for kind in kinds])[0]
