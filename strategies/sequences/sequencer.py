"""One search of a plan: it owns the state, in plain objects or in the kernel's arrays, and gives the commands."""

from __future__ import annotations

from math import log
from types import SimpleNamespace
from typing import Any

import numpy as np

from portfolio.encoders.sequences.plan import Plan
from portfolio.hierarchy.scoring.score import Dos, Values
from portfolio.native.loading import Kernel
from portfolio.native.records import Record

from .kernel import annealing
from .kernel.state import ANNEAL, CHANGED, LOAD, LUCK, Search


def _fields(plan: Plan, seed: int) -> dict[str, Any]:
    fields = plan.fields
    activities, stops = fields["activity_count"], fields["stop_count"]
    lengths = dict.fromkeys(("old_order", "critical"), activities) | dict.fromkeys(
        ("tour", "old_tour", "places"), stops
    )
    lengths |= {"given": fields["decision_count"] + activities + stops + 1, "changed": CHANGED}
    lengths |= {"solution": fields["output_count"], "best": fields["level_count"]}
    luck = [-log((place + 0.5) / LUCK) for place in range(LUCK)]
    own = {"order": list(range(activities)), "luck": luck, "seed": 1 + seed % 2147483646, "temperature": 1.0}
    return fields | {name: [0] * length for name, length in lengths.items()} | own


def _is_record(kind: Any) -> bool:
    return issubclass(kind, Record)


def _plain(fields: dict[str, Any]) -> Any:
    state = SimpleNamespace(**dict.fromkeys(Search.kinds, 0))
    for name, value in fields.items():
        kind = Search.kinds[name][0]
        blank = dict.fromkeys(kind.kinds, 0) if _is_record(kind) else None
        setattr(state, name, [SimpleNamespace(**blank | row) for row in value] if blank else value)
    return state


def _packed(fields: dict[str, Any]) -> Search:
    state = Search()
    for name, value in fields.items():
        if _is_record(kind := Search.kinds[name][0]):
            rows, value = value, np.zeros(len(value), kind)
            for column in kind.kinds:
                value[column] = [row.get(column, 0) for row in rows]
        state.fill(**{name: value})
    return state


class Sequencer:
    """Without a compiled `kernel`, the same code runs as Python, some hundred times slower."""

    def __init__(self, plan: Plan, seed: int, kernel: Kernel | None = None):
        self.plan, self.is_compiled, self._run = plan, kernel is not None, kernel or annealing.run
        self.state = _packed(_fields(plan, seed)) if kernel else _plain(_fields(plan, seed))
        self._lists = self.state.arrays if kernel else vars(self.state)

    def load(self, given: list[int]) -> None:
        self._lists["given"][:] = given
        self._run(self.state, LOAD)

    def anneal(self, boldness: float, work: int) -> None:
        self.state.boldness, self.state.budget = boldness, self.state.work + work
        self._run(self.state, ANNEAL)

    @property
    def values(self) -> Values:
        return tuple(map(int, self._lists["solution"]))

    @property
    def best(self) -> Dos | None:
        costs = self._lists["best"][1:]
        return tuple([top - int(cost) for top, cost in zip(self.plan.tops, costs)]) if self.state.records else None
