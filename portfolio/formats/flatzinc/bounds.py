"""Bounds for integers that are declared with none: those that the constraints imply, and failing that, assumed ones."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.expressions.intervals import interval

from .builtins import Predicate
from .predicates import inputs
from .program import Call, Program, Unknown, unknowns_in

Row = tuple[list[int], list[Any], int]  # coefficients and terms, whose sum is at most a limit
Span = tuple[Any, Any]  # each an integer, or infinite

_VISITS = 30  # for each constraint: bounds can creep for ever
_LARGEST = 2**63  # MiniZinc has no integer beyond it


def _rows(call: Call) -> Iterator[Row]:
    """The linear inequalities that a call implies."""
    name, args = call.name.removeprefix("fzn_").removeprefix("portfolio_"), call.args
    kind, _, op = name.rpartition("_")
    if name in ("int_plus", "int_minus"):
        kind, op, args = "int_lin", "eq", [[1, 1 if op == "plus" else -1], args[:2], args[2]]
    if kind in ("int", "int_lin") and op in ("eq", "le", "lt", "ge", "gt"):
        coefficients, terms = ([1, -1], args) if kind == "int" else ([*args[0], -1], [*args[1], args[2]])
        if op[0] != "g":
            yield coefficients, terms, -(op == "lt")
        if op[0] != "l":
            yield [-c for c in coefficients], terms, -(op == "gt")
    elif name in ("int_max", "int_min", "array_int_maximum", "array_int_minimum"):
        result, terms = (args[2], args[:2]) if kind == "int" else args
        yield from (([1, -1] if "max" in op else [-1, 1], [term, result], 0) for term in terms)
    elif name == "int_abs":
        yield from (([sign, -1], args, 0) for sign in (1, 0, -1))
    elif name == "int_times" and args[0] is args[1]:
        yield from (([sign, -1], args[1:], 0) for sign in (1, 0, -1))
    elif name == "set_in" and args[1]:
        yield from _between(args[0], args[1].low, args[1].high)
    elif name.endswith("_element"):
        yield from _between(args[0], 1, len(args[1]))
    elif name == "table_int" and len(args[1]) >= len(args[0]):
        for place, term in enumerate(args[0]):
            yield from _between(term, min(column := args[1][place :: len(args[0])]), max(column))
    elif name == "cumulative" and args[0]:
        yield [-1], [args[3]], 0
    elif name in ("global_cardinality", "global_cardinality_closed"):
        yield from (row for count in args[2] for row in _between(count, 0, len(args[0])))


def _between(term: Any, low: int, high: int) -> list[Row]:
    return [([-1], [term], -low), ([1], [term], high)]


class Bounds:
    """`spans` holds in every solution that keeps to the `assumed` ranges. If `empty`, there is no such solution."""

    def __init__(self, program: Program, predicates: list[Predicate], extra: Iterable[Row] = ()):
        self.spans: dict[Unknown, Span] = {u: (-inf, inf) for u in program.unknowns if u.domain is None}
        self.assumed: dict[Unknown, Span] = {}
        self.empty = False
        self._steps: list[Row | tuple[Call, Predicate]] = list(extra)
        for call, predicate in zip(program.calls, predicates) if self.spans else ():
            if any(u.domain is None for u in unknowns_in(call.args)):
                self._steps += _rows(call)
                if predicate.result is not None and getattr(call.args[predicate.result], "domain", ()) is None:
                    self._steps.append((call, predicate))
        self._watchers: dict[Unknown, list[int]] = {u: [] for u in self.spans}
        for place, step in enumerate(self._steps):
            for unknown in unknowns_in(step[1] if len(step) == 3 else step[0].args):
                if unknown.domain is None:
                    self._watchers[unknown].append(place)
        self._propagate(range(len(self._steps)))

    @property
    def open(self) -> list[Unknown]:
        return [u for u, (low, high) in self.spans.items() if low == -inf or high == inf]

    def assume(self, unknowns: list[Unknown], reach: int) -> None:
        """Let each go no further than so far from its one bound, or from 0."""
        for unknown in unknowns:
            low, high = self.spans[unknown]
            span = min(high, 0) - reach if low == -inf else low, max(low, 0) + reach if high == inf else high
            self.spans[unknown] = self.assumed[unknown] = span
        self._propagate({place for unknown in unknowns for place in self._watchers[unknown]})

    def _span(self, term: Any) -> Span:
        if type(term) is not Unknown:
            return term, term
        if term.domain is None:
            return self.spans[term]
        return (term.domain.low, term.domain.high) if term.domain else (0, 0)

    def _propagate(self, places: Iterable[int]) -> None:
        queue = deque(sorted(places))
        queued = set(queue)
        for _ in range(_VISITS * len(self._steps)):
            if not queue or self.empty:
                break
            queued.discard(queue[0])
            step = self._steps[queue.popleft()]
            for unknown, low, high in self._by_row(*step) if len(step) == 3 else self._by_function(*step):
                old = self.spans[unknown]
                new = max(old[0], low if low > -_LARGEST else -inf), min(old[1], high if high < _LARGEST else inf)
                if new[0] > new[1]:
                    self.empty = True
                elif new != old:
                    self.spans[unknown] = new
                    queue += [place for place in self._watchers[unknown] if place not in queued]
                    queued.update(self._watchers[unknown])

    def _by_row(self, coefficients: list[int], terms: list[Any], limit: int) -> list[tuple[Unknown, Any, Any]]:
        parts = [(c, term, self._span(term)[c < 0]) for c, term in zip(coefficients, terms) if c]
        endless = [part for part in parts if abs(part[2]) == inf]
        slack = limit - sum([c * end for c, _, end in parts if abs(end) != inf])
        self.empty |= not endless and slack < 0
        found = []
        for c, term, end in (endless or parts) if len(endless) <= 1 else ():
            if type(term) is Unknown and term.domain is None:
                room = slack if endless else slack + c * end
                found.append((term, -inf, room // c) if c > 0 else (term, -(room // -c), inf))
        return found

    def _by_function(self, call: Call, predicate: Predicate) -> list[tuple[Unknown, Any, Any]]:
        given = inputs(predicate, call.args)
        spans = {u: self._span(u) for u in unknowns_in(given)}
        if any(low == -inf or high == inf for low, high in spans.values()):
            return []
        stand_ins = {u: Variable(0, u.name, Domain([span]), u.boolean, None) for u, span in spans.items()}
        args = [[stand_ins.get(x, x) for x in arg] if type(arg) is list else stand_ins.get(arg, arg) for arg in given]
        return [(call.args[predicate.result or 0], *interval(predicate.build(*args)))]
