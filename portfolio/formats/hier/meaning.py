"""From the syntax trees of `.hier` to expressions. Loops, constants and slices are worked out here."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.constraints import is_in, table
from portfolio.hierarchy.containers import Members
from portfolio.hierarchy.errors import InputError, quote, suggest, unknown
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
from portfolio.hierarchy.expressions.names import Symbol
from portfolio.hierarchy.indexing import index_into
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.tasks import Task, has_tasks

from .functions import FUNCTIONS
from .syntax import Node, statements

_OF_A_TASK = ("start", "end", "duration", "present", "name")
Locator = Callable[[InputError, int], InputError]


class Interpreter:
    """Gives syntax trees their values: operands, arrays, lists, domains, strings, or None for `*`."""

    def __init__(self, hierarchy: Hierarchy):
        self.hierarchy = hierarchy
        self.bound: dict[str, Any] = {}  # constants and loop variables
        self.locate: Locator = lambda failure, _: failure
        self.line: int | None = None
        self._fillings: dict[str, Any] = {}
        self._allowance = limits.Allowance()

    def value(self, tree: Any) -> Any:
        if type(tree) is not Node:
            return tree
        try:
            return _MEANINGS[tree.kind](self, tree.parts)
        except InputError as failure:
            raise (failure if failure.line else self.locate(failure, tree.at)) from None

    def operand(self, tree: Any) -> Operand:
        return self._single(self.value(tree))

    def _single(self, value: Any) -> Operand:
        if isinstance(value, Expr | int):
            return operand(value)
        if isinstance(value, str):
            raise InputError(f"no variable has the value {quote(value)}" + suggest(value, self.hierarchy.symbols))
        if isinstance(value, Task):
            return operand(value)  # which says what to write
        kind = "'*'" if value is None else "a set" if isinstance(value, Domain) else "a list or array"
        raise InputError(f"expected one value, found {kind}")

    def number(self, tree: Any, what: str) -> int:
        return constant(self.operand(tree), what)

    def domain(self, value: Any) -> Domain:
        if isinstance(value, Domain):
            return value
        if not isinstance(value, list | Array):
            raise InputError("expected a set such as {1, 3}, or a range such as 1..5")
        ranges: list[tuple[int, int]] = []
        for item in value:
            ranges += item.ranges if isinstance(item, Domain) else [(constant(self._single(item), "a member"),) * 2]
        return Domain(ranges)

    def rounds(self, clauses: list[tuple[str | None, Any]]) -> Iterator[None]:
        """Bind the loop variables to each combination of values in turn."""
        if not clauses:
            yield
            return
        name, tree = clauses[0]
        if name is None:
            if self.number(tree, "the test of a loop"):
                yield from self.rounds(clauses[1:])
            return
        if name in self.bound or name in self.hierarchy.declared:
            raise InputError(f"the loop variable {quote(name)} is already a name")
        items = self.value(tree)
        if not isinstance(items, list | Array | Domain):
            raise InputError(f"the loop over {quote(name)} needs a range, a list or an array")
        self._allowance.spend(items.size if isinstance(items, Domain) else len(items))
        for item in items:
            self.bound[name] = item
            yield from self.rounds(clauses[1:])
        self.bound.pop(name, None)

    def _name(self, name: str) -> Any:
        for scope in (self.bound, self.hierarchy.declared, self.hierarchy.symbols):
            if name in scope:
                return scope[name]
        known = [*self.bound, *self.hierarchy.declared, *self.hierarchy.symbols]
        raise InputError(f"unknown name {quote(name)}" + (suggest(name, known) or "; declare it first, with 'var'"))

    def _string(self, text: str) -> Any:
        return self.hierarchy.symbols.get(text, text)

    def _list(self, items: list[Any]) -> list[Any]:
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
        return [self.value(parts[0]) for _ in self.rounds(parts[1])]

    def _range(self, parts: tuple[list[str], list[Any]]) -> Domain | Members:
        if len(parts[1]) > 2:
            raise InputError("a range has two ends")
        first, last = (self.operand(end) for end in parts[1])
        if not (isinstance(first, Symbol) and isinstance(last, Symbol)):
            return Domain.span(constant(first, "the end of a range"), constant(last, "the end of a range"))
        lists = [list(names.values()) for names in first.lists.values() if last.name in names]
        spans = {tuple(order[order.index(first) : order.index(last) + 1]) for order in lists}
        if len(spans) != 1:
            raise InputError(f"no one list says what lies from {quote(first.name)} to {quote(last.name)}; write a set")
        return Members(spans.pop())

    def _if(self, parts: tuple[Any, Any, Any]) -> Any:
        test = condition(self.operand(parts[0]))
        if not isinstance(test, Expr):  # the other branch may hold an index that is out of range
            return self.value(parts[1] if test else parts[2])
        return choose(test, self.operand(parts[1]), self.operand(parts[2]))

    def _junction(self, parts: tuple[list[str], list[Any]]) -> Operand:
        op, operands = parts[0][0], []
        for tree in parts[1]:
            operands.append(condition(self.operand(tree)))
            if self.bound and operands[-1] is (op == "or"):
                break
        return connect(op, operands)

    def _add(self, parts: tuple[list[str], list[Any]]) -> Operand:
        terms = [self.operand(tree) for tree in parts[1]]
        return arithmetic("sum", [negative(t) if op == "-" else t for op, t in zip(["+", *parts[0]], terms)])

    def _times(self, parts: tuple[list[str], list[Any]]) -> Operand:
        result = self.operand(parts[1][0])
        for op, tree in zip(parts[0], parts[1][1:]):
            result = power(result, self.operand(tree)) if op == "**" else arithmetic(op, (result, self.operand(tree)))
        return result

    def _compare(self, parts: tuple[list[str], list[Any]]) -> Operand:
        values = [self.value(tree) for tree in parts[1]]
        links = [
            self._member(left, right, op == "in")
            if "in" in op
            else compare(op, self._single(left), self._single(right))
            for op, left, right in zip(parts[0], values, values[1:])
        ]
        return links[0] if len(links) == 1 else connect("and", links)

    def _member(self, left: Any, right: Any, inside: bool) -> Any:
        if isinstance(left, list | Array):
            if not isinstance(right, list | Array):
                raise InputError("a table is a set of rows, such as {(1, 2), (2, 3)}")
            return table(self._expand(left), self._expand(right), inside)
        term = self._single(left)
        if isinstance(right, list | Array) and any(isinstance(item, Expr | Symbol | list) for item in right):
            for item in right:
                self._single(0 if isinstance(item, Domain | Members) else item)
            return is_in(term, self._expand(right), inside)
        return is_in(term, self.domain(right), inside)

    def _index(self, parts: tuple[Any, list[Any]]) -> Any:
        target, keys = self.value(parts[0]), [self._key(key) for key in parts[1]]
        if not isinstance(target, list | Array):
            raise InputError("this is not an array, or has too many indices")
        if not keys:
            raise InputError("an index is missing; write [:] for all")
        if isinstance(target, list):
            if len(keys) == 1 and not isinstance(keys[0], Expr):
                return target[self._place(keys[0], len(target))]
            if has_tasks(target) and not any(isinstance(key, Expr) for key in keys):
                return self._among(target, keys)
            target = Array.of(self._expand(target))
        keys[: target.ndim] = map(self._place, keys, target.shape)
        result = target[tuple(keys)]
        self._allowance.spend(len(target.flat) if any(isinstance(key, Expr) for key in keys) else 0)
        return result

    def _among(self, items: Any, keys: list[Any]) -> Any:
        if not keys:
            return items
        if not isinstance(items, list):
            raise InputError("this is not an array, or has too many indices")
        chosen = items[self._place(keys[0], len(items))]
        return (
            [self._among(row, keys[1:]) for row in chosen]
            if isinstance(keys[0], slice)
            else self._among(chosen, keys[1:])
        )

    @staticmethod
    def _place(key: Any, size: int) -> Any:
        key = index_into(key, size) if isinstance(key, Symbol) else key
        if isinstance(key, int) and not 0 <= key < size:
            raise InputError(f"index {key} is out of range 0..{size - 1}")
        return key

    def _key(self, tree: Any) -> Any:
        if type(tree) is Node and tree.kind == "slice":
            key = slice(*[end if end is None else self.number(end, "the end of a slice") for end in tree.parts])
            if key.step == 0:
                raise InputError("the step of a slice must not be 0")
            return key
        value = self.value(tree)
        if isinstance(value, Domain) and len(value.ranges) == 1 and value.low >= 0:
            return slice(value.low, value.high + 1)
        return self._single(value)

    def _expand(self, value: Any) -> Any:
        """A value with its ranges spelt out, and charged for: a short text can name a long list many times."""
        if isinstance(value, Domain):
            self._allowance.spend(value.size)
            return Members(value)
        if isinstance(value, Array):
            self._allowance.spend(len(value.flat))
        elif isinstance(value, list):
            self._allowance.spend(len(value) if self.bound else 0)
            return type(value)([item if isinstance(item, Expr | int) else self._expand(item) for item in value])
        return value

    def _field(self, parts: tuple[Any, str]) -> Any:
        return _field_of(self._expand(self.value(parts[0])), parts[1])

    def _task(self, name: Any, duration: Any = None, earliest: Any = 0, latest: Any = None, **more: Any) -> Task:
        if not isinstance(name, str | Symbol):
            raise InputError('a task has its name first, as in task("cut", duration=90, latest=600)')
        constraints, stated = self.hierarchy.constraints, len(self.hierarchy.constraints)
        text = label_text(name) if "start" in more else self.filled(label_text(name))
        task = self.hierarchy.task(text, duration, earliest, latest, **more)
        constraints[stated:] = [constraint._replace(line=self.line) for constraint in constraints[stated:]]
        return task

    def filled(self, label: str) -> str:
        """Fill in `{i}`, `{names[i]}` and `{i + 1}`; braces that hold no expression of known names stay as they are."""

        def fill(match: re.Match[str]) -> str:
            if match[1] not in self._fillings:
                self._fillings[match[1]] = self._filling(match[1])
            words = set(re.findall(r"(?<![.\w])[^\W\d]\w*", match[1]))
            if self._fillings[match[1]] is None or words.isdisjoint(self.bound):
                return match[0]
            try:
                return label_text(self.value(self._fillings[match[1]]))
            except InputError as failure:
                if words <= self.bound.keys():
                    raise InputError(f"in the label's {quote(match[0])}: {failure.cause}") from None
                return match[0]

        return re.sub(r"\{([^{}]+)\}", fill, label)

    def _filling(self, text: str) -> Any:
        try:
            (statement,) = statements(text, self.hierarchy)
            tree = statement.expression()
            statement.finish()
        except ValueError:
            return None
        return tree

    def _call(self, parts: tuple[str, list[Any]]) -> Any:
        name, trees = parts
        keywords = [tree.parts for tree in trees if type(tree) is Node and tree.kind == "keyword"]
        if keywords:
            trees = [tree for tree in trees if type(tree) is not Node or tree.kind != "keyword"]
        arguments = self._expand([self.value(tree) if type(tree) is Node else tree for tree in trees])
        function = self._task if name.lower() == "task" else FUNCTIONS.get(name.lower())
        if function is None:
            raise InputError(f"unknown function {quote(name)}" + suggest(name, FUNCTIONS))
        try:
            return function(*arguments, **{key: self._expand(self.value(tree)) for key, tree in keywords})
        except TypeError as failure:
            if isinstance(failure, InputError):
                raise
            from inspect import signature

            names = ", ".join(str(p).partition(":")[0] for p in signature(function).parameters.values())
            raise InputError(f"wrong arguments; the form is {name.lower()}({names.replace('*', '')})") from None


def _field_of(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_field_of(item, name) for item in value]
    if not isinstance(value, Task):
        raise InputError(f"{quote(value)} is not a task, so it has no .{name}")
    if name.lower() not in _OF_A_TASK:
        raise unknown("part of a task", name, _OF_A_TASK)
    return getattr(value, name.lower())


def label_text(value: Any) -> str:
    """A loop variable's value, inside a label."""
    if isinstance(value, Expr) and value.op == "decimal":
        return str(value.data)
    return value.name if isinstance(value, Symbol | Task) else str(value)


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
    "field": Interpreter._field,
    "call": Interpreter._call,
    "not": lambda self, tree: connect("not", (self.operand(tree),)),
    "-": lambda self, tree: negative(self.operand(tree)),
    "wildcard": lambda self, _: None,
}
