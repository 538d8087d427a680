"""Terms as clauses. A term gets only the direction of its definition that some use needs."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from portfolio.encoders.terms import decompositions
from portfolio.encoders.terms.graph import FALSE, FIRST_VARIABLE, TRUE
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.limits import bulk_allocation

from . import binary, paths, sums
from .cardinality import at_most_one
from .clauses import Clause, Guard
from .literals import Literals
from .unfolding import unfold

_MANY = 16  # operands of a requirement that is worth stating in several steps


class Encoder(Literals):
    """Builds the clauses of a lowered hierarchy, and reads its solutions from models."""

    def requiring(self) -> Iterator[None]:
        """State the required constraints, one at a step; but for `lowered.clauses`, which an engine takes whole."""
        stack = (self.lowered.required + self.implied + self.lowered.energy)[::-1]
        while stack:
            op, args, data = self.terms.nodes[abs(term := stack.pop())]
            if term < 0 or term in self._literals or len(args) < _MANY:
                self.enforce(term, ())
            elif op == "and":
                stack += args[::-1]
            elif op == "distinct" and not all(map(self.is_unary, args)):
                stack.append(decompositions.differences(self.terms, args, data))
            else:
                self.enforce(term, ())
            yield

    def defining(self) -> Iterator[None]:
        """Define every literal that was handed out, one at a step."""
        while self._undefined:  # a queue, not recursion, so that long chains of terms need no deep stack
            term, literal = self._undefined.popleft()
            self._define(term, (-literal,))
            yield

    def drain(self) -> list[Clause]:
        """Finish the definitions, and take the clauses made since the last call."""
        if self._undefined:
            with bulk_allocation():
                deque(self.defining(), 0)
        clauses, self.cnf.clauses = self.cnf.clauses, []
        return clauses

    def enforce(self, term: int, guard: Guard) -> None:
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
            sums.enforce_linear(self, term, guard)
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
            (paths.accept if term > 0 else paths.reject)(self, data, args, guard)
        elif op != "bool":
            raise AssertionError(op)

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
                for term, domain in enumerate(self.lowered.domains, FIRST_VARIABLE)
            ]
        )

    def fixing(self, index: int, value: int) -> list[int]:
        """Literals that give a variable a value, as far as any clause so far cares."""
        domain, term = self.lowered.domains[index], index + FIRST_VARIABLE
        if value not in domain:
            return [FALSE]
        if domain.size > 2:
            return self.views.fixing(term, domain, value)
        return [] if domain.size == 1 else [term if value == domain.high else -term]

    def phases(self, values: Sequence[int]) -> list[int]:
        """The variables' literals as the values make them. Values outside their domains are passed over."""
        literals: list[int] = []
        for term, (domain, value) in enumerate(zip(self.lowered.domains, values), FIRST_VARIABLE):
            if domain.size == 2:
                literals.append(term if value > domain.ranges[0][0] else -term)
            elif domain.size > 2 and value in domain:
                literals += self.views.phases(term, domain, value)
        return literals

    def give_views(self, indices: Iterable[int]) -> None:
        """Give literals to variables that no constraint has mentioned."""
        for index in indices:
            domain, term = self.lowered.domains[index], index + FIRST_VARIABLE
            if domain.size > 2 and term not in self.views.primary:
                self.views.bits(term, domain)
