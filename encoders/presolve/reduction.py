"""Leaves only the variables that must be decided: those that a requirement defines are replaced by their definitions.

Booleans of which one holds become one variable. A task's end becomes a sum, the length of a step becomes a choice among
its options' lengths, and an option starts when its step does.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from portfolio.encoders.terms.decompositions import thirds
from portfolio.encoders.terms.graph import FALSE, FIRST_VARIABLE, TRUE, Form, Terms, combine, truth_form
from portfolio.hierarchy.expressions.domain import Domain

from .lowered import Lowered

Cases = list[tuple[int, Form, int]]  # a condition, the value under it, and the requirement that says so


class _Circle(Exception):
    """A variable's definition depends on the variable."""


def equation(terms: Terms, term: int) -> Form | None:
    """What a signed term says to be 0."""
    op, args, data = terms.nodes[abs(term)]
    if term > 0 and op == "eq":
        return {args[0]: 1}, -data
    return (dict(zip(args, data[0])), -data[1]) if term > 0 and op == "linear" and data[1] == data[2] else None


def _solved(form: Form, variable: int) -> Form:
    return combine((-form[0][variable], form), (1, ({variable: 1}, 0)))


class Reduction:
    """`starts` are the variables that tasks start at. Those that are `kept` get their values from elsewhere."""

    def __init__(self, lowered: Lowered, starts: Collection[int] = (), kept: Collection[int] = ()):
        self.terms = terms = lowered.terms.copy()
        self.groups: dict[int, list[int]] = {}  # a new variable, and the Boolean that each of its values makes true
        self._starts, self._kept = starts, kept
        self._truths: dict[int, int] = {TRUE: TRUE}
        self._forms: dict[int, Form] = {}
        self._cases: dict[int, Cases] = {}
        self._owners: dict[int, tuple[int, int]] = {}  # a Boolean's group, and the number of its members
        self._open: set[int] = set()
        required = lowered.conjuncts + [terms.any(clause) for clause in lowered.clauses]
        stated = [term for term in required if not self._settles(term)]
        self._define(stated)
        for variable in list(self._cases):
            while not self._resolves(variable):
                pass
        used = {source for cases in self._cases.values() for _, _, source in cases}
        self.required = [self.truth(term) for term in stated if term not in used]
        integers = [variable for variable in self._cases if variable in terms.bounds]
        self.required += [self._stays_in(variable, terms.nodes[variable][2]) for variable in integers]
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

    def _stays_in(self, variable: int, domain: Domain) -> int:
        """A choice among constants needs no requirement to avoid the holes between them."""
        number = self.number(variable)
        values = self.terms.values(number) if len(domain.ranges) > 1 else None
        return TRUE if values and all(value in domain for value in values) else self.terms.within(number, domain)

    def _is_variable(self, term: int) -> bool:
        return FIRST_VARIABLE <= term <= self.terms.last_variable

    def _is_free(self, term: int) -> bool:
        taken = term in self._truths or term in self._cases or term in self._kept
        return self._is_variable(term) and not taken

    def _settles(self, term: int) -> bool:
        """Take in a requirement that fixes a Boolean, or makes a group of some."""
        terms, (op, args, _) = self.terms, self.terms.nodes[abs(term)]
        if op == "bool" and self._is_free(abs(term)):
            self._truths[abs(term)] = TRUE if term > 0 else FALSE
            return True
        form = (dict.fromkeys(args, 1), -1) if op == "xor" and term > 0 else equation(terms, term)
        if form is None or not all(self._is_free(arg) and arg not in terms.bounds for arg in form[0]):
            return False
        sign = 1 if sum(form[0].values()) > 0 else -1
        members = [arg for arg, coefficient in form[0].items() if coefficient == sign]
        others = [arg for arg, coefficient in form[0].items() if coefficient == -sign]
        if len(members) + len(others) < len(form[0]) or (len(others), sign * form[1]) not in ((0, -1), (1, 0)):
            return False
        group = terms.integer(Domain.span(0, len(members) + len(others) - 1))
        self.groups[group] = members
        for value, member in enumerate(members):
            self._truths[member], self._owners[member] = terms.equals(group, value), (group, len(members))
        for whole in others:  # it holds if any member does
            self._truths[whole] = -terms.equals(group, len(members))
        return True

    def _equations(self, required: list[int]) -> list[tuple[int, Form, int]]:
        found = []
        for term in required:
            op, args, _ = self.terms.nodes[abs(term)]
            options = [(args[0], -args[1]), (args[1], -args[0])] if term < 0 and op == "and" and len(args) == 2 else []
            for guard, part in [(TRUE, term), *options]:
                if form := equation(self.terms, part):
                    found.append((TRUE if self._truths.get(guard) == TRUE else guard, form, term))
        return found

    def _define(self, required: list[int]) -> None:
        terms, equations = self.terms, self._equations(required)
        uses = Counter([arg for _, form, _ in equations for arg in form[0]])
        by_choice: dict[tuple[int, int, int], dict[int, tuple[int, Form, int]]] = {}
        for guard, form, source in sorted(equations, key=lambda each: each[0] != TRUE):
            free = [arg for arg, c in form[0].items() if abs(c) == 1 and arg in terms.bounds and self._is_free(arg)]
            starts = [arg for arg in free if arg in self._starts]
            others = [arg for arg in free if arg not in self._starts]
            op, args, _ = terms.nodes[abs(guard)]
            if guard == TRUE and others and (not starts or len(form[0]) > 2 or uses[others[0]] <= 2):
                variable = max(others, key=lambda arg: (terms.size(arg), arg))
                self._cases[variable] = [(guard, _solved(form, variable), source)]
            elif starts and len(form[0]) <= 2 and (guard == TRUE or len(free) == 2):
                variable = min(free, key=lambda arg: (uses[arg], -arg))
                self._cases[variable] = [(guard, _solved(form, variable), source)]
            elif guard in self._owners or op == "eq" and guard > 0 and args[0] not in self._kept:
                choice, count = self._owners.get(guard) or (args[0], terms.size(args[0]))
                for variable in others:
                    by_choice.setdefault((variable, choice, count), {})[guard] = guard, _solved(form, variable), source
        for term in required:  # a length with just two values is a Boolean
            op, args, _ = terms.nodes[abs(term)]
            for guard, other in (args, args[::-1]) if term < 0 and op == "and" and len(args) == 2 else ():
                if guard in self._owners and terms.nodes[abs(other)][0] == "bool":
                    case: tuple[int, Form, int] = guard, ({}, int(other < 0)), term
                    by_choice.setdefault((abs(other), *self._owners[guard]), {})[guard] = case
        for (variable, _, count), cases in by_choice.items():
            if len(cases) == count and self._is_free(variable):
                self._cases[variable] = list(cases.values())
        for term in required:
            op, args, _ = terms.nodes[abs(term)]
            if op == "xor" and (variable := next(filter(self._is_free, args[::-1]), 0)):
                other = sum(args) - variable
                self._cases[variable] = [(-other if term > 0 else other, ({}, 1), term)]

    def _resolves(self, variable: int) -> bool:
        try:
            self.form(variable)
        except _Circle as circle:
            del self._cases[circle.args[0]]
            self._open.clear()
            return False
        return True

    def _defined(self, variable: int) -> Form:
        if variable in self._open:
            raise _Circle(variable)
        self._open.add(variable)
        cases = [(self.truth(guard), self.total(form)) for guard, form, _ in self._cases[variable]]
        self._open.discard(variable)
        rest = self.terms.all([-guard for guard, _ in cases])
        return self.terms.pick([*cases, (rest, ({}, self.terms.bounds.get(variable, (0, 1))[0]))])

    def total(self, form: Form) -> Form:
        return combine((form[1], ({}, 1)), *[(coefficient, self.form(term)) for term, coefficient in form[0].items()])

    def number(self, term: int) -> int:
        return self.terms.number(self.form(term))

    def form(self, term: int) -> Form:
        """Of an unsigned term."""
        if term not in self.terms.bounds:
            return truth_form(self.truth(term))
        if term not in self._forms:
            self._forms[term] = self._defined(term) if term in self._cases else self._rebuilt(term)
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
            return terms.linear(self._defined(term), 1, 1) if term in self._cases else term
        if op in ("and", "xor"):
            parts = [self.truth(arg) for arg in args]
            return terms.all(parts) if op == "and" else terms.xor(*parts)
        if op in ("ge", "eq"):
            return terms.linear(self.form(args[0]), data, data if op == "eq" else None)
        if op == "linear":
            return terms.linear(self.total((dict(zip(args, data[0])), 0)), data[1], data[2])
        return terms.node(op, tuple([self.number(arg) for arg in args]), data)


def starts_of(terms: Terms, resource: int) -> list[int]:
    op, args, _ = terms.nodes[resource]
    return thirds(args)[0] if op == "cumulative" else list(args[: len(args) // 2])
