"""The variables that an expression is about."""

from __future__ import annotations

from collections.abc import Collection

from .blocks import Clause, block_of
from .expr import TIMELY, Expr, Operand, Variable
from .numbers import Clock


def variables_in(expr: Operand) -> list[Variable]:
    """The variables of an expression, each once."""
    found: dict[int, Variable] = {}
    seen: set[int] = set()
    stack: list[tuple[Operand, ...]] = [(expr,)]
    while stack:
        for arg in stack.pop():
            if type(arg) is Variable:
                found[id(arg)] = arg
            elif isinstance(arg, Expr) and id(arg) not in seen:
                seen.add(id(arg))
                stack.append(getattr(arg.args, "variables", arg.args))
    return list(found.values())


def indices_in(expr: Operand) -> list[int]:
    """The places of an expression's variables, each once."""
    if type(expr) is Clause:
        return list({abs(number) - 1: None for number in expr.numbers})
    return [variable.index for variable in variables_in(expr)]


def is_time(item: Operand, clocks: Collection[int], depth: int = 8) -> bool:
    """Whether its value is a time of day or a duration. `clocks` are the indices of the variables that are."""
    if not isinstance(item, Expr) or isinstance(item, Variable):
        return item.index in clocks if isinstance(item, Variable) else type(item) is Clock
    if item.op not in TIMELY or not depth or item.op == "//" and is_time(item.args[1], clocks, depth - 1):
        return False
    return any(is_time(arg, clocks, depth - 1) for arg in item.args[item.op in ("if", "element") :][:50])


def may_lack_a_value(item: Operand, seen: set[int]) -> bool:
    """Whether there is a division or an index anywhere inside."""
    if not isinstance(item, Expr) or block_of(item) or id(item) in seen:
        return False
    seen.add(id(item))
    return item.op in ("//", "%", "element") or any(may_lack_a_value(arg, seen) for arg in item.args)
