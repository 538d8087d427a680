"""Expressions: immutable trees whose leaves are variables and Python integers."""

from __future__ import annotations

from _weakref import ref
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from math import ceil, lcm
from typing import Any, ClassVar, Literal, Protocol, TypeAlias, overload

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, TruthError, pandas_caller, quote

from .domain import Domain
from .intervals import interval
from .names import Names, Symbol, names_from, names_of, no_number, ranking
from .numbers import Clock, Number, Truth, Whole, denominator, denominator_of, handed_out, number
from .operators import BOOLEAN, OPERATORS, Undefined
from .printing import show

TIMELY = ("sum", "neg", "abs", "min", "max", "*", "//", "%", "if", "element")  # of a time, they give a time


class Atoms:
    """One hierarchy's comparisons of a variable with a constant, each made once. A roster repeats them many times."""

    def __init__(self) -> None:
        # By the operator, the value and the variable.
        self.made: dict[str, dict[int, dict[int, Expr]]] = {"==": defaultdict(dict), "!=": defaultdict(dict)}
        self.home = ref(self)  # weak, or a model would be freed only by the cycle collector

    def __reduce__(self) -> tuple[Any, ...]:
        return Atoms, ()


Home: TypeAlias = ref[Atoms] | Literal[False] | None  # False if it is unknown or there are several; None for a constant


class Operation(Protocol):
    """An operator's method, as a type checker sees it. With an array on its other side, it gives an array."""

    @overload
    def __call__(self, other: Expr | float | str, /) -> Expr: ...
    @overload
    def __call__(self, other: object, /) -> Any: ...


def _method(build: Callable[[Operand, Operand], Operand], swapped: bool = False) -> Operation:
    def method(self: Expr, other: Any) -> Any:
        if type(other) is not int and not isinstance(other, Expr):
            if getattr(other, "shape", ()):
                return Expr.as_array(other).map(lambda item: method(self, item))
            other = operand(other, self.symbols)
        return build(other, self) if swapped else build(self, other)

    return method  # type: ignore[return-value]


def _atomic(op: str, general: Any) -> Operation:
    """The same for `==` and `!=` on a variable, with a short way for constants: most of a roster is such atoms."""

    def method(self: Variable, other: Any) -> Any:
        if names := self.symbols:
            return atom(op, self, names[other]) if type(other) is str and other in names else general(self, other)
        return atom(op, self, other) if type(other) is int else general(self, other)

    return method  # type: ignore[return-value]


class Expr:
    """An operator applied to operands. `data` holds what is not an operand, such as a table's rows.

    Python's operators build expressions, with `&`, `|`, `^` and `~` as and, or, xor and not. `decimals` is 0 if there
    is no decimal anywhere inside, and otherwise makes the value whole when multiplied. `symbols` are its named values.
    A caller who gives the `depth` vouches for those two as well. `home` is that of all its variables, if that is known.
    """

    __slots__ = ("args", "data", "decimals", "depth", "home", "op", "symbols")
    # NumPy and pandas leave their operators to ours.
    __array_ufunc__ = None
    __pandas_priority__ = 5000
    # Reading containers is left to the files above this one, which fill these in.
    as_array: ClassVar[Callable[[Any], Any]]
    membership: ClassVar[Callable[[Operand, Any], Expr]]

    def __init__(
        self,
        op: str,
        args: tuple[Operand, ...],
        data: Any = None,
        depth: int = 0,
        decimals: int = 0,
        symbols: Names | None = None,
    ):
        home: Home = False if depth and args else None
        if not depth:
            plain = True
            for arg in args:
                if isinstance(arg, Expr):
                    if arg.home is not home:
                        home = arg.home if home is None else False
                    if arg.depth > depth:
                        depth = arg.depth
                    if arg.decimals or arg.symbols:
                        plain = False
                elif type(arg) is not int:
                    plain = False
            depth += 1
            if depth > 30:
                limits.within(depth, limits.NESTING, "the nesting of this expression")
                limits.allow_nesting()
            if not plain and not (op == "in" and type(args[0]) is Variable):
                args = tuple([operand(arg) if isinstance(arg, Whole) else arg for arg in args])
                symbols = names_from(op, args)
                if any(getattr(arg, "decimals", 0) for arg in args):
                    decimals = denominator_of(op, args)
        self.op, self.args, self.data = op, args, data
        self.home: Home = home
        self.depth: int = depth
        self.decimals: int = decimals
        self.symbols: Names | None = symbols

    def __reduce__(self) -> tuple[Any, ...]:
        if self.data is None and type(self.args) is tuple and not (self.decimals or self.symbols):
            return _maker(self.op, self.depth), self.args  # a tuple of its own would stay until all is pickled
        rare = (self.decimals, self.symbols) if self.decimals or self.symbols else ()
        return Expr, (self.op, self.args, self.data, self.depth, *rare)

    def __repr__(self) -> str:
        return show(self, limit=300)

    def __bool__(self) -> bool:
        if (caller := pandas_caller()) and caller.f_code.co_name == "comp_method_OBJECT_ARRAY":
            # It would swallow a TypeError, and make each comparison a constant.
            raise InputError("pandas cannot compare expressions; write Array.of(series) == ..., which keeps the labels")
        raise TruthError(
            "an expression has no truth value until it is solved. State it with h.require(...) or h.prefer(...); "
            "write a & b, a | b, ~a for and, or, not; (a <= x) & (x <= b) for a <= x <= b; x.is_in(values) for "
            "`in`; if_then_else(c, a, b) for `if`; minimum, maximum, any_of, all_of for min, max, any, all"
        )

    def is_in(self, values: Iterable[Any]) -> Expr:
        """The constraint that this expression takes one of the values."""
        return Expr.membership(self, values)

    def implies(self, other: Any) -> Any:
        if type(other) is Expr and other.op in BOOLEAN and self.op in BOOLEAN:
            return Expr("implies", (self, other))
        return ~self | other if getattr(other, "shape", ()) else connect("implies", (self, operand(other)))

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
    __mul__ = _method(lambda a, b: times(a, b))
    __rmul__ = _method(lambda a, b: times(a, b), swapped=True)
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
        raise InputError("there is no /: write // to round down, or multiply by a decimal or a Fraction")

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


@cache
def _maker(op: str, depth: int) -> Callable[..., Expr]:
    return partial(_unpickled, op, depth)


def _unpickled(op: str, depth: int, *args: Operand) -> Expr:
    return Expr(op, args, None, depth)


class Variable(Expr):
    """A decision variable. `index` is its place in the hierarchy's assignments."""

    __slots__ = ("boolean", "domain", "index", "name")
    decimals = 0
    name: str

    def __init__(self, index: int, name: str, domain: Domain, boolean: bool, symbols: Names | None, home: Home = False):
        self.op, self.args, self.data, self.depth, self.home = "var", (), None, 0, home
        self.index, self.name, self.domain, self.boolean, self.symbols = index, name, domain, boolean, symbols

    def __reduce__(self) -> tuple[Any, ...]:
        return Variable, (self.index, self.name, self.domain, self.boolean, self.symbols)

    __hash__ = object.__hash__
    __eq__, __ne__ = _atomic("==", Expr.__eq__), _atomic("!=", Expr.__ne__)

    def display(self, value: int) -> int | bool | str:
        """A value as users see it."""
        if self.symbols:
            return next(name for name, symbol in self.symbols.items() if symbol == value)
        return bool(value) if self.boolean else int(value)


class _Chain(Expr):
    """An associative operator with one more operand, flattened when first read: `sum(terms)` stays linear."""

    __slots__ = ("_before", "_last")

    def __init__(self, before: Expr, last: Operand):
        link = Expr(before.op, (last,))
        self.op, self.data, self.symbols, self._before, self._last = before.op, None, None, before, link.args[0]
        self.depth = max(before.depth, link.depth)
        self.home = before.home if link.home is None or link.home is before.home else False
        self.decimals = (before.decimals or link.decimals) and lcm(denominator(before), denominator(link))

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
    if isinstance(left, Expr) and isinstance(right, Expr) and op != left.op != "decimal" and right.op != op:
        return Expr(op, (left, right))
    if is_constant(left) and is_constant(right):
        return _folded(Expr(op, (left, right)))
    if op == "sum" and type(left) is int and left == 0:
        return Expr(op, (right,))
    if isinstance(left, Expr) and left.op == op and not (isinstance(right, _Chain) and not isinstance(left, _Chain)):
        return _Chain(left, right)
    if isinstance(right, Expr) and right.op == op:
        return _Chain(right, left)
    return Expr(op, (left, right))


def operand(value: Any, beside: Names | None = None) -> Operand:
    """A user's value as an operand. A string must be one of the names `beside` it."""
    if isinstance(value, Expr) or type(value) is int or type(value) is Symbol or type(value) is Clock:
        return value
    if isinstance(value, str):
        if not beside:
            raise InputError(f"the text {quote(value)} can only be compared with a variable over named values")
        return beside.symbol(value)
    exact = number(value)
    return exact if isinstance(exact, int) else Expr("decimal", (), exact, 1, exact.denominator)


def is_constant(value: Operand) -> bool:
    return not isinstance(value, Expr) or value.op == "decimal"


def amount(value: Any, what: str) -> Number:
    """A constant, which may have decimals."""
    try:
        found = operand(value)
    except InputError as failure:
        raise InputError(f"{what} must be a number: {failure.cause}") from None
    if not is_constant(found):
        raise InputError(f"{what} must be a constant, not {quote(found)}")
    if type(found) is Symbol:
        raise no_number(found)
    return found.data if isinstance(found, Expr) else int(found)


def constant(value: Any, what: str = "this") -> int:
    found = value if type(value) is int else amount(value, what)
    if not isinstance(found, int):
        raise InputError(f"{what} must be a whole number, not {found}")
    return found


def member(value: Any, beside: Names | None, what: str = "a member of a set") -> int:
    """A constant that terms are matched against: a name if they are over the names `beside`, and otherwise whole."""
    if not beside:
        return constant(value, what)
    found = operand(value, beside)
    if type(found) is not Symbol:
        beside.admit(constant(found, what))
    return int(found)  # type: ignore[arg-type]


def is_boolean(value: Operand) -> bool:
    if isinstance(value, Variable):
        return value.boolean
    return value.op in BOOLEAN if isinstance(value, Expr) else isinstance(value, bool | Truth)


def condition(value: Operand) -> Operand:
    """An operand as a truth value. A number qualifies only if it can be nothing but 0 or 1."""
    if type(value) is Expr and value.op in BOOLEAN or type(value) is Variable and value.boolean:
        return value
    if is_boolean(value):
        return value if isinstance(value, Expr) else bool(value)
    if names_of(value):
        raise no_number(value)
    low, high = interval(value)
    if low < 0 or high > 1 or denominator(value) > 1:
        raise InputError(f"{quote(value)} is a number where a condition is needed; compare it, as in x != 0")
    return compare("!=", value, 0) if isinstance(value, Expr) else bool(value)


def translated(term: Operand, numbers: dict[int, int], own: bool = False) -> Operand:
    """A number for each name of a term. `own` marks them as the positions in its own list."""
    if not isinstance(term, Expr):
        return numbers[term]
    return Expr("element", (term, *[numbers.get(symbol, 0) for symbol in range(max(numbers) + 1)]), own or "names")


def ranked(terms: Sequence[Operand]) -> tuple[list[Operand], list[Symbol] | None]:
    """Terms that compare as their names stand in the list; and that list, if they had to become ranks in it."""
    if not all(map(names_of, terms)) or not terms:
        return list(terms), None
    order = ranking(terms)
    if order == sorted(order):
        return list(terms), None
    ranks = {int(symbol): rank for rank, symbol in enumerate(order)}
    return [translated(term, ranks) for term in terms], order


def atom(op: str, variable: Variable, value: int) -> Expr:
    """`==` or `!=`, with a value of the variable's own kind."""
    atoms = variable.home and variable.home()
    if not atoms:
        return Expr(op, (variable, value), None, 1)
    made = atoms.made[op][value]
    found = made.get(variable.index)
    if found is None:
        found = made[variable.index] = Expr(op, (variable, value), None, 1)
        found.home = variable.home
    return found


def compare(op: str, left: Operand, right: Operand) -> Operand:
    if type(left) is Variable and op in ("==", "!=") and type(right) is (Symbol if left.symbols else int):
        return atom(op, left, right)
    if isinstance(left, Expr) and not left.symbols and left.op != "decimal":
        return Expr(op, (left, right))
    if op not in ("==", "!=") and names_of(left):
        (left, right), order = ranked((left, right))
        if order:  # a conjunction has an error of 1, as names do
            return connect("and", (compare(op, left, right),))
    return _folded(Expr(op, (left, right)))


def connect(op: str, operands: Iterable[Operand]) -> Operand:
    """A connective over conditions."""
    return _folded(Expr(op, tuple(map(condition, operands))))


def arithmetic(op: str, operands: Iterable[Operand]) -> Operand:
    args = tuple(operands)
    if op in ("min", "max"):
        if not args:
            raise InputError(f"{op} needs at least one operand")
        ranks, order = ranked(args)
        if order:
            rank = arithmetic(op, ranks)
            return Expr("element", (rank, *order)) if isinstance(rank, Expr) else order[rank]
    return _folded(Expr(op, args))


def times(left: Operand, right: Operand) -> Operand:
    if type(left) is not int or type(right) is not Variable or right.symbols:
        return arithmetic("*", (left, right))
    product = Expr("*", (left, right), None, 1)
    product.home = right.home
    return product


def negative(value: Operand) -> Operand:
    return -value if type(value) is int else _folded(Expr("neg", (value,)))


def power(base: Operand, exponent: Operand) -> Operand:
    count = constant(exponent, "an exponent")
    if count < 0:
        raise InputError("an exponent must not be negative")
    magnitude = ceil(max(1, *map(abs, interval(base))) * denominator(base))
    limits.within(magnitude.bit_length() * count * 3 // 10, limits.DIGITS, "the digits of this power")
    return _folded(Expr("**", (base, count)))


def choose(test: Operand, then: Operand, otherwise: Operand) -> Operand:
    test = condition(test)
    if isinstance(test, Expr):
        return Expr("if", (test, then, otherwise))
    chosen: Operand = handed_out(then if test else otherwise)
    return chosen


def _folded(expr: Expr) -> Operand:
    """The value of an expression of constants, unless it has none."""
    for arg in expr.args:
        if isinstance(arg, Expr) and arg.op != "decimal":
            return expr
    try:
        value = OPERATORS[expr.op].value([arg.data if isinstance(arg, Expr) else arg for arg in expr.args], expr.data)
    except Undefined:
        return expr
    size = max(value.numerator.bit_length(), value.denominator.bit_length())
    limits.within(size * 3 // 10, limits.DIGITS, "the digits of this number")
    if expr.op in TIMELY and value.denominator == 1 and Clock in map(type, expr.args[: 1 if expr.op == "//" else None]):
        return int(value) if expr.op == "//" and type(expr.args[1]) is Clock else Clock(value)
    folded: Operand = Truth(value) if expr.op in BOOLEAN else handed_out(operand(value))
    return folded
