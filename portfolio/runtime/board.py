"""The only owner of the truth: the best solution, both bounds and the status. Plain Python, with no clock."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Dos, Scale, Score, Scorer, Values
from portfolio.hierarchy.scoring.snapshot import Amounts, Snapshot
from portfolio.strategies.lanes.facts import Bound, Core, Fact, Solution
from portfolio.strategies.lanes.knowledge import Knowledge

_CORES = 20_000


class InternalError(RuntimeError):
    """The solver contradicted itself. This is a bug, and there is no result."""


class Source(NamedTuple):
    lane: str
    worker: int | None


class Step(NamedTuple):
    """One move of a bound, in the user's units."""

    seconds: float
    kind: str  # "solution" or "bound"
    lower: Amounts | None
    upper: Amounts | None
    lane: str
    worker: int | None


class Board:
    """Bounds only tighten, so facts may come late, twice or in any order."""

    def __init__(self, hierarchy: Hierarchy, pause: Callable[[], object] = bool):
        self.known = Knowledge(hierarchy.scale if isinstance(hierarchy, Snapshot) else Scale.of(hierarchy))
        self.best: tuple[Values, Score] | None = None
        self.winner: Source | None = None
        self.scorer = Scorer(hierarchy, pause)

    @property
    def lower(self) -> Dos | None:
        return self.best[1].dos if self.best else None

    @property
    def upper(self) -> Dos | None:
        return self.known.upper

    @property
    def closed(self) -> bool:
        return self.known.closed

    def post(self, fact: Fact, source: Source) -> bool:
        """Judge a fact, and say whether it is news."""
        if isinstance(fact, Solution):
            if self.lower is not None and fact.dos <= self.lower:
                return False
            score = self._score(fact.values, source)
            if score.dos != fact.dos:
                raise InternalError(f"{source.lane} claimed {fact.dos} for a solution that scores {score.dos}")
            self._check(score.dos, self.upper, source)
            self.best = fact.values, score
        elif isinstance(fact, Bound):
            self._check(self.lower, fact.upper, source)
        elif isinstance(fact, Core) and len(self.known.cores) >= _CORES:
            return False
        news = self.known.learn(fact)
        if self.closed and self.winner is None:
            self.winner = source
        return news

    def _score(self, values: Values, source: Source) -> Score:
        try:
            score = self.scorer.score(values)
        except ValueError as failure:
            raise InternalError(f"{source.lane} sent a malformed solution: {failure}") from None
        if not score.feasible:
            raise InternalError(f"{source.lane} sent a solution that breaks a required constraint")
        return score

    @staticmethod
    def _check(lower: Dos | None, upper: Dos | None, source: Source) -> None:
        if lower is not None and (upper is None or lower > upper):
            raise InternalError(f"the bounds crossed after news from {source.lane}: lower {lower}, upper {upper}")
