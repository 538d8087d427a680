"""How the search stands, as far as that says who should run: what has been gained, and whether a proof is near."""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.strategies.lanes.knowledge import Knowledge

_ROOM, _LATER_ROOM = 50, 6  # steps between the bounds; with fewer a proof may be near, and once it has not come
_NEAR = 0.2  # a proof may also be near if the bounds are within this part of the cost
_SOON = 1.0  # seconds after the upper bound last moved, and a part of the time so far
_LAST_STEPS = 2
_FIRST = 0.25  # of the gap, for which a first solution counts


class Outlook:
    def __init__(self, known: Knowledge):
        self._known = known
        self._lower, self._upper = known.lower, known.upper
        self._moved = 0.0  # when the upper bound last did

    def news(self, now: float) -> tuple[float, float]:
        """The parts of the gap that better solutions, and that better upper bounds, have closed since the last call."""
        known, lower, upper = self._known, self._lower, self._upper
        self._lower, self._upper = known.lower, known.upper
        self._moved = now if known.upper != upper else self._moved
        if known.lower is None or known.upper is None or lower is None or upper is None:
            return _FIRST * (known.lower != lower), _FIRST * (known.upper != upper)
        rises = [
            (new - old) / max(1, top - old)
            for old, new, top in zip(lower, known.lower, self._tops(upper))
            if new != old
        ]
        falls = [(old - new) / max(1, old - low) for old, new, low in zip(upper, known.upper, lower) if new != old]
        return min(1.0, rises[0]) if rises else 0.0, min(1.0, falls[0]) if falls else 0.0

    def _tops(self, upper: Sequence[int]) -> tuple[int, ...]:
        """Past the first open level, the upper bound says nothing."""
        first = len(self._known.settled)
        return (*upper[: first + 1], *self._known.scale.ceiling[first + 1 :])

    def room(self, now: float, grains: Sequence[int]) -> float:
        """From 0, where a proof is likely to end the search soon, to 1, where there is much to gain."""
        lower, upper, ceiling = self._known.lower, self._known.upper, self._known.scale.ceiling
        if lower is None or upper is None:
            return 1.0
        first, grains = len(self._known.settled), grains or [1] * len(lower)
        gaps, costs = (
            sum([min((top - low) // grain, 1 << 62) for low, top, grain in zip(lower, tops, grains)])
            for tops in (self._tops(upper), (*lower[:first], *ceiling[first:]))
        )
        wanted = max(_ROOM, _NEAR * costs) if now < self._moved + _SOON + now / 4 else _LATER_ROOM
        return min(1.0, gaps / wanted) ** 3

    def is_near(self, now: float) -> bool:
        """Whether a proof has few steps left, or is moving."""
        return self._known.gap <= _LAST_STEPS or now - self._moved < 0.5 + now / 8
