"""Workers count time in the largest unit that will do, and the board in the user's."""

from __future__ import annotations

from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.strategies.lanes.facts import Fact, Hint, Solution

_WIDE = 100  # values; a hierarchy with no such variable need not load the analysis


class Units:
    def __init__(self, hierarchy: Hierarchy):
        self.hierarchy, self._coarse = hierarchy, None
        if any(variable.domain.size > _WIDE for variable in hierarchy.variables):
            from portfolio.hierarchy.scoring.coarse import Coarse

            if (coarse := Coarse(hierarchy, _WIDE)).unit > 1:
                self.hierarchy, self._coarse = coarse.hierarchy, coarse

    def for_board(self, fact: Fact) -> Fact:
        return (
            fact._replace(values=self._coarse.fine(fact.values))
            if self._coarse and isinstance(fact, Solution)
            else fact
        )

    def for_workers(self, fact: Fact) -> Fact:
        """A solution from before the solve is rounded down, by which it can only gain."""
        if not self._coarse or not isinstance(fact, Solution | Hint):
            return fact
        values = self._coarse.coarse(fact.values)
        return Hint(values) if isinstance(fact, Hint) else Solution(values, Scorer(self.hierarchy).score(values).dos)
