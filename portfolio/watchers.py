"""Results of a search that is still going on, for a callback and for a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any

from .hierarchy.errors import InputError
from .reports.terminal import printable, vector
from .result import LaneRecord, Result, Status, WorkerRecord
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
    seconds, moves = Counter[str](), Counter([(step.lane, step.kind) for step in race.steps])
    for member in members:
        seconds.update(dict.fromkeys(member.names, 0) | dict(member.seconds))
    seconds.update({lane: 0 for lane, _ in moves})
    result.lanes = tuple(
        LaneRecord(name, round(own, 3), moves[name, "solution"], moves[name, "bound"]) for name, own in seconds.items()
    )
    restated: Result = race.restate(result)
    return restated


class Caller(Observer):
    """Hands each better solution, or bound, to a callback. If that returns a true value, the search stops."""

    def __init__(self, callback: Callback, kind: str = "solution"):
        self._callback, self._kind = callback, kind

    def moved(self, race: Coordinator, step: Step) -> None:
        if step.kind == self._kind and self._callback(standing(race)):
            race.stopper.cancel()


class Logger(Observer):
    """Tells the standard logger "portfolio": solutions as INFO, bounds and workers as DEBUG, and notices as WARNING."""

    def __init__(self) -> None:
        import logging

        self._log = logging.getLogger("portfolio")
        if not self._log.handlers:
            self._log.addHandler(logging.NullHandler())

    def moved(self, race: Coordinator, step: Step) -> None:
        say = self._log.info if step.kind == "solution" else self._log.debug
        cost = vector(race.hierarchy.shown(race.board.best and race.board.best[1].cost))
        say(
            "%.2f s: a better %s from %s; cost %s, dos at most %s",
            step.seconds,
            step.kind,
            step.lane,
            cost,
            vector(step.upper),
        )

    def notice(self, text: str, important: bool) -> None:
        (self._log.warning if important else self._log.debug)("%s", printable(text))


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
