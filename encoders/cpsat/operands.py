"""Each term as a literal or a linear form. A Boolean term gets only the direction of its definition that is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from portfolio.encoders.terms import decompositions
from portfolio.encoders.terms.graph import TRUE, Form, Terms, add_scaled, combine
from portfolio.hierarchy.expressions.domain import Domain

from .proto import Condition, Proto, of_literal

ZERO = Domain.span(0, 0)
_SPELT_OUT = 6  # variables of a linear term; a longer one gets a variable of its own
_ONE_HOT = 200  # values of a variable that may be stated by a literal for each


class Operands:
    def __init__(self, terms: Terms):
        self.terms, self.proto = terms, Proto()
        self.definitions: list[int] = []  # terms that a decomposition needs to be true
        self._literals = {TRUE: self.proto.variable(Domain.span(1, 1))}
        self._forms: dict[int, Form] = {}
        self._affine: dict[int, Form] = {}
        self._stated = {TRUE, -TRUE}  # the signed terms that their literals imply, or soon will
        self._waiting: list[int] = []
        self.intervals: dict[tuple[int, int, int], int] = {}  # each task's constraint
        self._expansions: dict[int, int] = {}
        self.choices: dict[
            int, dict[int, int]
        ] = {}  # for a variable that is mostly asked for its values, their literals
        asked = Counter(args[0] for op, args, _ in terms.nodes if op == "eq" and args[0] <= terms.last_variable)
        for term, count in asked.items():
            if terms.size(term) <= min(2 * count + 1, _ONE_HOT):
                self.choices[term] = {value: self.proto.variable() for value in terms.values(term) or ()}
                self.proto.literals("exactly_one", self.choices[term].values())

    def name(self, term: int) -> int:
        """A term's literal, with no promise of what it means."""
        literal = self._literals.get(abs(term))
        if literal is None:
            op, args, data = self.terms.nodes[abs(term)]
            listed = op == "eq" and args[0] in self.choices
            literal = self._literals[abs(term)] = self.choices[args[0]][data] if listed else self.proto.variable()
            if listed or op == "bool":
                self._stated |= {term, -term}
        return literal if term > 0 else ~literal

    def implying(self, term: int) -> int:
        """A literal that is true only if the term is."""
        literal = self.name(term)
        if term not in self._stated:
            both = self.terms.nodes[abs(term)][0] in ("eq", "ge", "xor")  # CP-SAT knows these as views of a variable
            self._waiting += (term, -term) if both else (term,)
            self._stated.update((term, -term) if both else (term,))
        return literal

    def exact(self, term: int) -> int:
        self.implying(-term)
        return self.implying(term)

    def finish(self) -> None:
        while self._waiting or self.definitions:
            if self._waiting:
                self.state(term := self._waiting.pop(), self.name(term))
            else:
                self.state(self.definitions.pop())

    def state(self, term: int, condition: Condition = None) -> None:
        """The term holds, or does if the literals of the `condition` are true."""
        proto, (op, args, data) = self.proto, self.terms.nodes[abs(term)]
        if op == "and" and term < 0 and condition is None and (limit := self._only_limit(args)):
            self.state(-limit, [~self.implying(-arg) for arg in args if arg != limit])
        elif op == "and":
            parts = [self.implying(arg if term > 0 else -arg) for arg in args]
            proto.literals("bool_and" if term > 0 else "bool_or", parts, condition)
        elif op == "xor":
            a, b = self.exact(args[0]), self.exact(args[1] if term > 0 else -args[1])
            proto.literals("bool_or", (a, b), condition)
            proto.literals("bool_or", (~a, ~b), condition)
        elif op == "linear":
            direction = 0 if data[2] is not None else 1 if term > 0 else -1
            total = self.total(zip(args, data[0]), direction)
            high = max(data[1], proto.span(total).high) if data[2] is None else data[2]
            proto.within(total, Domain.span(data[1], high), condition, term > 0)
        elif op == "ge" and args[0] in self.choices:
            chosen = [literal for value, literal in self.choices[args[0]].items() if (value >= data) == (term > 0)]
            proto.literals("bool_or", chosen, condition)
        elif op == "ge" or op == "eq" and args[0] not in self.choices:
            wanted = Domain.span(data, data if op == "eq" else self.terms.bounds[args[0]][1])
            proto.within(self.affine(args[0]), wanted, condition, term > 0)
        elif op in ("bool", "true", "eq"):
            proto.literals("bool_or", [self.name(term)], condition)
        else:
            self.state(self._expanded(term), condition)

    def _only_limit(self, args: tuple[int, ...]) -> int:
        """The one part of a short clause that limits integers. The others switch it on, with no literal between."""
        nodes, integers = self.terms.nodes, self.terms.bounds
        limits = [arg for arg in args[:3] if nodes[abs(arg)][0] == "linear" and nodes[abs(arg)][1][0] in integers]
        return limits[0] if len(limits) == 1 and len(args) <= 3 else 0

    def _expanded(self, term: int) -> int:
        """A global constraint in plain terms."""
        if abs(term) not in self._expansions:
            self._expansions[abs(term)] = decompositions.plain(self.terms, abs(term), self.definitions)
        return self._expansions[abs(term)] * (1 if term > 0 else -1)

    def total(self, parts: Iterable[tuple[int, int]], direction: int = 0) -> Form:
        """Of unsigned terms with coefficients. With a `direction`, it may fall short of the truth on that side."""
        found: dict[int, int] = {}
        constant, integers = 0, self.terms.bounds
        for term, coefficient in parts:
            if term in integers:
                form = self.form(term)
                add_scaled(found, form[0], coefficient)
                constant += coefficient * form[1]
            else:
                if direction:
                    self.implying(term if direction * coefficient > 0 else -term)
                variable = self.name(term) if direction else self.exact(term)
                found[variable] = found.get(variable, 0) + coefficient
        return {variable: c for variable, c in found.items() if c}, constant

    def form(self, term: int) -> Form:
        """An integer term's."""
        if term not in self._forms:
            op, args, data = self.terms.nodes[term]
            if op == "lin":
                form = combine((1, self.total(zip(args, data[0]))), (1, ({}, data[1])))
                self._forms[term] = form if len(form[0]) <= _SPELT_OUT else self._named(term, form)
            elif op == "map" and args[0] in self.choices:
                least = min(data)
                self._forms[term] = (
                    {b: v - least for b, v in zip(self.choices[args[0]].values(), data) if v > least},
                    least,
                )
            else:
                self._forms[term] = self._defined(term)
        return self._forms[term]

    def affine(self, term: int) -> Form:
        """The same over at most one variable, as most of CP-SAT's constraints need it."""
        if term not in self._affine:
            form = self.form(term)
            self._affine[term] = form if len(form[0]) <= 1 else self._named(term, form)
        return self._affine[term]

    def _fresh(self, term: int) -> Form:
        op, _, data = self.terms.nodes[term]
        domain = data if op == "int" else Domain.of(data) if op == "map" else Domain.span(*self.terms.bounds[term])
        return {self.proto.variable(domain): 1}, 0

    def _named(self, term: int, form: Form) -> Form:
        result = self._fresh(term)
        self._equate(result, form)
        return result

    def _equate(self, a: Form, b: Form, condition: int | None = None) -> None:
        self.proto.within(combine((1, a), (-1, b)), ZERO, condition)

    def _defined(self, term: int) -> Form:
        proto, result, (op, args, data) = self.proto, self._fresh(term), self.terms.nodes[term]
        if op == "int":
            for value, literal in self.choices.get(term, {}).items():
                proto.within(result, Domain.span(value, value), literal)
                proto.within(result, Domain.span(value, value), ~literal, inside=False)
        elif op == "map":
            cells = [cell for pair in zip(self.terms.values(args[0]) or (), data) for cell in pair]
            proto.add("table", proto.expressions("exprs", [self.affine(args[0]), result]) + f"values:{cells}")
        elif op == "pick":
            self._pick(result, [self.exact(test) for test in args[: len(args) // 2]], args[len(args) // 2 :])
        elif op == "max":
            proto.function("lin_max", result, [self.form(arg) for arg in args])
        elif op == "mul":
            proto.function("int_prod", result, [self.affine(arg) for arg in args])
        elif op in ("div", "mod"):
            self._divide(op, result, *args)
        else:
            raise AssertionError(op)
        return result

    def _pick(self, result: Form, tests: list[int], options: tuple[int, ...]) -> None:
        self.proto.literals("exactly_one", tests)
        forms = [self.form(option) for option in options]
        if any(form[0] for form in forms):
            for test, form in zip(tests, forms):
                self._equate(result, form, test)
        else:
            least = min(form[1] for form in forms)
            self._equate(
                result, combine((least, ({}, 1)), *[(f[1] - least, of_literal(t)) for t, f in zip(tests, forms)])
            )

    def _divide(self, op: str, result: Form, dividend: int, divisor: int) -> None:
        """CP-SAT's own division rounds towards zero."""
        proto, (low, high) = self.proto, self.terms.bounds[divisor]
        a, b = (max(map(abs, self.terms.bounds[arg])) for arg in (dividend, divisor))
        other: Form = {proto.variable(Domain.span(-b, b) if op == "div" else Domain.span(-a - 1, a + 1)): 1}, 0
        whole, rest = (result, other) if op == "div" else (other, result)
        multiple = combine((low, whole))
        if low < high:
            multiple = {proto.variable(Domain.span(-a - b, a + b)): 1}, 0
            proto.function("int_prod", multiple, [self.affine(divisor), whole])
        self._equate(self.form(dividend), combine((1, multiple), (1, rest)))
        positive = self.exact(self.terms.at_least(divisor, 1))
        for holds, sign in ((positive, 1), (~positive, -1)):
            proto.within(combine((sign, rest)), Domain.span(0, b), holds)
            proto.within(combine((sign, self.form(divisor)), (-sign, rest)), Domain.span(1, b), holds)
