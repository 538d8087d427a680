"""From the syntax trees of `.hier` to expressions. Loops, constants and slices are worked out here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.constraints import is_in, table
from portfolio.hierarchy.containers import Members, refilled
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import (
    Expr,
    Operand,
    arithmetic,
    choose,
    compare,
    condition,
    connect,
    constant,
    negative,
    operand,
    power,
)
from portfolio.hierarchy.expressions.names import Symbol, merged
from portfolio.hierarchy.expressions.numbers import Clock, Truth
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.tasks import Task

from . import calls
from .indices import indexed
from .labels import Filler
from .loops import rounds
from .memory import Memory
from .syntax import Node

_PLAIN = (Expr, int, Array, Domain, Task)
Locator = Callable[[InputError, int], InputError]


class Interpreter:
    """Gives syntax trees their values: operands, arrays, lists, domains, strings, or None for `*`."""

    def __init__(self, hierarchy: Hierarchy):
        self.hierarchy = hierarchy
        self.bound: dict[str, Any] = {}  # constants and loop variables
        self.locate: Locator = lambda failure, _: failure
        self.line: int | None = None
        self.filled = Filler(self)
        self.allowance = limits.Allowance()
        self.memory = Memory()

    def value(self, tree: Any) -> Any:
        if type(tree) is not Node:
            return tree
        try:
            return _MEANINGS[tree.kind](self, tree.parts)
        except InputError as failure:
            raise (failure if failure.line else self.locate(failure, tree.at)) from None

    def operand(self, tree: Any) -> Operand:
        return self.single(self.value(tree))

    def single(self, value: Any) -> Operand:
        if isinstance(value, Expr | int):
            return operand(value)
        if isinstance(value, str):
            if ":" in value and not isinstance(time := self.planning.beside(value, None), str):
                return operand(time)
            raise InputError(f"no variable has the value {quote(value)}" + suggest(value, self.hierarchy.symbols))
        if hasattr(value, "truth"):  # a cell
            return operand(self.numbers(value))
        if not _is_plain(value) and not isinstance(value, list):
            raise InputError(f"expected a number, found the {type(value).__name__.lower()} {quote(value)}")
        if isinstance(value, Task):
            return operand(value)  # which says what to write
        kind = "'*'" if value is None else "a set" if isinstance(value, Domain) else "a list or array"
        raise InputError(f"expected one value, found {kind}")

    @cached_property
    def planning(self) -> Any:
        from .planning import Planning

        return Planning()

    def numbers(self, value: Any, beside: Sequence[Any] = ()) -> Any:
        """With its cells read as numbers, or as the names that some other values range over."""
        if "planning" not in vars(self) or isinstance(value, Expr | int):
            return value
        terms = [
            term
            for other in beside
            for term in (other.flat if isinstance(other, Array) else other if isinstance(other, list) else [other])[:1]
        ]
        return self.planning.beside(value, merged([term for term in terms if isinstance(term, Expr)]))

    def number(self, tree: Any, what: str) -> int:
        return constant(self.operand(tree), what)

    def domain(self, value: Any) -> Domain:
        if isinstance(value, Domain):
            return value
        if not isinstance(value, list | Array):
            raise InputError("expected a set such as {1, 3}, or a range such as 1..5")
        ranges: list[tuple[int, int]] = []
        for item in value:
            ranges += item.ranges if isinstance(item, Domain) else [(constant(self.single(item), "a member"),) * 2]
        return Domain(ranges)

    def _name(self, name: str) -> Any:
        for scope in (self.bound, self.hierarchy.declared, self.hierarchy.symbols):
            if name in scope:
                return scope[name]
        known = [*self.bound, *self.hierarchy.declared, *self.hierarchy.symbols]
        raise InputError(f"unknown name {quote(name)}" + (suggest(name, known) or "; declare it first, with 'var'"))

    def _string(self, text: str) -> Any:
        return self.hierarchy.symbols.get(text, text)

    def _list(self, items: list[Any]) -> list[Any]:
        if len(items) == 1 and type(items[0]) is Node and items[0].kind == "loop":
            found: list[Any] = self.value(items[0])
            return found
        values: list[Any] = []
        for item in items:
            if type(item) is not Node:
                values.append(item)
            elif item.kind == "loop":
                values += self.value(item)
            else:
                values.append(self.value(item))
        return values

    def _loop(self, parts: tuple[Any, list[tuple[str | None, Any]]]) -> list[Any]:
        names = [name for name, _ in parts[1] if name]
        if len(names) > 1 or "planning" not in vars(self):
            return [self.value(parts[0]) for _ in rounds(self, parts[1])]
        made = [(self.value(parts[0]), self.bound[names[0]]) for _ in rounds(self, parts[1])]
        found: list[Any] = self.planning.for_rows([value for value, _ in made], [item for _, item in made])
        return found

    def _range(self, parts: tuple[list[str], list[Any]]) -> Domain | Members:
        if len(parts[1]) > 2:
            raise InputError("a range has two ends")
        ends = [self.value(end) for end in parts[1]]
        if not _is_plain(ends) and (days := self.planning.span(*ends)) is not None:
            self.allowance.spend(len(days))
            return Members(days)
        first, last = map(self.single, ends)
        if Clock in (type(first), type(last)):
            return self.planning.times(first, last)  # type: ignore[no-any-return]
        if not (isinstance(first, Symbol) and isinstance(last, Symbol)):
            return Domain.span(constant(first, "the end of a range"), constant(last, "the end of a range"))
        lists = [list(names.values()) for names in first.lists.values() if last.name in names]
        spans = {tuple(order[order.index(first) : order.index(last) + 1]) for order in lists}
        if len(spans) != 1:
            raise InputError(f"no one list says what lies from {quote(first.name)} to {quote(last.name)}; write a set")
        return Members(spans.pop())

    def test(self, tree: Any) -> Any:
        """A condition, or an array of them."""
        value = self.spread(self.value(tree))
        if isinstance(value, Array):
            return value.map(lambda item: Truth(item.truth()) if hasattr(item, "truth") else item)
        return value.truth() if hasattr(value, "truth") else condition(self.single(value))

    def _if(self, parts: tuple[Any, Any, Any]) -> Any:
        test = self.single(self.test(parts[0]))
        if not isinstance(test, Expr):  # the other branch may hold an index that is out of range
            return self.value(parts[1] if test else parts[2])
        return choose(test, self.operand(parts[1]), self.operand(parts[2]))

    def spread(self, value: Any) -> Any:
        """A column or a whole table is an array, to an operator."""
        is_data = isinstance(value, list) and hasattr(value, "table") or hasattr(value, "header")
        return self.planning.array(value) if is_data else value

    def _each(self, build: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
        """Item by item, where either is an array."""
        if isinstance(left, Expr | int) and isinstance(right, Expr | int):
            return build(left, right)
        left, right = self.spread(left), self.spread(right)
        if not isinstance(left, Array) and not isinstance(right, Array):
            return build(left, right)
        if not isinstance(left, Array):
            return self._each(lambda a, b: build(b, a), right, left)
        if isinstance(right, list | Array):
            left, right = left.beside(right if isinstance(right, Array) else self.planning.array(right))
        self.allowance.spend(left.size)
        others = right.flat if isinstance(right, Array) else [right] * left.size
        return Array(list(map(build, left.flat, others)), left.shape, left.labels)

    def _junction(self, parts: tuple[list[str], list[Any]]) -> Any:
        op, operands = parts[0][0], []
        for tree in parts[1]:
            operands.append(self.test(tree))
            if self.bound and operands[-1] is (op == "or"):
                break
        if Array in map(type, operands):
            return reduce(partial(self._each, lambda a, b: connect(op, (a, b))), operands)
        return connect(op, operands)

    def _unary(self, build: Callable[[Operand], Operand], value: Any) -> Any:
        value = self.spread(value)
        return (
            value.map(lambda item: build(self.single(item))) if isinstance(value, Array) else build(self.single(value))
        )

    def _add(self, parts: tuple[list[str], list[Any]]) -> Any:
        signs, values = ["+", *parts[0]], [self.spread(self.value(tree)) for tree in parts[1]]
        if (
            not all(isinstance(value, _PLAIN) for value in values)
            and (found := self.planning.sum(signs, values)) is not None
        ):
            return found
        if Array in map(type, values):
            terms = [
                self._each(partial(self._product, "*"), -1, v) if sign == "-" else v for sign, v in zip(signs, values)
            ]
            return reduce(partial(self._each, partial(self._product, "sum")), terms)
        return arithmetic("sum", [negative(t) if op == "-" else t for op, t in zip(signs, map(self.single, values))])

    def _product(self, op: str, left: Any, right: Any) -> Operand:
        pair = self.single(left), self.single(right)
        return power(*pair) if op == "**" else arithmetic(op, pair)

    def _times(self, parts: tuple[list[str], list[Any]]) -> Any:
        result = self.value(parts[1][0])
        for op, tree in zip(parts[0], parts[1][1:]):
            result = self._each(partial(self._product, op), result, self.value(tree))
        return result

    def _relation(self, op: str, left: Any, right: Any) -> Operand:
        if isinstance(left, Expr | int) and isinstance(right, Expr | int):
            return self._compared(op, operand(left), operand(right))
        varying = [side for side in (left, right) if isinstance(side, Expr) and side.op != "decimal"]
        if not varying and not any(side is None or isinstance(side, list | Domain | Task) for side in (left, right)):
            found: Operand = self.memory.recall(self.planning.compare, op, left, right)
            return found
        return self._compared(op, *[self.single(self.numbers(side, varying)) for side in (left, right)])

    def _compared(self, op: str, left: Operand, right: Operand) -> Operand:
        if "planning" in vars(self) and not getattr(left, "symbols", None):
            self.planning.same_unit(left, right, self.hierarchy.clocks)
        return compare(op, left, right)

    def _compare(self, parts: tuple[list[str], list[Any]]) -> Any:
        values = [self.value(tree) for tree in parts[1]]
        if type(values[0]) is Array and len(values) == 2 and hasattr(values[1], "truth") and "in" not in parts[0][0]:
            lists = {id(getattr(item, "symbols", None)) for item in values[0].flat}
            if len(lists) == 1 and getattr(values[0].flat[0], "symbols", None):  # read the cell once, for all items
                values[1] = self.numbers(values[1], values[:1])
        links = [
            self._member(left, right, op == "in")
            if "in" in op
            else self._each(partial(self._relation, op), left, right)
            for op, left, right in zip(parts[0], values, values[1:])
        ]
        if Array in map(type, links):
            return reduce(partial(self._each, lambda a, b: connect("and", (a, b))), links)
        return links[0] if len(links) == 1 else connect("and", links)

    def _member(self, left: Any, right: Any, inside: bool) -> Any:
        left = self.spread(left)
        if hasattr(right, "truth") or hasattr(right, "duration") and not isinstance(right, Task):
            right = self.planning.members(right)
            if right == [] and not isinstance(left, list | Array):
                return Truth(not inside)
        if isinstance(left, Array) and isinstance(right, Domain):
            return left.map(lambda item: self._member(item, right, inside))
        if (
            isinstance(left, Array)
            and isinstance(right, list)
            and not any(isinstance(row, list | Array) for row in right)
            and right
        ):
            return left.map(lambda item: self._member(item, right, inside))
        if isinstance(right, list) and not isinstance(left, Expr | list | Array) and not _is_plain([left, right]):
            return Truth(any(self._relation("==", left, item) for item in self.expand(right)) == inside)
        right = self.numbers(right, [left]) if isinstance(right, list) else right
        if isinstance(left, list | Array):
            if not isinstance(right, list | Array):
                raise InputError("a table is a set of rows, such as {(1, 2), (2, 3)}")
            return table(self.expand(left), self.expand(right), inside)
        term = self.single(left)
        if isinstance(right, list | Array) and any(isinstance(item, Expr | Symbol | list) for item in right):
            for item in right:
                self.single(0 if isinstance(item, Domain | Members) else item)
            return is_in(term, self.expand(right), inside)
        return is_in(term, self.domain(right), inside)

    def _index(self, parts: tuple[Any, list[Any]]) -> Any:
        target, keys = self.value(parts[0]), [self._key(key) for key in parts[1]]
        if not keys:
            raise InputError("an index is missing; write [:] for all")
        if type(target) is Array and len(keys) == 1 < target.ndim and _is_label(keys[0]):
            return self.memory.recall(lambda array, key: indexed(self, array, [key]), target, keys[0])
        return indexed(self, target, keys)

    def _key(self, tree: Any) -> Any:
        if type(tree) is Node and tree.kind == "slice":
            key = slice(*[end if end is None else self.number(end, "the end of a slice") for end in tree.parts])
            if key.step == 0:
                raise InputError("the step of a slice must not be 0")
            return key
        return self.value(tree)

    def expand(self, value: Any) -> Any:
        """A value with its ranges spelt out, and charged for: a short text can name a long list many times."""
        if isinstance(value, Domain):
            self.allowance.spend(value.size)
            return Members(value)
        if isinstance(value, Array):
            self.allowance.spend(len(value.flat))
        elif isinstance(value, list):
            self.allowance.spend(len(value) if self.bound else 0)
            items = [item if isinstance(item, Expr | int) else self.expand(item) for item in value]
            return refilled(value, items)
        return value


def _is_label(value: Any) -> bool:
    return isinstance(value, str) or hasattr(value, "truth") or hasattr(value, "cells")


def _is_plain(value: Any) -> bool:
    """Whether it is no cell, row, date or text, nor a list with one."""
    return all(map(_is_plain, value)) if isinstance(value, list) else value is None or isinstance(value, _PLAIN)


_MEANINGS: dict[str, Callable[[Interpreter, Any], Any]] = {
    "name": Interpreter._name,
    "string": Interpreter._string,
    "list": Interpreter._list,
    "set": lambda self, items: Members(self._list(items)),
    "loop": Interpreter._loop,
    "range": Interpreter._range,
    "if": Interpreter._if,
    "or": Interpreter._junction,
    "and": Interpreter._junction,
    "add": Interpreter._add,
    "times": Interpreter._times,
    "compare": Interpreter._compare,
    "index": Interpreter._index,
    "field": lambda self, parts: calls.part(self, self.value(parts[0]), parts[1]),
    "call": calls.function,
    "method": calls.method,
    "not": lambda self, tree: self._unary(lambda item: connect("not", (item,)), self.test(tree)),
    "-": lambda self, tree: self._unary(negative, self.value(tree)),
    "wildcard": lambda self, _: None,
}
