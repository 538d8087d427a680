"""Terms as nodes that are worked out in order. Each is made when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from itertools import accumulate
from math import log
from typing import Any

from portfolio.encoders.terms import decompositions
from portfolio.encoders.terms.graph import TRUE, Form, Terms, combine, truth_form
from portfolio.encoders.terms.readings import range_of

from . import layout
from .layout import FAR

Row = dict[str, int]
_KINDS = {"max": layout.MAXIMUM, "mul": layout.PRODUCT, "div": layout.QUOTIENT, "mod": layout.REMAINDER}
_LARGEST = 1 << 52
_SPAN = 1 << 16  # of a table
_OPERANDS = 300  # of a global constraint that is only scored, pair by pair
_NESTING = 2
_LISTED = 4096


class Unsuitable(Exception):
    """The hierarchy has no schedule or tour, or one that orders cannot express."""


def counted(name: str, rows: list[Any], plural: str = "") -> dict[str, Any]:
    """The fields of a list and of its length."""
    return {plural or f"{name}s": rows, f"{name}_count": len(rows)}


class Formulas:
    def __init__(self, terms: Terms, is_timed: Callable[[int], bool]):
        self._terms, self._is_timed = terms, is_timed
        self.nodes: list[Row] = []
        self.operands: list[Row] = []
        self.data: list[int] = []
        self.inputs: dict[int, int] = {}  # each variable's node
        self._made: dict[int, int] = {}

    def store(self, numbers: Iterable[int]) -> int:
        start = len(self.data)
        self.data += numbers
        return start

    def add(self, op: int, parts: list[tuple[int, int]], constant: int = 0, low: int = 0, high: int = 0) -> int:
        timed = any(self.nodes[node]["timed"] for _, node in parts)
        if timed and op in (layout.SUM, layout.DISTANCE, layout.WITHIN):
            still = [part for part in parts if not self.nodes[part[1]]["timed"]]
            if len(still) > 3:  # so that they are not added up again for every order
                parts = [part for part in parts if self.nodes[part[1]]["timed"]] + [(1, self.add(layout.SUM, still))]
        row = {"op": op, "operands": len(self.operands), "count": len(parts), "timed": timed, "stale": 1}
        self.nodes.append(row | {"constant": constant, "low": low, "high": high})
        self.operands += [{"factor": factor, "node": node} for factor, node in parts]
        return len(self.nodes) - 1

    def _over(self, op: int, form: Form, low: int = 0, high: int = 0) -> int:
        if max(*map(abs, self._terms.span(form)), *map(abs, form[0].values())) > _LARGEST:
            raise Unsuitable
        return self.add(op, [(factor, self.node(term)) for term, factor in form[0].items()], form[1], low, high)

    def total(self, form: Form) -> int:
        return self.node(self._terms.number(form))

    def node(self, term: int) -> int:
        if term not in self._made:
            if max(map(abs, self._terms.bounds.get(term, (0, 1)))) > _LARGEST:
                raise Unsuitable
            self._made[term] = self._over(layout.SUM, truth_form(term)) if term <= TRUE else self._new(term)
        return self._made[term]

    def _range(self, term: int) -> tuple[Form, int, int] | None:
        if not (found := range_of(self._terms, term)):
            return None
        parts = [(c, ({arg: 1}, 0) if arg > 0 else truth_form(arg)) for c, arg in found[0]]
        return combine(*parts), found[1], FAR if found[2] is None else found[2]

    def _plain(self, term: int) -> int:
        op, args, _ = self._terms.nodes[abs(term)]
        if op == "circuit" or len(args) > _OPERANDS:
            raise Unsuitable
        return decompositions.plain(self._terms, abs(term), []) * (1 if term > 0 else -1)

    def _new(self, term: int) -> int:
        terms, (op, args, data) = self._terms, self._terms.nodes[term]
        if op in ("int", "bool"):
            node = self.inputs[term] = self.add(layout.INPUT, [])
            self.nodes[node]["timed"] = self._is_timed(term)
            return node
        if limits := self._range(term):
            return self._over(layout.WITHIN, *limits)
        if op == "lin":
            return self._over(layout.SUM, terms.form(term))
        if op == "map":
            return self._table(layout.TABLE, args[0], dict(zip(terms.values(args[0]) or (), data)))
        if op == "pick":
            return self._pick(args[: len(args) // 2], args[len(args) // 2 :])
        if op in _KINDS:
            return self.add(_KINDS[op], [(1, self.node(arg)) for arg in args])
        return self.node(self._plain(term))

    def _table(self, op: int, index: int, results: dict[int, int], parts: Iterable[int] = ()) -> int:
        low, high = min(results), max(results)
        if high - low > _SPAN:
            raise Unsuitable
        operands = [(1, node) for node in (self.node(index), *parts)]
        return self.add(
            op, operands, self.store([results.get(v, results[low]) for v in range(low, high + 1)]), low, high
        )

    def _pick(self, tests: tuple[int, ...], results: tuple[int, ...]) -> int:
        asked = [self._terms.nodes[abs(test)] for test in tests]
        options = [self.node(result) for result in results]
        if min(tests) > 0 and {node[:2] for node in asked} == {("eq", asked[0][1])}:
            return self._table(layout.ELEMENT, asked[0][1][0], {n[2]: node for n, node in zip(asked, options)}, options)
        return self.add(layout.PICK, [(1, node) for node in (*map(self.node, tests), *options)])

    def distance(self, term: int, nesting: int = _NESTING) -> int:
        """How far a signed term is from holding."""
        op, args, _ = self._terms.nodes[abs(term)]
        if op in ("distinct", "same", "diagram", "nooverlap", "cumulative"):
            return self.distance(self._plain(term), nesting)
        if op == "and" and term > 0 and nesting:
            return self.add(layout.SUM, [(1, self.distance(arg, nesting - 1)) for arg in args])
        if op == "and" and nesting and len(timed := [arg for arg in args if self._is_timed(arg)]) == 1:
            applies = self.node(self._terms.all([arg for arg in args if arg != timed[0]]))
            return self.add(layout.PRODUCT, [(1, applies), (1, self.distance(-timed[0], nesting - 1))])
        limits = self._range(abs(term))
        if limits and term > 0:
            return self._over(layout.DISTANCE, *limits)
        if limits and limits[2] == FAR:
            return self._over(layout.DISTANCE, limits[0], -FAR, limits[1] - 1)
        return self.node(-term)

    def values(self, variable: int) -> range | list[int]:
        op, _, domain = self._terms.nodes[variable]
        if op == "bool":
            return range(2)
        if len(domain.ranges) > 1 and domain.size <= _LISTED:
            return list(domain)
        low, high = max(domain.ranges, key=lambda ends: ends[1] - ends[0])
        return range(low, high + 1)

    def choices(self, fixed: Collection[int]) -> list[int]:
        """The variables that something depends on so far, but for some."""
        return [term for term in self.inputs if term not in fixed and self.values(term)[1:]]

    def graph(self, choices: list[int], outputs: list[Form]) -> dict[str, Any]:
        """The fields of a `Graph`. All nodes that the search is to keep up to date have been made by now."""
        decisions = []
        for term in choices:
            values = self.values(term)
            listed = -1 if isinstance(values, range) else self.store(values)
            decisions.append({"node": self.inputs[term], "low": values[0], "values": listed, "count": len(values)})
        nodes, scored = self.nodes, len(self.nodes)
        results = list(map(self.total, outputs))
        for term, node in self.inputs.items():
            nodes[node]["value"] = self._terms.bounds.get(term, (0, 1))[0]
        computed = [number for number, node in enumerate(nodes) if node["op"] != layout.INPUT]
        untimed = [number for number in computed if number < scored and not nodes[number]["timed"]]
        users: list[list[int]] = [[] for _ in nodes]
        for number in untimed:
            first = nodes[number]["operands"]
            for operand in self.operands[first : first + nodes[number]["count"]]:
                users[operand["node"]].append(number)
        for row, first, own in zip(nodes, accumulate(map(len, users), initial=0), users):
            row["users"], row["user_count"] = first, len(own)
        return {
            **counted("decision", decisions),
            **counted("output", results),
            **counted("untimed", untimed, "untimed"),
            **counted("timed", [number for number in computed if number < scored and nodes[number]["timed"]], "timed"),
            **counted("late", [number for number in computed if number >= scored], "late_nodes"),
            "nodes": nodes,
            "operands": self.operands,
            "data": self.data,
            "users": [number for own in users for number in own],
            "solution": [0] * len(results),
            "changed": [0] * layout.CHANGED,
            "exponentials": [-log((place + 0.5) / layout.EXPONENTIALS) for place in range(layout.EXPONENTIALS)],
            "stale": 1,
        }
