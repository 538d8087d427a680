"""The score by rule: which constraints fail, by how much, at what cost, and for whom."""

from __future__ import annotations

import re
from collections import Counter
from itertools import product
from typing import Any, NamedTuple

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, is_date, text_of
from portfolio.hierarchy.axes.rules import heading
from portfolio.hierarchy.expressions.evaluate import error, evaluate
from portfolio.hierarchy.expressions.expr import Expr, is_boolean, is_constant
from portfolio.hierarchy.expressions.names import names_of
from portfolio.hierarchy.expressions.numbers import Clock, Number, quotient
from portfolio.hierarchy.expressions.operators import COMPARISONS, Undefined
from portfolio.hierarchy.expressions.printing import show
from portfolio.hierarchy.expressions.scope import indices_in, is_time
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy
from portfolio.hierarchy.scoring.scaling import Scaler, common
from portfolio.result import Result, Stated

Places = dict[int, tuple[tuple[Axis, int], ...]]  # for each variable of a named array, its place on each axis
_ALLOWED = {"==": "should be", "<=": "at most", ">=": "at least", "<": "should be under", ">": "should be over"}


class Violation(NamedTuple):
    stated: Stated
    rule: str
    label: str
    error: Number
    cost: Number  # on a level that is judged by its worst, only the greatest counts
    where: dict[str, list[Any]]  # the labels that it is about, on each axis that it does not span
    found: str  # what the plan has, and what the constraint allows, if that can be said in a few words


class RuleScore(NamedTuple):
    level: str
    rule: str
    stated: int
    violated: int
    cost: Number
    violations: list[Violation]
    heading: str  # the rule's name, without the fields of a template


def places_in(hierarchy: Hierarchy) -> Places:
    found: Places = {}
    for array in hierarchy.declared.values():
        if isinstance(array, Array) and all(isinstance(axis, Axis) for axis in array.labels):
            sides: list[Any] = [
                [(axis, place) for place in range(size)] for axis, size in zip(array.labels, array.shape)
            ]
            found.update(zip([cell.index for cell in array.flat], product(*sides)))
    return found


def _where(c: Constraint, places: Places) -> dict[str, list[Any]]:
    seen: dict[str, tuple[Axis, set[int]]] = {}
    for index in indices_in(c.expr) if places else ():
        for axis, place in places.get(index, ()):
            if (entry := seen.setdefault(axis.name, (axis, set())))[0] is axis:
                entry[1].add(place)
    return {
        name: [axis[place] for place in sorted(own)]
        for name, (axis, own) in seen.items()
        if len(own) == 1 or len(own) < len(axis) and (len(own) == 2 or max(own) - min(own) < len(own))
    }


def _mentions(text: str, label: Any) -> bool:
    word = f"0?{label.day}" if is_date(label) else re.escape(text_of(label))
    return text_of(label) in text and is_date(label) or bool(re.search(rf"(?<!\w){word}(?!\w)", text))


def whom(violation: Violation) -> str:
    """The people, days and so on that its label does not name."""
    written, parts = violation.label != violation.rule, []
    for labels in violation.where.values():
        if not any((written or not is_date(label)) and _mentions(violation.label, label) for label in labels):
            ends = [text_of(label) for label in labels[:: max(1, len(labels) - 1)]]
            parts.append((" and " if len(labels) == 2 else " to ").join(ends))
    return ", ".join(parts)


def _text(c: Constraint) -> str:
    return c.label or {0: "", 1: "minimize ", -1: "maximize "}[c.sense] + show(c.expr, limit=70)


def _error(c: Constraint, values: tuple[int, ...]) -> Number:
    expr = c.expr
    if (
        c.sense
        or not isinstance(expr, Expr)
        or expr.op not in COMPARISONS
        or expr.op == "!="
        or any(map(names_of, expr.args))
    ):
        return 1
    return (
        quotient(error(Scaler().measured(expr), values), common(*expr.args)) if expr.decimals else error(expr, values)
    )


def _shown(term: Any, values: tuple[int, ...]) -> str:
    value = evaluate(term, values)
    names = [name for name, symbol in (names_of(term) or {}).items() if symbol == value]
    return names[0] if names else str(bool(value)).lower() if is_boolean(term) else str(quotient(value, 1))


def _found(c: Constraint, values: tuple[int, ...], clocks: set[int]) -> str:
    """As in "167, at most 160"."""
    expr = c.expr
    if c.sense or not isinstance(expr, Expr) or expr.op not in (*COMPARISONS, "in", "not in"):
        return ""
    try:
        if expr.op not in COMPARISONS or expr.op == "!=":
            return f"it is {_shown(min(expr.args, key=is_constant), values)}"
        (left, right), op = expr.args, expr.op
        if is_constant(left):
            left, right, op = right, left, op.translate(str.maketrans("<>", "><"))
        timed = any(is_time(side, clocks) for side in expr.args) and not expr.decimals
        sides = [Clock(evaluate(side, values)) if timed else _shown(side, values) for side in (left, right)]
        return f"{sides[0]}, {_ALLOWED[op]} {sides[1]}"
    except Undefined:
        return "it has no value"


def _value(c: Constraint, values: tuple[int, ...]) -> Any:
    try:
        return c.sense * c.weight * evaluate(c.expr, values)
    except Undefined:
        return 0


def rule_scores(result: Result, only_violated: bool = False) -> list[RuleScore]:
    """Required rules first, and then each level's, in the order in which they were stated."""
    hierarchy, values = result.snapshot.stated, result.values or ()
    constraints, broken = hierarchy.constraints, {stated.place: stated for stated in result.violated}
    places, sizes = places_in(hierarchy) if broken else {}, Counter([(c.level, c.rule) for c in constraints if c.rule])
    members: dict[tuple[int, Any], list[int]] = {}
    for place in broken if only_violated else range(len(constraints)):
        members.setdefault((constraints[place].level, constraints[place].rule or place), []).append(place)
    scores = []
    for (level, rule), own in sorted(members.items(), key=lambda pair: pair[0][0]):
        first, violations = constraints[own[0]], []
        name = first.rule and first.rule.name or _text(first)
        comparator = "count" if level == REQUIRED else hierarchy.levels[level].comparator
        for place in filter(broken.__contains__, own):
            c = constraints[place]
            miss = _error(c, values)
            cost = c.weight * miss ** {"count": 0, "squares": 2}.get(comparator, 1) * (not c.sense)
            facts = miss, quotient(cost, 1), _where(c, places), _found(c, values, hierarchy.clocks)
            violations.append(Violation(broken[place], name, _text(c), *facts))
        costs = [violation.cost for violation in violations]
        total = max(costs, default=0) if comparator == "worst" else sum(costs)
        total += sum([_value(constraints[place], values) for place in own if constraints[place].sense and values])
        strength = "required" if level == REQUIRED else hierarchy.levels[level].name
        counts, title = (sizes[level, rule] or 1, len(violations)), heading(name, first.label or name)
        scores.append(RuleScore(strength, name, *counts, quotient(total, 1), violations, title))
    return scores
