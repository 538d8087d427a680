"""Other solutions with the best score: all of them, or a few that differ most. No symmetry is broken here."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from portfolio.encoders.cnf.counter import Counter
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Blueprint, Formula
from portfolio.hierarchy.containers import is_nested, unpack
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Scorer, Values
from portfolio.result import Assignment, Result
from portfolio.runtime.board import InternalError
from portfolio.runtime.stopping import Stopper

from .asking import ask

_SPREADING = 20_000  # conflicts for each attempt to move a solution further away


def projected(hierarchy: Hierarchy, items: Any) -> list[Variable]:
    """The variables in any nesting of variables, arrays and names."""
    if isinstance(items, str):
        declared = items in hierarchy.declared or items in hierarchy.named or "," not in items
        return projected(hierarchy, hierarchy[items] if declared else [name.strip() for name in items.split(",")])
    if is_nested(items):
        found = {
            v.index: v
            for item in unpack(items, ordered=False)[0]
            if item is not None
            for v in projected(hierarchy, item)
        }
        return list(found.values())
    if not isinstance(items, Variable) or hierarchy.named.get(items.name) is not items:
        raise InputError(f"solutions can be projected onto the hierarchy's variables only, not {quote(items)}")
    return [items]


class Optima:
    """The solutions that are at least as good as a result's. `complete` turns true once none is left."""

    def __init__(self, result: Result, stopper: Stopper, project: Any):
        projection = None if project is None else projected(result.snapshot, project)
        self._hierarchy, self._stopper, self._projection = result.snapshot, stopper, projection
        self._first, self._dos = result.values or (), result.score.dos if result.score else ()
        self._indices = [v.index for v in (self._hierarchy.variables if projection is None else projection)]
        self._scorer = Scorer(self._hierarchy)
        self._formula = formula = Formula(Blueprint(Lowered.of(self._hierarchy), "hybrid"), "cadical")
        for level, dos in enumerate(self._dos):
            formula.cnf.add((formula.at_least(level, dos),))
        formula.flush()
        formula.encoder.give_views(self._indices)
        self.complete = False

    def _next(self, assumptions: list[int], conflicts: int | None = None) -> Values | None:
        answer = ask(self._formula, assumptions, self._stopper, conflicts)
        self.complete = answer is Answer.NO and not assumptions
        if answer is not Answer.YES:
            return None
        values = self._formula.encoder.read(self._formula.engine.model())
        score = self._scorer.score(values)
        if not score.feasible or score.dos < self._dos:
            raise InternalError("an alternative solution does not have the best score")
        return values

    def _take(self, values: Values) -> Assignment:
        fixing = self._formula.encoder.fixing
        self._formula.cnf.add([-literal for index in self._indices for literal in fixing(index, values[index])])
        return Assignment(self._hierarchy, values, self._projection)

    def each(self) -> Iterator[Assignment]:
        values: Values | None = self._first
        while values is not None:
            yield self._take(values)
            values = self._next([])

    def diverse(self, count: int) -> Iterator[Assignment]:
        """Greedily: each differs from the nearest earlier one in as many variables as a bounded search can manage."""
        formula, terms, indices = self._formula, self._formula.lowered.terms, self._indices
        chosen: list[tuple[Values, Counter]] = []
        values: Values | None = self._first
        while values is not None and count > 0:
            yield self._take(values)
            if len(chosen) + 1 == count:
                return
            same = [terms.linear(terms.variable(index), values[index], values[index]) for index in indices]
            chosen.append((values, Counter(formula.cnf, [[(1, t)] for t in same], formula.encoder.flag, 200_000)))
            values, most = self._next([]), len(indices)
            while values is not None:
                distance = min(sum(values[i] != other[i] for i in indices) for other, _ in chosen)
                if distance >= most:
                    break
                wanted = (distance + most + 1) // 2
                further = self._next([counter.at_most(len(indices) - wanted) for _, counter in chosen], _SPREADING)
                values, most = (values, wanted - 1) if further is None else (further, most)
