"""When to split a question into cubes, and how much of the workers' time the cubes deserve."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from ..hierarchy.score import Dos
from ..strategies.facts import Bound, Cube, CubeOutcome
from ..strategies.knowledge import Knowledge
from .cubes import Split

_STALL = 1.0  # seconds, at least, in which neither bound moves on the first open level
_LANES_FIRST = 8.0  # seconds before any other kind of split: most proofs are over by then
_FEW_STEPS = 6
_WINDOW = 2.0  # seconds, at least, in which a split must refute...
_PACE, _FAVOURED_PACE = 0.15, 0.02  # ...this share of what was left, to keep most of the time


class Splitter:
    def __init__(self, known: Knowledge):
        self._known = known
        self.split: Split | None = None
        self._numbers = count()
        self._front: object = None
        self._due = 0.0  # when the search counts as stalled
        self._succeeded = False  # after a split that did, the next starts at once
        self._began = self._marked = self._mark = 0.0

    def _target(self, steps: int) -> Dos:
        """Any solution at all, or a step on the first open level: from above if few are left, as that is tighter."""
        known, settled = self._known, self._known.settled
        if known.lower is None or known.upper is None:
            return known.scale.floor
        low, high = known.lower[len(settled)], known.upper[len(settled)]
        return known.scale.least((*settled, high if high - low <= steps else low + 1))

    def record(self, outcome: CubeOutcome) -> Bound | None:
        """The bound that is proved, if this was the last open cube."""
        if self.split is None:
            return None
        self.split.record(outcome)
        if self.split.left:
            return None
        target, self.split, self._succeeded = self.split.target, None, True
        return Bound(self._known.scale.before(target))

    def orders(self, now: float, workers: Sequence[int]) -> list[Cube]:
        """The cubes to send at this time, in seconds since the search began."""
        known = self._known
        if known.closed:
            return []
        front = [(bound or ())[: len(known.settled) + 1] for bound in (known.lower, known.upper)]
        # Splitting on a few symmetric wishes pays so well that it starts early, and has the benefit of the doubt.
        favoured = known.symmetry is not None and known.symmetry.wishes_first
        if front != self._front:  # the longer the lanes have kept moving, the longer they are trusted to go on
            at_once = self._succeeded or favoured and self.split is not None
            self._front, self._due = front, now + (0 if at_once else max(_STALL, now / (8 if favoured else 2)))
        self._succeeded = False
        if self.split and (known.decides(self.split.target) or self.split.symmetry is not known.symmetry):
            self.split = None
        if self.split is None:
            if now < self._due or now < _LANES_FIRST and not favoured:
                return []
            self.split = Split(self._target(_FEW_STEPS * (4 if favoured else 1)), known.symmetry, self._numbers)
            self._began, self._marked, self._mark = now, now, 0.0
        if self.split.progress - self._mark >= (_FAVOURED_PACE if favoured else _PACE) * (1 - self._mark):
            self._marked, self._mark = now, self.split.progress
        window = max(_WINDOW * (5 if favoured else 1), (now - self._began) / 2)
        return self.split.hand_out(workers, now - self._marked < window)
