"""The table of strategies, and a lane: one of them, running."""

from __future__ import annotations

from importlib import import_module

from .search import Analyst, Probe, Prover, Steps
from .spec import LaneSpec
from .workbench import Workbench

# Each strategy's module and function, imported when it first runs, and what it is allowed to publish.
STRATEGIES: dict[str, tuple[str, str, type[Probe]]] = {
    "hillclimbing": ("hillclimbing", "hillclimbing", Prover),
    "weighting": ("weighting", "weighting", Prover),
    "lexicographic": ("lexicographic", "lexicographic", Prover),
    "levelwise": ("levelwise", "levelwise", Prover),
    "core": ("proofs.core", "core_guided", Prover),
    "assist": ("proofs.core", "assist", Prover),
    "narrow": ("proofs.narrow", "narrow", Prover),
    "z3": ("external.z3_optimize", "z3_optimize", Prover),
    "cpsat": ("external.cpsat", "cpsat", Prover),
    "lp": ("linear.lp", "lp", Prover),
    "improve": ("neighbourhoods.improve", "improve", Probe),
    "lns": ("neighbourhoods.lns", "lns", Probe),
    "mip": ("linear.mip", "mip", Probe),
    "tabu": ("local.tabu", "tabu", Probe),
    "patchwork": ("neighbourhoods.patchwork", "patchwork", Probe),
    "imposed": ("symmetry.imposed", "imposed", Probe),
}
# The coordinator adds these to workers by itself.
SERVICES: dict[str, tuple[str, str, type[Probe]]] = {
    "detect": ("symmetry.detection", "detect", Analyst),
    "conquer": ("proofs.conquer", "conquer", Analyst),
}


class Lane:
    """It encodes nothing until its first step."""

    def __init__(self, bench: Workbench, spec: LaneSpec):
        self.spec = spec
        self.finished = self.waiting = False
        self.search = (STRATEGIES | SERVICES)[spec.strategy][2](bench, spec)
        self._steps: Steps[None] | None = None

    def step(self) -> None:
        """Work for one slice. What is found goes to the workbench."""
        if self._steps is None:
            module, function, _ = (STRATEGIES | SERVICES)[self.spec.strategy]
            self._steps = getattr(import_module(f"portfolio.strategies.{module}"), function)(self.search)
        try:
            self.waiting = bool(next(self._steps))
        except StopIteration:
            self.finished = True
