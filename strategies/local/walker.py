"""A walk over one network: it owns the arrays, and gives the kernel its commands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from random import Random

import numpy as np

from portfolio.encoders.network.layout import AXES, REQUIRED
from portfolio.encoders.network.model import NetworkModel
from portfolio.hierarchy.scoring.score import Dos, Values
from portfolio.native.loading import Kernel
from portfolio.native.records import Array

from .colouring import coloured
from .kernel.state import ANNEAL, EXPONENTIALS, JUMP, REVIEW, RISE, SAMPLE, START, WHEEL, Walk
from .mix import Mix

_SAMPLES = 2000
_USERS = 16  # decisions that feed one wish or one maximum, from which on it is worth squeezing
_SQUEEZE = 3.0  # the first weight of what is squeezed
_PERIOD = 1000  # moves between adaptations of the weights, at least
_GREED = 1.1, 1.5  # of the mix of moves: for a whole cycle, and in a region, where most long moves are barred
_FLOOR = 2.0  # a requirement never weighs less than so many times the temperature
_BACKGROUND = 0.7  # the share of the decisions that have one code, from which moves avoid it


def distances_of(penalties: Array, sums: Array) -> Array:
    """How far each of some sums lies outside its penalty's range."""
    distances: Array = np.maximum(np.maximum(sums, 0), -sums - penalties["width"])
    return distances


class Walker:
    def __init__(self, model: NetworkModel, run: Kernel, random: Random):
        self.model, self._run = model, run
        self.walk = walk = Walk(**model.fields)
        arrays, count = walk.arrays, walk.decision_count
        self._decisions, self._penalties, self._duties = arrays["decisions"], arrays["penalties"], arrays["duties"]
        self.free = np.flatnonzero(self._decisions["count"] > 1)
        self._generator = np.random.default_rng(random.getrandbits(63))
        room = int(np.sum(arrays["fanouts"]["to_nodes"] - arrays["fanouts"]["to_penalties"])) + len(arrays["links"]) + 1
        walk.fill(moved=count, best=count, unsaved=count, free=self.free.copy(), free_count=len(self.free))
        walk.fill(queue=walk.node_count, queued=len(arrays["depths"]), changes=walk.node_count)
        walk.fill(touched=room, shifts=room, faults=walk.penalty_count, levels=walk.level_count)
        walk.fill(samples=_SAMPLES, sample_count=_SAMPLES)
        walk.fill(exponentials=-np.log((np.arange(EXPONENTIALS) + 0.5) / EXPONENTIALS))
        walk.fill(seed=random.getrandbits(62) | 1, wish_count=int(np.sum(self._duties["level"] != REQUIRED)))
        self.mix = Mix(
            arrays["grids"]["length"].reshape(-1, AXES), self._decisions, bool(arrays["links"]["apart"].any())
        )
        walk.fill(arms=self.mix.arms, wheel=WHEEL, background=-1)
        walk.fill(estimates=int(np.max(self._decisions["high"], initial=0, where=self._decisions["choices"] >= 0)) + 1)
        walk.period = max(_PERIOD, walk.penalty_count // 20)
        self._allowances = [0] * walk.level_count  # of each level's guides
        codes = coloured(arrays, self.random_codes(), random)
        self._decisions["code"] = self._decisions["trial"] = arrays["best"][:] = codes
        self.command(START)

    def command(self, command: int) -> None:
        self._run(self.walk, command)

    def random_codes(self) -> Array:
        decisions, listed = self._decisions, self._decisions["choices"] >= 0
        codes: Array = self._generator.integers(decisions["low"], decisions["high"], endpoint=True)
        picks = decisions["choices"][listed] + self._generator.integers(decisions["count"][listed])
        codes[listed] = self.walk.arrays["choices"][picks]
        return codes

    @property
    def codes(self) -> Array:
        codes: Array = self._decisions["code"].copy()
        return codes

    @property
    def best_codes(self) -> Array:
        return self.walk.arrays["best"].copy()

    def jump(self, codes: Sequence[int] | Array) -> None:
        self._decisions["trial"] = codes
        self.command(JUMP)

    def values(self, codes: Array | None = None) -> Values:
        """Of the variables, where the walk stands or under some codes."""
        here = self.codes
        if codes is None or not self.model.reads_nodes:
            return self.model.values(here if codes is None else codes, self.walk.arrays["nodes"]["value"])
        self.jump(codes)
        values = self.values()
        self.jump(here)
        return values

    @property
    def costs(self) -> list[int]:
        """Of the best solution, counted from each level's ideal."""
        costs: list[int] = self.walk.arrays["levels"]["best"].tolist()
        return costs

    @property
    def best(self) -> Dos | None:
        return self.model.flipped(self.costs) if self.walk.records else None

    def steps(self, level: int) -> Array:
        """By how much moves from here change a level's cost, where they do."""
        weights = self._penalties["weight"].copy()
        self._penalties["weight"] = self._duties["cost"] * (self._duties["level"] == level)
        self.mix.spin(self.walk.arrays["wheel"], 0.0)
        self.command(SAMPLE)
        self._penalties["weight"] = weights
        sizes = np.abs(self.walk.arrays["samples"])
        return sizes[sizes > 0] if sizes.any() else np.ones(1)

    def aim(self, target: int, steps: Sequence[float], weight: float) -> None:
        """Improve one level, and hold the stronger ones to the best solution's costs. With REQUIRED, seek any solution.

        `steps` are the levels' usual changes, and `weight` is what a usual violation of a requirement costs at first.
        """
        levels, duties, costs = self.walk.arrays["levels"], self._duties, self.costs
        levels["limit"], levels["factor"] = -1, 0
        self.walk.rise = RISE
        strict = duties["level"] == REQUIRED
        for level in range(target + 1):
            peak = self.model.peaks[level]
            if peak:
                self._allow(level, peak.guides, costs[level] // peak.cost - (level == target))
                strict[peak.guides] = True
            if level == target:
                levels["factor"][level] = 1
            elif not costs[level]:
                strict |= duties["level"] == level
            elif not peak:
                levels[["limit", "factor", "floor"]][level] = costs[level], weight / steps[level], 1 / steps[level]
        factors = np.append(levels["factor"], [0, 0])[duties["level"]]
        duties["strict"] = strict
        self._penalties["weight"] = np.where(
            strict, weight * duties["unit"], np.minimum(factors * duties["cost"], 1e30)
        )
        self.command(REVIEW)

    def _allow(self, level: int, guides: list[int], allowance: int) -> None:
        self._penalties["sum"][guides] -= allowance - self._allowances[level]
        self._allowances[level] = allowance

    def tighten(self, level: int) -> None:
        """After a gain on a level that is one maximum, ask for the next."""
        if peak := self.model.peaks[level]:
            self._allow(level, peak.guides, self.costs[level] // peak.cost - 1)
            self.command(REVIEW)

    def can_squeeze(self, level: int) -> bool:
        """Whether a level is a maximum of many, or counts things that many can use, as bins. Few moves change that."""
        own, peak = np.flatnonzero(self._duties["level"] == level), self.model.peaks[level]
        if peak:
            return len(peak.guides) >= _USERS and self.costs[level] // peak.cost < len(peak.guides) / 2
        users = np.diff(self.walk.arrays["fanins"])[own]
        return bool(len(own) and self._penalties["capped"][own].all() and users.mean() >= _USERS)

    @contextmanager
    def squeezed(self, level: int) -> Iterator[None]:
        """Require a step better than the best solution, where the walk stands: a lower maximum, or one wish more."""
        penalties, duties = self._penalties, self._duties
        levels, capped = duties["level"].copy(), penalties["capped"].copy()
        distances = distances_of(penalties, penalties["sum"])
        chosen = (levels >= 0) & (levels <= level) & (distances <= 0)
        if peak := self.model.peaks[level]:
            self.tighten(level)
            chosen[peak.guides] = True
        else:
            broken = np.flatnonzero((levels == level) & (distances > 0))
            efforts = distances[broken] / duties["cost"][broken] * (1 + self._generator.random(len(broken)))
            chosen[broken[np.argmin(efforts)]] = True
        duties["level"][chosen], penalties["capped"][chosen] = REQUIRED, 0
        self.aim(REQUIRED, (), 1.0)
        penalties["weight"][chosen] = _SQUEEZE
        yield
        duties["level"], penalties["capped"] = levels, capped
        self.command(REVIEW)

    def confine(self, region: Sequence[int] | None) -> None:
        """Let moves change only these decisions, or all again."""
        free = self.free if region is None else np.array(region)
        self._decisions["frozen"] = 1
        self._decisions["frozen"][free] = 0
        self.walk.arrays["free"][: len(free)], self.walk.free_count = free, len(free)

    @property
    def is_at_best(self) -> bool:
        levels = self.walk.arrays["levels"]
        return not self.walk.broken and bool(np.all(levels["cost"] == levels["best"]))

    def anneal(self, temperature: float, work: int) -> None:
        walk = self.walk
        codes = self._decisions["code"][self.free[:: len(self.free) // 500 + 1]]
        middle = np.partition(codes, len(codes) // 2)[len(codes) // 2]  # a code that most have is the median
        walk.background = int(middle) if np.mean(codes == middle) > _BACKGROUND else -1
        walk.temperature, walk.floor, walk.budget = temperature, _FLOOR * temperature, walk.work + work
        self.mix.spin(walk.arrays["wheel"], _GREED[walk.free_count < len(self.free)])
        self.command(ANNEAL)
