"""The operators, and the meaning of those that read all of their operands."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from math import prod
from typing import Any

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
CONNECTIVES = frozenset({"not", "and", "or", "xor", "implies"})
GLOBALS = frozenset(
    {"alldifferent", "allequal", "table", "regular", "lex", "precedence", "cumulative", "nooverlap", "circuit"}
)
# A relation is false, rather than undefined, when an operand is undefined.
RELATIONS = frozenset({*COMPARISONS, "in", "not in", "not table", *GLOBALS})
BOOLEAN = RELATIONS | CONNECTIVES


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


def _nooverlap(operands: list[Any], setups: Any) -> bool:
    starts, durations = operands
    order = sorted([task for task, duration in enumerate(durations) if duration > 0], key=starts.__getitem__)
    return all(
        starts[a] + durations[a] + (setups.between(a, b) if setups else 0) <= starts[b] for a, b in pairwise(order)
    )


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
RULES: dict[str, Callable[[list[Any], Any], Any]] = {
    **{op: (lambda v, _, test=test: test(v[0], v[1])) for op, test in COMPARISONS.items()},
    "decimal": lambda _, value: value,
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
    "nooverlap": _nooverlap,
    "circuit": _circuit,
}
