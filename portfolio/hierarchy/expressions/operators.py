"""One record for each operator: its value, its bounds, and how its constant data is written."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from math import prod
from typing import Any, Literal, NamedTuple

from . import spans
from .relations import Accumulation, Share
from .spans import Interval

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
Speller = Callable[[int], str]  # writes a constant as the operands would have it: a number or a name


class Operator(NamedTuple):
    """Each function takes what is known of the operands, and then the expression's data.

    A relation is false, rather than undefined, when an operand is undefined.
    """

    kind: Literal["number", "relation", "connective"]
    value: Callable[[list[Any], Any], Any]
    bounds: Callable[[list[Interval], Any], Interval] = lambda parts, data: (0, 1)
    whole: bool = False  # no operand may have decimals
    # The arguments of its call in `.hier`, where they are more than the operands, which come as one text.
    arguments: Callable[[str, Any, Speller], str] | None = None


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


def _running(operands: list[Any], data: Accumulation) -> bool:
    successors, values = operands
    for node, successor in enumerate(successors):
        if successor == node:
            if data.idle is not None and values[node] != data.idle:
                return False
        elif 0 <= successor < len(values):
            slack = values[successor] - values[node] - data.legs.between(node, successor)
            if slack < 0 or slack and not data.waits:
                return False
    return True


def _length(operands: list[Any], share: Share) -> int:
    (successors, vehicles), legs = operands, share.legs
    own = range(len(successors)) if share.vehicle is None else [legs.stops + share.vehicle]
    stops = [stop for stop, vehicle in enumerate(vehicles) if vehicle == share.code]
    return sum([legs.between(node, successors[node]) for node in (*own, *stops)])


def _ends(pick: Callable[..., int]) -> Callable[[list[Interval], Any], Interval]:
    return lambda parts, _: (pick([low for low, _ in parts]), pick([high for _, high in parts]))


def _one_of(parts: list[Interval], _: Any) -> Interval:
    return min([low for low, _ in parts[1:]], default=0), max([high for _, high in parts[1:]], default=0)


def _element(values: list[Any], _: Any) -> Any:
    if not 0 <= values[0] < len(values) - 1:
        raise Undefined
    return values[values[0] + 1]


def _excepting(terms: str, exempt: Any, spell: Speller) -> str:
    return f"[{terms}], excepting=[{', '.join(map(spell, exempt))}]" if exempt else terms


def _automaton(terms: str, automaton: Any, spell: Speller) -> str:
    moves = ", ".join([f"({source}, {spell(value)}, {target})" for source, value, target in automaton.transitions])
    return f"[{terms}], [{moves}], 0, {list(automaton.finals)}"


def _setups(terms: str, setups: Any, _: Speller) -> str:
    return f"{terms}, setup={[list(row) for row in setups.times]}, families={list(setups.kinds)}" if setups else terms


OPERATORS: dict[str, Operator] = {
    **{op: Operator("relation", lambda v, _, test=test: test(v[0], v[1])) for op, test in COMPARISONS.items()},  # type: ignore[misc]
    "decimal": Operator("number", lambda _, value: value, lambda _, value: (value, value)),
    "list": Operator("number", lambda v, _: v),
    "sum": Operator("number", lambda v, _: sum(v), _ends(sum)),
    "neg": Operator("number", lambda v, _: -v[0], lambda p, _: (-p[0][1], -p[0][0])),
    "*": Operator("number", lambda v, _: prod(v), lambda p, _: reduce(spans.product, p, (1, 1))),
    "//": Operator("number", lambda v, _: v[0] // _divisor(v[1]), lambda p, _: spans.quotient(p[0], p[1])),
    "%": Operator("number", lambda v, _: v[0] % _divisor(v[1]), lambda p, _: spans.remainder(p[1])),
    "**": Operator("number", lambda v, _: v[0] ** v[1], lambda p, _: spans.power(p[0], p[1][0])),
    "abs": Operator("number", lambda v, _: abs(v[0]), lambda p, _: spans.magnitude(p[0])),
    "min": Operator("number", lambda v, _: min(v), _ends(min)),
    "max": Operator("number", lambda v, _: max(v), _ends(max)),
    "if": Operator("number", lambda v, _: v[1] if v[0] else v[2], _one_of),
    "element": Operator("number", _element, _one_of),
    "nvalues": Operator(
        "number",
        lambda v, exempt: len([value for value in set(v) if not (exempt and value in exempt)]),
        lambda p, _: (0, len(p)),
        arguments=_excepting,
    ),
    "length": Operator("number", _length, lambda _, share: share.legs.span),
    "not": Operator("connective", lambda v, _: not v[0]),
    "and": Operator("connective", lambda v, _: all(v)),
    "or": Operator("connective", lambda v, _: any(v)),
    "xor": Operator("connective", lambda v, _: sum(v) % 2 == 1),
    "implies": Operator("connective", lambda v, _: bool(v[1]) or not v[0]),
    "in": Operator("relation", lambda v, domain: v[0] in domain),
    "not in": Operator("relation", lambda v, domain: v[0] not in domain),
    "table": Operator("relation", lambda v, table: tuple(v) in table, whole=True),
    "not table": Operator("relation", lambda v, table: tuple(v) not in table, whole=True),
    "alldifferent": Operator("relation", _alldifferent, arguments=_excepting),
    "allequal": Operator("relation", lambda v, _: len(set(v)) <= 1),
    "regular": Operator("relation", _regular, whole=True, arguments=_automaton),
    "lex": Operator(
        "relation",
        lambda v, strict: v[0] < v[1] if strict else v[0] <= v[1],
        arguments=lambda lists, strict, _: f'[{lists}], "{"<" if strict else "<="}"',
    ),
    "precedence": Operator(
        "relation",
        _precedence,
        whole=True,
        arguments=lambda terms, order, spell: f"[{terms}], [{', '.join(map(spell, order))}]",
    ),
    "cumulative": Operator("relation", _cumulative),
    "nooverlap": Operator("relation", _nooverlap, arguments=_setups),
    "circuit": Operator("relation", _circuit, whole=True),
    "running": Operator("relation", _running),
}
CONNECTIVES = frozenset(op for op, each in OPERATORS.items() if each.kind == "connective")
BOOLEAN = frozenset(op for op, each in OPERATORS.items() if each.kind != "number")
