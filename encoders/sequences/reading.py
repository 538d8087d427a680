"""What a term says of few variables: its value for each value of one, or the limit that it sets."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from portfolio.encoders.terms.graph import Form, Terms, combine
from portfolio.native.records import Array

_MANY = frozenset({0})
_PLAIN = frozenset({"true", "int", "eq", "ge", "map", "and", "xor", "lin", "linear", "max", "mul", "pick"})


class Reader:
    def __init__(self, terms: Terms):
        self.terms = terms
        self._scopes: dict[int, frozenset[int]] = {}

    def scope(self, term: int) -> frozenset[int]:
        """Its variables. It has 0 among them if they are over two, or if `values` cannot work it out."""
        term = abs(term)
        if term not in self._scopes:
            op, args, _ = self.terms.nodes[term]
            own = frozenset({term}) if op == "int" else frozenset().union(*map(self.scope, args))
            self._scopes[term] = own if op in _PLAIN and len(own) <= 2 else _MANY
        return self._scopes[term]

    def sole(self, term: int) -> int:
        """Its one variable, or 0."""
        scope = self.scope(term)
        return next(iter(scope)) if len(scope) == 1 else 0

    def values(self, term: int, given: Array) -> Array:
        """A signed term's value, as a float, for each of some values of its one variable."""
        op, args, data = self.terms.nodes[abs(term)]
        parts = [self.values(arg, given) for arg in args]
        found: Any
        if op in ("int", "true"):
            found = given if op == "int" else np.ones(len(given))
        elif op in ("eq", "ge"):
            found = parts[0] == data if op == "eq" else parts[0] >= data
        elif op == "map":
            places = np.searchsorted(self.terms.values(args[0]) or [], parts[0])
            found = np.array(data, float)[np.minimum(places, len(data) - 1)]
        elif op in ("lin", "linear"):
            total = sum([float(factor) * part for factor, part in zip(data[0], parts)], np.zeros(len(given)))
            high = np.inf if op == "lin" or data[2] is None else data[2]
            found = total + float(data[1]) if op == "lin" else (data[1] <= total) & (total <= high)
        elif op == "pick":
            found = sum([test * result for test, result in zip(parts, parts[len(parts) // 2 :])])
        else:
            found = reduce({"and": np.minimum, "xor": np.not_equal, "max": np.maximum, "mul": np.multiply}[op], parts)
        found = np.asarray(found, float)
        result: Array = found if term > 0 else 1 - found
        return result

    def total(self, form: Form, given: Array) -> Array:
        parts = [float(factor) * self.values(term, given) for term, factor in form[0].items()]
        result: Array = sum(parts, np.full(len(given), float(form[1])))
        return result

    def limits(self, term: int) -> list[Form] | None:
        """Forms that are all at least 0 just where a signed term holds, if there are such."""
        op, args, data = self.terms.nodes[abs(term)]
        if op == "and" and term > 0:
            parts = [self.limits(arg) for arg in args]
            return None if None in parts else [form for part in parts for form in part or ()]
        if op not in ("linear", "ge", "eq"):
            return None
        factors, low, high = data if op == "linear" else ((1,), data, data if op == "eq" else None)
        total = dict(zip(args, factors))
        if term < 0:
            return [combine((-1, (total, 1 - low)))] if high is None else None
        return [(total, -low), *([] if high is None else [combine((-1, (total, -high)))])]

    def clause(self, term: int) -> list[int]:
        """Signed terms of which one must hold."""
        op, args, _ = self.terms.nodes[abs(term)]
        return [part for arg in args for part in self.clause(-arg)] if op == "and" and term < 0 else [term]
