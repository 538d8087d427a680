"""Shares one worker's time among its lanes: more for those that are moving a bound, and some for all."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from math import exp
from typing import Generic, TypeVar

from portfolio.hierarchy.model import Hierarchy

K = TypeVar("K", bound=Hashable)

_BOOST = 2.0  # a lane that has just moved a bound gets this much extra, as a multiple of its share
_FADE, _PROOF_FADE = 9.0, 3.25  # a lane that has never moved one has its share divided by 1 + this
_USUAL_CONSTRAINTS = 8000
_GRACE = 0.7  # seconds of its own time, after which half of that applies
_MEMORY = 0.3  # seconds of a lane's own time over which the boost fades, at least


def slowness(hierarchy: Hierarchy) -> float:
    """How many times longer to wait before one more lane encodes the hierarchy, at the cost of those that have."""
    return max(1.0, len(hierarchy.constraints) / _USUAL_CONSTRAINTS)


class _Account:
    def __init__(self, turn: float):
        self.turn = turn  # the lane whose turn is least runs next
        self.spent = 0.0
        self.quiet = float("inf")  # time spent since it last moved a bound


class Scheduler(Generic[K]):
    """Stride scheduling. A lane that overruns its slice, as Z3 does, simply waits longer for its next."""

    def __init__(self) -> None:
        self._accounts: dict[K, _Account] = {}
        self._now = 0.0

    def add(self, lane: K, delay: float = 0.0) -> None:
        self._accounts[lane] = _Account(self._now + delay)

    def remove(self, lane: K) -> None:
        del self._accounts[lane]

    def choose(self, ready: Iterable[K]) -> K:
        lane = min(ready, key=lambda each: self._accounts[each].turn)
        account = self._accounts[lane]
        account.turn = self._now = max(account.turn, self._now)  # waiting earns no credit
        return lane

    def charge_preparation(self, lane: K, seconds: float, share: float) -> None:
        """Time in which it could not yet have moved a bound is not held against it."""
        self._accounts[lane].turn += seconds / share

    def charge(self, lane: K, seconds: float, share: float, moved_a_bound: bool, proves: bool = True) -> None:
        """A silent lane loses part of its share; less if it `proves`, for a proof can be silent until it ends."""
        account = self._accounts[lane]
        account.spent += seconds
        account.quiet = 0.0 if moved_a_bound else account.quiet + seconds
        boost = _BOOST * exp(-account.quiet / max(_MEMORY, account.spent / 4))
        fade = (_PROOF_FADE if proves else _FADE) * min(account.quiet, account.spent) / (account.spent + _GRACE)
        account.turn += seconds * (1 + fade) / (share * (1 + boost))
