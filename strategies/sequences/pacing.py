"""What the searches of schedules and of routes share: how long a cooling lasts, and when a solution is published."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.hierarchy.scoring.score import Values
from portfolio.strategies.lanes.facts import Solution
from portfolio.strategies.lanes.search import Probe

_SCORING = 6e-6  # seconds for each variable and constraint
_PATIENCE = 20  # at most so many times the work of scoring a solution passes before the next is published
_MARGIN = 0.07  # seconds before the time limit, beyond those of scoring, for the last solution to arrive


class Pacing:
    def __init__(self, search: Probe):
        self._search = search
        self._scoring = _SCORING * (len(search.hierarchy.constraints) + len(search.hierarchy.variables))
        self._published = -inf  # the work done by then
        self.own: Solution | None = None  # the last of the best solutions that was this search's

    def span(self, part: float) -> float:
        """A part of the seconds that are left."""
        return max(_MARGIN, part * (self._search.time_left() - _MARGIN - 5 * self._scoring))

    def cooling(self, state: Any, moves: float, part: float, unit: float) -> Iterator[float]:
        """How much is done, before each slice. It ends after so many of a kernel's moves, or that part of the time.

        `unit` is the rough seconds of one unit of the kernel's work.
        """
        search, began, done = self._search, state.moves, 0.0
        left, span = search.time_left(), self.span(part)
        while done < 1:
            before = state.work
            yield done
            search.charge(unit * (state.work - before))
            done = max((state.moves - began) / moves, (left - search.time_left()) / span if span < inf else 0)

    @property
    def is_due(self) -> bool:
        wait = min(_PATIENCE * self._scoring, self._scoring + max(0.0, self._published) / 2)  # first gains are large
        return self._search.work() - self._published > wait

    def publish(self, values: Values) -> None:
        search, before = self._search, self._search.known.best
        self._published = search.work()
        inside = all(value in variable.domain for value, variable in zip(values, search.hierarchy.variables))
        if not inside or not search.offer(values).feasible:  # the orders leave something out
            raise Unsuitable
        self.own = self.own if search.known.best is before else search.known.best
