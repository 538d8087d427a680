"""Terms as Z3 expressions.

A small variable that is never added or multiplied gets a Boolean for each value: Z3 is many times quicker on those.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import z3

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms import decompositions
from portfolio.encoders.terms.graph import FIRST_VARIABLE, TRUE
from portfolio.hierarchy.expressions.domain import Domain

_FEW_VALUES = 64
_BY_VALUE = ("eq", "ge", "distinct", "same", "diagram", "map")


class Z3Terms:
    def __init__(self, lowered: Lowered):
        self.context = z3.Context()
        self._lowered, self._terms = lowered, lowered.terms.copy()
        self._made: dict[int, Any] = {}
        self._flags: dict[int, dict[int, Any]] = {}  # for each value of a variable, whether it has it
        self._numeric = {arg for op, args, _ in self._terms.nodes if op not in _BY_VALUE for arg in args}
        self._numeric.update(*[level.amounts for level in lowered.levels])
        self.facts: list[Any] = []  # the domains of the variables met so far

    def translate(self, roots: Iterable[int]) -> None:
        for term in self._terms.reachable(roots):
            if term not in self._made:
                self._made[term] = self._make(term)

    def __getitem__(self, term: int) -> Any:
        return self._made[term] if term > 0 else z3.Not(self._made[-term])

    def number(self, value: int) -> Any:
        return z3.IntVal(value, self.context)

    def any(self, parts: list[Any]) -> Any:
        return z3.Or(parts) if parts else z3.BoolVal(False, self.context)

    def weighted(self, args: Iterable[int], coefficients: Iterable[int], constant: int = 0) -> Any:
        parts = [
            self[arg] * self.number(c)
            if arg in self._terms.bounds
            else z3.If(self[arg], self.number(c), self.number(0))
            for arg, c in zip(args, coefficients)
        ]
        return z3.Sum([*parts, self.number(constant)])

    def _within(self, term: int, domain: Domain) -> Any:
        if term in self._flags:
            return self.any([flag for value, flag in self._flags[term].items() if value in domain])
        value = self[term]
        return self.any([value == a if a == b else z3.And(value >= a, value <= b) for a, b in domain.ranges])

    def _make(self, term: int) -> Any:
        op, args, data = self._terms.nodes[term]
        if op in ("linear", "lin"):
            return self._linear(args, *data) if op == "linear" else self.weighted(args, *data)
        if op in ("eq", "ge", "distinct", "same") and all(arg in self._flags for arg in args):
            return self._by_values(op, args, data)
        parts = [self[arg] for arg in args]
        match op:
            case "true":
                return z3.BoolVal(term == TRUE, self.context)
            case "bool":
                return z3.Bool(f"b{term}", self.context)
            case "int" if term not in self._numeric and data.size <= _FEW_VALUES:
                flags = self._flags[term] = {value: z3.Bool(f"i{term}={value}", self.context) for value in data}
                self.facts += [z3.Or(*flags.values()), z3.AtMost(*flags.values(), 1)]
                return _cases([*flags.values()], [self.number(value) for value in flags])
            case "int":
                variable = self._made[term] = z3.Int(f"i{term}", self.context)
                self.facts.append(self._within(term, data))
                return variable
            case "and":
                return z3.And(parts)
            case "xor":
                return z3.Xor(*parts)
            case "ge" | "eq":
                return parts[0] >= data if op == "ge" else parts[0] == data
            case "distinct" if not data:
                return z3.Distinct(parts)
            case "distinct" | "same" | "diagram":
                self.translate([plain := decompositions.plain(self._terms, term, [])])
                return self[plain]
            case "map":
                tests = [self._within(args[0], Domain.span(v, v)) for v in self._terms.values(args[0]) or ()]
                return _cases(tests, [self.number(result) for result in data])
            case "pick":
                return _cases(parts[: len(parts) // 2], parts[len(parts) // 2 :])
            case "max":
                while len(parts) > 1:
                    parts = [z3.If(a >= b, a, b) for a, b in zip(parts[::2], [*parts[1::2], parts[-1]])]
                return parts[0]
            case "mul":
                return parts[0] * parts[1]
        a, b = parts  # Z3 rounds down only for a positive divisor
        whole = z3.If(b > 0, a / b, (-a) / (-b))
        return whole if op == "div" else a - b * whole

    def _by_values(self, op: str, args: tuple[int, ...], data: Any) -> Any:
        if op in ("eq", "ge"):
            return self._within(args[0], Domain.span(data, data if op == "eq" else self._terms.bounds[args[0]][1]))
        takers: dict[int, list[Any]] = {}
        for arg in args:
            for value, flag in self._flags[arg].items():
                takers.setdefault(value, []).append(flag)
        if op == "same":
            return self.any([z3.And(flags) for flags in takers.values() if len(flags) == len(args)])
        limits = [z3.AtMost(*flags, 1) for value, flags in takers.items() if not (data and value in data)]
        if len(takers) == len(args) and not data:  # a permutation
            limits += map(self.any, takers.values())
        return z3.And(*limits, self.context)

    def _linear(self, args: tuple[int, ...], coefficients: tuple[int, ...], low: int, high: int | None) -> Any:
        if self._terms.bounds.keys().isdisjoint(args) and sum(map(abs, coefficients)) < 2**30:
            pairs = [(self[arg if c > 0 else -arg], abs(c)) for arg, c in zip(args, coefficients)]
            shift = -sum([c for c in coefficients if c < 0])
            above = z3.PbGe(pairs, low + shift)
            return above if high is None else z3.And(above, z3.PbLe(pairs, high + shift))
        total = self.weighted(args, coefficients)
        return total == low if low == high else total >= low if high is None else z3.And(total >= low, total <= high)

    def read(self, model: Any) -> tuple[int, ...]:
        """The hierarchy's variables' values in a model. A variable that Z3 never saw takes its least."""
        values = []
        for term, domain in enumerate(self._lowered.domains, FIRST_VARIABLE):
            value = model.eval(self._made[term], model_completion=True) if term in self._made else None
            if value is None or domain.size <= 2:
                values.append(domain.high if value is not None and z3.is_true(value) else domain.low)
            else:
                values.append(value.as_long())
        return tuple(values)


def _cases(tests: list[Any], results: list[Any]) -> Any:
    chosen = results[-1]
    for test, result in zip(tests[:-1], results):
        chosen = z3.If(test, result, chosen)
    return chosen
