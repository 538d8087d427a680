"""Terms as linear inequalities over bounded integer columns.

Every column stands for the value of a term, or for a term having one value, and every row holds in every solution.
What has no good linear form, such as a table or a product, gets no row. So a point within the rows may be no solution.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import FIRST_VARIABLE, TRUE, Form, add_scaled, combine

_ONE: Form = ({}, 1)
_SWITCH = 0, 1
_MOST_VALUES = 256  # a term with more gets no column for each
_FEW_VALUES = 32  # a variable with no more is compared, or looked up in a table, value by value
_BATCH = 500
_GROUPS = 20  # of a column's capacities, so many are tried
LARGEST = 2**40  # beyond this, floating point is no guide


class Row(NamedTuple):
    """The sum of coefficient * column is at least `low`."""

    coefficients: dict[int, int]
    low: int


class Relaxation:
    """A `Form` here is over columns. `levels` has each level's `dos`; `rows` are whole once `build` has run."""

    def __init__(self, lowered: Lowered):
        self._lowered, self._terms = lowered, lowered.terms
        self.bounds: list[tuple[int, int]] = []
        self.rows: list[Row] = []
        self.size = 0  # the coefficients of all rows
        self.maxima: dict[int, list[Form]] = {}  # the columns that are the greatest of some forms
        self._forms: dict[int, Form] = {TRUE: _ONE}
        self._choices: dict[int, dict[int, Form]] = {}
        self._loose: set[int] = set()  # Boolean terms with a column of their own, which only rows tie to their meaning
        self._tied: set[int] = set()
        self._required = list(lowered.required)
        self._claims: list[int] = []  # signed terms that must hold where their column says so
        self._capacities: dict[int, list[Row]] = {}  # for a 0/1 column, the rows that allow only so many of a group
        for term in range(FIRST_VARIABLE, self._terms.last_variable + 1):  # the variables have the first columns
            self._column(self._terms.bounds.get(term, _SWITCH))
        self.levels = []
        for top, wishes, amounts in lowered.levels:
            gain = {term: -coefficient for term, coefficient in amounts.items()}
            base = top - sum(wishes.values()) - self._terms.span((gain, 0))[1]
            self.levels.append(self._sum([*wishes.items(), *gain.items()], base))

    def build(self) -> Iterator[None]:
        """Make the rows, with a pause now and then."""
        for number, clause in enumerate(self._lowered.clauses):
            self._at_least(self._sum([(term, 1) for term in clause]), 1)
            if not number % _BATCH:
                yield
        for pending in (self._required, self._claims):  # in this order, for the capacities
            while pending:
                for _ in range(min(_BATCH, len(pending))):
                    term = pending.pop()
                    self._imply(_ONE if pending is self._required else self._value(term), term)
                yield
        self._capacities = {}

    def demand(self, form: Form) -> int:
        """Add the row that a form over terms is at least 0, even if no point can meet it, and give its number."""
        coefficients, constant = self._sum(list(form[0].items()), form[1])
        if max([abs(constant), *map(abs, coefficients.values())]) > LARGEST:
            raise OverflowError("the numbers are too large for a linear relaxation")
        self.rows.append(Row(coefficients, -constant))
        self.size += len(coefficients) + 1
        return len(self.rows) - 1

    def read(self, point: Sequence[float]) -> tuple[int, ...]:
        """The variables' values at a point, rounded into their domains."""
        return tuple(
            [
                d.ceiling(min(number, d.high)) if d.size > 2 else d.high if number else d.low
                for d, number in zip(self._lowered.domains, map(round, point))
            ]
        )

    def pins(self, index: int, value: int) -> dict[int, int]:
        """What its columns are when a variable has a value."""
        domain, choices = self._lowered.domains[index], self._choices.get(index + FIRST_VARIABLE, {})
        pins = {place: int(choice == value) for choice, form in choices.items() for place in form[0]}
        return pins | {index: value if domain.size > 2 else int(value > domain.low)}

    def _column(self, span: tuple[int, int] = _SWITCH) -> Form:
        if span is not _SWITCH and max(-span[0], span[1]) > LARGEST:
            raise OverflowError("the numbers are too large for a linear relaxation")
        self.bounds.append(span)
        return {len(self.bounds) - 1: 1}, 0

    def _at_least(self, form: Form, low: int, guard: Form = _ONE, least: int | None = None) -> None:
        """form >= low where the guard is 1. `least` is a value that the form is known never to be below."""
        bounds = self.bounds
        lowest = form[1] + sum([c * bounds[column][c < 0] for column, c in form[0].items()])
        if guard is not _ONE and lowest < low - 1:
            lowest += self._spared(form[0])
        least = lowest if least is None else max(least, lowest)
        plain = form[0], form[1] + least - low
        coefficients, constant = plain if guard is _ONE else combine((1, form), (least - low, guard))
        if least < low and max([abs(least - constant), *map(abs, coefficients.values())]) <= LARGEST:
            self.rows.append(Row(coefficients, least - constant))
            self.size += len(coefficients) + 1
            if all(c == -1 and self.bounds[column] == (0, 1) for column, c in coefficients.items()):
                for column in coefficients:
                    self._capacities.setdefault(column, []).append(self.rows[-1])

    def _spared(self, coefficients: dict[int, int]) -> int:
        """How far the capacities keep a sum above its least value. The further, the more a guarded row says."""
        rest = {column: -c for column, c in coefficients.items() if c < 0 and column in self._capacities}
        groups = {id(row): row for column in rest for row in self._capacities[column][:_GROUPS]}

        def saving(row: Row) -> int:
            return sum(sorted([rest[c] for c in rest.keys() & row.coefficients.keys()], reverse=True)[-row.low :])

        total = 0
        for row in sorted(groups.values(), key=lambda row: (-row.low, -saving(row))):
            if gain := saving(row):
                total += gain
                for column in rest.keys() & row.coefficients.keys():
                    del rest[column]
        return total

    def _equal(self, a: Form, b: Form, guard: Form = _ONE) -> None:
        for sign in (1, -1):
            self._at_least(combine((sign, a), (-sign, b)), 0, guard)

    def _sum(self, parts: Sequence[tuple[int, int]], constant: int = 0) -> Form:
        """The sum of term * coefficient, for a row that wants it large: rows keep it from exceeding its true value."""
        total, last = dict[int, int](), self._terms.last_variable
        for term, factor in parts:
            if FIRST_VARIABLE <= abs(term) <= last:
                column = abs(term) - FIRST_VARIABLE
                total[column] = total.get(column, 0) + (factor if term > 0 else -factor)
                constant += factor * (term < 0)
            else:
                form = self._tie(term, factor)
                add_scaled(total, form[0], factor)
                constant += factor * form[1]
        return {column: c for column, c in total.items() if c}, constant

    def _tie(self, term: int, direction: int) -> Form:
        form, claim = self._value(term), term if direction > 0 else -term
        if abs(term) in self._loose and claim not in self._tied:
            self._tied.add(claim)
            self._claims.append(claim)
        return form

    def _value(self, term: int) -> Form:
        if term < 0:
            return combine((1, _ONE), (-1, self._value(-term)))
        if FIRST_VARIABLE <= term <= self._terms.last_variable:
            return {term - FIRST_VARIABLE: 1}, 0
        if term not in self._forms:
            self._forms[term] = self._integer(term) if term in self._terms.bounds else self._truth(term)
        return self._forms[term]

    def _truth(self, term: int) -> Form:
        op, args, _ = self._terms.nodes[term]
        tests = [(part > 0, *self._terms.nodes[abs(part)]) for part in (args if op == "and" else (term,))]
        if all(test[1] in ("eq", "ge") and test[2] == tests[0][2] for test in tests):
            choices = self._choice(tests[0][2][0])
            if choices:
                met = [
                    form
                    for value, form in choices.items()
                    if all((value == at if kind == "eq" else value >= at) == wanted for wanted, kind, _, at in tests)
                ]
                return combine(*[(1, form) for form in met])
        if op != "bool":
            self._loose.add(term)
        return self._column()

    def _choice(self, term: int) -> dict[int, Form]:
        """For each value of an integer term, whether it has it. Empty if the values are too many."""
        if term not in self._choices:
            op, args, data = self._terms.nodes[term]
            choices: dict[int, Form] = {}
            if op == "map":
                results = dict(zip(self._terms.values(args[0]) or (), data))
                for value, form in self._choice(args[0]).items():
                    choices[results[value]] = combine((1, choices.get(results[value], ({}, 0))), (1, form))
            elif self._terms.size(term) <= _MOST_VALUES and (values := self._terms.values(term)):
                choices = {value: self._column() for value in values}
                self._equal(combine(*[(1, form) for form in choices.values()]), _ONE)
                self._equal(combine(*choices.items()), self._value(term))
            self._choices[term] = choices
        return self._choices[term]

    def _integer(self, term: int) -> Form:
        op, args, data = self._terms.nodes[term]
        if op == "lin":
            for arg in args:
                self._tie(arg, -1)
            return self._sum(list(zip(args, data[0])), data[1])
        secants = list(self._secants(term)) if op in ("map", "mul") else []
        if op == "map" and not secants and self._choice(term):
            return combine(*self._choice(term).items())
        if op == "pick":
            cases = [(self._tie(test, 1), self._value(case)) for test, case in zip(args, args[len(args) // 2 :])]
            self._equal(combine(*[(1, test) for test, _ in cases]), _ONE)
            if not any(case[0] for _, case in cases):
                return combine(*[(case[1], test) for test, case in cases])
        result = self._column(self._terms.bounds[term])
        for test, case in cases if op == "pick" else ():
            self._equal(result, case, test)
        for arg in args if op == "max" else ():
            operand = self._value(arg)
            self._at_least(combine((1, result), (-1, operand)), 0)
            self.maxima.setdefault(next(iter(result[0])), []).append(operand)
        for slope, height in secants:
            self._at_least(combine((1, result), (-slope, self._value(args[0]))), height)
        return result

    def _secants(self, term: int) -> Iterator[tuple[int, int]]:
        """Lines that a square, or any convex table, never falls below. A wide square gets fewer, far from its least."""
        op, args, data = self._terms.nodes[term]
        low, high = self._terms.bounds[args[0]]
        if op == "mul":
            convex = args[0] == args[1]
        else:  # a short table is better served by a column for each value
            rises = [after - here for here, after in pairwise(data)]
            convex = _FEW_VALUES < len(data) == high - low + 1 and rises == sorted(rises)
        if not convex:
            return
        bottom, distance = low + data.index(min(data)) if op == "map" else min(max(0, low), high), 0
        while distance < high - low:
            for at in (bottom + distance, bottom - distance - 1):
                if low <= at < high:
                    here, after = data[at - low : at - low + 2] if op == "map" else (at**2, (at + 1) ** 2)
                    yield after - here, here - (after - here) * at
            distance += 1 if op == "map" else 1 + distance // 8

    def _imply(self, guard: Form, term: int) -> None:
        op, args, data = self._terms.nodes[abs(term)]
        if op == "and" and term > 0 and guard is _ONE:
            self._required += args
        elif op == "and":
            for clause in [[arg] for arg in args] if term > 0 else [[-arg for arg in args]]:
                self._at_least(self._sum([(literal, 1) for literal in clause]), 1, guard, 0)
        elif op == "xor":
            a, b = args[0], args[1] if term > 0 else -args[1]
            for sign in (1, -1):
                self._at_least(self._sum([(sign * a, 1), (sign * b, 1)]), 1, guard, 0)
        elif op == "linear":
            self._limit(guard, dict(zip(args, data[0])), data[1], data[2], term > 0)
            if len(args) == 2 and data[1] == data[2] and all(map(self._has_few_values, args)):
                self._by_values(guard, args, data[0], data[1], term > 0)
        elif op in ("eq", "ge") and not self._choice(args[0]):
            self._limit(guard, {args[0]: 1}, data, data if op == "eq" else None, term > 0)
        elif op == "distinct" and term > 0:
            takers: dict[int, list[tuple[int, Form]]] = {}
            for value, form in [pair for arg in args for pair in self._choice(arg).items()]:
                takers.setdefault(value, []).append((-1, form))
            for value, forms in takers.items():
                if not (data and value in data):
                    self._at_least(combine(*forms), -1, guard, -len(forms))
        elif op in ("true", "bool", "eq", "ge"):
            self._at_least(self._value(term), 1, guard, 0)

    def _has_few_values(self, term: int) -> bool:
        return self._terms.nodes[term][0] == "int" and self._terms.size(term) <= _FEW_VALUES

    def _by_values(self, guard: Form, pair: Sequence[int], factors: Sequence[int], total: int, equal: bool) -> None:
        """Under the guard, a * x + b * y == total, or !=, with a row for each value of x."""
        partners = {total - factors[1] * value: form for value, form in self._choice(pair[1]).items()}
        for value, form in self._choice(pair[0]).items():
            partner = partners.get(factors[0] * value, ({}, 0))
            low = 0 if equal else -1
            self._at_least(combine((-1, form), (1 if equal else -1, partner)), low, guard, low - 1)

    def _limit(self, guard: Form, total: dict[int, int], low: int, high: int | None, holds: bool) -> None:
        """Under the guard, the total is within the limits; or, unless `holds`, below the only one."""
        least, most = self._terms.span((total, 0))
        if holds:
            self._at_least(self._sum(list(total.items())), low, guard, least)
        if holds != (high is None):
            limit = low - 1 if high is None else high
            self._at_least(self._sum([(term, -c) for term, c in total.items()]), -limit, guard, -most)
