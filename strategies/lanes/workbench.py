"""What the lanes of one worker share: the terms, their encodings, the knowledge, and the facts waiting to go out."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import inf

from portfolio.encoders.sat.formula import Blueprint
from portfolio.encoders.terms.lowered import Lowered
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Scale, Score, Scorer, Values

from .facts import Fact, Solution
from .knowledge import Knowledge


class Workbench:
    def __init__(self, hierarchy: Hierarchy, scale: Scale | None = None, time_left: Callable[[], float] | None = None):
        """Without a way to tell the seconds that are left, nothing may depend on a clock."""
        self.repeatable, self.time_left = time_left is None, time_left or (lambda: inf)
        self.hierarchy = hierarchy
        self.known = Knowledge(scale or Scale.of(hierarchy))
        self.scorer = Scorer(hierarchy)
        self.outbox: list[Fact] = []
        self.notices: list[str] = []  # for the user, such as that a lane has failed
        self.helpers: list[int] = []  # the processes that its lanes have started
        self.shared: dict[object, object] = {}
        self._blueprints: dict[str, Blueprint] = {}

    @cached_property
    def lowered(self) -> Lowered:
        return Lowered.of(self.hierarchy)

    @cached_property
    def structured(self) -> Lowered:
        """Terms that keep their structure. For most hierarchies they are the same as the others, and are made once."""
        if "lowered" in vars(self) and not self.lowered.lowering.structures:
            return self.lowered
        structured = Lowered.of(self.hierarchy, keep_structure=True)
        if not structured.lowering.structures:
            self.lowered = structured
        return structured

    @cached_property
    def scopes(self) -> list[list[int]]:
        """The variables of each constraint."""
        return [indices_in(c.expr) for c in self.hierarchy.constraints]

    def blueprint(self, encoding: str) -> Blueprint:
        if encoding not in self._blueprints:
            self._blueprints[encoding] = Blueprint(self.lowered, encoding)
        return self._blueprints[encoding]

    def publish(self, fact: Fact) -> None:
        if self.known.learn(fact):
            self.outbox.append(fact)

    def offer(self, values: Values) -> Score:
        """Score an assignment, for selectors can understate it, and publish it if it is the best solution so far."""
        score = self.scorer.score(values)
        if score.feasible:
            self.publish(Solution(values, score.dos))
        return score
