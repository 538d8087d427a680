"""Counts time in the largest unit that loses nothing, so that seconds are as quick to solve as hours.

Round every time of a solution down to a multiple of the unit. If times are only asked to lie at least a multiple of it
after one another, and are never wished to be late, the result is a solution that scores no worse. So the optimum is
among the multiples, and every bound on those holds for all.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from math import gcd, prod

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.operators import BOOLEAN, COMPARISONS
from portfolio.hierarchy.limits import allow_nesting
from portfolio.hierarchy.model import REQUIRED, Hierarchy

from .score import Values


class _NoUnit(Exception):
    pass


def _signed(item: Operand, sign: int) -> Iterator[tuple[int, Operand]]:
    if isinstance(item, Expr) and item.op in ("sum", "neg"):
        for arg in item.args:
            yield from _signed(arg, sign if item.op == "sum" else -sign)
    else:
        yield sign, item


def _step(item: Operand, depth: int = 6) -> int:
    """A number that divides every value of an expression."""
    if not isinstance(item, Expr):
        return abs(item)
    if isinstance(item, Variable):
        return gcd(*[low if low == high else 1 for low, high in item.domain.ranges])
    if depth and item.op == "*":
        return prod([_step(arg, depth - 1) for arg in item.args])
    if depth and item.op in ("sum", "neg", "min", "max", "if", "element"):
        return gcd(*[_step(arg, depth - 1) for arg in item.args[item.op in ("if", "element") :]])
    return 1


class _Rounding:
    """Narrows `unit` to what each constraint allows."""

    def __init__(self, times: set[int]):
        self.unit, self._times = 0, times
        self._timed: dict[int, bool] = {}
        self._seen: set[tuple[str | int, ...]] = set()

    def need(self, number: int) -> None:
        self.unit = gcd(self.unit, number)
        if self.unit == 1:
            raise _NoUnit

    def is_timed(self, item: Operand) -> bool:
        if not isinstance(item, Expr) or isinstance(item, Variable):
            return isinstance(item, Variable) and item.index in self._times
        if id(item) not in self._timed:
            self._timed[id(item)] = any(map(self.is_timed, item.args))
        return self._timed[id(item)]

    def _is_new(self, *key: str | int) -> bool:
        new = key not in self._seen
        self._seen.add(key)
        return new

    def _branches(self, item: Expr) -> tuple[Operand, ...]:
        """The operands of which the value is one."""
        if item.op in ("min", "max"):
            return item.args
        if item.op not in ("if", "element") or self.is_timed(item.args[0]):
            raise _NoUnit
        return item.args[1:]

    def rounded(self, item: Operand, exactly: bool) -> None:
        """Its new value is its old one rounded down or, unless `exactly`, less still."""
        if not isinstance(item, Expr) or not self.is_timed(item):
            self.need(_step(item))
        elif not isinstance(item, Variable) and self._is_new("rounded", id(item), exactly):
            timed = [arg for arg in item.args if self.is_timed(arg)]
            parts = item.args
            if item.op == "*":
                spans = [interval(arg) for arg in item.args if not self.is_timed(arg)]
                if len(timed) > 1 or any(low < 0 or high > 1 for low, high in spans):
                    raise _NoUnit
                parts = tuple(timed)
            elif item.op != "sum" or exactly and len(timed) > 1:
                parts = self._branches(item)
            for part in parts:
                self.rounded(part, exactly)

    def moves(self, item: Operand, sign: int) -> None:
        """Its value does not rise or, with a sign of -1, does not fall."""
        if not isinstance(item, Expr) or not self.is_timed(item) or not self._is_new("moves", id(item), sign):
            return
        if isinstance(item, Variable):
            self.need(sign < 0)
        elif item.op in BOOLEAN:
            self.stays(item, sign < 0)
        elif item.op == "*":
            timed = [arg for arg in item.args if self.is_timed(arg)]
            spans = [interval(arg) for arg in item.args if not self.is_timed(arg)]
            if len(timed) > 1 or any(low < 0 < high for low, high in spans):
                raise _NoUnit
            self.moves(timed[0], sign * prod([-1 if low < 0 else 1 for low, _ in spans]))
        else:
            for part in item.args if item.op in ("sum", "neg") else self._branches(item):
                self.moves(part, -sign if item.op == "neg" else sign)

    def stays(self, item: Operand, truth: bool) -> None:
        """A condition that has this value keeps it."""
        if not isinstance(item, Expr) or not self.is_timed(item) or not self._is_new("stays", id(item), truth):
            return
        op, args = item.op, item.args
        if op in ("and", "or", "not", "implies"):
            for place, arg in enumerate(args):
                self.stays(arg, truth != (op in ("not", "implies") and place == 0))
        elif op in COMPARISONS:
            self.need(op in ("==", "!=") and truth != (op == "=="))
            for sign in (1, -1) if op in ("==", "!=") else (1 if ("<" in op) == truth else -1,):
                strict = op not in ("==", "!=") and ("=" in op) != truth
                self._at_most_zero([*_signed(args[0], sign), *_signed(args[1], -sign)], strict)
        elif op in ("in", "not in"):
            self.rounded(args[0], True)
            for low, high in item.data.ranges:
                self.need(low if truth == (op == "in") else high + 1)
        elif op in ("nooverlap", "cumulative") and truth:
            self._resource(item)
        else:
            raise _NoUnit

    def _at_most_zero(self, parts: list[tuple[int, Operand]], strict: bool) -> None:
        later = [part for sign, part in parts if sign < 0 and self.is_timed(part)]
        self.need(len(later) > 1)
        for sign, part in parts:
            if not later:
                self.moves(part, sign)
            elif isinstance(part, Expr):
                self.rounded(part, sign < 0)
        if later:
            self.need(strict + sum([sign * part for sign, part in parts if isinstance(part, int)]))

    def _resource(self, item: Expr) -> None:
        starts, durations, *amounts = [
            arg.args if isinstance(arg, Expr) and arg.op == "list" else (arg,) for arg in item.args
        ]
        for start, duration in zip(starts, durations):
            self.rounded(start, True)
            self.rounded(duration, False)
            self.need(bool(item.data) and self.is_timed(duration))  # a task that vanished might have saved a set-up
        self.need(any(self.is_timed(amount) or interval(amount)[0] < 0 for each in amounts for amount in each))
        for row in item.data.times if item.data else ():
            self.need(gcd(*row))


def _unit(hierarchy: Hierarchy, times: set[int]) -> int:
    rounding = _Rounding(times)
    try:
        for index in times:
            for low, _ in hierarchy.variables[index].domain.ranges:
                rounding.need(low)
        for expr, level, _, _, _, sense, _ in hierarchy.constraints:
            by_errors = level != REQUIRED and hierarchy.levels[level].comparator != "count"
            if sense:
                rounding.moves(expr, sense)
            elif by_errors and isinstance(expr, Expr) and expr.op in COMPARISONS:
                for sign in (1,) if "<" in expr.op else (-1,) if ">" in expr.op else (1, -1):
                    rounding.moves(expr.args[0], sign)
                    rounding.moves(expr.args[1], -sign)
            else:
                rounding.stays(expr, True)
    except _NoUnit:
        return 1
    return rounding.unit or 1


class Coarse:
    """`hierarchy` has its times in the `unit`, and gives each solution the same score as the original does."""

    def __init__(self, original: Hierarchy, wide: int):
        """A variable with more values than `wide` is a time."""
        allow_nesting()
        self._times = {variable.index for variable in original.variables if variable.domain.size > wide}
        self.unit = _unit(original, self._times)
        self.hierarchy = original if self.unit == 1 else self._restated(original)

    def _restated(self, original: Hierarchy) -> Hierarchy:
        twin, unit, made = copy(original), self.unit, dict[int, Expr]()
        twin.variables = list(original.variables)
        for index in self._times:
            old = original.variables[index]
            domain = Domain([(low // unit, high // unit) for low, high in old.domain.ranges])
            twin.variables[index] = Variable(index, old.name, domain, False, None)
            made[id(old)] = Expr("*", (unit, twin.variables[index]))

        def restate(item: Operand) -> Operand:
            if not isinstance(item, Expr):
                return item
            if id(item) not in made:
                args = tuple([restate(arg) for arg in item.args])
                same = all(new is old for new, old in zip(args, item.args))
                made[id(item)] = item if same else Expr(item.op, args, item.data, item.depth + 1)
            return made[id(item)]

        twin.constraints = [c._replace(expr=restate(c.expr)) for c in original.constraints]
        return twin

    def fine(self, values: Values) -> Values:
        return tuple([value * self.unit if index in self._times else value for index, value in enumerate(values)])

    def coarse(self, values: Values) -> Values:
        return tuple([value // self.unit if index in self._times else value for index, value in enumerate(values)])
