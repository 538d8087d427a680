"""Results of a search that is still going on, for a callback and for a file."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any

from .hierarchy.errors import InputError
from .result import Result, Status, WorkerRecord
from .runtime.board import Step
from .runtime.coordinator import Coordinator, Observer
from .runtime.stopping import Stop

Callback = Callable[[Result], object]


def standing(race: Coordinator, stop: Stop | None = None) -> Result:
    """The search as it stands."""
    board, members = race.board, race.crew.members
    best = board.best
    if best and stop and race.hierarchy.fleets:
        from .hierarchy.routes.completion import tidied

        best = tidied(race.hierarchy, *best)
    result = Result(race.hierarchy, best, board.upper, board.closed)
    result.stop, result.winner = stop, board.winner
    if board.closed and result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        result.stop, result.winner = Stop.ASSUMED_BOUNDS, None
    result.runtime = "ray" if any(member.on_ray and member.pid for member in members) else "local"
    result.workers = tuple(
        WorkerRecord(m.number, m.node, m.pid, tuple(m.names), m.state, m.solutions, m.published, m.adopted)
        for m in members
    )
    result.seconds, result.history, result.notices = race.stopper.elapsed, tuple(race.steps), tuple(race.notices)
    return result


class Caller(Observer):
    """Hands each better solution to a callback. If that returns a true value, the search stops."""

    def __init__(self, callback: Callback):
        self._callback = callback

    def moved(self, race: Coordinator, step: Step) -> None:
        if step.kind == "solution" and self._callback(standing(race)):
            race.stopper.cancel()


class Saver(Observer):
    """Rewrites the result file after each move, unless writing would take more than a fifth of the time."""

    def __init__(self, file: Any):
        self.file = file
        self._stale, self._next = False, 0.0

    def save(self, race: Coordinator) -> None:
        start = monotonic()
        with suppress(InputError):  # the search goes on, and the last write says what is wrong
            self.file.write(standing(race))
        took = monotonic() - start
        self._stale, self._next = False, monotonic() + max(self.file.pause, 4 * took if took > 0.02 else 0)

    def moved(self, race: Coordinator, step: Step) -> None:
        self._stale = True
        self.tick(race)

    def tick(self, race: Coordinator) -> None:
        if self._stale and monotonic() >= self._next:
            self.save(race)
