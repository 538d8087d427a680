"""What the lanes of one worker share: the terms, their encodings, the knowledge, and the facts waiting to go out."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import cached_property
from math import inf

from portfolio.encoders.sat.formula import Blueprint
from portfolio.encoders.terms.features import Features
from portfolio.encoders.terms.lowered import Lowered
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Dos, Scale, Score, Scorer, Values

from .facts import Elite, Fact, Solution
from .knowledge import Knowledge

_PATCHES = 4  # that are kept, in case another worker's solution takes the place of the one that has them


class Workbench:
    def __init__(
        self,
        hierarchy: Hierarchy,
        scale: Scale | None = None,
        time_left: Callable[[], float] | None = None,
        features: Features | None = None,
        company: bool = False,
    ):
        """Without a way to tell the seconds that are left, nothing may depend on a clock.

        In `company`, replicas of its lanes run on other workers, and it pays to work with them.
        """
        self.company, self._features = company, features
        self._patches: deque[dict[int, int]] = deque(maxlen=_PATCHES)
        self.repeatable, self.time_left = time_left is None, time_left or (lambda: inf)
        self.hierarchy = hierarchy
        self.known = Knowledge(scale or Scale.of(hierarchy))
        self.scorer = Scorer(hierarchy)
        self.outbox: list[Fact] = []
        self.notices: list[str] = []  # for the user, such as that a lane has failed
        self.helpers: list[int] = []  # the processes that its lanes have started
        self.shared: dict[object, object] = {}
        self._blueprints: dict[str, Blueprint] = {}

    @property
    def features(self) -> Features:
        """They are measured on terms as soon as some lane has made those."""
        self._features = self._features or Features.of(self.hierarchy)
        if not self._features.bulk and "structured" in vars(self):
            self._features = self._features.measured(self.structured)
        return self._features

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

    def offer(self, values: Values, base: Values | None = None) -> Score:
        """Score an assignment, for selectors can understate it, and publish it if it is the best solution so far.

        If it betters some `base` by changing a part, the same change is tried on solutions from other workers.
        """
        score, best = self.scorer.score(values), self.known.best
        if not score.feasible:
            return score
        self.publish(Solution(values, score.dos))
        if base is not None and self.company:
            self._patches.append({index: new for index, (old, new) in enumerate(zip(base, values)) if old != new})
            if self.known.best is best:
                self.merge()
        return score

    def merge(self) -> None:
        """Add our latest gains to the best solution, as far as it lacks them and they still are gains."""
        for patch in list(self._patches):
            best = self.known.best
            if best and any(best.values[index] != value for index, value in patch.items()):
                values = list(best.values)
                for index, value in patch.items():
                    values[index] = value
                self.offer(tuple(values))
                if self.known.best is best:
                    self._patches.remove(patch)

    def nominate(self, values: Values, dos: Dos) -> None:
        """For the pool."""
        if self.company:
            self.publish(Elite(values, dos))
