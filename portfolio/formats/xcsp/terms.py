"""What both XCSP dialects share: domains, and expressions in functional notation."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from portfolio.formats.source import integer
from portfolio.hierarchy import limits
from portfolio.hierarchy.constraints import alldifferent, allequal, any_of, total
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import (
    Expr,
    Operand,
    arithmetic,
    choose,
    compare,
    connect,
    is_boolean,
    negative,
    power,
)
from portfolio.hierarchy.expressions.intervals import interval

RELATIONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ASSOCIATIVE = frozenset({"add", "mul", "and", "or", "min", "max"})


def read_domain(text: str) -> Domain:
    ranges = []
    for word in text.split():
        if "infinity" in word:
            raise InputError("infinite domains are not supported")
        low, dots, high = word.partition("..")
        ranges.append((integer(low), integer(high if dots else low)))
    return Domain(ranges)


class Call(NamedTuple):
    name: str
    operands: list[Call | str]
    depth: int


def parse_terms(text: str) -> list[Call | str]:
    """The terms in a text, parted by spaces. Nested sums and the like are flattened, so their depth is no limit."""
    if "(" not in text and ")" not in text:
        return list(text.split())
    frames: list[list[Any]] = [["", [], 0]]  # name, operands, depth
    for word, opener, mark in re.findall(r"([^\s(),]+)(\s*\()?|([()])", text):
        if opener:
            frames.append([word, [], 0])
        elif word:
            frames[-1][1].append(word)
        elif mark == "(" or len(frames) == 1:
            raise InputError(f"unexpected {quote(mark)} in {quote(text)}")
        else:
            name, operands, depth = frames.pop()
            parent = frames[-1]
            if name == parent[0] and name in _ASSOCIATIVE:
                if len(operands) > len(parent[1]):
                    parent[1], operands = operands, parent[1]
                parent[1] += operands
            else:
                depth += 1
                limits.within(depth, limits.NESTING, "the nesting of this expression")
                parent[1].append(Call(name, operands, depth))
            parent[2] = max(parent[2], depth)
    if len(frames) > 1:
        raise InputError(f"a bracket is not closed in {quote(text)}")
    terms: list[Call | str] = frames[0][1]
    return terms


def build(terms: list[Call | str], leaf: Callable[[str], list[Any]]) -> list[Any]:
    """The terms as operands. `leaf` gives the operands that a word stands for."""
    values: list[Any] = []
    for term in terms:
        if isinstance(term, str):
            values += leaf(term)
            continue
        if term.name not in _OPERATORS:
            raise InputError(f"the operator {quote(term.name)} is not supported" + suggest(term.name, _OPERATORS))
        least, most, function = _OPERATORS[term.name]
        operands = build(term.operands, leaf)
        if len(operands) < least or most and len(operands) > most:
            raise InputError(f"{term.name} cannot take {len(operands)} operands")
        if not all(isinstance(item, Expr | int) for item in operands[: 1 if term.name in ("in", "notin") else None]):
            raise InputError(f"{term.name} takes integers and variables")
        values.append(function(*operands))
    return values


def truth(value: Any) -> Operand:
    if not isinstance(value, Expr | int):
        raise InputError("expected a condition")
    return value if is_boolean(value) else compare("!=", value, 0)


def member(term: Operand, values: Any, inside: bool = True) -> Operand:
    if isinstance(values, list) and not any(isinstance(value, Expr) for value in values):
        values = Domain.of(values)
    if isinstance(values, Domain):
        return Expr("in" if inside else "not in", (term,), values)
    if not isinstance(values, list):
        raise InputError("'in' and 'notin' take a set or a range")
    found: Operand = any_of([compare("==", term, value) for value in values])
    return found if inside else connect("not", (found,))


def _truncating(op: str) -> Callable[[Operand, Operand], Operand]:
    """XCSP's division rounds towards zero, and its remainder has the sign of the dividend."""

    def divide(a: Operand, b: Operand) -> Operand:
        if interval(a)[0] >= 0 and interval(b)[0] >= 0:
            return arithmetic(op, (a, b))
        size = arithmetic(op, (arithmetic("abs", (a,)), arithmetic("abs", (b,))))
        flipped = compare("<", a, 0) if op == "%" else connect("xor", (compare("<", a, 0), compare("<", b, 0)))
        return choose(flipped, negative(size), size)

    return divide


def _power(base: Operand, exponent: Operand) -> Operand:
    if not isinstance(exponent, Expr):
        return power(base, exponent)
    greatest = interval(exponent)[1]
    limits.within(greatest, limits.NESTING, "a variable exponent")
    return Expr("element", (exponent, *[power(base, n) for n in range(greatest + 1)]))


_OPERATORS: dict[str, tuple[int, int | None, Callable[..., Any]]] = {
    **{name: (2, 2, lambda a, b, op=op: compare(op, a, b)) for name, op in RELATIONS.items()},
    "eq": (2, None, lambda *v: compare("==", *v) if len(v) == 2 else allequal(v)),
    "ne": (2, None, lambda *v: compare("!=", *v) if len(v) == 2 else alldifferent(v)),
    "neg": (1, 1, negative),
    "abs": (1, 1, lambda a: arithmetic("abs", (a,))),
    "add": (1, None, lambda *v: arithmetic("sum", v)),
    "sub": (2, 2, lambda a, b: total(a, negative(b))),
    "mul": (1, None, lambda *v: arithmetic("*", v)),
    "div": (2, 2, _truncating("//")),
    "mod": (2, 2, _truncating("%")),
    "sqr": (1, 1, lambda a: power(a, 2)),
    "pow": (2, 2, _power),
    "min": (1, None, lambda *v: arithmetic("min", v)),
    "max": (1, None, lambda *v: arithmetic("max", v)),
    "dist": (2, 2, lambda a, b: arithmetic("abs", (total(a, negative(b)),))),
    "not": (1, 1, lambda a: connect("not", (truth(a),))),
    "and": (1, None, lambda *v: connect("and", map(truth, v))),
    "or": (1, None, lambda *v: connect("or", map(truth, v))),
    "xor": (1, None, lambda *v: connect("xor", map(truth, v))),
    "iff": (2, None, lambda *v: compare("==", *map(truth, v)) if len(v) == 2 else allequal(map(truth, v))),
    "imp": (2, 2, lambda a, b: connect("implies", (truth(a), truth(b)))),
    "if": (3, 3, lambda test, a, b: choose(truth(test), a, b)),
    "set": (0, None, lambda *v: list(v)),
    "in": (2, 2, member),
    "notin": (2, 2, lambda a, values: member(a, values, inside=False)),
}
