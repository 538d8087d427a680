"""The small language that every encoding and Z3 start from: a graph of total, shared, simplified terms.

A term is a number. Equal terms have the same number, and a term's operands have smaller ones. A Boolean term is
negated by its sign. The hierarchy's variable i is term i + 2.

    Boolean   bool                   a variable; one with two values is a `bool` that is true for the greater
              and, xor
              ge, eq      (x,) v     x >= v, x == v
              linear      terms, (coefficients, low, high); high may be None
              distinct    terms, exempt values
              same        terms
              diagram     terms, Diagram
              circuit     successors                        these three only where the structure is kept
              cumulative  starts, ends, demands, capacity
              nooverlap   starts, durations; Setups or None
    integer   int         Domain     a variable
              lin         terms, (coefficients, constant)
              map         (x,) the result for each of x's values
              pick        n conditions, exactly one of them true, then n results
              max, mul, div, mod     a divisor is never 0
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import count
from math import gcd
from operator import neg
from typing import Any, NamedTuple

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.spans import product, quotient, remainder

from .packing import Node, packed, unpacked
from .values import possible_values

TRUE, FALSE = 1, -1
FIRST_VARIABLE = 2
Ranges = tuple[tuple[int, int], ...]
Form = tuple[dict[int, int], int]  # a linear form: each unsigned term's coefficient, and a constant

_TRUTHS = [0, 1]
_TABULATED = 256


def add_scaled(form: dict[int, int], other: dict[int, int], factor: int) -> None:
    for term, coefficient in other.items():
        form[term] = form.get(term, 0) + factor * coefficient


def combine(*parts: tuple[int, Form]) -> Form:
    """The sum of factor * form."""
    terms: dict[int, int] = {}
    for factor, form in parts:
        add_scaled(terms, form[0], factor)
    return {term: c for term, c in terms.items() if c}, sum([factor * form[1] for factor, form in parts])


def divisor_of(form: Form) -> int:
    return gcd(form[1], *form[0].values())


def divided(form: Form, divisor: int) -> Form:
    return {term: coefficient // divisor for term, coefficient in form[0].items()}, form[1] // divisor


def truth_form(term: int) -> Form:
    """A Boolean term as 0 or 1."""
    if abs(term) == TRUE:
        return {}, int(term == TRUE)
    return ({term: 1}, 0) if term > 0 else ({-term: -1}, 1)


def _terms_of(form: Form) -> tuple[int, ...]:
    return tuple(sorted(form[0] if all(form[0].values()) else [term for term, c in form[0].items() if c]))


class _Test(NamedTuple):
    """How to ask whether a term is in a set: that it is one of some values, or with a sign of -1 none; or by ranges."""

    sign: int
    values: tuple[int, ...] = ()
    inside: Ranges = ()
    spans: Ranges = ()

    @staticmethod
    def of(wanted: Domain, ranges: Ranges) -> _Test:
        inside, outside, scattered = wanted & Domain(ranges), Domain(ranges) - wanted, len(wanted.ranges) > 1
        if not inside or not outside:
            return _Test(-1 if inside else 1)
        if inside.size == 1 or scattered and inside.size <= min(outside.size, 3 * len(inside.ranges)):
            return _Test(1, tuple(inside))
        if outside.size == 1 or scattered and outside.size <= 3 * len(outside.ranges):
            return _Test(-1, tuple(outside))
        return _Test(0, (), inside.ranges, (wanted & Domain.span(inside.low, inside.high)).ranges)


class Terms:
    """The graph. It only grows, so a term keeps its number. Once it is frozen, only a copy of it can grow."""

    def __init__(self, domains: Sequence[Domain]):
        self.nodes: list[Node] = [("", (), None), ("true", (), None)]
        own: dict[int, Node] = {id(d): ("int" if d.size > 2 else "bool", (), d) for d in domains}
        self.nodes += [own[id(domain)] for domain in domains]
        self.last_variable = len(self.nodes) - 1
        # Only integer terms have an entry.
        self.bounds = {i + FIRST_VARIABLE: (d.low, d.high) for i, d in enumerate(domains) if d.size > 2}
        self._tests: dict[tuple[Ranges, Ranges], _Test] = {}
        self._values: dict[int, list[int] | None] = {}
        self._lists: dict[Hashable, list[int] | None] = {}  # terms that are alike share theirs
        self.frozen = False

    @cached_property
    def _numbers(self) -> dict[Node, int]:
        """It is large, so a copy makes it only if it grows."""
        assert not self.frozen, "the terms are shared: only a copy can grow"
        return dict(zip(self.nodes[self.last_variable + 1 :], count(self.last_variable + 1)))

    def node(self, op: str, args: tuple[int, ...], data: Any = None) -> int:
        key, size = (op, args, data), len(self.nodes)
        term = self._numbers.setdefault(key, size)
        if term == size:
            self.nodes.append(key)
        return term

    def freeze(self) -> None:
        self.frozen = True
        vars(self).pop("_numbers", None)

    def copy(self) -> Terms:
        twin = Terms(())
        twin.nodes, twin.last_variable, twin.bounds = list(self.nodes), self.last_variable, dict(self.bounds)
        return twin

    def __getstate__(self) -> tuple[Any, ...]:
        return packed(self.nodes), self.last_variable, self.bounds

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        Terms.__init__(self, ())
        self.nodes, self.last_variable, self.bounds, self.frozen = unpacked(state[0]), state[1], state[2], True

    def fresh(self) -> int:
        """A Boolean variable that is not the hierarchy's."""
        self.nodes.append(("bool", (), None))
        return len(self.nodes) - 1

    def integer(self, domain: Domain) -> int:
        """An integer variable that is not the hierarchy's."""
        self.nodes.append(("int", (), domain))
        self.bounds[len(self.nodes) - 1] = domain.low, domain.high
        return len(self.nodes) - 1

    def variable(self, index: int) -> Form:
        term = index + FIRST_VARIABLE
        domain: Domain = self.nodes[term][2]
        if domain.size > 2:
            return {term: 1}, 0
        return ({term: domain.high - domain.low} if domain.size == 2 else {}), domain.low

    def reachable(self, roots: Iterable[int]) -> list[int]:
        """The unsigned terms under the roots, operands first."""
        seen = {abs(root) for root in roots}
        stack = list(seen)
        while stack:
            for arg in self.nodes[stack.pop()][1]:
                if abs(arg) not in seen:
                    seen.add(abs(arg))
                    stack.append(abs(arg))
        return sorted(seen)

    def conjuncts(self, roots: Sequence[int]) -> list[int]:
        """The signed roots, with each conjunction taken apart."""
        seen, found, stack = {TRUE}, [], list(roots)[::-1]
        while stack:
            if (term := stack.pop()) not in seen:
                seen.add(term)
                if term > 0 and self.nodes[term][0] == "and":
                    stack += self.nodes[term][1][::-1]
                else:
                    found.append(term)
        return found

    # Boolean terms

    def all(self, parts: Iterable[int]) -> int:
        kept = set(parts)
        kept.discard(TRUE)
        if FALSE in kept or not kept.isdisjoint(map(neg, kept)):
            return FALSE
        if len(kept) <= 1:
            return kept.pop() if kept else TRUE
        return self.node("and", tuple(sorted(kept)))

    def any(self, parts: Iterable[int]) -> int:
        return -self.all(map(neg, parts))

    def xor(self, a: int, b: int) -> int:
        sign = 1 if (a > 0) == (b > 0) else -1
        a, b = sorted((abs(a), abs(b)))
        return sign * (FALSE if a == b else -b if a == TRUE else self.node("xor", (a, b)))

    def at_least(self, term: int, value: int) -> int:
        low, high = self.bounds[term]
        if not low < value <= high:
            return TRUE if value <= low else FALSE
        op, _, data = self.nodes[term]
        if op == "lin":
            return self.linear(self.form(term), value, None)
        return self.node("ge", (term,), data.ceiling(value) if op == "int" and len(data.ranges) > 1 else value)

    def equals(self, term: int, value: int) -> int:
        low, high = self.bounds[term]
        op, _, data = self.nodes[term]
        if not low <= value <= high or op == "int" and value not in data:
            return FALSE
        if op == "lin":
            return self.linear(self.form(term), value, value)
        return TRUE if low == high else self.node("eq", (term,), value)

    def within(self, term: int, wanted: Domain) -> int:
        op, _, data = self.nodes[term]
        key = wanted.ranges, data.ranges if op == "int" else (self.bounds[term],)
        sign, values, inside, spans = self._tests.get(key) or self._tests.setdefault(key, _Test.of(wanted, key[1]))
        if sign and op == "int":
            tests = [self.node("eq", (term,), value) for value in values]
            return sign * (tests[0] if len(tests) == 1 else self.any(tests))
        if sign:
            return sign * self.any([self.equals(term, value) for value in values])
        if op == "lin":
            return self.any([self.linear(self.form(term), low, high) for low, high in inside])
        parts = [self.all((self.at_least(term, low), -self.at_least(term, high + 1))) for low, high in spans]
        return parts[0] if len(parts) == 1 else self.any(parts)

    def span(self, form: Form) -> tuple[int, int]:
        low = high = form[1]
        if self.bounds.keys().isdisjoint(form[0]):
            total, reach = sum(form[0].values()), sum(map(abs, form[0].values()))
            return low + (total - reach) // 2, high + (total + reach) // 2
        for term, coefficient in form[0].items():
            least, most = self.bounds.get(term, (0, 1))
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
        return low, high

    def linear(self, form: Form, low: int | None, high: int | None) -> int:
        """The term for low <= form <= high, where None is no limit."""
        least, most = self.span(form)
        low, high = least if low is None else max(low, least), most if high is None else min(high, most)
        if low > high or (low, high) == (least, most):
            return FALSE if low > high else TRUE
        terms = _terms_of(form)
        divisor = gcd(*form[0].values()) * (1 if form[0][terms[0]] > 0 else -1)
        if divisor < 0:
            low, high, least, most = high, low, most, least
        low, high = -((form[1] - low) // divisor), (high - form[1]) // divisor
        least, most = (least - form[1]) // divisor, (most - form[1]) // divisor
        if low > high:
            return FALSE
        if len(terms) == 1:
            term = terms[0]
            if term not in self.bounds:
                return term if low else -term
            if low == high:
                return self.equals(term, low)
            return self.all([self.at_least(term, low), -self.at_least(term, high + 1)])
        coefficients = tuple([form[0][term] // divisor for term in terms])
        if self.bounds.keys().isdisjoint(terms):
            simple = self._connective(terms, coefficients, low - least, high - least, most - least)
            if simple:
                return simple
        elif low == high:
            return self.node("linear", terms, (coefficients, low, high))
        if low == least:
            return -self.node("linear", terms, (coefficients, high + 1, None))
        return self.node("linear", terms, (coefficients, low, None if high == most else high))

    def _connective(
        self, terms: tuple[int, ...], coefficients: tuple[int, ...], low: int, high: int, total: int
    ) -> int:
        """A sum of Booleans that is really an and, or or xor, as that; otherwise 0. The sum runs from 0 to `total`."""
        lightest = min(map(abs, coefficients))
        signed = terms if min(coefficients) > 0 else [term if c > 0 else -term for term, c in zip(terms, coefficients)]
        if high == total and (low <= lightest or low > total - lightest):
            return self.any(signed) if low <= lightest else self.all(signed)
        if low == 0 and (high < lightest or high >= total - lightest):
            return -self.any(signed) if high < lightest else -self.all(signed)
        return self.xor(*signed) if total == len(terms) == 2 else 0

    def equal(self, a: int, b: int) -> int:
        return self.linear(combine((1, self.form(a)), (-1, self.form(b))), 0, 0)

    def below(self, a: int, b: int, strict: bool = False) -> int:
        return self.linear(combine((1, self.form(b)), (-1, self.form(a))), int(strict), None)

    # Integer terms

    def form(self, term: int) -> Form:
        op, args, data = self.nodes[term]
        return (dict(zip(args, data[0])), data[1]) if op == "lin" else ({term: 1}, 0)

    def number(self, form: Form) -> int:
        """A linear form as one integer term."""
        terms = _terms_of(form)
        if len(terms) == 1 and form[0][terms[0]] == 1 and not form[1] and terms[0] in self.bounds:
            return terms[0]
        term = self.node("lin", terms, (tuple([form[0][term] for term in terms]), form[1]))
        if term not in self.bounds:
            self.bounds[term] = self.span(form)
        return term

    def _integer(self, op: str, args: tuple[int, ...], data: Any, low: int, high: int) -> Form:
        if low == high:
            return {}, low
        term = self.node(op, args, data)
        self.bounds[term] = (low, high)
        return {term: 1}, 0

    def pick(self, cases: list[tuple[int, Form]]) -> Form:
        """The result of the one case whose condition holds."""
        conditions: dict[int, list[int]] = {}
        for condition, form in cases:
            if condition != FALSE:
                conditions.setdefault(self.number(form), []).append(condition)
        results = list(conditions)
        if len(results) == 1:
            return self.form(results[0])
        tests = [group[0] if len(group) == 1 else self.any(group) for group in conditions.values()]
        spans = [self.bounds[result] for result in results]
        if len(results) == 2 and all(low == high for low, high in spans):
            return combine((spans[0][0] - spans[1][0], truth_form(tests[0])), (1, ({}, spans[1][0])))
        return self._integer("pick", (*tests, *results), None, min(spans)[0], max(high for _, high in spans))

    def tabulate(self, form: Form, function: Callable[[int], int], most: int = 0) -> Form | None:
        """A function of a form, as a table; None unless the form is one term with few values, or at most so many."""
        if not form[0]:
            return {}, function(form[1])
        if len(form[0]) > 1:
            return None
        ((term, coefficient),) = form[0].items()
        if term not in self.bounds:
            off, on = function(form[1]), function(form[1] + coefficient)
            return combine((on - off, ({term: 1}, 0)), (1, ({}, off)))
        values = self.values(term) if self.size(term) <= max(most, _TABULATED) else None
        if values is None:
            return None
        results = tuple([function(coefficient * value + form[1]) for value in values])
        return self._integer("map", (term,), results, min(results), max(results))

    def greatest(self, forms: list[Form]) -> Form:
        if (unit := gcd(*map(divisor_of, forms))) > 1:
            return combine((unit, self.greatest([divided(form, unit) for form in forms])))
        terms = {self.number(form) for form in forms}
        anchor = max(terms, key=lambda term: (self.bounds[term], term))
        low = self.bounds[anchor][0]
        kept = sorted([term for term in terms if self.bounds[term][1] > low or term == anchor])
        if len(kept) == 1:
            return self.form(anchor)
        return self._integer("max", tuple(kept), None, low, max(self.bounds[term][1] for term in kept))

    def times(self, a: Form, b: Form) -> Form:
        for x, y in ((a, b), (b, a)):
            if not x[0]:
                return combine((x[1], y))
        switches = [len(x[0]) == 1 and self.bounds.keys().isdisjoint(x[0]) for x in (a, b)]
        if any(switches):
            x, y = (a, b) if switches[0] else (b, a)
            ((switch, step),) = x[0].items()
            if all(switches):
                ((other, size),) = y[0].items()
                gated = combine((size, truth_form(self.all([switch, other]))), (y[1], truth_form(switch)))
            else:
                unit = divisor_of(y) or 1
                gated = combine((unit, self.pick([(switch, divided(y, unit)), (-switch, ({}, 0))])))
            return combine((x[1], y), (step, gated))
        if a == b and (square := self.tabulate(a, lambda value: value * value)):
            return square
        left, right = sorted((self.number(a), self.number(b)))
        low, high = product(self.bounds[left], self.bounds[right])
        return self._integer("mul", (left, right), None, max(low, 0) if left == right else low, high)

    def divide(self, op: str, a: Form, b: Form) -> Form:
        """`div` or `mod`, rounding down. The divisor must never be 0."""
        if not b[0] and (table := self.tabulate(a, lambda value: divmod(value, b[1])[op == "mod"])):
            return table
        left, right = self.number(a), self.number(b)
        bounds = quotient(self.bounds[left], self.bounds[right]) if op == "div" else remainder(self.bounds[right])
        return self._integer(op, (left, right), None, *bounds)

    def size(self, term: int) -> int:
        """How many values `values` lists, or would have to."""
        op, _, data = self.nodes[term]
        values = None if op == "int" else self.values(term)
        low, high = self.bounds[term]
        return int(data.size if op == "int" else high - low + 1 if values is None else len(values))

    def values(self, term: int) -> list[int] | None:
        """The values that an integer term can take, and perhaps more, in order. None if they are too many."""
        if term not in self._values:
            op, args, data = self.nodes[term]
            listed = args[len(args) // 2 :] if op == "pick" else () if op == "map" or op == "lin" and args[2:] else args
            lists = [self.values(arg) if arg in self.bounds else _TRUTHS for arg in listed]
            key = op, data, self.bounds[term], *map(id, lists)
            if key not in self._lists:
                self._lists[key] = possible_values(self.nodes[term], self.bounds[term], lists)
            self._values[term] = self._lists[key]
        return self._values[term]
