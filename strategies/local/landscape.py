"""What each change of one variable would cost, kept up to date as the variables change.

A slot is a variable and one of its values. A constraint's outlook is whether it is violated, and the slots that would
leave it violated. Outlooks are remembered, so this suits clauses, and constraints that have few combinations of values.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import prod

from portfolio.hierarchy.expressions.clause import Clause
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.model import REQUIRED, Hierarchy
from portfolio.hierarchy.scoring.score import Values

Outlook = tuple[bool, tuple[int, ...]]

_CONSTRAINTS, _SLOTS, _COMBINATIONS = 50_000, 100_000, 2500
_REMEMBERED = 300_000  # outlooks
BREATH = 2000  # evaluations between pauses
_SAFE: Outlook = False, ()


def suits(hierarchy: Hierarchy) -> bool:
    sizes = [variable.domain.size for variable in hierarchy.variables]
    if len(hierarchy.constraints) > _CONSTRAINTS or sum(sizes) > _SLOTS:
        return False
    return all(level.comparator == "count" for level in hierarchy.levels) and all(
        not c.sense and (type(c.expr) is Clause or prod([sizes[i] for i in indices_in(c.expr)]) <= _COMBINATIONS)
        for c in hierarchy.constraints
    )


class Landscape:
    """`heights[slot]` is the penalty of its variable's constraints that are violated if it takes that value."""

    def __init__(self, hierarchy: Hierarchy, scopes: Sequence[Sequence[int]]):
        self._constraints, self.scopes = hierarchy.constraints, scopes
        domains = [list(variable.domain) for variable in hierarchy.variables]
        starts = list(accumulate(map(len, domains), initial=0))
        self.slots = [range(start, end) for start, end in zip(starts, starts[1:])]
        self.owners = [index for index, domain in enumerate(domains) for _ in domain]
        self._meanings = [value for domain in domains for value in domain]
        self.taken = starts[:-1]  # each variable's slot
        self.values = [domain[0] for domain in domains]
        self.heights = [0] * starts[-1]
        self.penalties = [0] * len(scopes)
        self.violated: set[int] = set()
        self.costs = [0] * (len(hierarchy.levels) + 1)  # the last, at REQUIRED, counts the required constraints
        self.evaluations = 0
        self._uses: list[list[tuple[int, int]]] = [[] for _ in domains]  # a constraint, and a step's worth in its key
        self._keys = [0] * len(scopes)  # a number for the values of each constraint's variables
        self._outlooks = [_SAFE] * len(scopes)
        self._memory: list[dict[int, Outlook]] = [{} for _ in scopes]
        self._remembered = 0
        for place, scope in enumerate(scopes):
            worth = 1
            for index in scope:
                self._uses[index].append((place, worth))
                worth *= len(domains[index])

    def survey(self) -> Iterator[None]:
        """Work out the first outlooks, with a pause now and then. Nothing else may be called before this has ended."""
        for place in range(len(self.scopes)):
            self._outlooks[place] = self._work_out(place)
            if self._outlooks[place][0]:
                self._count(place, 1)
            yield from self._breathe()

    def go_to(self, values: Values) -> Iterator[None]:
        for index, value in enumerate(values):
            if value != self.values[index]:
                self.move(self._meanings.index(value, self.slots[index].start))
                yield from self._breathe()

    def _breathe(self) -> Iterator[None]:
        if self.evaluations > BREATH:
            self.evaluations = 0
            yield

    def penalize(self, place: int, penalty: int) -> None:
        change, self.penalties[place] = penalty - self.penalties[place], penalty
        for slot in self._outlooks[place][1]:
            self.heights[slot] += change

    def move(self, slot: int) -> int:
        """Returns how many constraints that touched."""
        index, keys, outlooks, heights = self.owners[slot], self._keys, self._outlooks, self.heights
        step, memory, penalties = slot - self.taken[index], self._memory, self.penalties
        self.taken[index], self.values[index] = slot, self._meanings[slot]
        for place, worth in self._uses[index]:
            key = keys[place] = keys[place] + step * worth
            old, new = outlooks[place], memory[place].get(key) or self._work_out(place)
            if old is not new:
                outlooks[place], penalty = new, penalties[place]
                for other in old[1]:
                    heights[other] -= penalty
                for other in new[1]:
                    heights[other] += penalty
                if old[0] is not new[0]:
                    self._count(place, 1 if new[0] else -1)
        return len(self._uses[index])

    def _count(self, place: int, sign: int) -> None:
        constraint = self._constraints[place]
        self.costs[constraint.level] += sign * (1 if constraint.level == REQUIRED else constraint.weight)
        self.violated ^= {place}

    def _work_out(self, place: int) -> Outlook:
        expr, scope, values, taken = self._constraints[place].expr, self.scopes[place], self.values, self.taken
        self.evaluations += 1
        if type(expr) is Clause and len(scope) == len(expr.numbers):
            true = [abs(number) - 1 for number in expr.numbers if values[abs(number) - 1] == (number > 0)]
            if len(true) > 1:
                return _SAFE
            violated = not true
            bad = [slot for index in true for slot in self.slots[index] if slot != taken[index]]
            bad = bad if true else [taken[index] for index in scope]
        else:
            violated, bad = not evaluate(expr, values), []
            for index in scope:
                for slot in self.slots[index]:
                    values[index] = self._meanings[slot]
                    if not evaluate(expr, values):
                        bad.append(slot)
                values[index] = self._meanings[taken[index]]
                self.evaluations += len(self.slots[index])
        outlook = (violated, tuple(bad)) if violated or bad else _SAFE
        if self._remembered < _REMEMBERED:
            self._remembered += 1
            self._memory[place][self._keys[place]] = outlook
        return outlook
