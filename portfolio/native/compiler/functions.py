"""Translates a function, by its annotations, and all the functions that it calls."""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import cache
from inspect import getsource
from typing import Any, get_type_hints

from llvmlite import ir

from . import memory
from .arithmetic import combine, compare, widened
from .code import FAULT, FLOAT, INT, POINTER, Code, Unsupported
from .expressions import Expressions
from .memory import Place

_TYPES = {int: INT, bool: INT, float: FLOAT, type(None): ir.VoidType()}  # any other is a record

_END = "the end"  # among the variables that are unset, as long as some path leads here
_hints = cache(get_type_hints)


def translate(function: Callable[..., Any], entry: str, checked: bool) -> str:
    """LLVM's text of a module, of which only `entry` can be seen from outside."""
    module, made = ir.Module(), {}
    if checked:
        ir.GlobalVariable(module, INT, FAULT).initializer = INT(0)

    def define(source: Callable[..., Any], name: str) -> Any:
        *arguments, result = [_TYPES.get(hint, POINTER) for hint in _hints(source).values()]
        made[source] = target = ir.Function(module, ir.FunctionType(result, arguments), module.get_unique_name(name))
        target.attributes.update(["nounwind", '"no-builtins"'])  # the second keeps calls of the C library out
        target.linkage = "" if source is function else "internal"
        _Body(source, target, call)
        return target

    def call(code: Any, callee: Callable[..., Any], values: list[Any]) -> Any:
        target = made.get(callee) or define(callee, callee.__name__)
        *hints, result = _hints(callee).values()
        returned = code.call(target, [_passed(code, *pair) for pair in zip(values, hints, strict=True)])
        code.after_a_call()
        return _received(returned, result)

    define(function, entry)
    return str(module)


def _received(value: Any, hint: Any) -> Any:
    return value if hint in _TYPES else Place(value, hint)


def _passed(code: Any, value: Any, hint: Any) -> Any:
    if not isinstance(value, Place):
        return widened(code, value, _TYPES.get(hint, POINTER))
    if value.is_list or not issubclass(value.kind, hint):
        raise Unsupported(f"{value.kind.__name__} where {hint.__name__} is expected")
    return value.address


class _Body:
    """Writes the statements of one function."""

    def __init__(self, source: Callable[..., Any], target: Any, call: Callable[..., Any]):
        self._source, self._result = source, _hints(source)["return"]
        self._code = code = Code(target)
        self._terms = Expressions(code, source.__globals__, (*source.__code__.co_varnames, _END), call)
        self._exits: list[tuple[Any, set[str]]] = []  # of the open loops, with what may be unset at a `break`
        self._leave(code.branch, first := code.append_basic_block(), then=first)  # the entry holds only variables
        for (name, hint), argument in zip(_hints(source).items(), target.args):
            self._terms.assign(name, _received(argument, hint))
        definition: Any = ast.parse(getsource(source)).body[0]
        self._write(definition.body[bool(ast.get_docstring(definition)) :])
        if self._result is type(None):
            code.ret_void()
        elif _END in self._terms.unset:
            raise ValueError(f"{self._line(definition.body[-1])}: cannot compile an end without `return`")
        else:
            code.unreachable()

    def _line(self, statement: ast.stmt) -> str:
        return f"{self._source.__code__.co_filename}:{self._source.__code__.co_firstlineno + statement.lineno - 1}"

    def _leave(self, ending: Callable[..., Any], *arguments: Any, then: Any = None) -> None:
        """End the block, and go on in another."""
        ending(*arguments)
        self._code.position_at_end(then or self._code.append_basic_block())

    def _write(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._code.line = self._line(statement)
            try:
                self._statement(statement)
            except Unsupported as failure:
                raise ValueError(f"{self._line(statement)}: cannot compile {failure}") from None
            if isinstance(statement, ast.Break | ast.Return):
                self._terms.unset = frozenset()

    def _statement(self, statement: ast.stmt) -> None:
        code, terms = self._code, self._terms
        match statement:
            case ast.Expr(value):
                terms.value(value)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, value in zip(targets, list(map(terms.value, values)), strict=True):
                    self._assign(target, value)
            case ast.Assign(targets, value):
                result = terms.value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AugAssign(ast.Name(name) as target, operator, value):
                terms.assign(name, combine(code, operator, terms.value(target), terms.value(value)))
            case ast.AugAssign(target, operator, value):
                place = terms.place(target)
                memory.store(code, place, combine(code, operator, memory.load(code, place), terms.value(value)))
            case ast.If(test, body, otherwise):
                self._branch(terms.truth(test), body, otherwise)
            case ast.While(test, body, []):
                self._loop(lambda: terms.truth(test), body, endless=getattr(test, "value", None) is True)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), [_] | [_, _] as bounds, []), body, []):
                self._count(name, [widened(code, terms.value(bound), INT) for bound in bounds], body)
            case ast.Break():
                self._exits[-1][1].update(terms.unset)
                self._leave(code.branch, self._exits[-1][0])
            case ast.Return(None) if self._result is type(None):
                self._leave(code.ret_void)
            case ast.Return(value) if value:
                self._leave(code.ret, _passed(code, terms.value(value), self._result))
            case _:
                raise Unsupported(ast.unparse(statement).partition("\n")[0])

    def _assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self._terms.assign(target.id, value)
        else:
            memory.store(self._code, self._terms.place(target), value)

    def _branch(self, test: Any, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        code, terms, before = self._code, self._terms, self._terms.unset
        yes, no, after = [code.append_basic_block() for _ in range(3)]
        self._leave(code.cbranch, test, yes, no, then=yes)
        self._write(body)
        self._leave(code.branch, after, then=no)
        unset, terms.unset = terms.unset, before
        self._write(otherwise)
        self._leave(code.branch, after, then=after)
        terms.unset |= unset

    def _loop(
        self,
        test: Callable[[], Any],
        body: list[ast.stmt],
        begin: Callable[[], None] = lambda: None,
        endless: bool = False,
    ) -> None:
        code = self._code
        head, inside, after = [code.append_basic_block() for _ in range(3)]
        self._leave(code.branch, head, then=head)
        self._leave(code.cbranch, test(), inside, after, then=inside)
        self._exits.append((after, set() if endless else set(self._terms.unset)))
        begin()
        self._write(body)
        self._terms.unset = frozenset(self._exits.pop()[1])
        self._leave(code.branch, head, then=after)

    def _count(self, name: str, bounds: list[Any], body: list[ast.stmt]) -> None:
        code, (first, end) = self._code, [INT(0), *bounds][-2:]
        with code.goto_entry_block():
            counter = code.alloca(INT)
        code.store(first, counter)

        def begin() -> None:
            self._terms.assign(name, now := code.load(counter))
            code.store(code.add(now, INT(1), flags=["nsw"]), counter)

        self._loop(lambda: compare(code, "<", code.load(counter), end), body, begin)
