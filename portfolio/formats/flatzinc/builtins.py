"""FlatZinc's built-in predicates over integers and Booleans.

In a signature, i is an integer and b a Boolean, either of which may be a variable; n is a fixed integer, s a fixed set
and t a string. A capital letter is an array of them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, arithmetic, compare, connect
from portfolio.hierarchy.expressions.machine_arithmetic import (
    can_be_raised,
    raised,
    truncated_quotient,
    truncated_remainder,
)

from .terms import joined, linear, negation, related, same, shifted, within


class Predicate(NamedTuple):
    """A relation or, if it has the place of a `result`, a function of the other arguments, given that `needs` holds."""

    signature: str
    build: Callable[..., Operand]
    result: int | None = None
    needs: Callable[..., Operand] | None = None
    lengths: tuple[int, ...] = ()  # the places of the arrays that must be equally long


def _linear_test(op: str, coefficients: list[int], terms: list[Operand], limit: Operand) -> Operand:
    return related(op, linear(coefficients, terms), limit)


def _clause(positives: list[Operand], negatives: list[Operand]) -> Operand:
    return joined("or", [*positives, *map(negation, negatives)])


def _element(index: Operand, items: list[Operand]) -> Operand:
    if isinstance(index, Expr):
        return Expr("element", (shifted(index, -1), *items)) if items else 0
    return items[index - 1] if 1 <= index <= len(items) else 0


def _truth_at(index: Operand, items: list[Operand]) -> Operand:
    if any(isinstance(item, Expr) for item in items):
        return compare("==", _element(index, [item if isinstance(item, Expr) else int(item) for item in items]), 1)
    return within(index, Domain.of([place for place, item in enumerate(items, 1) if item]))


def _in_range(index: Operand, items: list[Operand]) -> Operand:
    return within(index, Domain.span(1, len(items)))


def _extreme(op: str, terms: list[Operand]) -> Operand:
    return arithmetic(op, terms or [0])


def _nonzero(_: Operand, divisor: Operand) -> Operand:
    return compare("!=", divisor, 0)


_COMPARISONS = {"eq": "==", "ne": "!=", "le": "<=", "lt": "<", "ge": ">=", "gt": ">"}
BUILTINS = {
    **{f"int_{name}": Predicate("ii", partial(related, op)) for name, op in _COMPARISONS.items()},
    **{
        f"{kind}_lin_{name}": Predicate(signature, partial(_linear_test, op), lengths=(0, 1))
        for name, op in _COMPARISONS.items()
        for kind, signature in (("int", "NIi"), ("bool", "NBi"))
    },
    "int_plus": Predicate("iii", lambda a, b: linear((1, 1), (a, b)), 2),
    "int_minus": Predicate("iii", lambda a, b: linear((1, -1), (a, b)), 2),
    "int_negate": Predicate("ii", lambda a: linear((-1,), (a,)), 1),
    "int_abs": Predicate("ii", lambda a: arithmetic("abs", (a,)), 1),
    "int_times": Predicate("iii", lambda a, b: arithmetic("*", (a, b)), 2),
    "int_min": Predicate("iii", lambda a, b: arithmetic("min", (a, b)), 2),
    "int_max": Predicate("iii", lambda a, b: arithmetic("max", (a, b)), 2),
    "int_div": Predicate("iii", truncated_quotient, 2, _nonzero),
    "int_mod": Predicate("iii", truncated_remainder, 2, _nonzero),
    "int_pow": Predicate("iii", raised, 2, can_be_raised),
    "int_pow_fixed": Predicate("ini", raised, 2, can_be_raised),
    "array_int_minimum": Predicate("iI", partial(_extreme, "min"), 0, bool),
    "array_int_maximum": Predicate("iI", partial(_extreme, "max"), 0, bool),
    "array_int_element": Predicate("iNi", _element, 2, _in_range),
    "array_var_int_element": Predicate("iIi", _element, 2, _in_range),
    "array_bool_element": Predicate("iBb", _truth_at, 2, _in_range),
    "array_var_bool_element": Predicate("iBb", _truth_at, 2, _in_range),
    "set_in": Predicate("is", within),
    "bool2int": Predicate("bi", lambda a: a if isinstance(a, Expr) else int(a), 1),
    "bool_not": Predicate("bb", negation, 1),
    "bool_eq": Predicate("bb", same),
    "bool_ne": Predicate("bb", lambda a, b: same(a, negation(b))),
    "bool_xor": Predicate("bb", lambda a, b: same(a, negation(b))),
    "bool_le": Predicate("bb", lambda a, b: _clause([b], [a])),
    "bool_ge": Predicate("bb", lambda a, b: _clause([a], [b])),
    "bool_lt": Predicate("bb", lambda a, b: joined("and", (negation(a), b))),
    "bool_gt": Predicate("bb", lambda a, b: joined("and", (a, negation(b)))),
    "bool_and": Predicate("bb", lambda *both: joined("and", both)),
    "bool_or": Predicate("bb", lambda *both: joined("or", both)),
    "bool_clause": Predicate("BB", _clause),
    "array_bool_and": Predicate("B", partial(joined, "and")),
    "array_bool_or": Predicate("B", partial(joined, "or")),
    "array_bool_xor": Predicate("B", partial(connect, "xor")),
}
# These are reified by one more argument, with no suffix to their names.
CONNECTIVES = frozenset({"bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or", "array_bool_xor"})
