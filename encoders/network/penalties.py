"""From requirements and levels to penalties. A requirement's penalty says how far it is from holding."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from portfolio.encoders.presolve.lowered import Penalties
from portfolio.encoders.terms.readings import range_of
from portfolio.native.records import Array

from . import layout
from .builder import Atom, check
from .layout import GUIDE, REQUIRED, UNLIMITED
from .translation import Sum, Translation, span_of

Hinge = tuple[Sum, int]  # a sum that should lie in -width..0, and the width
_GLOBALS = ("distinct", "same", "diagram", "circuit", "cumulative", "nooverlap")
_DENSE = 8  # matrices for each decision, from which on those of the last level feed one penalty together
_CLASHES = 6  # clauses on two decisions, from which on they may be one table
_PRICES = 4  # wishes on one decision, from which on they are one table
_NESTING = 4  # of conjunctions and disjunctions whose parts keep their distances


class Peak(NamedTuple):
    """A level that is one maximum. Each of its guides is violated by as much as one operand exceeds an allowance."""

    guides: list[int]
    cost: int  # of one unit


class PenaltyBuilder:
    def __init__(self, translation: Translation):
        self._translation, self._builder, self._terms = translation, translation.builder, translation.terms
        self._clashes: dict[tuple[int, int], list[int]] = {}
        self.barred: list[tuple[int, Iterable[int]]] = []  # decisions, each with a truth value for each of its codes

    def _hinge(self, term: int, nesting: int = 0) -> Hinge:
        """Violated exactly where a signed term is false. Within `nesting`, by the distances of its parts."""
        translation, (op, args, _) = self._translation, self._terms.nodes[abs(term)]
        limits = None
        if definition := translation.defined.get(abs(term)):
            return self._hinge(self._terms.linear(definition, 1, None) * (1 if term > 0 else -1), nesting)
        if translation.decision_of(term) is None:
            compound = op == "and" and nesting and None in map(translation.decision_of, args)
            if compound and any(map(self._has_distance, args)):
                return self._junction(args, term > 0, nesting - 1), UNLIMITED
            if term > 0 and op in _GLOBALS and (op != "diagram" or len(args) > 2):
                return translation.distance(term), UNLIMITED
            limits = range_of(self._terms, abs(term))
        if limits is None or term < 0 and limits[2] is not None:
            return translation.total([(1, -term)]), UNLIMITED
        parts, low, high = limits
        if term < 0:
            return translation.total(parts, 1 - low), UNLIMITED
        return translation.total([(-c, arg) for c, arg in parts], low), UNLIMITED if high is None else high - low

    def _has_distance(self, term: int, nesting: int = 1) -> bool:
        op, args, _ = self._terms.nodes[abs(term)]
        if op == "and":
            return nesting > 0 and any(self._has_distance(arg, nesting - 1) for arg in args)
        return (op in ("linear", "ge", "eq") or op in _GLOBALS) and self._translation.decision_of(term) is None

    def _distance(self, term: int, nesting: int) -> Atom:
        shared = self._translation.shared
        if ("distance", term) not in shared:
            total, width = self._hinge(term, nesting)
            least, most = span_of(total)
            span = 0, max(0, most, -least - width)
            shared["distance", term] = self._builder.node(layout.DISTANCE, *total, span, -width, 0)
        found: Atom = shared["distance", term]
        return found

    def _junction(self, args: tuple[int, ...], conjunction: bool, nesting: int) -> Sum:
        """The sum of the parts' distances, or the least. In a disjunction, a plain condition only switches it off."""
        translation, sign = self._translation, 1 if conjunction else -1
        distances = [self._distance(sign * arg, nesting) for arg in args if self._has_distance(arg)]
        plain = [(1, -arg) for arg in args if not self._has_distance(arg)]
        parts, constant = translation.total(plain)
        if conjunction:
            return [*parts, *[(1, atom) for atom in distances]], constant
        nearest = distances[0] if len(distances) == 1 else translation.extreme(layout.MINIMUM, distances)
        if plain:
            applies = self._builder.node(layout.WITHIN, parts, constant, (0, 1), 0, 0)
            nearest = self._builder.over(layout.PRODUCT, [applies, nearest], (0, nearest.most))
        return [(1, nearest)], 0

    def _add(self, hinge: Hinge, level: int, cost: int = 1, capped: bool = False) -> int:
        (parts, constant), width = hinge
        return self._builder.penalty(parts, constant, width, level, cost, capped)

    def require(self, term: int) -> None:
        translation = self._translation
        if (decision := translation.decision_of(term)) is not None:
            truths = translation.column(term, self._builder.sizes[decision] if decision >= 0 else 1)
            if decision >= 0:
                self.barred.append((decision, truths))
            if not all(truths):
                self._add(self._hinge(term), REQUIRED)
        elif term > 0 and self._terms.nodes[term][0] == "distinct" and (counts := translation.counts(term)) is not None:
            for parts, constant in counts:
                self._add(((parts, constant - 1), UNLIMITED), REQUIRED)
        elif matrix := self._matrix(term):
            self._builder.paired([(-1, matrix)], 1, REQUIRED)
        elif pair := self._clash(term):
            self._clashes.setdefault(pair, []).append(term)
        else:
            self._add(self._hinge(term, _NESTING), REQUIRED)

    def _clash(self, term: int) -> tuple[int, int] | None:
        """The two decisions of a clause that has one condition on each."""
        op, args, _ = self._terms.nodes[abs(term)]
        if term > 0 or op != "and" or len(args) != 2:
            return None
        first, second = map(self._translation.decision_of, args)
        if first is None or second is None or min(first, second) < 0:
            return None
        return min(first, second), max(first, second)

    def finish_requirements(self) -> None:
        """Many such clauses on the same two decisions are one table, as where Booleans say that two colours differ."""
        translation, matrices = self._translation, dict[Hashable, Array]()
        for pair, clauses in self._clashes.items():
            sizes = [self._builder.sizes[decision] for decision in pair]
            if len(clauses) < max(_CLASHES, min(sizes) / 2):
                for term in clauses:
                    self._add(self._hinge(term), REQUIRED)
                continue
            sides = [
                sorted(self._terms.nodes[-term][1], key=lambda arg: translation.decision_of(arg) or 0)
                for term in clauses
            ]
            key = frozenset([(translation.likeness(a), translation.likeness(b)) for a, b in sides])
            if key not in matrices:
                rows, columns = (np.array([translation.column(s[n], sizes[n]) for s in sides]) for n in (0, 1))
                matrices[key] = (rows.T @ columns == 0).astype(np.int64)
            self._builder.paired([(-1, self._builder.pair(*pair, matrices[key]))], 1, REQUIRED)

    def _matrix(self, term: int) -> Atom | None:
        """Of a condition on two decisions that has no distance from holding, and would otherwise take a node."""
        op, args, data = self._terms.nodes[abs(term)]
        plain = op == "diagram" or op == "linear" and term < 0 and data[2] is not None
        return self._translation.matrix(term) if plain and len(args) == 2 else None

    def require_any(self, literals: Iterable[int]) -> None:
        self._add((self._translation.total([(-1, literal) for literal in literals], 1), UNLIMITED), REQUIRED)

    def define(self, variable: int) -> None:
        """What is left of a definition: the computed value must lie within the variable's domain."""
        held = self._translation.atom(variable)
        free = self._translation.shared.get(("unbounded", variable), held)
        if free != held:
            signed = ((1, free), (-1, held))
            constant = sum(sign * side for sign, side in signed if isinstance(side, int))
            self._add((([(sign, side) for sign, side in signed if not isinstance(side, int)], constant), 0), REQUIRED)

    def level(self, level: int, penalties: Penalties, last: bool) -> Peak | None:
        bounds, amounts = self._terms.bounds, penalties.amounts
        check(
            sum(penalties.wishes.values()) + sum(abs(c) * (bounds[t][1] - bounds[t][0] + 1) for t, c in amounts.items())
        )
        pairs: dict[tuple[int, int], Sum] = {}  # the matrices of two decisions become one penalty
        for (total, width), cost, capped in self._costs(penalties):
            if len(total[0]) == 1 and (atom := total[0][0][1]).matrix is not None and not capped:
                parts, constant = pairs.get((atom.decision, atom.other), ([], 0))
                pairs[atom.decision, atom.other] = [*parts, (cost * total[0][0][0], atom)], constant + cost * total[1]
            else:
                self._add((total, width), level, cost, capped)
        sums = list(pairs.values())
        if last and len(pairs) > _DENSE * len({decision for pair in pairs for decision in pair}):
            sums = [([part for parts, _ in sums for part in parts], sum([constant for _, constant in sums]))]
        for total in sums:
            self._builder.paired(*total, level)
        if len(amounts) != 1 or penalties.wishes:
            return None
        ((term, cost),) = amounts.items()
        op, args, _ = self._terms.nodes[term]
        if op != "max" or cost < 0 or len(args) < 3:
            return None
        sums = [self._beyond(arg, bounds[term][0]) for arg in args]
        return Peak([self._add((total, UNLIMITED), GUIDE) for total in sums], cost)

    def _beyond(self, term: int, limit: int) -> Sum:
        """One decision feeds it directly, so that a move can foresee the effect."""
        translation = self._translation
        if (decision := translation.decision_of(term)) is None or decision < 0:
            return [(1, translation.operand(term))], -limit
        column = self._builder.table(translation.column(term, 0), private=True)
        return [(1, self._builder.unary(decision, column))], -limit

    def _costs(self, penalties: Penalties) -> Iterator[tuple[Hinge, int, bool]]:
        """Each with its cost and whether it is capped. One that is not, and is a matrix, is never negative."""
        terms, total = self._terms, self._translation.total
        prices: dict[int | None, dict[int, int]] = defaultdict(dict)
        for term, weight in penalties.wishes.items():
            prices[self._translation.decision_of(term)][term] = weight
        for decision, wishes in prices.items():
            if decision is not None and decision >= 0 and len(wishes) >= _PRICES:
                yield (([(1, self._translation.losses(decision, wishes))], 0), UNLIMITED), 1, False
                continue
            for term, weight in wishes.items():
                matrix = self._matrix(term)
                yield ((([(-1, matrix)], 1), UNLIMITED), weight, False) if matrix else (self._hinge(term), weight, True)
        for term, cost in penalties.amounts.items():
            (op, args, _), (low, high) = terms.nodes[term], terms.bounds[term]
            varying = [arg for arg in args if op == "max" and terms.bounds[arg][0] < terms.bounds[arg][1]]
            if (
                cost > 0
                and len(varying) == 1
                and terms.nodes[varying[0]][0] == "lin"
                and len(terms.nodes[varying[0]][1]) > 1
            ):
                yield (total([(1, varying[0])], -low), UNLIMITED), cost, False
            elif op != "lin" and (matrix := self._translation.matrix(term)):
                yield (([(1, matrix)], -low) if cost > 0 else ([(-1, matrix)], high), UNLIMITED), abs(cost), False
            else:
                yield (total([(1, term)], -low) if cost > 0 else total([(-1, term)], high), UNLIMITED), abs(cost), False
