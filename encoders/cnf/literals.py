"""The literals of terms, and the views and counters behind them. What defines a literal is left to `Encoder`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple, Self

from portfolio.encoders.presolve.implied import implied_counts
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import TRUE
from portfolio.hierarchy.limits import bulk_allocation

from . import planning
from .cardinality import Totalizer
from .clauses import Cnf, Guard
from .counter import Chain, Counter
from .encodings import ENCODINGS
from .views import DIRECT, ORDER, Views

_DIAGRAM_CLAUSES = 1_200_000  # shared among a hierarchy's weighted sums


class Number(NamedTuple):
    """`offset` plus a binary number, least bit first."""

    bits: Sequence[int]
    offset: int


class Literals(ABC):
    """A Boolean variable's term is its literal."""

    def __init__(self, lowered: Lowered, encoding: str):
        self.lowered = lowered = lowered.extended()
        self.terms, self.encoding = lowered.terms, ENCODINGS[encoding]
        with bulk_allocation():
            self.implied = implied_counts(self.terms, lowered.required, [level.wishes for level in lowered.levels])
        self.cnf = Cnf(self.terms.last_variable)
        self.views = Views(self.cnf)
        self.numbers: dict[int, Number] = {}
        self.sums: dict[tuple[tuple[int, int], ...], Number] = {}
        self.counters: dict[object, Counter] = {}
        self._totalizers: dict[tuple[int, ...], Totalizer] = {}
        self._literals: dict[int, int] = {}
        self._undefined: deque[tuple[int, int]] = deque()
        self._chains: dict[tuple[int, int], Chain] = {}
        self._value_terms: dict[int, dict[int, int]] = {}
        self._unary: dict[int, bool] = {}
        self._unary_limit = self.encoding.unary_limit
        if not self.encoding.view:
            self._unary_limit = planning.unary_limit(lowered, self._unary_limit)
        self._counts = planning.Counts(lowered)
        sums = sum([n[0] == "linear" and len(n[1]) > 2 for n in self.terms.nodes])
        self.budget = max(1000, min(400_000, _DIAGRAM_CLAUSES // (sums + 1)))
        self.cnf.add((TRUE,))

    def fork(self) -> Self:
        """An encoder that goes on from here on its own. It starts with no clauses: the caller has those so far."""
        twin = copy(self)
        twin.cnf = Cnf(self.cnf.variables)
        twin.views = self.views.fork(twin.cnf)
        twin.numbers, twin.sums, twin._literals = dict(self.numbers), dict(self.sums), dict(self._literals)
        twin.counters, twin._totalizers, twin._undefined = {}, {}, self._undefined.copy()
        return twin

    @abstractmethod
    def enforce(self, term: int, guard: Guard) -> None:
        """State that the term holds, unless a literal of the guard does."""

    def literal(self, term: int) -> int:
        """A literal that implies the term. A term and its negation share a variable."""
        if abs(term) <= self.terms.last_variable:
            return term
        literal = self._literals.get(term)
        if literal is None:
            literal = self._view_literal(term)
            if not literal:
                literal = -self._literals.get(-term, 0) or self.cnf.variable() * (1 if term > 0 else -1)
                self._undefined.append((term, literal))
            self._literals[term] = literal
        return literal

    def literals(self, terms: Iterable[int]) -> list[int]:
        last, literal = self.terms.last_variable, self.literal
        return [term if -last <= term <= last else literal(term) for term in terms]

    def flag(self, term: int) -> int:
        """A literal that the term implies."""
        return -self.literal(-term)

    def exact(self, term: int) -> int:
        """A literal that is true exactly when the term is."""
        self.literal(-term)
        return self.literal(term)

    def _view_literal(self, term: int) -> int:
        """The literal of x >= v or x == v, if x is a variable that has one for each value; otherwise 0."""
        op, args, value = self.terms.nodes[abs(term)]
        if op not in ("ge", "eq"):
            return 0
        kind, _, domain = self.terms.nodes[args[0]]
        if kind != "int" or not self.is_unary(args[0]):
            return 0
        views, variable = self.views, args[0]
        if variable not in views.primary:
            if self.encoding.view == DIRECT:
                views.direct(variable, domain)
            elif self.encoding.view == ORDER or domain.size > 24:
                views.order(variable, domain)
        literals = views.order(variable, domain) if op == "ge" else views.direct(variable, domain)
        return literals[value] if term > 0 else -literals[value]

    def is_unary(self, term: int) -> bool:
        """Whether an integer term is handled value by value, rather than as bits."""
        if term not in self._unary:
            op, args, _ = self.terms.nodes[term]
            size = self.terms.size(term)
            operands = args[len(args) // 2 :] if op == "pick" else args
            self._unary[term] = (size <= self._unary_limit or op == "lin" and size <= 2) and (
                op == "int"
                or self.terms.values(term) is not None
                and all(self.is_unary(arg) for arg in operands if arg in self.terms.bounds)
                and (op not in ("mul", "div", "mod") or self._splits_well(op, args, size))
            )
        return self._unary[term]

    def _splits_well(self, op: str, args: tuple[int, ...], size: int) -> bool:
        sizes = [self.terms.size(arg) for arg in args]
        cases = min(sizes) if op == "mul" else sizes[1]
        return cases <= 64 and cases * size * (sizes[0] if op == "mod" else 1) <= 50_000

    def prefers_values(self, integers: list[int], equation: bool) -> bool:
        limit = self.encoding.equations_by_value if equation or self.encoding.view == ORDER else self._unary_limit
        return min([self.terms.size(term) for term in integers], default=0) <= limit

    def chain(self, term: int, coefficient: int) -> Chain:
        """What coefficient * term adds to its least value, in unary."""
        if (term, coefficient) not in self._chains:
            self._chains[term, coefficient] = self._chain(term, coefficient)
        return self._chains[term, coefficient]

    def _chain(self, term: int, coefficient: int) -> Chain:
        terms = self.terms
        if term not in terms.bounds:
            return [(abs(coefficient), term if coefficient > 0 else -term)]
        low, high = terms.bounds[term]
        values = terms.values(term) or []
        if coefficient > 0:
            return [(coefficient * (v - low), terms.at_least(term, v)) for v in values if v > low]
        return [(coefficient * (v - high), -terms.at_least(term, v + 1)) for v in reversed(values) if v < high]

    def totalizer(self, counted: tuple[int, ...], literals: dict[int, int]) -> Totalizer:
        """The counter of some Boolean terms, whose literals are given."""
        if counted not in self._totalizers:
            parts, rest = self._counts.parts(counted)
            trees = [self.totalizer(part, literals) for part in parts]
            trees += [Totalizer(self.cnf, [literals[term] for term in rest])] if rest else []
            self._totalizers[counted] = Totalizer.joined(trees)
        return self._totalizers[counted]

    def value_terms(self, term: int) -> dict[int, int]:
        """For each value of a Boolean or unary term, the term that says it is taken."""
        if term not in self.terms.bounds:
            return {0: -term, 1: term}
        if term not in self._value_terms:
            self._value_terms[term] = {v: self.terms.equals(term, v) for v in self.terms.values(term) or ()}
        return self._value_terms[term]
