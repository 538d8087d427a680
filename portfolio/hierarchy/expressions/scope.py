"""The variables that an expression is about."""

from __future__ import annotations

from .clause import Clause
from .expr import Expr, Operand, Variable


def variables_in(expr: Operand) -> list[Variable]:
    """The variables of an expression, each once."""
    found: dict[int, Variable] = {}
    seen: set[int] = set()
    stack: list[tuple[Operand, ...]] = (
        [(expr,)] if isinstance(expr, Variable) or not isinstance(expr, Expr) else [expr.args]
    )
    while stack:
        for arg in stack.pop():
            if type(arg) is Variable:
                found[id(arg)] = arg
            elif isinstance(arg, Expr) and id(arg) not in seen:
                seen.add(id(arg))
                stack.append(arg.args)
    return list(found.values())


def indices_in(expr: Operand) -> list[int]:
    """The places of an expression's variables, each once."""
    if type(expr) is Clause:
        return list({abs(number) - 1: None for number in expr.numbers})
    return [variable.index for variable in variables_in(expr)]


def may_lack_a_value(item: Operand, seen: set[int]) -> bool:
    """Whether there is a division or an index anywhere inside."""
    if not isinstance(item, Expr) or id(item) in seen:
        return False
    seen.add(id(item))
    return item.op in ("//", "%", "element") or any(may_lack_a_value(arg, seen) for arg in item.args)
