"""Small parts of the best solution, melted and cooled again while the rest stays frozen.

A whole cycle must get every part right at once. Where the parts are loosely tied, this keeps each one's luck.
"""

from __future__ import annotations

from portfolio.strategies.lanes.search import Probe
from portfolio.strategies.neighbourhoods.choice import release, release_disputed

from .walker import Walker

_LEAST, _MOST = 8, 60  # decisions
_WORK, _STAGES = 100_000, 10  # for each of them, and the temperatures that it is spread over


class Regions:
    def __init__(self, search: Probe, walker: Walker):
        self._search, self._walker = search, walker
        self._decision_of = {walker.model.choices[index].variable: index for index in walker.free.tolist()}

    def _draw(self) -> list[int]:
        """Decisions that share constraints."""
        random, pinned = self._search.random, set(self._decision_of)
        most = max(_LEAST, min(_MOST, len(pinned) * 2 // 3))
        size, best = _LEAST * (most / _LEAST) ** random.random(), self._search.known.best
        if not best or not release_disputed(self._search, size, best.values, pinned):
            release(self._search, size, random.choice([0, 0, 0.5]), None, pinned)
        return [decision for variable, decision in self._decision_of.items() if variable not in pinned]

    def remelt(self, hot: float, cold: float) -> None:
        """One region. The walk ends at the best solution, or at one as good."""
        walker, region = self._walker, self._draw()
        hot *= 3 ** self._search.random.uniform(-0.5, 1)
        walker.confine(region)
        for stage in range(_STAGES):
            walker.anneal(hot * (cold / hot) ** ((stage / (_STAGES - 1)) ** 1.5), _WORK * len(region) // _STAGES)
        walker.confine(None)
        if not walker.is_at_best:
            walker.jump(walker.best_codes)
