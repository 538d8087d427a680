"""Python's many kinds of number as the three that expressions hold: bool, int and `Exact`."""

from __future__ import annotations

import operator
from math import lcm, prod
from typing import TYPE_CHECKING, Any, TypeAlias

from portfolio.hierarchy.errors import InputError, quote

from .operators import BOOLEAN, OPERATORS

if TYPE_CHECKING:
    from .decimals import Exact

Number: TypeAlias = "int | Exact"


def _kept(name: str) -> Any:
    def method(self: Whole, *others: Any) -> Any:
        value = getattr(int, name)(self, *others)
        if isinstance(self, Truth) and name.endswith(("and__", "or__")) and isinstance(others[0], bool | Truth):
            return Truth(value)
        return handed_out(value)

    return method


class Whole(int):
    """What an expression without variables comes to. `~` negates it and its comparisons, as it would an expression."""

    __slots__ = ()

    def __invert__(self) -> Truth:
        if int(self) not in (0, 1):
            raise InputError(f"{int(self)} is a number where a condition is needed; compare it, as in x != 0")
        return Truth(not self)

    def implies(self, other: Any) -> Any:
        return ~self | other

    def is_in(self, values: Any) -> Truth:
        return Truth(int(self) in values)

    __hash__ = int.__hash__


for _name in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "abs", "pow"):
    setattr(Whole, f"__{_name}__", _kept(f"__{_name}__"))
for _name in ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor"):
    for _side in (f"__{_name}__", f"__r{_name}__"):
        setattr(Whole, _side, _kept(_side))


class Truth(Whole):
    """A condition without variables. Python's own `~True` is -2."""

    __slots__ = ()

    def __repr__(self) -> str:
        return repr(bool(self))


class Clock(int):
    """A time of day or a duration. It counts minutes, and is shown as hours and minutes."""

    __slots__ = ()

    def __repr__(self) -> str:
        hours, minutes = divmod(abs(self), 60)
        return f"{'-' * (self < 0)}{hours:02}:{minutes:02}"

    __str__ = __repr__

    @staticmethod
    def of(seconds: int) -> Clock:
        if seconds % 60:
            raise InputError("times count in whole minutes, and this one has seconds")
        return Clock(seconds // 60)


def handed_out(value: Any) -> Any:
    """A constant, fit for a caller who expects an expression."""
    return Truth(value) if type(value) is bool else Whole(value) if type(value) is int else value


def number(value: Any) -> Number:
    if isinstance(value, int):
        return bool(value) if isinstance(value, bool | Truth) else int(value)
    if getattr(value, "shape", None) == () and hasattr(value, "__getitem__") and hasattr(value, "dtype"):
        value = value[()]  # a NumPy array of no dimensions
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if not getattr(value, "shape", ()):
        if kind == "b":
            return bool(value)
        if kind in ("i", "u", "") and hasattr(value, "__index__"):
            return operator.index(value)
        from .decimals import exact

        if (found := exact(value)) is not None:
            return found
    if type(value).__name__ == "time" and hasattr(value, "minute"):
        return Clock.of(3600 * value.hour + 60 * value.minute + value.second + bool(value.microsecond))
    if hasattr(value, "present") and hasattr(value, "end"):
        raise InputError(f"the task {quote(value.name)} is not a number; use its .start, .end, .duration or .present")
    raise InputError(f"expected a number or an expression, not {type(value).__name__} {quote(value)}")


def quotient(numerator: Number, denominator: int) -> Number:
    if denominator == 1 and type(numerator) is int:
        return numerator
    from .decimals import ratio

    return ratio(numerator, denominator)


def denominator(item: Any) -> int:
    """What an operand must be multiplied by to be whole."""
    return getattr(item, "decimals", 0) or 1


def denominator_of(op: str, args: tuple[Any, ...]) -> int:
    """The same for an operator, some of whose operands have decimals in them."""
    parts = [denominator(arg) for arg in args]
    if OPERATORS[op].whole and max(parts) > 1 or op == "element" and parts[0] > 1:
        what = "an index" if op == "element" else f"the terms of {op.removeprefix('not ')}"
        raise InputError(f"{what} must be whole, not {quote(next(arg for arg in args if denominator(arg) > 1))}")
    if op in BOOLEAN or op in ("//", "nvalues"):
        return 1
    return prod(parts) if op == "*" else int(parts[0] ** args[1]) if op == "**" else lcm(*parts)
