"""The meaning of every operator. This is the judge of all solutions, so it shares no code with the encoders."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from .expr import COMPARISONS, RELATIONS, Expr, Operand, Variable


class Undefined(ArithmeticError):
    """A division by zero or an index out of range, outside any comparison."""


def _divisor(value: int) -> int:
    if value == 0:
        raise Undefined
    return value


def _alldifferent(values: list[int], exempt: Any) -> bool:
    counted = [value for value in values if value not in exempt] if exempt else values
    return len(set(counted)) == len(counted)


def _regular(values: list[int], automaton: Any) -> bool:
    states = {automaton.start}
    for value in values:
        states = {target for state in states for target in automaton.moves.get((state, value), ())}
    return not states.isdisjoint(automaton.finals)


def _precedence(values: list[int], order: tuple[int, ...]) -> bool:
    firsts = [values.index(value) if value in values else len(values) for value in order]
    return firsts == sorted(firsts)


def _cumulative(operands: list[Any], _: None) -> bool:
    starts, durations, demands, capacity = operands
    changes: dict[int, int] = defaultdict(int)
    for start, duration, demand in zip(starts, durations, demands):
        if duration > 0:
            changes[start] += demand
            changes[start + duration] -= demand
    load = peak = 0
    for time in sorted(changes):
        load += changes[time]
        peak = max(peak, load)
    return bool(peak <= capacity)


def _circuit(successors: list[int], _: None) -> bool:
    if sorted(successors) != list(range(len(successors))):
        return False
    members = [node for node, successor in enumerate(successors) if node != successor]
    if not members:
        return False
    node, length = successors[members[0]], 1
    while node != members[0]:
        node, length = successors[node], length + 1
    return length == len(members)


# Operators that read all of their operands: (operands' values, data) -> value.
_RULES: dict[str, Callable[[list[Any], Any], Any]] = {
    **{op: (lambda v, _, test=test: test(v[0], v[1])) for op, test in COMPARISONS.items()},
    "list": lambda v, _: v,
    "sum": lambda v, _: sum(v),
    "neg": lambda v, _: -v[0],
    "*": lambda v, _: prod(v),
    "//": lambda v, _: v[0] // _divisor(v[1]),
    "%": lambda v, _: v[0] % _divisor(v[1]),
    "**": lambda v, _: v[0] ** v[1],
    "abs": lambda v, _: abs(v[0]),
    "min": lambda v, _: min(v),
    "max": lambda v, _: max(v),
    "nvalues": lambda v, exempt: len([value for value in set(v) if not (exempt and value in exempt)]),
    "not": lambda v, _: not v[0],
    "and": lambda v, _: all(v),
    "or": lambda v, _: any(v),
    "xor": lambda v, _: sum(v) % 2 == 1,
    "implies": lambda v, _: bool(v[1]) or not v[0],
    "in": lambda v, domain: v[0] in domain,
    "not in": lambda v, domain: v[0] not in domain,
    "table": lambda v, table: tuple(v) in table,
    "not table": lambda v, table: tuple(v) not in table,
    "alldifferent": _alldifferent,
    "allequal": lambda v, _: len(set(v)) <= 1,
    "regular": _regular,
    "lex": lambda v, strict: v[0] < v[1] if strict else v[0] <= v[1],
    "precedence": _precedence,
    "cumulative": _cumulative,
    "circuit": _circuit,
}


def evaluate(expr: Operand, values: Sequence[int], known: dict[int, Any] | None = None) -> Any:
    """The value of an expression when variable i is `values[i]`. Raises Undefined if it has none."""
    if not isinstance(expr, Expr):
        return expr
    if type(expr) is Variable:
        return values[expr.index]
    if expr.depth > 4:  # a deep expression may share its parts, and would take exponential time as a tree
        known = {} if known is None else known
        if id(expr) not in known:
            known[id(expr)] = _apply(expr, values, known)
        return known[id(expr)]
    return _apply(expr, values, None)


def _apply(expr: Expr, values: Sequence[int], known: dict[int, Any] | None) -> Any:
    op, args = expr.op, expr.args
    if op == "or":  # clauses are most of large inputs
        for arg in args:
            if type(arg) is Variable:
                if values[arg.index]:
                    return True
            elif evaluate(arg, values, known):
                return True
        return False
    if op == "not":
        return not evaluate(args[0], values, known)
    if op == "if":
        return evaluate(args[1] if evaluate(args[0], values, known) else args[2], values, known)
    if op == "element":
        index = evaluate(args[0], values, known)
        if not 0 <= index < len(args) - 1:
            raise Undefined
        return evaluate(args[index + 1], values, known)
    try:
        operands = [values[arg.index] if type(arg) is Variable else evaluate(arg, values, known) for arg in args]
    except Undefined:
        if op in RELATIONS:
            return False
        raise
    return _RULES[op](operands, expr.data)


def error(expr: Operand, values: Sequence[int]) -> int:
    """How far a constraint is from holding: a distance for an equation or inequality, otherwise 0 or 1."""
    if evaluate(expr, values):
        return 0
    if not isinstance(expr, Expr) or expr.op not in COMPARISONS or expr.op == "!=":
        return 1
    try:
        gap: int = abs(evaluate(expr.args[0], values) - evaluate(expr.args[1], values))
    except Undefined:
        return 1
    return gap + (expr.op in ("<", ">"))
