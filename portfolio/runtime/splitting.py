"""When to split a question into cubes, and how much of the workers' time the cubes deserve."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import count

from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.facts import Bound, Cube, CubeOutcome
from portfolio.strategies.lanes.knowledge import Knowledge

from .cubes import Split

_STALL = 1.0  # seconds, at least, in which neither bound moves on the first open level
_LANES_FIRST = 8.0  # seconds before any other kind of split: most proofs are over by then
_FEW_STEPS = 4
_LONE_WISHES = 16  # each one that no symmetry moves doubles the choices of wishes
_IDLE = 0.07  # the share of the time that cubes get when they are not urgent


class _Pace:
    """How fast a split is being refuted, for the time that it was given."""

    def __init__(self, now: float, trial: float, horizon: float):
        """It has `trial` seconds to show that it will end within `horizon` times the search so far."""
        self._trial, self._horizon = trial, horizon
        self._now, self._effort, self.is_urgent = now, 0.0, True
        self._marks = [(0.0, 0.0)]  # effort and progress

    @property
    def is_proven(self) -> bool:
        return self._effort > self._trial

    def urgent(self, now: float, progress: float) -> bool:
        self._effort += (now - self._now) * (1 if self.is_urgent else _IDLE)
        self._now = now
        if progress > self._marks[-1][1]:
            self._marks.append((self._effort, progress))
        # Only the later half counts, as the easy cubes flatter the first.
        gain = progress - self._marks[bisect_right(self._marks, (self._effort / 2, 1.0)) - 1][1]
        self.is_urgent = self._effort < self._trial or (1 - progress) * self._effort / 2 < gain * self._horizon * now
        return self.is_urgent


class Splitter:
    def __init__(self, known: Knowledge):
        self._known = known
        self.split: Split | None = None
        self._numbers = count()
        self._front: object = None
        self._due = 0.0  # when the search counts as stalled
        self._succeeded = False  # after a split that did, the next starts at once
        self._pace, self._favoured = _Pace(0, 0, 0), False

    @property
    def is_pressing(self) -> bool:
        """Whether the split has shown that it deserves every core, or is of the kind that mostly does."""
        return self.split is not None and self._pace.is_urgent and (self._favoured or self._pace.is_proven)

    def _target(self, from_above: bool) -> Dos:
        """Any solution at all, or one step on the first open level."""
        known, settled = self._known, self._known.settled
        if known.lower is None or known.upper is None:
            return known.scale.floor
        low, high = known.lower[len(settled)], known.upper[len(settled)]
        return known.scale.least((*settled, high if from_above else low + 1))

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
        # Splitting on a few symmetric wishes pays so well that it starts early, and has the benefit of the doubt.
        symmetry = known.symmetry
        favoured = symmetry is not None and symmetry.wishes_first and symmetry.lone_wishes <= _LONE_WISHES
        self._favoured = favoured
        front = [(bound or ())[: len(known.settled) + 1] for bound in (known.lower, known.upper)]
        if front != self._front:  # the longer the lanes have kept moving, the longer they are trusted to go on
            at_once = self._succeeded or favoured and self.split is not None
            self._front, self._due = front, now + (0 if at_once else max(_STALL, now / (8 if favoured else 2)))
        self._succeeded = False
        if self.split and (known.decides(self.split.target) or self.split.symmetry is not known.symmetry):
            self.split = None
        if self.split is None:
            if now < self._due or now < _LANES_FIRST and not favoured:
                return []
            # With few steps left it asks from above, which is tighter. With many, better solutions matter more.
            near = known.best is None or known.gap <= _FEW_STEPS * (6 if favoured else 1)
            self.split = Split(self._target(near), known.symmetry, self._numbers)
            self._pace = _Pace(now, max(10.0 if favoured else 3.0, now / 4), 15) if near else _Pace(now, 0, 1)
        return self.split.hand_out(workers, self._pace.urgent(now, self.split.progress))
