"""Translates the expressions of one function. Each gives a number, or the place of a record or a list."""

from __future__ import annotations

import ast
from collections.abc import Callable
from inspect import isfunction
from typing import Any

from . import memory
from .arithmetic import SIGNS, builtin, combine, compare, constant, negated, widened
from .code import FLOAT, INT, POINTER, Unsupported
from .memory import Place

Caller = Callable[[Any, Any, list[Any]], Any]  # takes the builder, a Python function and its arguments


class Expressions:
    def __init__(self, code: Any, names: dict[str, Any], own: tuple[str, ...], call: Caller):
        """`names` are the module's, and `own` those of the function's variables."""
        self.code, self._names, self._own, self._call = code, names, own, call
        self._variables: dict[str, tuple[Any, Place | None]] = {}  # a cell, and the kind of place that it points to
        self.unset = frozenset(own)  # those that some path to here has not assigned

    def assign(self, name: str, value: Any) -> None:
        """A variable keeps the type of its first value."""
        shape, value = (value._replace(address=None), value.address) if isinstance(value, Place) else (None, value)
        if name not in self._variables:
            with self.code.goto_entry_block():
                self._variables[name] = self.code.alloca(POINTER if shape else value.type), shape
        self.unset -= {name}
        cell, first = self._variables[name]
        if (first and first.kind) != (shape and shape.kind) or shape and shape.is_list:
            raise Unsupported(f"this value for {name}")
        self.code.store(value if shape else widened(self.code, value, cell.allocated_type), cell)

    def _read(self, name: str) -> Any:
        if name in self.unset or name in self._own and name not in self._variables:
            raise Unsupported(f"reading {name} where it may have no value")
        if name in self._variables:
            cell, shape = self._variables[name]
            value = self.code.load(cell)
            return shape._replace(address=value) if shape else value
        return constant(self._names.get(name))

    def place(self, node: ast.expr) -> Place:
        match node:
            case ast.Attribute(owner, name):
                return memory.field(self.code, self.value(owner), name)
            case ast.Subscript(items, index):
                return memory.item(self.code, self.value(items), self.value(index))
        raise Unsupported(ast.unparse(node))

    def value(self, node: ast.expr) -> Any:
        code = self.code
        match node:
            case ast.Constant(number):
                return constant(number)
            case ast.Name(name):
                return self._read(name)
            case ast.BinOp(left, operator, right):
                return combine(code, operator, self.value(left), self.value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return negated(code, self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return code.zext(code.not_(self.truth(operand)), INT)
            case ast.Compare(left, signs, others) if all(type(sign) in SIGNS for sign in signs):
                return self._chain(self.value(left), signs, others)
            case ast.BoolOp(operator, operands):
                return self._lazy(operator, operands)
            case ast.IfExp(test, yes, no):
                return self._either(self.truth(test), lambda: self.value(yes), lambda: self.value(no))
            case ast.Call(ast.Name(name), arguments, []):
                values, callee = list(map(self.value, arguments)), self._names.get(name)
                return self._call(code, callee, values) if isfunction(callee) else builtin(code, name, values)
        place = self.place(node)
        return memory.load(code, place) if place.is_number else place

    def truth(self, node: ast.expr) -> Any:
        """One bit."""
        return compare(self.code, "!=", self.value(node), INT(0))

    def _chain(self, left: Any, signs: list[ast.cmpop], others: list[ast.expr]) -> Any:
        right = self.value(others[0])
        holds = compare(self.code, SIGNS[type(signs[0])], left, right)
        if len(signs) == 1:
            return self.code.zext(holds, INT)
        return self._either(holds, lambda: self._chain(right, signs[1:], others[1:]), lambda: INT(0))

    def _lazy(self, operator: ast.boolop, operands: list[ast.expr]) -> Any:
        first = self.value(operands[0])
        if len(operands) == 1:
            return first
        goes_on = compare(self.code, "!=" if isinstance(operator, ast.And) else "==", first, INT(0))
        return self._either(goes_on, lambda: self._lazy(operator, operands[1:]), lambda: first)

    def _either(self, test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        """One of two numbers. Only that one is worked out."""
        code, ends = self.code, []
        *starts, after = [code.append_basic_block() for _ in range(3)]
        code.cbranch(test, *starts)
        for start, branch in zip(starts, (yes, no)):
            code.position_at_end(start)
            ends.append((branch(), code.block))
        code.position_at_end(after)
        result = code.phi(FLOAT if any(value.type == FLOAT for value, _ in ends) else INT)
        for value, end in ends:
            code.position_at_end(end)
            result.add_incoming(widened(code, value, result.type), end)
            code.branch(after)
        code.position_at_end(after)
        return result
