"""What a term says of few variables: which they are, and its value for each value of one."""

from __future__ import annotations

import numpy as np

from portfolio.encoders.terms.columns import column_of
from portfolio.encoders.terms.graph import Form, Terms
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
        op, args, _ = self.terms.nodes[abs(term)]
        found: Array
        if op in ("int", "true"):
            found = np.asarray(given, float) if op == "int" else np.full(len(given), float(term > 0))
        else:
            found = column_of(self.terms, term, [self.values(arg, given) for arg in args], float) + np.zeros(len(given))
        return found

    def total(self, form: Form, given: Array) -> Array:
        parts = [float(factor) * self.values(term, given) for term, factor in form[0].items()]
        result: Array = sum(parts, np.full(len(given), float(form[1])))
        return result
