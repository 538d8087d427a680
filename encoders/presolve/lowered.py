"""A whole hierarchy in the language of `terms`. It is made once for a solve, and every encoding starts from it."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import chain
from operator import neg
from typing import NamedTuple

from portfolio.encoders.terms.graph import FALSE, TRUE, Form, add_scaled, combine
from portfolio.encoders.terms.lowering import Lowering
from portfolio.encoders.terms.packing import Rows
from portfolio.hierarchy import limits
from portfolio.hierarchy.expressions.blocks import Clause
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.model import REQUIRED, Hierarchy

from . import tightening
from .groups import Group, find_groups
from .machines import Apart, find_pairs


class Penalties(NamedTuple):
    """A level's `dos` is `top`, less the weight of its false wishes, less what its amounts cost."""

    top: int
    wishes: dict[int, int]  # Boolean term -> weight
    amounts: dict[int, int]  # integer term -> coefficient; it costs nothing at the better end of its range


class Lowered:
    """`of` gives it presolved and frozen. As constructed, it keeps its `lowering`, which can add further expressions.

    `relaxed` leaves the required constraints out, for a caller that wants to switch them on one by one.
    """

    groups: Sequence[Group] = ()

    def __init__(
        self,
        hierarchy: Hierarchy,
        domains: Sequence[Domain],
        relaxed: bool = False,
        keep_structure: bool = False,
        splits: bool = True,
    ):
        self.domains = domains
        self.lowering = lowering = Lowering(domains, keep_structure, splits=splits)
        self.terms, self.structures = lowering.terms, lowering.structures
        clauses: list[tuple[int, ...]] = []
        self.required: list[int] = []
        self.term_of = [0] * len(hierarchy.constraints)  # of each counted preference, by its place in the hierarchy
        gains: list[dict[int, int]] = [{} for _ in hierarchy.levels]
        constants = [0] * len(gains)
        worst: list[list[Form]] = [[] for _ in gains]
        for place, (expr, level, weight, _, _, sense, _) in enumerate(hierarchy.constraints):
            if level == REQUIRED:
                if not relaxed and type(expr) is Clause and expr.numbers:
                    clauses.append(expr.numbers)
                elif not relaxed:
                    self.required.append(lowering.unshared(expr) if type(expr) is Expr else lowering.truth(expr))
                continue
            comparator = hierarchy.levels[level].comparator
            if sense:
                form, factor = lowering.form(expr, [] if relaxed else self.required), -sense * weight
            elif comparator == "count":
                term = self.term_of[place] = lowering.unshared(expr) if type(expr) is Expr else lowering.truth(expr)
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
        # Required clauses over variables become no terms, since there may be millions.
        by_literal = [0, *lowering.switches, *map(neg, reversed(lowering.switches))] if clauses else []
        self.clauses = Rows.of(clauses, map(by_literal.__getitem__, chain.from_iterable(clauses)))
        self.required = [term for term in dict.fromkeys(self.required + lowering.definitions) if term != TRUE]
        self.levels = [
            self._penalties(combine((1, (gain, constant)), (-1, self.terms.greatest(errors or [({}, 0)]))))
            for gain, constant, errors in zip(gains, constants, worst)
        ]
        # Cores and cubes name a wish by its place here.
        self.wishes = list(dict.fromkeys([term for level in self.levels for term in level.wishes]))
        self.energy = self._energy() if self.structures and not relaxed else []  # what follows about sums of work

    @property
    def size(self) -> int:
        return len(self.terms.nodes)

    def _energy(self) -> list[int]:
        from .energy import energy_limits

        required, nodes = self.conjuncts, self.terms.nodes
        certain = {*required, *self.required}
        resources = [
            structure
            for structure, term in self.structures.items()
            if nodes[structure][0] != "circuit"
            and (term in certain or term > 0 and nodes[term][0] == "and" and certain.issuperset(nodes[term][1]))
        ]
        finishes = [term for level in self.levels for term, cost in level.amounts.items() if cost > 0]
        return energy_limits(self.terms, resources, required, finishes)

    @cached_property
    def conjuncts(self) -> list[int]:
        """The required terms, with each conjunction taken apart."""
        return self.terms.conjuncts(self.required)

    @cached_property
    def pairs(self) -> dict[int, Apart]:
        """Those among them that keep two tasks apart."""
        return find_pairs(self.terms, self.conjuncts) if self.terms.bounds else {}

    def extended(self) -> Lowered:
        """For an encoder that adds terms. If they are frozen it gets a copy, so that no other sees its additions."""
        if not self.terms.frozen:
            return self
        twin = copy(self)
        twin.terms = self.terms.copy()
        return twin

    def _penalties(self, gain: Form) -> Penalties:
        integers = self.terms.bounds
        wishes = {term if c > 0 else -term: abs(c) for term, c in gain[0].items() if term not in integers}
        return Penalties(self.terms.span(gain)[1], wishes, {t: -c for t, c in gain[0].items() if t in integers})

    @staticmethod
    def of(hierarchy: Hierarchy, keep_structure: bool = False, splits: bool = True) -> Lowered:
        limits.allow_nesting()
        with limits.bulk_allocation():
            domains = tightening.by_unary_constraints(hierarchy)
            lowered = Lowered(hierarchy, domains, keep_structure=keep_structure, splits=splits)
            if lowered.terms.bounds:
                tighter = tightening.by_linear_constraints(lowered.terms, lowered.required, domains)
                if 10 * sum(d.size for d in tighter) < 9 * sum(d.size for d in domains):
                    lowered = Lowered(hierarchy, tighter, keep_structure=keep_structure, splits=splits)
            del lowered.lowering
            lowered.terms.freeze()
            lowered.groups = find_groups(hierarchy)
            return lowered
