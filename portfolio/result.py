"""The result of a solve, and its JSON form."""

from __future__ import annotations

import os
from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property
from itertools import takewhile
from math import inf
from operator import eq, sub
from typing import Any, NamedTuple

from .hierarchy.axes.labels import key_of
from .hierarchy.containers import is_nested
from .hierarchy.errors import InputError, quote
from .hierarchy.expressions.evaluate import evaluate
from .hierarchy.expressions.expr import Variable, is_boolean, operand
from .hierarchy.expressions.names import names_of
from .hierarchy.expressions.numbers import Number, number
from .hierarchy.expressions.operators import Undefined
from .hierarchy.expressions.scope import variables_in
from .hierarchy.model import REQUIRED, Hierarchy
from .hierarchy.routes.fleet import Fleet
from .hierarchy.scoring.score import Dos, Score, Values, totals_of
from .hierarchy.scoring.snapshot import Amounts, Snapshot
from .hierarchy.tasks import Slot, Task
from .runtime.board import Source, Step
from .runtime.stopping import Stop
from .version import __version__

SCHEMA = 1
_VECTORS = ("dos", "cost", "upper_bound", "cost_bound")
Value = int | bool | str


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Stated(NamedTuple):
    """A constraint as its author knows it. `place` is its index in `hierarchy.constraints`."""

    level: str
    label: str | None
    line: int | None
    weight: Number
    place: int

    @staticmethod
    def of(hierarchy: Hierarchy, place: int) -> Stated:
        c = hierarchy.constraints[place]
        level = "required" if c.level == REQUIRED else hierarchy.levels[c.level].name
        return Stated(level, c.label, c.line, c.weight, place)

    def to_json(self) -> dict[str, Any]:
        return {"level": self.level, "label": self.label, "line": self.line, "weight": plain_number(self.weight)}


class Crowded(Stated):
    """A machine or a capacity in a conflict, with the names of the `tasks` that it has no room for."""

    tasks: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"tasks": list(self.tasks)}


class Conflict(NamedTuple):
    """Constraints that cannot all hold: `wish`, if this explains a violated one, and its `causes`.

    `minimal` is false if time ran out before each cause was shown to be needed.
    """

    wish: Stated | None
    causes: tuple[Stated, ...]
    minimal: bool

    @property
    def constraints(self) -> tuple[Stated, ...]:
        return (self.wish, *self.causes) if self.wish else self.causes


class WorkerRecord(NamedTuple):
    id: int
    node: str | None
    pid: int | None
    lanes: tuple[str, ...]
    state: str
    solutions: int
    bounds_published: int
    bounds_adopted: int


class LaneRecord(NamedTuple):
    """Over all workers that ran it, up to their last reports."""

    name: str
    seconds: float  # of CPU
    solutions: int  # that were the best so far
    bounds: int


class Assignment:
    """A value for every variable. Index it with an expression, a task, a name, or any container of them."""

    def __init__(self, hierarchy: Hierarchy, values: Values | None, only: list[Variable] | None = None):
        self.snapshot, self.values, self._only = Snapshot.of(hierarchy), values, only

    @cached_property
    def hierarchy(self) -> Hierarchy:
        """The hierarchy as it was solved. This is a copy: editing it changes nothing here."""
        return self.snapshot.stated.copy()

    @cached_property
    def assignment(self) -> dict[str, Value] | None:
        if self.values is None:
            return None
        variables = self.snapshot.variables if self._only is None else self._only
        return {variable.name: variable.display(self.values[variable.index]) for variable in variables}

    def __getitem__(self, key: Any) -> Any:
        if self.values is None:
            raise InputError("there is no solution to look values up in; check `status` first")
        if isinstance(key, str):
            return self[self.snapshot[key]]
        if isinstance(key, Fleet):
            self[key.successors[0]]  # refuses another hierarchy's
            routes = [[key_of(key.stops[stop]) for stop in route] for route in key.routes(self.values)]
            return dict(zip(map(key_of, key.vehicles), routes))
        if isinstance(key, Task):
            there = self[key.present]
            return (
                Slot(self[key.start], self[key.end], self[key.duration], True) if there else Slot(None, None, 0, False)
            )
        if isinstance(key, Mapping) and not any(isinstance(name, Variable) for name in key):
            return {name: self[item] for name, item in key.items()}
        if hasattr(key, "iloc") and key.ndim == 2:
            return key.map(self.__getitem__)
        if key is None or is_nested(key):
            return key if key is None else [self[item] for item in key]
        expr = operand(key)
        for variable in variables_in(expr):
            if self.snapshot.named.get(variable.name) is not variable:
                raise InputError(f"the variable {quote(variable.name)} is not in the hierarchy that was solved")
        try:
            value = evaluate(expr, self.values)
        except Undefined:
            return None
        names = [name for name, symbol in (names_of(expr) or {}).items() if symbol == value]
        return names[0] if names else bool(value) if is_boolean(expr) else number(value)

    def to_frame(self, array: Any = None) -> Any:
        """An array's values as a DataFrame with its labels. The last axis runs across, unless it is the only one."""
        from .reports.frames import frame

        return frame(self, array)

    def __repr__(self) -> str:
        return f"<Assignment {str(self.assignment)[:300]}>"


class Result(Assignment):
    """What a solve found. docs/api.md lists the attributes; `to_json` has them under the same names."""

    def __init__(self, hierarchy: Hierarchy, best: tuple[Values, Score] | None, upper: Dos | None, proved: bool):
        super().__init__(hierarchy, best[0] if best else None)
        self.instance = hierarchy.name
        self.levels = tuple(level.name for level in hierarchy.levels)
        self.score = best[1] if best else None
        self.upper = upper  # like the score, in the snapshot's whole numbers
        self.dos = self.snapshot.shown(self.score.dos if self.score else None)
        self.cost = self.snapshot.shown(self.score.cost if self.score else None)
        self.upper_bound = self.snapshot.shown(upper)
        if self.snapshot.provisional:
            self.upper_bound, proved = None, proved and bool(best) and not self.levels
        self.status = (Status.UNKNOWN, Status.INFEASIBLE, Status.FEASIBLE, Status.OPTIMAL)[2 * bool(best) + proved]
        self.least = _least_costs(self.snapshot, self.score, None if self.snapshot.provisional else upper)
        self.held: dict[int, int] = {}  # the most that a level was allowed to cost while weaker ones were optimised
        self.optima: dict[int, int] = {}  # and the least that it had been found to cost
        self.lanes: tuple[LaneRecord, ...] = ()
        self.options: dict[str, Any] = {}
        self.certified = False
        self.diagnosis: Any = None  # of a solve that found no solution
        self.stop: Stop | None = None  # None while the search is going on
        self.checked = False  # the values came from the user, and no search was made
        self.winner: Source | None = None
        self.runtime = "local"
        self.workers: tuple[WorkerRecord, ...] = ()
        self.seconds = 0.0
        self.history: tuple[Step, ...] = ()
        self.notices = tuple(hierarchy.notices)
        self.solutions: list[Assignment] | None = None
        self.solutions_complete = False
        self.conflicts: list[Conflict] | None = None
        self.answers: dict[Stated, WhyNot] = {}  # for the violated wishes that have no conflict

    @property
    def cost_bound(self) -> Amounts | None:
        """The least that each level can cost, given the stronger ones. Past the first open level it says little."""
        return self.snapshot.shown(self.least)

    @property
    def gap(self) -> float | None:
        """(cost - bound) / |cost| on the first level that is open. It is infinite where that level costs 0."""
        if self.status is Status.OPTIMAL or self.score is None or self.least is None:
            return 0.0 if self.status is Status.OPTIMAL else None
        costs = [min(cost, self.optima.get(level, cost)) for level, cost in enumerate(self.score.cost)]
        return next((relative_gap(cost, least) for cost, least in zip(costs, self.least) if cost > least), 0.0)

    @cached_property
    def violated(self) -> list[Stated]:
        places = self.score.violated if self.score else ()
        stated = self.snapshot.stated
        return [Stated.of(stated, place) for place in sorted(places, key=lambda place: stated.constraints[place].level)]

    def by_rule(self) -> Any:
        """A DataFrame: for each rule, how many constraints it states, how many are violated, and their cost."""
        from .reports.frames import by_rule

        return by_rule(self)

    def violations(self, axes: bool = False) -> Any:
        """A DataFrame of the violated constraints. `axes` adds a column for each named axis, to say for whom."""
        from .reports.frames import violations

        return violations(self, axes)

    def to_json(self) -> dict[str, Any]:
        """The result as a dict of plain values, ready for `json.dumps`."""
        document: dict[str, Any] = {
            "schema": SCHEMA,
            "version": __version__,
            "instance": self.instance,
            "status": self.status.value,
            "stop": (self.stop or (Stop.PROVED if self.winner else Stop.INTERRUPTED)).value,
            "levels": list(self.levels),
            **{key: _listed(getattr(self, key)) for key in _VECTORS},
            "assignment": self.assignment,
            "violated": [stated.to_json() for stated in self.violated],
            "winner": self.winner and self.winner._asdict(),
            "runtime": self.runtime,
            "workers": [worker._asdict() | {"lanes": list(worker.lanes)} for worker in self.workers],
            "seconds": round(self.seconds, 3),
            "gap": None if self.gap == inf else self.gap,
            "lanes": [lane._asdict() for lane in self.lanes],
            "options": self.options,
            "certified": self.certified,
        }
        if max(self.snapshot.denominators, default=1) > 1:
            document["exact"] = {key: _listed(getattr(self, key), str) for key in _VECTORS}
        if self.checked:
            document["checked"] = True
        if self.notices:
            document["notices"] = list(self.notices)
        if self.solutions is not None:
            document["solutions"] = [solution.assignment for solution in self.solutions]
            document["solutions_complete"] = self.solutions_complete
        if self.conflicts is not None:
            document["conflicts"] = [[stated.to_json() for stated in c.constraints] for c in self.conflicts]
            document["conflicts_minimal"] = [conflict.minimal for conflict in self.conflicts]
        if self.diagnosis is not None:
            document["diagnosis"] = self.diagnosis.to_json()
        if self.answers:
            document["why_not"] = [wish.to_json() | answer.to_json() for wish, answer in self.answers.items()]
        return document

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it atomically, as .xlsx, .csv or .json, in a form that `check` and `start_from` can read."""
        from .saved.results import ResultFile

        ResultFile(path).write(self)

    def __repr__(self) -> str:
        found = "" if self.dos is None else f", dos {self.dos}, {len(self.violated)} violated"
        if self.checked:
            return f"<Result: checked, {'no' if self.status is Status.INFEASIBLE else 'a'} solution{found}>"
        return f"<Result: {self.status}{found}, {self.seconds:.2f} s>"

    def __str__(self) -> str:
        from .reports.text import render

        return render(self)

    def _repr_html_(self) -> str:
        from .reports.pages.html import summary

        return summary(self)


class _Answer(NamedTuple):
    kind: str
    proved: bool = False
    conflict: Conflict | None = None
    cost: dict[str, Number] | None = None
    result: Result | None = None


class WhyNot(_Answer):
    """Why a plan does not grant a wish. `kind` is "granted", "conflict", "cost", "better" or "unknown".

    `result` is the best plan found with the wish required, `cost` what it loses on each level, and `lost` the wishes
    that it breaks and the first plan keeps.
    """

    lost: tuple[Stated, ...] = ()

    def to_json(self) -> dict[str, Any]:
        cost = None if self.cost is None else {level: plain_number(change) for level, change in self.cost.items()}
        return {"kind": self.kind, "proved": self.proved, "cost": cost, "lost": [each.to_json() for each in self.lost]}

    def __str__(self) -> str:
        from .reports.text import answer

        return "\n".join(answer(self))


def relative_gap(cost: int, least: int) -> float:
    return (cost - least) / abs(cost) if (cost - least) >> 1000 < abs(cost) else inf if cost != least else 0.0


def _least_costs(snapshot: Snapshot, score: Score | None, upper: Dos | None) -> Dos | None:
    if upper is None:
        return None
    totals = totals_of(snapshot) if score is None else tuple(map(sum, zip(score.dos, score.cost)))
    settled = 0 if score is None else len(list(takewhile(bool, map(eq, score.dos, upper))))
    if upper[settled + 1 :]:  # those hold only for the solutions that reach the bound on the first open level
        upper = (*upper[: settled + 1], *snapshot.scale.ceiling[settled + 1 :])
    return tuple(map(sub, totals, upper))


def plain_number(value: Number) -> int | float:
    return value if isinstance(value, int) else round(value) if abs(value) > 1e300 else float(value)


def _listed(vector: Amounts | None, convert: Any = plain_number) -> list[Any] | None:
    return None if vector is None else list(map(convert, vector))
