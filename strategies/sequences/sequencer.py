"""One search of a plan: it owns the state, in plain objects or in the kernel's arrays, and gives the commands."""

from __future__ import annotations

from portfolio.encoders.sequences.model import ScheduleModel
from portfolio.hierarchy.scoring.score import Dos, Values
from portfolio.native.loading import Kernel
from portfolio.native.records import state_of

from .kernel import annealing
from .kernel.state import ANNEAL, LOAD, Search


class Sequencer:
    """Without a compiled `kernel`, the same code runs as Python, some hundred times slower."""

    def __init__(self, plan: ScheduleModel, seed: int, kernel: Kernel | None = None):
        self.plan, self.is_compiled, self._run = plan, kernel is not None, kernel or annealing.run
        fields, activities = plan.fields, plan.fields["activity_count"]
        lengths = {"old_order": activities, "critical": activities, "best": fields["level_count"]}
        lengths["given"] = fields["decision_count"] + activities
        own = {"order": list(range(activities)), "seed": 1 + seed % 2147483646, "temperature": 1.0}
        own |= {name: [0] * length for name, length in lengths.items()}
        self.state, self._lists = state_of(Search, fields | own, self.is_compiled)

    def load(self, given: list[int]) -> None:
        self._lists["given"][:] = given
        self._run(self.state, LOAD)

    def anneal(self, acceptance: float, work: int) -> None:
        self.state.acceptance, self.state.budget = acceptance, self.state.work + work
        self._run(self.state, ANNEAL)

    @property
    def faults(self) -> int:
        """How far the schedule in hand is from keeping the requirements."""
        first = self._lists["levels"][0]
        return int(first["cost"] if self.is_compiled else first.cost)

    @property
    def values(self) -> Values:
        return tuple(map(int, self._lists["solution"]))

    @property
    def best(self) -> Dos | None:
        costs = self._lists["best"][1:]
        return tuple([top - int(cost) for top, cost in zip(self.plan.tops, costs)]) if self.state.records else None
