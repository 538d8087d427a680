"""Where a walk can go by the best flips, and what that needs: Booleans with prices, under linear requirements."""

from __future__ import annotations

from itertools import cycle

import numpy as np

from portfolio.encoders.network.layout import REQUIRED

from .kernel.state import FLIP
from .walker import Walker, distances_of

_MOSTLY = 0.9  # of the decisions are Booleans; the others stay as they are
_TENURES = 3, 1, 10, 2  # in turn, since packings like short ones and coverings long ones


class Flips:
    def __init__(self, walker: Walker):
        self._walker, self._arrays = walker, walker.walk.arrays
        decisions, self._tenures = self._arrays["decisions"], cycle(_TENURES)
        self._free = (decisions["count"] == 2) & (decisions["high"] == 1) & (decisions["choices"] >= 0)

    def suit(self, level: int) -> bool:
        """The stronger levels must cost nothing, so that they are requirements."""
        walk, levels = self._walker.walk, self._arrays["duties"]["level"]
        if walk.node_count or len(self._arrays["links"]) or self._free.sum() < _MOSTLY * walk.free_count:
            return False
        is_linear = bool(np.all(np.diff(self._arrays["fanins"])[levels == level] <= 1))
        is_bound = bool(np.any((levels >= REQUIRED) & (levels < level)))
        return is_linear and is_bound and not any(self._walker.costs[:level])

    def aim(self, level: int) -> None:
        walk, arrays = self._walker.walk, self._arrays
        penalties, duties, inputs, fanins = (arrays[name] for name in ("penalties", "duties", "inputs", "fanins"))
        self._walker.aim(level, [1.0] * walk.level_count, 1.0)
        walk.fill(flips=walk.decision_count, savers=walk.decision_count, loads=walk.penalty_count, target=level)
        rows = np.repeat(np.arange(walk.penalty_count), np.diff(fanins))
        np.maximum.at(arrays["loads"]["reach"], rows, np.abs(inputs["coefficient"]))
        arrays["loads"]["weight"], arrays["flips"]["free"] = duties["unit"], self._free
        own = duties["level"][rows] == level
        rows, slots, coefficients = rows[own], inputs["other"][own], inputs["coefficient"][own]
        owners = arrays["owners"][slots]
        codes = slots - arrays["decisions"]["source"][owners]
        without = penalties["sum"][rows] - coefficients * (arrays["decisions"]["code"][owners] == codes)
        distances = distances_of(penalties[rows], np.array([without, without + coefficients]))
        off, on = np.where(penalties["capped"][rows], distances > 0, distances)
        prices = 1.0 * (on - off) * duties["cost"][rows] * np.where(codes, 1, -1) * self._free[owners]
        arrays["flips"]["price"] = np.bincount(owners, prices, walk.decision_count)

    def run(self, work: int) -> None:
        walk = self._walker.walk
        walk.budget = walk.work + work + 20 * len(self._arrays["inputs"])  # each run counts all harms afresh
        walk.tenure = next(self._tenures)
        self._walker.command(FLIP)
