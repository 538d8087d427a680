"""Shares time among lanes: most for those that close the gap for the time they spend, and some for all.

It is stride scheduling. Each lane has a turn, the least turn runs next, and a slice moves the turn on by its length
over the lane's weight. So a lane that overruns its slice, as Z3 does, simply waits longer for its next.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from math import exp
from typing import Generic, TypeVar

from .shares import Row

K = TypeVar("K", bound=Hashable)

_GRACE = 0.7  # seconds of a lane's own time, after which half of its fading applies
_WORTHWHILE = 0.02  # of the gap, by which upper bounds must move before a lane counts as leading
_RIVALRY = 3  # the gains of other lanes count so many times against those of one that yields
_OVERTAKEN = 8  # and its silence so many times, while the best solution is another's or there is none
_PREPARATION = 4.0  # seconds without a chance of results, after which a lane has half its weight


class Account:
    def __init__(self, row: Row, share: float, proves: bool, turn: float):
        self.row, self.share, self.proves, self.turn = row, share, proves, turn
        self.spent = self.preparation = 0.0  # seconds in which it could have had results, and in which it could not
        self.gained: float | None = None  # how much it had spent at its last gain
        self.quiet = 0.0  # since then
        self.own = self.rivals = 0.0  # the parts of the gap that were closed of late
        self.pending = 0.0  # by its upper bounds, since its last gain
        self.overtaken = False

    def gain(self, solutions: float, bounds: float = 0.0) -> None:
        self.own += solutions
        self.pending += bounds
        if solutions or self.pending > _WORTHWHILE or bounds and not self.row.cautious:
            self.gained, self.quiet, self.pending, self.overtaken = self.spent, 0.0, 0.0, False

    def lose(self, solutions: float) -> None:
        """A lane of another strategy has found a better solution."""
        self.rivals += solutions
        self.overtaken = self.gained is not None

    def spend(self, seconds: float, preparing: bool) -> None:
        if preparing:
            self.preparation += seconds
            return
        self.spent += seconds
        self.quiet += seconds * (_OVERTAKEN if self.overtaken and self.row.yields else 1)
        memory = exp(-seconds / (0.1 + self.spent / 2))
        self.own, self.rivals = self.own * memory, self.rivals * memory

    def weight(self, room: float, near: bool, preparing: bool = False) -> float:
        row = self.row
        heat = exp(-self.quiet / (row.patience + row.stretch * (self.gained or 0)))
        claim = row.opening if self.gained is None else row.lead
        if row.yields and self.gained is not None and self.rivals:
            claim = max(row.opening, claim * (self.own / (self.own + _RIVALRY * self.rivals)) ** 3)
        if row.yields or row.cautious and self.gained is None:
            heat *= room
        weight = self.share * row.share * (1 + (claim - 1) * heat) * (row.near if near else 1)
        if preparing:
            return weight / (1 + (self.preparation / _PREPARATION) ** 2) if not row.yields else weight
        return weight / (
            1 + row.fade * min(self.quiet, self.spent) / (self.spent + _GRACE + row.patience * row.cautious)
        )


class Scheduler(Generic[K]):
    """The lanes that prove get at least the part `floor` of the time between them, while any is ready."""

    def __init__(self, floor: float = 0.0):
        self.accounts: dict[K, Account] = {}
        self._floor, self._now = floor, 0.0
        self._owed = 0.0  # seconds, to the provers

    def add(self, lane: K, row: Row, share: float = 1.0, proves: bool = True, delay: float = 0.0) -> None:
        """`delay` is how long a lane of weight 1 runs before this one starts."""
        self.accounts[lane] = Account(row, share, proves, self._now + delay)

    def remove(self, lane: K) -> None:
        del self.accounts[lane]

    def choose(self, ready: Iterable[K]) -> K:
        lanes = list(ready)
        provers = [lane for lane in lanes if self.accounts[lane].proves]
        lane = min(lanes, key=lambda each: self.accounts[each].turn)
        account = self.accounts[lane]
        account.turn = self._now = max(account.turn, self._now)  # waiting earns no credit
        self._owed = self._owed if provers else 0.0
        return min(provers, key=lambda each: self.accounts[each].turn) if self._owed > _GRACE / 4 else lane

    def charge(self, lane: K, seconds: float, room: float = 1.0, near: bool = False, preparing: bool = False) -> None:
        """Time in which a lane was `preparing`, and could not yet have had results, is not held against it."""
        account = self.accounts[lane]
        account.turn += seconds / account.weight(room, near, preparing)
        account.spend(seconds, preparing)
        self._owed = max(-_GRACE, self._owed + seconds * (self._floor - account.proves))
