"""One search for a plain makespan: it owns the kernel's arrays, and gives the commands."""

from __future__ import annotations

from typing import Any

from portfolio.encoders.sequences.makespan import Makespan
from portfolio.native.loading import Kernel
from portfolio.native.records import state_of

from .paths.state import LOAD, LONG, SEARCH, Search

_HOT, _COLD = 0.12, 0.03  # temperatures, against a job's usual duration


class Shortener:
    def __init__(self, makespan: Makespan, exponentials: list[float], seed: int, kernel: Kernel):
        self._makespan, self._run, fields = makespan, kernel, makespan.fields
        count = fields["job_count"]
        lengths = dict.fromkeys(("order", "held", "path", "line", "heads"), count + 1)
        lengths |= {"given": 2 * count, "kept": 2 * count, "firsts": fields["resource_count"]}
        own: dict[str, Any] = {"tabu": 1 if fields["horizon"] else count**2, "best": LONG, **lengths}
        own |= {"loads": fields["capacities"] * fields["horizon"], "seed": 1 + seed % 2147483646}
        self.state, self._lists = state_of(Search, fields | own | {"exponentials": exponentials}, True)
        self._usual = sum([mode["duration"] for mode in fields["modes"]]) / len(fields["modes"])
        self._state: list[int] = []

    def load(self, state: list[int]) -> None:
        """A state of the plan."""
        self._state, self._lists["given"][:] = state, self._makespan.modes_in(state)
        self._run(self.state, LOAD)

    def search(self, done: float, work: int) -> None:
        """`done` says how much of the round is."""
        self.state.temperature, self.state.budget = self._usual * _HOT * (_COLD / _HOT) ** done, self.state.work + work
        self._run(self.state, SEARCH)

    def best(self) -> list[int]:
        return self._makespan.state_of(self._lists["kept"].tolist(), self._state)
