"""A lane: a strategy with its settings, running."""

from __future__ import annotations

from importlib import import_module

from .search import Analyst, Probe, Prover, Steps, Teammate
from .spec import LaneSpec
from .workbench import Workbench

_ROLES = {"prover": Prover, "probe": Probe, "analyst": Analyst}


class Lane:
    """It encodes nothing until its first step."""

    def __init__(self, bench: Workbench, spec: LaneSpec):
        self.spec = spec
        self.finished = self.waiting = False
        self.search = (Teammate if spec.traits.teams else _ROLES[spec.traits.role])(bench, spec)
        self._bench = bench
        self._steps: Steps[None] | None = None

    def step(self) -> None:
        """Work for one slice. What is found goes to the workbench."""
        if self._steps is None:
            if self.spec.traits.needs_terms:
                self._bench.prepare()
            module, _, function = self.spec.traits.home.rpartition(".")
            self._steps = getattr(import_module(f"portfolio.strategies.{module}"), function)(self.search)
        try:
            self.waiting = bool(next(self._steps))
        except StopIteration:
            self.finished = True

    def step_for(self, outer: Probe) -> None:
        """For a lane on a hierarchy of another's making: that one is charged the work."""
        before = self.search.work()
        self.step()
        outer.charge(self.search.work() - before)

    def close(self) -> None:
        if self._steps is not None:
            self._steps.close()
