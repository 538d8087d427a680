"""Points, which symmetries permute: each is a variable with one of its values."""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.expressions.domain import Domain

MOVABLE = 128  # a variable with more values has no points, and stays where it is


class Points:
    """Numbers the (variable, value) pairs, variable by variable, values ascending."""

    def __init__(self, domains: Sequence[Domain]):
        self.pairs = [(i, v) for i, domain in enumerate(domains) if 1 < domain.size <= MOVABLE for v in domain]
        self.number = {pair: point for point, pair in enumerate(self.pairs)}
        self._terms: list[int] = []
        self.of_variable: dict[int, list[int]] = {}
        for point, (index, _) in enumerate(self.pairs):
            self.of_variable.setdefault(index, []).append(point)

    def terms(self, lowered: Lowered) -> list[int]:
        """The Boolean term of each point."""
        if not self._terms:
            self._terms = [lowered.terms.linear(lowered.terms.variable(i), value, value) for i, value in self.pairs]
        return self._terms
