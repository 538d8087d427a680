"""Arithmetic on the least and the greatest value of numbers."""

from __future__ import annotations

Interval = tuple[int, int]


def product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def quotient(a: Interval, b: Interval) -> Interval:
    divisors = [d for d in (*b, -1, 1) if d and b[0] <= d <= b[1]] or [1]
    corners = [x // d for x in a for d in divisors]
    return min(corners), max(corners)


def remainder(divisor: Interval) -> Interval:
    return min(0, divisor[0] + 1), max(0, divisor[1] - 1)


def magnitude(a: Interval) -> Interval:
    return max(0, a[0], -a[1]), max(a[1], -a[0])


def power(base: Interval, exponent: int) -> Interval:
    low, high = base if exponent % 2 else magnitude(base)
    return low**exponent, high**exponent
