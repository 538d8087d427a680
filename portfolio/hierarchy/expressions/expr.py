"""Expressions: immutable trees whose leaves are variables and Python integers."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, TruthError, quote, unknown

from .domain import Domain
from .intervals import interval
from .operators import BOOLEAN, COMPARISONS, RULES, Undefined


class Symbol(int):
    """A named value, such as "early". It is the integer that its hierarchy gave the name."""

    name: str

    def __new__(cls, value: int, name: str) -> Symbol:
        symbol = super().__new__(cls, value)
        symbol.name = name
        return symbol

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        return Symbol, (int(self), self.name)


def _method(build: Callable[[Operand, Operand], Operand], swapped: bool = False) -> Callable[[Expr, Any], Any]:
    def method(self: Expr, other: Any) -> Any:
        if getattr(other, "shape", ()):
            return other.map(lambda item: method(self, item)) if hasattr(other, "map") else NotImplemented
        right = operand(other, beside=self)
        return build(right, self) if swapped else build(self, right)

    return method


class Expr:
    """An operator applied to operands. `data` holds what is not an operand, such as a table's rows.

    Python's operators build expressions, with `&`, `|`, `^` and `~` as and, or, xor and not.
    """

    __slots__ = ("args", "data", "depth", "op")
    __array_ufunc__ = None  # so that NumPy's integers leave their operators to ours

    def __init__(self, op: str, args: tuple[Operand, ...], data: Any = None, depth: int = 0):
        self.op, self.args, self.data = op, args, data
        if not depth:
            for arg in args:
                if isinstance(arg, Expr) and arg.depth > depth:
                    depth = arg.depth
            depth += 1
            if depth > 30:
                limits.within(depth, limits.NESTING, "the nesting of this expression")
                limits.allow_nesting()
        self.depth: int = depth

    def __reduce__(self) -> tuple[Any, ...]:
        return Expr, (self.op, self.args, self.data, self.depth)

    def __repr__(self) -> str:
        from .printing import show

        return show(self, limit=300)

    def __bool__(self) -> bool:
        raise TruthError(
            "an expression has no truth value until it is solved. State it with h.require(...) or h.prefer(...); "
            "write a & b, a | b, ~a for and, or, not; (a <= x) & (x <= b) for a <= x <= b; x.is_in(values) for "
            "`in`; if_then_else(c, a, b) for `if`; minimum, maximum, any_of, all_of for min, max, any, all"
        )

    def is_in(self, values: Iterable[Any]) -> Any:
        """The constraint that this expression takes one of the values."""
        return Expr("in", (self,), domain_of(values, beside=self))

    def implies(self, other: Any) -> Any:
        return connect("implies", (self, operand(other)))

    __hash__ = object.__hash__
    __eq__ = _method(lambda a, b: compare("==", a, b))
    __ne__ = _method(lambda a, b: compare("!=", a, b))
    __lt__ = _method(lambda a, b: compare("<", a, b))
    __le__ = _method(lambda a, b: compare("<=", a, b))
    __gt__ = _method(lambda a, b: compare(">", a, b))
    __ge__ = _method(lambda a, b: compare(">=", a, b))
    __add__ = _method(lambda a, b: _extend("sum", a, b))
    __radd__ = _method(lambda a, b: _extend("sum", a, b), swapped=True)
    __sub__ = _method(lambda a, b: _extend("sum", a, negative(b)))
    __rsub__ = _method(lambda a, b: _extend("sum", a, negative(b)), swapped=True)
    __mul__ = _method(lambda a, b: arithmetic("*", (a, b)))
    __rmul__ = _method(lambda a, b: arithmetic("*", (a, b)), swapped=True)
    __floordiv__ = _method(lambda a, b: arithmetic("//", (a, b)))
    __rfloordiv__ = _method(lambda a, b: arithmetic("//", (a, b)), swapped=True)
    __mod__ = _method(lambda a, b: arithmetic("%", (a, b)))
    __rmod__ = _method(lambda a, b: arithmetic("%", (a, b)), swapped=True)
    __pow__ = _method(lambda a, b: power(a, b))
    __rpow__ = _method(lambda a, b: power(a, b), swapped=True)
    __and__ = __rand__ = _method(lambda a, b: _extend("and", condition(a), condition(b)))
    __or__ = __ror__ = _method(lambda a, b: _extend("or", condition(a), condition(b)))
    __xor__ = __rxor__ = _method(lambda a, b: _extend("xor", condition(a), condition(b)))

    def __truediv__(self, other: Any) -> Any:
        raise InputError("arithmetic is on integers: write // instead of /")

    __rtruediv__ = __truediv__

    def __neg__(self) -> Any:
        return negative(self)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return arithmetic("abs", (self,))

    def __invert__(self) -> Any:
        return connect("not", (self,))


Operand: TypeAlias = Expr | int


class Variable(Expr):
    """A decision variable. `index` is its place in the hierarchy's assignments."""

    __slots__ = ("boolean", "domain", "index", "name", "symbols")

    def __init__(self, index: int, name: str, domain: Domain, boolean: bool, symbols: Mapping[str, Symbol] | None):
        self.op, self.args, self.data, self.depth = "var", (), None, 0
        self.index, self.name, self.domain, self.boolean, self.symbols = index, name, domain, boolean, symbols

    def __reduce__(self) -> tuple[Any, ...]:
        return Variable, (self.index, self.name, self.domain, self.boolean, self.symbols)

    def display(self, value: int) -> int | bool | str:
        """A value as users see it."""
        if self.symbols:
            return next(name for name, symbol in self.symbols.items() if symbol == value)
        return bool(value) if self.boolean else int(value)


class _Chain(Expr):
    """An associative operator with one more operand, flattened when first read: `sum(terms)` stays linear."""

    __slots__ = ("_before", "_last")

    def __init__(self, before: Expr, last: Operand):
        self.op, self.data, self._before, self._last = before.op, None, before, last
        self.depth = max(before.depth, Expr("list", (last,)).depth)

    def __getattr__(self, name: str) -> tuple[Operand, ...]:
        if name != "args":
            raise AttributeError(name)
        tail: list[Operand] = []
        link: Expr = self
        while isinstance(link, _Chain):
            tail.append(link._last)
            link = link._before
        self.args = (*link.args, *reversed(tail))
        return self.args


def _extend(op: str, left: Operand, right: Operand) -> Operand:
    if op == "sum" and isinstance(left, int) and left == 0:
        return Expr(op, (right,))
    if isinstance(left, Expr) and left.op == op and not (isinstance(right, _Chain) and not isinstance(left, _Chain)):
        return _Chain(left, right)
    if isinstance(right, Expr) and right.op == op:
        return _Chain(right, left)
    return Expr(op, (left, right))


def symbols_of(expr: object) -> Mapping[str, Symbol] | None:
    """The named values that an expression ranges over, if it does."""
    if isinstance(expr, Variable):
        return expr.symbols
    if isinstance(expr, Expr) and expr.op in ("if", "element"):
        found: dict[str, Symbol] = {}
        for arg in expr.args[1:]:
            found.update(symbols_of(arg) or {})
        return found or None
    return None


def operand(value: Any, beside: object = None) -> Operand:
    """A user's value as an operand. A string must name a value of the expression `beside`."""
    if isinstance(value, Expr | int):
        return value
    if isinstance(value, str):
        symbols = symbols_of(beside)
        if not symbols:
            raise InputError(f"the named value {quote(value)} can only be compared with a variable over named values")
        if value not in symbols:
            raise unknown("value", value, symbols)
        return symbols[value]
    if getattr(getattr(value, "dtype", None), "kind", "") == "b" and not value.shape:
        return bool(value)
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"expected an integer or an expression, not {type(value).__name__} {quote(value)}") from None


def constant(value: Any, what: str = "this", beside: object = None) -> int:
    result = operand(value, beside)
    if isinstance(result, Expr):
        raise InputError(f"{what} must be a constant, not {quote(result)}")
    return result


def domain_of(values: Any, beside: object = None) -> Domain:
    if isinstance(values, Domain):
        return values
    if isinstance(values, range) and values.step == 1:
        return Domain.span(values.start, values.stop - 1)
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"expected a collection of values, not {quote(values)}")
    return Domain.of([constant(value, "a member of a set", beside) for value in values])


def is_boolean(value: Operand) -> bool:
    if isinstance(value, Variable):
        return value.boolean
    return value.op in BOOLEAN if isinstance(value, Expr) else isinstance(value, bool)


def condition(value: Operand) -> Operand:
    """An operand as a truth value. A number qualifies only if it can be nothing but 0 or 1."""
    if is_boolean(value):
        return value
    low, high = interval(value)
    if low < 0 or high > 1:
        raise InputError(f"{quote(value)} is a number where a condition is needed; compare it, as in x != 0")
    return compare("!=", value, 0)


def compare(op: str, left: Operand, right: Operand) -> Operand:
    if isinstance(left, Expr) or isinstance(right, Expr):
        return Expr(op, (left, right))
    return bool(COMPARISONS[op](left, right))


def connect(op: str, operands: Iterable[Operand]) -> Operand:
    """A connective over conditions."""
    return _folded(Expr(op, tuple([condition(item) for item in operands])))


def arithmetic(op: str, operands: Iterable[Operand]) -> Operand:
    args = tuple(operands)
    if not args and op in ("min", "max"):
        raise InputError(f"{op} needs at least one operand")
    return _folded(Expr(op, args))


def negative(value: Operand) -> Operand:
    return Expr("neg", (value,)) if isinstance(value, Expr) else -value


def power(base: Operand, exponent: Operand) -> Operand:
    if constant(exponent, "an exponent") < 0:
        raise InputError("an exponent must not be negative")
    magnitude = max(abs(bound) for bound in interval(base))
    limits.within(max(1, magnitude.bit_length()) * exponent * 3 // 10, limits.DIGITS, "the digits of this power")
    return _folded(Expr("**", (base, exponent)))


def choose(test: Operand, then: Operand, otherwise: Operand) -> Operand:
    test = condition(test)
    if isinstance(test, Expr):
        return Expr("if", (test, then, otherwise))
    return then if test else otherwise


def _folded(expr: Expr) -> Operand:
    """The value of an expression of constants, unless it has none."""
    for arg in expr.args:
        if isinstance(arg, Expr):
            return expr
    try:
        value = RULES[expr.op](list(expr.args), expr.data)
    except Undefined:
        return expr
    limits.within(value.bit_length() * 3 // 10, limits.DIGITS, "the digits of this number")
    return bool(value) if expr.op in BOOLEAN else value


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
