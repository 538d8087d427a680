"""A hierarchy's clauses for others to read: the same every time, and with what each variable's literals mean."""

from __future__ import annotations

from portfolio.encoders.cnf.clauses import Clause
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.hierarchy.model import Hierarchy

from .formula import Blueprint, Formula


class Listing:
    def __init__(self, hierarchy: Hierarchy, encoding: str = "hybrid", blueprint: Blueprint | None = None):
        self._names = [variable.name for variable in hierarchy.variables]
        # Stored certificates are checked against these clauses, and theirs have each distance whole.
        self.blueprint = blueprint or Blueprint(Lowered.of(hierarchy, splits=False), encoding)
        self.formula = Formula(self.blueprint, "cadical", records=True)
        self.formula.encoder.give_views(range(len(self._names)))

    def clauses(self) -> list[Clause]:
        """All so far. None has a variable twice."""
        formula = self.formula
        formula.flush()
        parts = [*self.blueprint.clauses(formula.stages), *(formula.later or ())]
        plain = [dict.fromkeys(clause) for part in parts for clause in part]
        return [tuple(clause) for clause in plain if not any(-literal in clause for literal in clause)]

    def meanings(self) -> dict[str, dict[str, object]]:
        found: dict[str, dict[str, object]] = {}
        for term, (name, domain) in enumerate(zip(self._names, self.formula.lowered.domains), FIRST_VARIABLE):
            two = {"least": domain.low, "at_least": [[domain.high, term]] * (domain.size > 1)}
            found[name] = self.formula.encoder.views.meaning(term, domain) if domain.size > 2 else two
        return found
