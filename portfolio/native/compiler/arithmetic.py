"""Python's operators on numbers, as LLVM instructions.

Integers have 64 bits and wrap round, and a truth value is the integer 0 or 1. Dividing one by zero gives 0.
In checked code both are faults, except that `<<` may drop bits.
"""

from __future__ import annotations

import ast
from operator import add, lshift, mul, sub
from typing import Any

from .code import FLOAT, INT, Unsupported, known

_ON_INTEGERS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_GROWING: dict[type, Any] = {ast.Add: add, ast.Sub: sub, ast.Mult: mul, ast.LShift: lshift}
_ON_FLOATS: dict[type, str] = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul"}
SIGNS: dict[type, str] = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def constant(number: object) -> Any:
    if isinstance(number, float):
        return FLOAT(number)
    if isinstance(number, int) and number.bit_length() < 64:
        return INT(int(number))
    raise Unsupported(f"the constant {number!r}")


def widened(code: Any, value: Any, kind: Any) -> Any:
    """An integer may stand for a float, but nothing is ever rounded off unasked."""
    if value.type == kind:
        return value
    if (value.type, kind) != (INT, FLOAT):
        raise Unsupported(f"{value.type} where {kind} is expected")
    return code.sitofp(value, FLOAT)


def alike(code: Any, left: Any, right: Any) -> tuple[Any, Any]:
    kind = FLOAT if FLOAT in (left.type, right.type) else INT
    return widened(code, left, kind), widened(code, right, kind)


def compare(code: Any, sign: str, left: Any, right: Any) -> Any:
    """One bit."""
    left, right = alike(code, left, right)
    if left.type == INT:
        return code.icmp_signed(sign, left, right)
    return (code.fcmp_unordered if sign == "!=" else code.fcmp_ordered)(sign, left, right)


def negated(code: Any, value: Any) -> Any:
    return code.fneg(value) if value.type == FLOAT else combine(code, ast.Sub(), INT(0), value)


def combine(code: Any, operator: ast.operator, left: Any, right: Any) -> Any:
    left, right = alike(code, left, right)
    if left.type == INT and isinstance(operator, ast.FloorDiv | ast.Mod):
        return _divide(code, left, right)[isinstance(operator, ast.Mod)]
    instruction = (_ON_INTEGERS if left.type == INT else _ON_FLOATS).get(type(operator))
    if instruction is None:
        raise Unsupported(f"{type(operator).__name__} on {left.type}")
    if isinstance(operator, ast.LShift | ast.RShift):
        code.within(right, 0, 63, "a shift outside 0 to 63")
    if type(operator) in _GROWING and known(left) is not None and known(right) is not None:
        return constant(_GROWING[type(operator)](known(left), known(right)))
    if instruction in ("add", "sub", "mul"):
        overflowing = getattr(code, f"s{instruction}_with_overflow")
        code.insist(lambda: code.not_(code.extract_value(overflowing(left, right), 1)), "an overflow")
    return getattr(code, instruction)(left, right)


def _divide(code: Any, left: Any, right: Any) -> tuple[Any, Any]:
    """The quotient, rounded down, and the remainder. The processor rounds towards zero, and may trap on 0 and -1."""
    code.insist(lambda: compare(code, "!=", right, INT(0)), "a division by zero")
    traps = code.icmp_unsigned("<=", code.add(right, INT(1)), INT(1))
    divisor = code.select(traps, INT(1), right)
    quotient = code.select(traps, code.mul(left, right), code.sdiv(left, divisor))
    rest = code.srem(left, divisor)
    over = code.and_(compare(code, "!=", rest, INT(0)), compare(code, "<", code.xor(rest, divisor), INT(0)))
    return code.sub(quotient, code.zext(over, INT)), code.select(over, code.add(rest, divisor), rest)


def builtin(code: Any, name: str, values: list[Any]) -> Any:
    match name, values:
        case "min" | "max", [first, *others] if others:
            for other in others:
                first, other = alike(code, first, other)
                first = code.select(compare(code, "<" if name == "min" else ">", other, first), other, first)
            return first
        case "abs", [value]:
            return code.select(compare(code, "<", value, INT(0)), negated(code, value), value)
        case "int", [value] if value.type == FLOAT:
            code.insist(lambda: compare(code, "<", builtin(code, "abs", values), FLOAT(2.0**63)), "an overflow")
            return code.fptosi(value, INT)
        case "int", [value]:
            return widened(code, value, INT)
        case "float", [value]:
            return widened(code, value, FLOAT)
    raise Unsupported(f"this call of {name}")
