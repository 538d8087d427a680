"""When to split a question into cubes, and how much of the workers' time the cubes deserve."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from ..hierarchy.score import Dos
from ..strategies.facts import Bound, Cube, CubeOutcome
from ..strategies.knowledge import Knowledge
from .cubes import Split

STALL = 1.0  # seconds in which neither bound moves on the first open level
_FEW_STEPS = 6
_TRIAL = 2.0  # seconds that a split has to show progress
_HORIZON = 30  # a split is worth most of the time if it should end within so many times the search's age


class Splitter:
    def __init__(self, known: Knowledge):
        self._known = known
        self.split: Split | None = None
        self._numbers = count()
        self._front: object = None
        self._succeeded = False  # after a split that did, the next starts at once
        self._moved = self._began = 0.0

    def _target(self) -> Dos:
        """Any solution at all, or a step on the first open level: from above if few are left, as that is tighter."""
        known, settled = self._known, self._known.settled
        if known.lower is None or known.upper is None:
            return known.scale.floor
        low, high = known.lower[len(settled)], known.upper[len(settled)]
        return known.scale.least((*settled, high if high - low <= _FEW_STEPS else low + 1))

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
        if known.closed or known.upper is None:
            return []
        target = self._target()
        front = [(bound or ())[: len(known.settled) + 1] for bound in (known.lower, known.upper)]
        if front != self._front:
            self._front, self._moved = front, now - STALL * self._succeeded
        self._succeeded = False
        if self.split and (self.split.target != target or self.split.symmetry is not known.symmetry):
            self.split = None
        stalled = now - self._moved >= 0.999 * STALL
        if self.split is None and stalled:
            self.split, self._began = Split(target, known.symmetry, self._numbers), now
        if self.split is None:
            return []
        age = now - self._began
        promising = age < _TRIAL or age < self.split.progress * _HORIZON * now
        return self.split.hand_out(workers, stalled and promising)
