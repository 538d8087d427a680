"""Smaller domains before encoding: values that no solution has need no literals."""

from __future__ import annotations

from collections import deque
from functools import cache
from typing import Any

from portfolio.encoders.terms.graph import FIRST_VARIABLE, Form, Terms
from portfolio.encoders.terms.readings import limits
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.operators import COMPARISONS
from portfolio.hierarchy.model import REQUIRED, Hierarchy

_VISITS = 30  # for each constraint, on average: bounds can creep towards a contradiction for ever


def _unary(expr: Operand) -> tuple[Variable, str, Any] | None:
    """A variable, an operator and a constant, if the condition is that simple."""
    if isinstance(expr, Variable):
        return expr, "==", 1
    if not isinstance(expr, Expr) or not expr.args or not isinstance(variable := expr.args[0], Variable):
        return None
    if expr.op in ("not", "in", "not in"):
        return (variable, "==", 0) if expr.op == "not" else (variable, expr.op, expr.data)
    return (variable, expr.op, int(expr.args[1])) if expr.op in COMPARISONS and isinstance(expr.args[1], int) else None


def _narrowed(domain: Domain, op: str, value: Any) -> Domain:
    if op in ("in", "not in", "!="):
        listed: Domain = Domain.span(value, value) if op == "!=" else value
        return domain & listed if op == "in" else domain - listed
    low = domain.low if op[0] == "<" else value + (op == ">")
    high = domain.high if op[0] == ">" else value - (op == "<")
    return domain & Domain.span(low, high)


def by_unary_constraints(hierarchy: Hierarchy) -> list[Domain]:
    """The domains under the required constraints on single variables. None is made empty: the clauses show that."""
    domains, narrowed = [variable.domain for variable in hierarchy.variables], cache(_narrowed)
    for constraint in hierarchy.constraints:
        expr = constraint.expr
        if constraint.level == REQUIRED and isinstance(expr, Expr) and expr.op != "or":
            for variable, op, value in filter(None, map(_unary, expr.args if expr.op == "and" else (expr,))):
                domains[variable.index] = narrowed(domains[variable.index], op, value) or domains[variable.index]
    return domains


def _rows(terms: Terms, required: list[int]) -> list[Form]:
    """What the required terms say of integers, as forms that are at least 0."""
    rows: list[Form] = []
    waiting = [
        t for root in required for t in (terms.nodes[root][1] if root > 0 and terms.nodes[root][0] == "and" else [root])
    ]
    while waiting:
        term = waiting.pop()
        op, args, data = terms.nodes[abs(term)]
        if op == "ge" and term < 0 and terms.nodes[args[0]][0] == "max":
            waiting += [-terms.at_least(operand, data) for operand in terms.nodes[args[0]][1]]
        if op in ("ge", "linear") and not terms.bounds.keys().isdisjoint(args):
            rows += limits(terms, term) or ()
    return rows


def by_linear_constraints(terms: Terms, required: list[int], domains: list[Domain]) -> list[Domain]:
    """The domains after propagating bounds through the required linear constraints."""
    rows = _rows(terms, required)
    bounds = {arg: terms.bounds.get(arg, (0, 1)) for parts, _ in rows for arg in parts}
    watchers: dict[int, list[int]] = {arg: [] for arg in bounds}
    for place, (parts, _) in enumerate(rows):
        for arg in parts:
            watchers[arg].append(place)
    queue, queued = deque(range(len(rows))), set(range(len(rows)))
    for _ in range(_VISITS * len(rows)):
        if not queue:
            break
        queued.discard(queue[0])
        parts, constant = rows[queue.popleft()]
        slack = constant + sum([c * bounds[arg][c > 0] for arg, c in parts.items()])
        if slack < 0:
            return domains
        for arg, c in parts.items():
            low, high = bounds[arg]
            if abs(c) * (high - low) > slack:
                bounds[arg] = (low, low + slack // -c) if c < 0 else (high - slack // c, high)
                fresh = [place for place in watchers[arg] if place not in queued]
                queue += fresh
                queued.update(fresh)
    tightened = list(domains)
    for term, span in bounds.items():
        if terms.nodes[term][0] == "int":
            index = term - FIRST_VARIABLE
            tightened[index] = domains[index] & Domain.span(*span) or domains[index]
    return tightened
