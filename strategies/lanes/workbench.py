"""What the lanes of one worker share: the terms, their encodings, the knowledge, and the facts waiting to go out."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import TypeVar

from portfolio.encoders.presolve.features import Features
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.formula import Blueprint
from portfolio.encoders.terms.packing import Rows
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.limits import bulk_allocation
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Dos, Scale, Score, Scorer, Values, uses_of

from .facts import Elite, Fact, Solution
from .knowledge import Knowledge
from .shelf import Shelf

T = TypeVar("T")
_PATCHES = 4  # that are kept, in case another worker's solution takes the place of the one that has them


class Workbench:
    def __init__(
        self,
        hierarchy: Hierarchy | Callable[[], Hierarchy],
        scale: Scale | None = None,
        time_left: Callable[[], float] | None = None,
        features: Features | None = None,
        company: bool = False,
        shelf: Shelf | None = None,
    ):
        """Without a way to tell the seconds that are left, nothing may depend on a clock.

        In `company`, replicas of its lanes run on other workers, and it pays to work with them. A hierarchy that is
        given as a function is loaded only if a lane needs more than the `shelf` has.
        """
        self.company, self._features = company, features
        self._patches: deque[dict[int, int]] = deque(maxlen=_PATCHES)
        self.repeatable, self.time_left = time_left is None, time_left or (lambda: inf)
        self._hierarchy, self.shelf = hierarchy, shelf or Shelf()
        self.known = Knowledge(scale or Scale.of(self.hierarchy))
        self.outbox: list[Fact] = []
        self.notices: list[str] = []  # for the user, such as that a lane has failed
        self.helpers: list[int] = []  # the processes that its lanes have started
        self.shared: dict[object, object] = {}
        self._blueprints: dict[str, Blueprint] = {}

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return self._hierarchy if isinstance(self._hierarchy, Hierarchy) else self._hierarchy()

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.hierarchy)

    @property
    def features(self) -> Features:
        """They are measured on terms as soon as some lane has needed those."""
        self._features = self._features or Features.of(self.hierarchy)
        if not self._features.bulk and self.has_terms:
            self._features = self._features.measured(self.structured)
        return self._features

    @property
    def has_terms(self) -> bool:
        return "structured" in vars(self)

    @property
    def is_prepared(self) -> bool:
        """The features have been measured on terms, unless there are routes."""
        return bool(self.features.bulk or self.features.arcs)

    def prepare(self) -> bool:
        """False while another worker is at it."""
        if not self.is_prepared:
            measured = self.shelf.get("features", lambda: self.features.measured(self.structured))
            self._features = measured or self._features
        return self.is_prepared

    def _shelved(self, name: str, make: Callable[[], T]) -> T:
        """A lane cannot wait in the middle of a step, so it makes its own if another worker has not finished."""
        return self.shelf.get(name, make) or make()

    @cached_property
    def structured(self) -> Lowered:
        """Terms that keep circuits, machines and capacities whole."""
        return self._shelved("terms", lambda: Lowered.of(self.hierarchy, keep_structure=True))

    @cached_property
    def lowered(self) -> Lowered:
        """Terms that clauses can be made of. For most hierarchies they are the same."""
        whole = not self.features.arcs and not self.structured.structures
        return self.structured if whole else self._shelved("plain terms", lambda: Lowered.of(self.hierarchy))

    @cached_property
    def graph(self) -> tuple[Rows, Rows]:
        """Each constraint's variables, and each variable's constraints."""

        def make() -> tuple[Rows, Rows]:
            with bulk_allocation():
                scopes = [indices_in(c.expr) for c in self.hierarchy.constraints]
                return Rows.of(scopes), Rows.of(uses_of(scopes, self.features.variables))

        return self._shelved("scopes", make)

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
