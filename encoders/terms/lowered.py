"""A whole hierarchy in the language of `terms`. It is the same in every worker, whatever the encoding."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

from portfolio.hierarchy import limits
from portfolio.hierarchy.expressions.clause import Clause
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.model import REQUIRED, Hierarchy

from . import tightening
from .graph import FALSE, TRUE, Form, add_scaled, combine
from .implied import implied_counts
from .lowering import Lowering


class Penalties(NamedTuple):
    """A level's `dos` is `top`, less the weight of its false wishes, less what its amounts cost."""

    top: int
    wishes: dict[int, int]  # Boolean term -> weight
    amounts: dict[int, int]  # integer term -> coefficient; it costs nothing at the better end of its range


class Clauses:
    """Required clauses over Boolean variables. Each is turned into terms as it is read: a copy of millions is slow."""

    def __init__(self, signed: list[int]):
        self.numbers: list[tuple[int, ...]] = []
        self._term = signed.__getitem__

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Iterable[int]]:
        return map(map, repeat(self._term), self.numbers)


class Lowered:
    """`relaxed` leaves the required constraints out, for a caller that wants to switch them on one by one."""

    def __init__(
        self, hierarchy: Hierarchy, domains: Sequence[Domain], relaxed: bool = False, keep_structure: bool = False
    ):
        self.domains = domains
        self.lowering = lowering = Lowering(domains, keep_structure)
        self.terms = lowering.terms
        self.clauses = Clauses(lowering.signed)
        self.required: list[int] = []
        self.term_of: dict[int, int] = {}  # for each counted preference, by its place in the hierarchy
        gains: list[dict[int, int]] = [{} for _ in hierarchy.levels]
        constants = [0] * len(gains)
        worst: list[list[Form]] = [[] for _ in gains]
        for place, (expr, level, weight, _, _, sense, _) in enumerate(hierarchy.constraints):
            if level == REQUIRED:
                if relaxed:
                    continue
                if type(expr) is Clause and expr.numbers:
                    self.clauses.numbers.append(expr.numbers)
                else:
                    self.required.append(lowering.truth(expr))
                continue
            comparator = hierarchy.levels[level].comparator
            if sense:
                form, factor = lowering.form(expr, [] if relaxed else self.required), -sense * weight
            elif comparator == "count":
                term = self.term_of[place] = lowering.truth(expr)
                if abs(term) != TRUE:
                    gains[level][abs(term)] = gains[level].get(abs(term), 0) + (weight if term > 0 else -weight)
                constants[level] += weight if term == TRUE or term < FALSE else 0
                continue
            elif comparator == "worst":
                worst[level].append(combine((weight, lowering.error(expr))))
                continue
            else:
                form, factor = lowering.error(expr), -weight
                form = self.terms.times(form, form) if comparator == "squares" else form
            add_scaled(gains[level], form[0], factor)
            constants[level] += factor * form[1]
        self.required = [term for term in dict.fromkeys(self.required + lowering.definitions) if term != TRUE]
        self.levels = [
            self._penalties(combine((1, (gain, constant)), (-1, self.terms.greatest(errors or [({}, 0)]))))
            for gain, constant, errors in zip(gains, constants, worst)
        ]
        # Cores and cubes name a wish by its place here.
        self.wishes = list(dict.fromkeys([term for level in self.levels for term in level.wishes]))
        wishes = [list(level.wishes) for level in self.levels]
        self.implied = [] if relaxed else implied_counts(self.terms, self.required, wishes)  # true in every solution
        self.energy = self._energy() if lowering.structures and not relaxed else []  # those that are about work
        self.implied += self.energy
        self.size = len(self.terms.nodes)  # later terms are the encoders' own

    def _energy(self) -> list[int]:
        from .energy import energy_limits

        required, nodes = self.conjuncts(), self.terms.nodes
        certain = {*required, *self.required}
        resources = [
            structure
            for structure, term in self.lowering.structures.items()
            if nodes[structure][0] != "circuit"
            and (term in certain or term > 0 and nodes[term][0] == "and" and certain.issuperset(nodes[term][1]))
        ]
        finishes = [term for level in self.levels for term, cost in level.amounts.items() if cost > 0]
        return energy_limits(self.terms, resources, required, finishes)

    def conjuncts(self) -> list[int]:
        """The required terms, with each conjunction taken apart."""
        return self.terms.conjuncts(self.required)

    def _penalties(self, gain: Form) -> Penalties:
        integers = self.terms.bounds
        wishes = {term if c > 0 else -term: abs(c) for term, c in gain[0].items() if term not in integers}
        return Penalties(self.terms.span(gain)[1], wishes, {t: -c for t, c in gain[0].items() if t in integers})

    @staticmethod
    def of(hierarchy: Hierarchy, keep_structure: bool = False) -> Lowered:
        limits.allow_nesting()
        with limits.bulk_allocation():
            domains = tightening.by_unary_constraints(hierarchy)
            lowered = Lowered(hierarchy, domains, keep_structure=keep_structure)
            if lowered.terms.bounds:
                tighter = tightening.by_linear_constraints(lowered.terms, lowered.required, domains)
                if 10 * sum(d.size for d in tighter) < 9 * sum(d.size for d in domains):
                    return Lowered(hierarchy, tighter, keep_structure=keep_structure)
            return lowered
