"""Division that rounds towards zero, and powers with a variable exponent, as other modelling languages have them."""

from __future__ import annotations

from .expr import Expr, Operand, arithmetic, choose, compare, connect, negative, power
from .intervals import interval

_EXPONENTS = 64  # beyond this, only the powers of -1, 0 and 1 fit those languages' integers


def _size(term: Operand) -> Operand:
    return term if interval(term)[0] >= 0 else arithmetic("abs", (term,))


def _is_negative(term: Operand) -> Operand:
    low, high = interval(term)
    return compare("<", term, 0) if low < 0 <= high else high < 0


def _signed(size: Operand, flipped: Operand) -> Operand:
    return choose(flipped, negative(size), size)


def truncated_quotient(dividend: Operand, divisor: Operand) -> Operand:
    flipped = connect("xor", (_is_negative(dividend), _is_negative(divisor)))
    return _signed(arithmetic("//", (_size(dividend), _size(divisor))), flipped)


def truncated_remainder(dividend: Operand, divisor: Operand) -> Operand:
    """It has the sign of the dividend."""
    return _signed(arithmetic("%", (_size(dividend), _size(divisor))), _is_negative(dividend))


def raised(base: Operand, exponent: Operand) -> Operand:
    """To a negative exponent it is 1 divided by the power, rounded towards zero. `can_be_raised` must hold."""
    low, high = interval(exponent)
    first, last = max(low, 0), min(high, _EXPONENTS)
    powers = [power(base, each) for each in range(first, last + 1)]
    listed = powers[0] if first == last else Expr("element", (arithmetic("sum", (exponent, -first)), *powers))
    if (first, last) == (low, high):
        return listed
    odd = compare("==", arithmetic("%", (exponent, 2)), 1)
    other = choose(compare("==", _size(base), 1), choose(odd, base, 1), 0)
    inside = connect("and", (compare(">=", exponent, first), compare("<=", exponent, last)))
    return choose(inside, listed, other) if powers else other


def can_be_raised(base: Operand, exponent: Operand) -> Operand:
    low, high = interval(exponent)
    parts = [connect("or", (compare(">=", exponent, 0), compare("!=", base, 0)))] if low < 0 else []
    if high > _EXPONENTS:
        parts.append(connect("or", (compare("<=", exponent, _EXPONENTS), compare("<=", _size(base), 1))))
    return connect("and", parts)
