"""Scores of assignments, and the lexicographic scale on which they are compared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from operator import ne
from typing import NamedTuple

from portfolio.hierarchy.expressions.blocks import Clause
from portfolio.hierarchy.expressions.evaluate import error, evaluate
from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.operators import COMPARISONS, Undefined
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.expressions.spans import magnitude
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy

Dos = tuple[int, ...]
Values = tuple[int, ...]
_BATCH = 5000  # constraints


class Scale:
    """All `dos` vectors that a hierarchy could have, numbered in lexicographic order from 0."""

    def __init__(self, floor: Dos, ceiling: Dos):
        self.floor, self.ceiling = floor, ceiling

    @staticmethod
    def of(hierarchy: Hierarchy) -> Scale:
        lows, highs, worst = ([0] * len(hierarchy.levels) for _ in range(3))
        for c in hierarchy.constraints:
            if c.level == REQUIRED:
                continue
            comparator = hierarchy.levels[c.level].comparator
            if c.sense:
                ends = sorted(-c.sense * c.weight * end for end in interval(c.expr))
                lows[c.level] += ends[0]
                highs[c.level] += ends[1]
            elif comparator == "count":
                highs[c.level] += c.weight
            elif comparator == "worst":
                worst[c.level] = max(worst[c.level], c.weight * _greatest_error(c))
            else:
                lows[c.level] -= c.weight * _greatest_error(c) ** (2 if comparator == "squares" else 1)
        return Scale(tuple(low - most for low, most in zip(lows, worst)), tuple(highs))

    def weights(self) -> list[int]:
        """What one unit of each level is worth: more than all weaker levels together."""
        weights = [1]
        for low, high in zip(self.floor[:0:-1], self.ceiling[:0:-1]):
            weights.append(weights[-1] * (high - low + 1))
        return weights[::-1][: len(self.floor)]

    def comb(self, dos: Dos) -> int:
        return sum(weight * (value - low) for weight, value, low in zip(self.weights(), dos, self.floor))

    def uncomb(self, number: int) -> Dos:
        digits = []
        for weight, low in zip(self.weights(), self.floor):
            digit, number = divmod(number, weight)
            digits.append(low + digit)
        return tuple(digits)

    def least(self, prefix: Dos) -> Dos:
        """The first vector that starts so."""
        return prefix + self.floor[len(prefix) :]

    def greatest(self, prefix: Dos) -> Dos:
        return prefix + self.ceiling[len(prefix) :]

    def before(self, dos: Dos) -> Dos | None:
        """The vector just before, if there is one."""
        for level in reversed(range(len(dos))):
            if dos[level] > self.floor[level]:
                return self.greatest((*dos[:level], dos[level] - 1))
        return None

    def after(self, dos: Dos) -> Dos | None:
        for level in reversed(range(len(dos))):
            if dos[level] < self.ceiling[level]:
                return self.least((*dos[:level], dos[level] + 1))
        return None


def _greatest_error(constraint: Constraint) -> int:
    expr = constraint.expr
    if not isinstance(expr, Expr) or expr.op not in COMPARISONS:
        return 1
    left, right = interval(expr.args[0]), interval(expr.args[1])
    return magnitude((left[0] - right[1], left[1] - right[0]))[1] + 1


def totals_of(hierarchy: Hierarchy) -> Dos:
    """Each level's `dos` and cost add up to this."""
    totals = [0] * len(hierarchy.levels)
    for c in hierarchy.constraints:
        if c.level != REQUIRED and not c.sense and hierarchy.levels[c.level].comparator == "count":
            totals[c.level] += c.weight
    return tuple(totals)


def uses_of(scopes: Iterable[list[int]], variables: int) -> list[list[int]]:
    uses: list[list[int]] = [[] for _ in range(variables)]
    for place, scope in enumerate(scopes):
        for index in scope:
            uses[index].append(place)
    return uses


class Score(NamedTuple):
    dos: Dos
    cost: Dos
    violated: tuple[int, ...]  # places in `hierarchy.constraints`, required ones too
    feasible: bool


class Scorer:
    """Scores assignments. Successive ones are mostly alike, so it evaluates only the constraints that changed."""

    def __init__(self, hierarchy: Hierarchy, pause: Callable[[], object] = bool):
        """A long scoring calls `pause` now and then, which may raise to cut it short."""
        self._hierarchy, self._pause = hierarchy, pause
        self._values: Values | None = None
        self._faults: dict[int, int] = {}  # the error of each violated constraint
        self._terms: dict[int, int] = {}  # the value of each objective
        self._uses: list[list[int]] | None = None
        self._calls = 0
        self._totals = totals_of(hierarchy)
        self._clauses: dict[int, tuple[int, ...]] = {}  # by place: a full scoring takes them in bulk
        self._others: list[int] = []
        for place, c in enumerate(hierarchy.constraints):
            if type(c.expr) is Clause:
                self._clauses[place] = c.expr.numbers
            else:
                self._others.append(place)

    def uses(self) -> list[list[int]]:
        """For each variable, the constraints that it occurs in."""
        if self._uses is None:
            scopes = (indices_in(constraint.expr) for constraint in self._hierarchy.constraints)
            self._uses = uses_of(scopes, len(self._hierarchy.variables))
        return self._uses

    def score(self, values: Values) -> Score:
        """The score of values that lie in their domains; any other is a ValueError."""
        variables = self._hierarchy.variables
        if len(values) != len(variables):
            raise ValueError(f"{len(values)} values for {len(variables)} variables")
        previous, self._values = self._values, None
        changed: Sequence[int] = range(len(values))
        if previous is not None:
            changed = list(compress(changed, map(ne, previous, values)))
        for index in changed:
            if values[index] not in variables[index].domain:
                raise ValueError(f"{values[index]} is outside the domain of {variables[index].name}")
        self._calls += 1
        if previous is not None and self._calls > 4 and 8 * len(changed) < len(values):
            uses = self.uses()
            self._update(list({place for index in changed for place in uses[index]}), values)
        else:
            true = {number if value else -number for number, value in enumerate(values, 1)} if self._clauses else set()
            self._faults = dict.fromkeys(compress(self._clauses, map(true.isdisjoint, self._clauses.values())), 1)
            for first in range(0, len(self._others), _BATCH):
                if first:
                    self._pause()
                self._update(self._others[first : first + _BATCH], values)
        self._values = values
        return self._tally()

    def _update(self, stale: Sequence[int], values: Values) -> None:
        constraints, levels, faults = self._hierarchy.constraints, self._hierarchy.levels, self._faults
        for place in stale:
            expr, level, _, _, _, sense, _ = constraints[place]
            if type(expr) is Clause:
                fault = int(not any(values[abs(number) - 1] == (number > 0) for number in expr.numbers))
            elif sense:
                try:
                    self._terms[place], fault = evaluate(expr, values), 0
                except Undefined:
                    self._terms[place], fault = 0, 1
            elif level == REQUIRED or levels[level].comparator == "count":
                fault = not evaluate(expr, values)
            else:
                fault = error(expr, values)
            if fault:
                faults[place] = fault
            elif place in faults:
                del faults[place]

    def _tally(self) -> Score:
        constraints, levels = self._hierarchy.constraints, self._hierarchy.levels
        cost, feasible = [0] * len(levels), True
        for place, fault in self._faults.items():
            _, level, weight, _, _, sense, _ = constraints[place]
            if level == REQUIRED or sense:
                feasible = False
            elif levels[level].comparator == "worst":
                cost[level] = max(cost[level], weight * fault)
            else:
                cost[level] += weight * (fault * fault if levels[level].comparator == "squares" else fault)
        for place, value in self._terms.items():
            c = constraints[place]
            cost[c.level] += c.sense * c.weight * value
        dos = tuple(total - spent for total, spent in zip(self._totals, cost))
        return Score(dos, tuple(cost), tuple(sorted(self._faults)), feasible)
