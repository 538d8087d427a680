"""Leaves only the variables that must be decided: those that a requirement defines are replaced by their definitions.

Booleans of which one holds become one variable. A task's end becomes a sum, the length of a step becomes a choice among
its options' lengths, and an option starts when its step does.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from portfolio.encoders.terms.graph import FIRST_VARIABLE, TRUE, Form, combine, truth_form
from portfolio.encoders.terms.readings import equation
from portfolio.hierarchy.expressions.domain import Domain

from .definitions import Choice, Definitions
from .lowered import Lowered


class Reduction:
    """`starts` are the variables that tasks start at. Those that are `kept` get their values from elsewhere."""

    def __init__(self, lowered: Lowered, starts: Collection[int] = (), kept: Collection[int] = ()):
        self.terms = terms = lowered.terms.copy()
        self.groups: dict[int, list[int]] = {}  # a new variable, and the Boolean that each of its values makes true
        self._truths: dict[int, int] = {TRUE: TRUE}
        self._forms: dict[int, Form] = {}
        required = lowered.conjuncts + [terms.any(clause) for clause in lowered.clauses]
        required = [term for term in required if not self._groups(term, kept)]
        choices = {member: Choice(group, len(members)) for group, members in self.groups.items() for member in members}
        found = Definitions(terms, required, {*kept, *self._truths}, choices, starts=starts)
        for variable, value in found.values.items():
            if variable in terms.bounds:
                self._forms[variable] = self.total(value)
            else:
                self._truths[variable] = terms.linear(self.total(value), 1, 1)
        self.required = [self.truth(term) for term in found.required]
        self.required += [self._stays_in(variable) for variable in found.values if variable in terms.bounds]
        self.costs: list[Form] = []  # of each level: what it falls short of its top
        for _, wishes, amounts in lowered.levels:
            parts = [(weight, truth_form(-self.truth(term))) for term, weight in wishes.items()]
            ideal = sum([min(cost * end for end in terms.bounds[term]) for term, cost in amounts.items()])
            self.costs.append(combine(*parts, (1, self.total((amounts, -ideal)))))

    def outputs(self, count: int) -> list[Form]:
        """The first so many variables."""
        return [self.total(self.terms.variable(index)) for index in range(count)]

    def value_in(self, values: Sequence[int], term: int) -> int:
        """That of a variable or a group, when the hierarchy's variables have some values."""
        if members := self.groups.get(term):
            return next((n for n, member in enumerate(members) if self.value_in(values, member)), len(members))
        op, _, domain = self.terms.nodes[term]
        found = values[term - FIRST_VARIABLE]
        return found if op == "int" else int(found > domain.low)

    def _stays_in(self, variable: int) -> int:
        """A choice among constants needs no requirement to avoid the holes between them."""
        number, domain = self.number(variable), self.terms.nodes[variable][2]
        values = self.terms.values(number) if len(domain.ranges) > 1 else None
        return TRUE if values and all(value in domain for value in values) else self.terms.within(number, domain)

    def _groups(self, term: int, kept: Collection[int]) -> bool:
        """Take in a requirement that just one of some Booleans holds, or that one does just where another does."""
        terms, (op, args, _) = self.terms, self.terms.nodes[abs(term)]
        form = (dict.fromkeys(args, 1), -1) if op == "xor" and term > 0 else equation(terms, term)
        free = [arg for arg in args if arg <= terms.last_variable and arg not in self._truths and arg not in kept]
        if form is None or len(free) < len(args) or not terms.bounds.keys().isdisjoint(args):
            return False
        sign = 1 if sum(form[0].values()) > 0 else -1
        members = [arg for arg, coefficient in form[0].items() if coefficient == sign]
        others = [arg for arg, coefficient in form[0].items() if coefficient == -sign]
        if len(members) + len(others) < len(args) or (len(others), sign * form[1]) not in ((0, -1), (1, 0)):
            return False
        group = terms.integer(Domain.span(0, len(args) - 1))
        self.groups[group] = members
        self._truths |= {member: terms.equals(group, value) for value, member in enumerate(members)}
        self._truths |= {whole: -terms.equals(group, len(members)) for whole in others}
        return True

    def total(self, form: Form) -> Form:
        return combine((form[1], ({}, 1)), *[(coefficient, self.form(term)) for term, coefficient in form[0].items()])

    def number(self, term: int) -> int:
        return self.terms.number(self.form(term))

    def form(self, term: int) -> Form:
        """Of an unsigned term."""
        if term not in self.terms.bounds:
            return truth_form(self.truth(term))
        if term not in self._forms:
            self._forms[term] = self._rebuilt(term)
        return self._forms[term]

    def _rebuilt(self, term: int) -> Form:
        terms, (op, args, data) = self.terms, self.terms.nodes[term]
        if op == "lin":
            return self.total(terms.form(term))
        if op == "pick":
            return terms.pick([(self.truth(a), self.form(b)) for a, b in zip(args, args[len(args) // 2 :])])
        forms = [self.form(arg) for arg in args]
        if all(form == terms.form(arg) for form, arg in zip(forms, args)):
            return {term: 1}, 0
        if op == "map":
            results = dict(zip(terms.values(args[0]) or (), data))
            if table := terms.tabulate(forms[0], lambda value: results.get(value, data[0])):
                return table
            tests: list[tuple[int, Form]] = [(terms.linear(forms[0], v, v), ({}, each)) for v, each in results.items()]
            return terms.pick([*tests, (terms.all([-test for test, _ in tests]), ({}, data[0]))])
        if op == "max":
            return terms.greatest(forms)
        return terms.times(*forms) if op == "mul" else terms.divide(op, *forms)

    def truth(self, term: int) -> int:
        """Of a signed term."""
        if abs(term) not in self._truths:
            self._truths[abs(term)] = self._restated(abs(term))
        return self._truths[abs(term)] * (1 if term > 0 else -1)

    def _restated(self, term: int) -> int:
        terms, (op, args, data) = self.terms, self.terms.nodes[term]
        if op == "bool":
            return term
        if op in ("and", "xor"):
            parts = [self.truth(arg) for arg in args]
            return terms.all(parts) if op == "and" else terms.xor(*parts)
        if op in ("ge", "eq"):
            return terms.linear(self.form(args[0]), data, data if op == "eq" else None)
        if op == "linear":
            return terms.linear(self.total((dict(zip(args, data[0])), 0)), data[1], data[2])
        return terms.node(op, tuple([self.number(arg) for arg in args]), data)
