"""Terms as clauses. A term gets only the direction of its definition that some use needs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import pairwise

from portfolio.encoders.terms import decompositions
from portfolio.encoders.terms.graph import FALSE, FIRST_VARIABLE, TRUE
from portfolio.encoders.terms.lowered import Problem
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.limits import bulk_allocation

from . import binary, planning
from . import paths as diagrams
from . import sums as linear
from .cardinality import Totalizer, at_most_one
from .clauses import Clause, Cnf, Guard
from .counter import Chain, Counter
from .encodings import ENCODINGS
from .unfolding import unfold
from .views import DIRECT, ORDER, Views

__all__ = ["Encoder", "Guard"]

_DIAGRAM_CLAUSES = 1_200_000  # shared among a problem's weighted sums


class Encoder:
    """Builds clauses for a problem. A Boolean variable's term is its literal."""

    def __init__(self, problem: Problem, encoding: str):
        self.problem, self.terms, self.encoding = problem, problem.terms, ENCODINGS[encoding]
        self.cnf = Cnf(self.terms.last_variable)
        self.views = Views(self.cnf)
        self.numbers: dict[int, binary.Number] = {}
        self.sums: dict[tuple[tuple[int, int], ...], binary.Number] = {}
        self.counters: dict[object, Counter] = {}
        self._totalizers: dict[tuple[int, ...], Totalizer] = {}
        self._literals: dict[int, int] = {}
        self._undefined: list[tuple[int, int]] = []
        self._chains: dict[tuple[int, int], Chain] = {}
        self._value_terms: dict[int, dict[int, int]] = {}
        self._unary: dict[int, bool] = {}
        self._unary_limit = self.encoding.unary_limit
        if not self.encoding.view:
            self._unary_limit = planning.unary_limit(problem, self._unary_limit)
        self._counts = planning.Counts(problem)
        sums = sum([n[0] == "linear" and len(n[1]) > 2 for n in self.terms.nodes[: problem.size]])
        self.budget = max(1000, min(400_000, _DIAGRAM_CLAUSES // (sums + 1)))
        self.cnf.add((TRUE,))

    def fork(self) -> Encoder:
        """An encoder that goes on from here on its own. It starts with no clauses: the caller has those so far."""
        twin = copy(self)
        twin.cnf = Cnf(self.cnf.variables)
        twin.views = self.views.fork(twin.cnf)
        twin.numbers, twin.sums, twin._literals = dict(self.numbers), dict(self.sums), dict(self._literals)
        twin.counters, twin._totalizers, twin._undefined = {}, {}, list(self._undefined)
        return twin

    def require_all(self) -> None:
        """State the required constraints, but for `problem.clauses`, which an engine can take as they are."""
        with bulk_allocation():
            for term in self.problem.required + self.problem.implied:
                self.enforce(term, ())

    def drain(self) -> list[Clause]:
        """Define every literal that was handed out, and take the clauses made since the last call."""
        if self._undefined:
            with bulk_allocation():
                while self._undefined:  # a queue, not recursion, so that long chains of terms need no deep stack
                    waiting, self._undefined = self._undefined, []
                    for term, literal in waiting:
                        self._define(term, (-literal,))
        clauses, self.cnf.clauses = self.cnf.clauses, []
        return clauses

    # Literals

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
        if (term, coefficient) not in self._chains:
            self._chains[term, coefficient] = linear.chain(self, term, coefficient)
        return self._chains[term, coefficient]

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

    # Clauses

    def enforce(self, term: int, guard: Guard) -> None:
        """State that the term holds, unless a literal of the guard does."""
        if term in self._literals or not self.terms.nodes[abs(term)][1]:
            if term != TRUE:
                self.cnf.add((self.literal(term), *guard) if term != FALSE else guard)
        else:
            self._define(term, guard)

    def _define(self, term: int, guard: Guard) -> None:
        op, args, data = self.terms.nodes[abs(term)]
        if op == "and" and term < 0:
            self.cnf.add((*self.literals([-arg for arg in args]), *guard))
        elif op == "and":
            for arg in args:
                inner = self.terms.nodes[abs(arg)][0]
                # Only a clause is copied in under a guard: copying more of a shared term into each use could explode.
                if (inner == "and" and arg < 0) or (inner != "and" and not guard):
                    self.enforce(arg, guard)
                else:
                    self.cnf.add((self.literal(arg), *guard))
        elif op == "linear":
            linear.enforce_linear(self, term, guard)
        elif op == "xor":
            a, b = self.exact(args[0]), self.exact(args[1]) * (1 if term > 0 else -1)
            self.cnf.clauses += [(a, b, *guard), (-a, -b, *guard)]
        elif op in ("ge", "eq"):
            self._atom(term, guard)
        elif op == "distinct":
            self._distinct(args, data, term > 0, guard)
        elif op == "same":
            self._same(args, term > 0, guard)
        elif op == "diagram":
            (diagrams.accept if term > 0 else diagrams.reject)(self, data, args, guard)

    def _atom(self, term: int, guard: Guard) -> None:
        op, (subject,), value = self.terms.nodes[abs(term)]
        kind = self.terms.nodes[subject][0]
        if literal := self._view_literal(term):
            self.cnf.add((literal, *guard))
            return
        unary = self.is_unary(subject) or kind in ("max", "pick", "map") and subject not in self.numbers
        unfolded = unfold(self.terms, term, self.is_unary) if unary and kind != "int" else None
        if unfolded is not None:
            self.enforce(unfolded, guard)
        elif op == "eq" and term < 0:
            binary.exclude(self, {subject: 1}, value, guard)
        else:
            low, high = (value, value) if op == "eq" else (value, None) if term > 0 else (None, value - 1)
            binary.confine(self, ({subject: 1}, 0), low, high, guard)

    def _takers(self, args: tuple[int, ...]) -> dict[int, list[int]] | None:
        """For each value, the terms that say that one of the operands takes it. None unless all are unary."""
        if not all(self.is_unary(arg) for arg in args):
            return None
        takers: dict[int, list[int]] = {}
        for arg in args:
            for value, taken in self.value_terms(arg).items():
                takers.setdefault(value, []).append(taken)
        return takers

    def _distinct(self, args: tuple[int, ...], exempt: Domain | None, holds: bool, guard: Guard) -> None:
        takers = self._takers(args) if holds else None
        if takers is None:
            self.enforce(decompositions.differences(self.terms, args, exempt) * (1 if holds else -1), guard)
            return
        for value, taken in takers.items():
            if len(taken) > 1 and not (exempt and value in exempt):
                at_most_one(self.cnf, [self.flag(term) for term in taken], guard, pairwise=20)
            if len(takers) == len(args) and not exempt:  # a permutation: resolution is slow to see that each occurs
                self.cnf.add((*self.literals(taken), *guard))

    def _same(self, args: tuple[int, ...], holds: bool, guard: Guard) -> None:
        takers = None if holds else self._takers(args)
        if takers is None:
            self.enforce(
                self.terms.all([self.terms.equal(a, b) for a, b in pairwise(args)]) * (1 if holds else -1), guard
            )
            return
        for taken in takers.values():
            if len(taken) == len(args):
                self.cnf.add((*self.literals([-term for term in taken]), *guard))

    # Assignments

    def read(self, model: Sequence[int]) -> tuple[int, ...]:
        """The hierarchy's variables' values in a model."""
        read = self.views.read
        return tuple(
            [
                read(term, domain, model)
                if domain.size > 2
                else domain.ranges[-1][1]
                if model[term - 1] > 0
                else domain.ranges[0][0]
                for term, domain in enumerate(self.problem.domains, FIRST_VARIABLE)
            ]
        )

    def fixing(self, index: int, value: int) -> list[int]:
        """Literals that give a variable a value, as far as any clause so far cares."""
        domain, term = self.problem.domains[index], index + FIRST_VARIABLE
        if value not in domain:
            return [FALSE]
        if domain.size > 2:
            return self.views.fixing(term, domain, value)
        return [] if domain.size == 1 else [term if value == domain.high else -term]

    def phases(self, values: Sequence[int]) -> list[int]:
        """The variables' literals as the values make them. Values outside their domains are passed over."""
        literals: list[int] = []
        for term, (domain, value) in enumerate(zip(self.problem.domains, values), FIRST_VARIABLE):
            if domain.size == 2:
                literals.append(term if value > domain.ranges[0][0] else -term)
            elif domain.size > 2 and value in domain:
                literals += self.views.phases(term, domain, value)
        return literals

    def give_views(self, indices: Iterable[int]) -> None:
        """Give literals to variables that no constraint has mentioned."""
        for index in indices:
            domain, term = self.problem.domains[index], index + FIRST_VARIABLE
            if domain.size > 2 and term not in self.views.primary:
                self.views.bits(term, domain)
