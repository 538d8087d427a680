"""Takes a hierarchy's circuit out, with all that would take a term for each arc, and lowers only the rest.

In the rest, a new variable stands for each vehicle's length, and for each look-up such as `load[after[i]]`.
"""

from __future__ import annotations

from collections.abc import Iterator
from operator import is_
from typing import NamedTuple

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.presolve.reduction import Reduction
from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.relations import Legs
from portfolio.hierarchy.expressions.scope import variables_in
from portfolio.hierarchy.limits import allow_nesting
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy

_GUARDS = 4  # the most parts of a condition on one arc


class Link(NamedTuple):
    """A node's successor or predecessor: a variable's term plus an offset, or the offset alone if the term is 0."""

    term: int
    offset: int


Items = tuple[Link, ...]  # a value for each node, in the same form


def link_of(item: Operand) -> Link | None:
    if not isinstance(item, Expr):
        return Link(0, int(item))
    if isinstance(item, Variable):
        return None if item.boolean else Link(item.index + FIRST_VARIABLE, 0)
    parts = [link_of(arg) for arg in item.args] if item.op == "sum" and len(item.args) <= 3 else [None]
    links = [part for part in parts if part]
    if len(links) < len(parts) or sum([link.term > 0 for link in links]) > 1:
        return None
    return Link(sum([link.term for link in links]), sum([link.offset for link in links]))


def _links(items: tuple[Operand, ...]) -> Items | None:
    links = [link for link in map(link_of, items) if link]
    return tuple(links) if len(links) == len(items) else None


def _conjuncts(c: Constraint) -> Iterator[Constraint]:
    if c.level == REQUIRED and isinstance(c.expr, Expr) and c.expr.op == "and":
        for arg in c.expr.args:
            yield from _conjuncts(c._replace(expr=arg))
    else:
        yield c


class Tour:
    """A second circuit of the same size is taken for the predecessors. The board refuses the solutions if it is not."""

    def __init__(self, hierarchy: Hierarchy):
        allow_nesting()
        parts = [part for c in hierarchy.constraints for part in _conjuncts(c)]
        exprs = [c.expr for c in parts if c.level == REQUIRED and isinstance(c.expr, Expr)]
        circuits = [_links(expr.args) or () for expr in exprs if expr.op == "circuit"]
        if not 1 <= len(circuits) <= 2 or len(set(map(len, circuits))) > 1 or len(circuits[0]) < 2:
            raise Unsuitable
        self.successors, self.predecessors = circuits[0], circuits[1] if circuits[1:] else ()
        self._nodes = {link.term: node for node, link in enumerate(self.successors) if link.term}
        self.links = {link.term for circuit in circuits for link in circuit if link.term}
        if len(self.links) < sum([link.term > 0 for circuit in circuits for link in circuit]):
            raise Unsuitable
        self.count, self.variables = len(hierarchy.variables), list(hierarchy.variables)
        self.runnings = [expr for expr in exprs if expr.op == "running" and self._is_ours(expr)]
        self.aheads: dict[int, tuple[int, Items]] = {}  # each look-up's term: the node that looks, and at what
        self.lengths: dict[Legs, list[Variable]] = {}
        self._made: dict[object, Operand] = {}
        self._arrays: dict[tuple[object, ...], Items | None] = {}
        taken = {id(expr) for expr in exprs if expr.op == "circuit"} | set(map(id, self.runnings))
        rest = hierarchy.copy()
        rest.constraints = [c._replace(expr=self._rewritten(c.expr)) for c in parts if id(c.expr) not in taken]
        # A variable of two values would become a Boolean, and one of one value a constant.
        small = [v for v in self.variables if v.domain.size < 3 and not v.boolean]
        rest.constraints += [Constraint(Expr("in", (v,), v.domain, 1)) for v in small]
        domains = [variable.domain for variable in self.variables]
        for v in small:
            domains[v.index] = Domain([*v.domain.ranges, (v.domain.high + 1, v.domain.high + 2)])
        self.reduction = Reduction(Lowered(rest, domains), kept=self._kept(exprs))

    def _is_ours(self, expr: Expr) -> bool:
        first = expr.args[0]
        return isinstance(first, Expr) and _links(first.args) == self.successors[: len(first.args)]

    def values_of(self, running: Expr) -> Items:
        found = _links(getattr(running.args[1], "args", ()))
        if not found:
            raise Unsuitable
        return found

    def _kept(self, required: list[Expr]) -> set[int]:
        arrays = [*filter(None, self._arrays.values()), *map(self.values_of, self.runnings)]
        kept = self.links | {link.term for items in arrays for link in items}
        kept.update(range(self.count + FIRST_VARIABLE, len(self.variables) + FIRST_VARIABLE))
        for expr in required:
            if expr.op in ("or", "implies") and len(expr.args) <= _GUARDS and any(map(self._is_arc, expr.args)):
                kept.update([v.index + FIRST_VARIABLE for v in variables_in(expr) if not v.boolean])
        return kept

    def _is_arc(self, item: Operand) -> bool:
        while isinstance(item, Expr) and item.op == "not":
            item = item.args[0]
        sides = map(link_of, item.args) if isinstance(item, Expr) and item.op in ("==", "!=") else ()
        return any(side and side.term in self._nodes for side in sides)

    def _fresh(self, low: int, high: int) -> Variable:
        self.variables.append(Variable(len(self.variables), "", Domain.span(low, max(high, low + 2)), False, None))
        return self.variables[-1]

    def _rewritten(self, item: Operand) -> Operand:
        if type(item) is Variable or not isinstance(item, Expr) or item.depth <= 1 and item.op != "element":
            return item
        if id(item) not in self._made:
            found = self._length(item) if item.op == "length" else self._ahead(item) if item.op == "element" else None
            if found is None:
                args = tuple([arg if type(arg) is int else self._rewritten(arg) for arg in item.args])
                found = item if all(map(is_, args, item.args)) else Expr(item.op, args, item.data, item.depth + 1)
            self._made[id(item)] = found
        return self._made[id(item)]

    def _length(self, expr: Expr) -> Operand | None:
        legs, vehicle = expr.data.legs, expr.data.vehicle
        if legs not in self.lengths:
            if not self._is_ours(expr):
                return None
            self.lengths[legs] = [self._fresh(*legs.span) for _ in range(legs.vehicles)]
        own = self.lengths[legs]
        return Expr("sum", tuple(own)) if vehicle is None else own[vehicle]

    def _ahead(self, element: Expr) -> Operand | None:
        index = link_of(element.args[0])
        if index is None or index.term not in self._nodes or not any(isinstance(a, Expr) for a in element.args[:0:-1]):
            return None
        node = self._nodes[index.term]
        first = 1 + index.offset - self.successors[node].offset
        items = element.args[first : first + len(self.successors)] if first > 0 else ()
        key = tuple([id(item) if isinstance(item, Expr) else (item,) for item in items])
        if key not in self._arrays:
            links = _links(items) if len(items) == len(self.successors) else None
            plain = links and not any(link.term in self.links or link.term and link.offset for link in links)
            self._arrays[key] = links if plain else None
            spans = list(map(interval, items)) or [(0, 0)]
            self._made[key] = Expr("list", (min(spans)[0], max(high for _, high in spans)))
        if (links := self._arrays[key]) is None:
            return None
        if (node, id(links)) not in self._made:
            self._made[node, id(links)] = variable = self._fresh(*getattr(self._made[key], "args", ()))
            self.aheads[variable.index + FIRST_VARIABLE] = node, links
        return self._made[node, id(links)]
