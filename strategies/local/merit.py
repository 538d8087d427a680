"""How much of its worker's time local search claims: nearly all while it leads and there is much to gain."""

from __future__ import annotations

from portfolio.strategies.lanes.knowledge import Knowledge

_MOST, _LEAST = 1000.0, 0.5
_HALVING = 0.06  # seconds of fruitless work that halve its claim
# A fruitless round divides it by no more than this, for a longer one may succeed; by more if another lane leads.
_HARSHEST, _HARSHEST_BEHIND = 12, 100
_OVERTAKEN = 0.7  # a factor for each time that another lane betters the best solution
_ROOM = 50  # steps between the bounds; with fewer, a proof may be near


class Merit:
    def __init__(self, known: Knowledge):
        self._known = known
        self._claim = _MOST
        self._gained = False
        self._own = self._seen = known.best
        self.grains = [1.0] * len(known.scale.ceiling)  # the least change that a move makes to each level's cost

    def gained(self) -> None:
        self._gained, self._claim = True, _MOST
        self._own = self._seen = self._known.best

    def judge(self, seconds: float) -> None:
        """After a round of so much work."""
        if not self._gained:
            harshest = _HARSHEST if self._known.best is self._own else _HARSHEST_BEHIND
            self._claim /= min(harshest, 2 ** min(seconds / _HALVING, 10))
        self._gained = False

    def urgency(self, _: float) -> float:
        if self._known.best is not self._seen:
            self._seen, self._claim = self._known.best, self._claim * _OVERTAKEN
        lower, upper, ceiling = self._known.lower, self._known.upper, self._known.scale.ceiling
        if lower is None or upper is None:
            return max(_LEAST, self._claim)
        first = len(self._known.settled)  # past it, the upper bound says nothing of a level
        tops = (*upper[: first + 1], *ceiling[first + 1 :])
        room = sum([min(top - low, 1 << 62) / grain for low, top, grain in zip(lower, tops, self.grains)])
        return max(_LEAST, self._claim * min(1.0, room / _ROOM) ** 2)
