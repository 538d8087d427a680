"""Whether the required constraints can hold together with some assumptions, asked of one engine in this process.

The engine keeps what it learns, so a series of easy questions costs far less than a solve for each.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Blueprint, Formula
from portfolio.encoders.terms.lowering import Lowering
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.expr import Operand
from portfolio.hierarchy.model import REQUIRED, Hierarchy
from portfolio.hierarchy.scoring.score import Scorer, Values
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.runtime.board import InternalError
from portfolio.runtime.stopping import Stopper

from .asking import ask


class Reply(NamedTuple):
    """A solution, or the places of assumptions that cannot all hold, or neither."""

    values: Values | None = None
    core: list[int] | None = None


class Assumer:
    def __init__(self, hierarchy: Hierarchy):
        bare = hierarchy.copy()
        bare.constraints = [c for c in bare.constraints if c.level == REQUIRED]
        self._snapshot = Snapshot(bare)
        self._scorer = Scorer(self._snapshot)
        self._formula = Formula(Blueprint(Lowered.of(self._snapshot), "hybrid"), "cadical", with_levels=False)
        self._lowering = Lowering(self._formula.lowered.domains, terms=self._formula.lowered.terms)

    def ask(self, assumptions: Sequence[Operand], stopper: Stopper, conflicts: int | None) -> Reply:
        formula = self._formula
        literals = formula.encoder.literals([self._lowering.truth(each) for each in assumptions])
        while self._lowering.definitions:
            formula.encoder.enforce(self._lowering.definitions.pop(), ())
        answer = ask(formula, literals, stopper, conflicts)
        if answer is Answer.NO:
            places = {literal: place for place, literal in enumerate(literals)}
            return Reply(core=sorted({places[literal] for literal in formula.engine.core() if literal in places}))
        if answer is not Answer.YES:
            return Reply()
        values = formula.encoder.read(formula.engine.model())
        if not self._scorer.score(values).feasible or not all(evaluate(each, values) for each in assumptions):
            raise InternalError("an engine gave a solution that breaks a required constraint")
        return Reply(values)
