"""The settings of one lane."""

from __future__ import annotations

from typing import NamedTuple

from portfolio.strategies.table import TRAITS, Traits


class LaneSpec(NamedTuple):
    strategy: str
    encoding: str = "hybrid"
    engine: str = "cadical"
    seed: int = 0
    aim: float = 0.5  # where between the bounds a binary search asks: 0 just above the lower, 1 at the upper
    guided: bool = False  # start each search from the best solution's values
    symmetry: bool = False  # break the symmetries that are found
    boosted: bool = False  # count each level as the cores of other lanes restate it
    share: float = 1.0  # of its worker's time, against the other lanes there
    delay: float = 0.0  # seconds that the other lanes of its worker have before it starts
    min_values: int = 0  # leave the lane out unless some variable has so many values
    min_workers: int = 0  # or unless there are so many workers
    beside: bool = False  # it takes no place of its own, but shares the worker of the lane before it
    threads: int = 1  # more only where other workers lend it their cores

    @property
    def traits(self) -> Traits:
        return TRAITS[self.strategy]

    @property
    def name(self) -> str:
        return f"{self.strategy}:{self.encoding}:{self.engine}" if self.traits.encodes else self.strategy

    @staticmethod
    def for_duty(duty: str, seed: int) -> LaneSpec:
        name = next(name for name, traits in TRAITS.items() if traits.duty == duty)
        return LaneSpec(name, seed=seed, **TRAITS[name].settings or {})
