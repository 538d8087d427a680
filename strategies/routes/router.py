"""One search of routes: it owns the state, in plain objects or in the kernel's arrays, and gives the commands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from portfolio.encoders.routes.problem import Problem
from portfolio.hierarchy.scoring.score import Values
from portfolio.native.loading import Kernel
from portfolio.native.records import state_of

from .kernel import annealing
from .kernel.state import ANNEAL, BUILD, LOAD, SAVE, WRITE, Search

_DOMINANCE = 100  # a stronger level's least change weighs as much as so many usual changes of the next
_HINT = 0.05  # and the usual change of a level that is weaker than the target, as much as this part of the one before


class Router:
    """Without a compiled `kernel`, the same code runs as Python, some hundred times slower."""

    def __init__(self, problem: Problem, seed: int, kernel: Kernel | None = None):
        self.problem, self.is_compiled, self._run = problem, kernel is not None, kernel or annealing.run
        fields = problem.fields
        nodes, vehicles, levels = (fields[f"{name}_count"] for name in ("node", "vehicle", "level"))
        lengths = dict.fromkeys(("given", "kept"), nodes * (1 + fields["quantity_count"]) + fields["decision_count"])
        lengths |= dict.fromkeys(("costs", "soft"), (vehicles + 1) * levels)
        lengths |= dict.fromkeys(("removed", "line", "log", "offers", "touched"), nodes)
        lengths |= {"scratch": levels, "weighted": vehicles * fields["table_count"], "old_waits": 2 * nodes + 2}
        own: dict[str, Any] = {name: [0] * length for name, length in lengths.items()}
        own |= {"seed": 1 + seed % 2147483646, "blink": 1}
        own["levels"] = [row | {"rise": size} for row, size in zip(fields["levels"], problem.sizes)]
        self.state, self._lists = state_of(Search, fields | own, self.is_compiled)
        self._levels = self._records("levels")
        self._hard: int = fields["hard_count"]
        self.targets = [level for level, size in enumerate(problem.sizes[self._hard :]) if size]
        self.aim(self.targets[-1] if self.targets else None)

    def _records(self, name: str) -> Any:
        return self._lists[name].view(np.recarray) if self.is_compiled else self._lists[name]

    def aim(self, target: int | None) -> float:
        """Weigh the levels for improving one of the hierarchy's, and say how large a change of the sum usually is."""
        levels, sizes = self._levels[self._hard :], self.problem.sizes[self._hard :]
        stronger = usual = 1.0 if target is None else float(levels[target].rise)
        weaker = _HINT * usual
        for number in self.targets:
            if target is not None and number > target:
                levels[number].weight, weaker = weaker / levels[number].rise, _HINT * weaker
        for number in reversed(self.targets):
            if target is not None and number <= target:
                least = min(sizes[number], float(levels[number].rise))
                levels[number].weight = 1.0 if number == target else _DOMINANCE * stronger / least
                stronger = levels[number].weight * levels[number].rise
        for number in range(self._hard):
            self._levels[number].weight = _DOMINANCE * stronger
        return usual

    def _work(self, command: int, work: int) -> None:
        self.state.budget = self.state.work + work
        self._run(self.state, command)

    def build(self, work: int) -> None:
        """Work on the first plan. It is whole once the state has `moves`."""
        self._work(BUILD, work)

    def anneal(self, temperature: float, work: int) -> None:
        self.state.temperature = temperature
        self._work(ANNEAL, work)

    def load(self, given: Sequence[int], command: int = LOAD) -> None:
        self._lists["given"][:] = given
        self._run(self.state, command)
        self.state.moves = self.state.moves or 1

    def current(self) -> list[int]:
        self._run(self.state, SAVE)
        return list(self._lists["given"])

    def values(self) -> Values:
        """Those of the best plan."""
        current = self.current()
        self.load(list(self._lists["kept"]), WRITE)
        if looked_up := self.problem.looked_up(self._lists["solution"]):
            for node, value in looked_up.items():
                self._records("nodes")[node].value = value
            self._run(self.state, WRITE)
        self.load(current)
        return tuple(map(int, self._lists["solution"]))
