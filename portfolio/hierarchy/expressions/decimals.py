"""Numbers that are not whole. They are exact, and this file is imported only once a model has one."""

from __future__ import annotations

from decimal import Decimal, localcontext
from fractions import Fraction
from math import isfinite
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError


def _closed(name: str) -> Any:
    def method(self: Exact, *others: Any) -> Any:
        value = getattr(Fraction, name)(self, *map(_as_spelt, others))
        return Exact(value) if isinstance(value, Fraction) else value

    return method


def _as_spelt(value: Any) -> Any:
    if isinstance(value, float) and isfinite(value):
        return Fraction(repr(float(value)))
    return Fraction(value) if isinstance(value, Decimal) and value.is_finite() else value


class Exact(Fraction):
    """A fraction that prints as a decimal, and takes a float beside it for its shortest spelling."""

    __slots__ = ()

    def __str__(self) -> str:
        places = self.denominator.bit_length()
        digits, rest = divmod(abs(self.numerator) * 10**places, self.denominator)
        if rest:
            return f"{self.numerator}/{self.denominator}"
        text = str(Decimal(digits)).rjust(places + 1, "0")
        return f"{'-' * (self.numerator < 0)}{text[:-places]}.{text[-places:]}".rstrip("0").rstrip(".")

    def __format__(self, form: str) -> str:
        if not form:
            return str(self)
        with localcontext(prec=50):
            return format(Decimal(self.numerator) / self.denominator, form)

    __repr__ = __str__
    __hash__ = Fraction.__hash__
    __eq__, __lt__, __le__, __gt__, __ge__ = map(_closed, ("__eq__", "__lt__", "__le__", "__gt__", "__ge__"))
    __add__, __radd__, __sub__, __rsub__ = map(_closed, ("__add__", "__radd__", "__sub__", "__rsub__"))
    __mul__, __rmul__, __neg__, __abs__ = map(_closed, ("__mul__", "__rmul__", "__neg__", "__abs__"))
    __truediv__, __rtruediv__ = map(_closed, ("__truediv__", "__rtruediv__"))


def ratio(numerator: Any, denominator: Any = 1) -> int | Exact:
    """An integer where the quotient is whole."""
    value = Exact(numerator, denominator)
    return int(value.numerator) if value.denominator == 1 else value


def spelt(text: str) -> int | Exact:
    """The number that a decimal spelling stands for."""
    limits.within(len(text), limits.DIGITS, "the digits of this number")
    limits.within(abs(int(text.lower().partition("e")[2] or 0)), limits.DIGITS, "the digits of this number")
    return ratio(Fraction(text))


def exact(value: Any) -> int | Exact | None:
    """A float of any width, a Decimal or a Fraction as the number that it prints as. None for anything else."""
    if isinstance(value, Fraction):
        return ratio(value)
    if not isinstance(value, float | Decimal) and getattr(getattr(value, "dtype", None), "kind", "") != "f":
        return None
    text = repr(float(value)) if isinstance(value, float) else str(value)
    if "nan" in text.lower():
        raise InputError("a number is missing: it is NaN, as an empty cell is")
    if "inf" in text.lower():
        raise InputError("a number is infinite; give a finite one, or leave the limit out")
    return spelt(text)
