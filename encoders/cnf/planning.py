"""Decisions that depend on the whole hierarchy: what hybrid keeps in unary, and which counts share their counters."""

from __future__ import annotations

from math import gcd

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import Terms

_UNARY_CLAUSES = 400_000  # and _PER_TERM for each term
_PER_TERM = 20
_ONE_SUM = 250_000  # a sum that would take more gets adders anyway
_SMALL = 16  # a domain of this size is always unary
_SHARED, _GROUPED = 5, 3  # the fewest terms of a count, and of a disjunction, that other counts build on


def _unary_clauses(terms: Terms, term: int) -> tuple[int, int]:
    """The largest domain that a term involves, and roughly how many clauses it takes if that is unary."""
    op, args, data = terms.nodes[term]
    if op == "int":
        return data.size, 2 * data.size
    if op not in ("lin", "linear", "distinct", "same", "max", "pick"):
        return 0, 0
    if terms.bounds.keys().isdisjoint(args) and (op != "lin" or max(map(abs, data[0]), default=1) == 1):
        return 0, 0
    sizes = [terms.size(arg) if arg in terms.bounds else 2 for arg in args]
    if op not in ("lin", "linear"):
        return max(sizes), 3 * sum(sizes)
    clauses, width, reach, step = 0, 1, 0, 0
    for size, arg, coefficient in sorted(zip(sizes, args, data[0]))[:-1]:
        low, high = terms.bounds.get(arg, (0, 1))
        clauses += width * size
        reach, step = reach + abs(coefficient) * (high - low), gcd(step, coefficient)
        width = min(width * size, reach // step + 1)
    if op == "lin":  # the worst of several sums, say: there is a diagram with a root for each of its values
        return (terms.size(term), clauses) if len(args) > 2 else (0, 0)
    return max(sizes), min(_ONE_SUM, clauses * (1 if data[2] is None else 2))


def unary_limit(lowered: Lowered, most: int) -> int:
    """The largest domain to keep in unary, so that the clauses stay few enough to build in about a second."""
    budget = _UNARY_CLAUSES + _PER_TERM * lowered.size
    for size, clauses in _unary_costs(lowered):
        budget -= clauses
        if budget < 0 and size > _SMALL:
            return min(most, size - 1)
    return most


def _unary_costs(lowered: Lowered) -> list[tuple[int, int]]:
    return sorted([_unary_clauses(lowered.terms, term) for term in range(lowered.size)]) if lowered.terms.bounds else []


class Counts:
    """The sets of Boolean terms that are counted. Where one holds another, its counter is built on the other's.

    A disjunction is such a set too. A count over a week then has a subtree for each day, if the model speaks of days
    anywhere, and the engine can learn about them however the variables are ordered.
    """

    def __init__(self, lowered: Lowered):
        self._by_first: dict[int, dict[tuple[int, ...], None]] = {}
        integers = lowered.terms.bounds.keys()
        for op, args, data in lowered.terms.nodes:
            if op == "linear" and len(args) >= _SHARED and integers.isdisjoint(args) and max(map(abs, data[0])) == 1:
                counted = tuple([arg * coefficient for arg, coefficient in zip(args, data[0])])
            elif op == "and" and len(args) >= _GROUPED:
                counted = tuple(sorted([-arg for arg in args], key=abs))
            else:
                continue
            self._by_first.setdefault(counted[0], {})[counted] = None

    def parts(self, counted: tuple[int, ...]) -> tuple[list[tuple[int, ...]], list[int]]:
        """Disjoint smaller sets that are counted too, largest first, and the terms that they leave over."""
        left, parts = set(counted), []
        candidates = [other for term in counted for other in self._by_first.get(term, ()) if len(other) < len(counted)]
        for other in sorted(candidates, key=len, reverse=True):
            if left.issuperset(other):
                parts.append(other)
                left.difference_update(other)
        return parts, [term for term in counted if term in left]
