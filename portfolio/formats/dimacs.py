"""DIMACS CNF, WCNF before and since 2022, and multi-objective MCNF."""

from __future__ import annotations

import re
from collections import Counter
from functools import partial
from itertools import chain
from math import gcd
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.blocks import Clause
from portfolio.hierarchy.expressions.domain import BINARY
from portfolio.hierarchy.expressions.expr import Expr, Variable
from portfolio.hierarchy.expressions.numbers import Number
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy

from .source import Reader, decimal, integer, integers

_LEVELS = 10_000
_constraint = partial(tuple.__new__, Constraint)  # skips the Python code of a named tuple's constructor


def declare_numbered(hierarchy: Hierarchy, count: int) -> None:
    """The Boolean variables x1, x2, and so on, of a hierarchy that has no others yet."""
    limits.within(count, limits.VARIABLES, "the number of variables")
    hierarchy.variables += [Variable(index, f"x{index + 1}", BINARY, True, None) for index in range(count)]
    hierarchy.named.update({variable.name: variable for variable in hierarchy.variables})
    hierarchy.declared.update(hierarchy.named)


def read(text: str, hint: str | None = None) -> Hierarchy:
    """Without a `p` line, the `hint` tells plain clauses from weighted ones, unless a line starts with h or o."""
    marked = hint not in ("wcnf", "mcnf") and re.search(r"(?m)^\s*[pho]", text)
    reader = _Reader("cnf" if hint == "cnf" and not marked else "wcnf", bool(marked) or hint in ("wcnf", "mcnf"))
    with reader.locating():
        return reader.read(text)


class _Reader(Reader):
    def __init__(self, kind: str, surely_weighted: bool):
        self.hierarchy = Hierarchy(())
        self.hierarchy.format = kind
        self._surely_weighted = surely_weighted
        self._negative = False
        self._variables = 0
        self._top: Number | None = None
        self._promised: int | None = None
        self._objectives = 0
        self._plain_soft = False

    def read(self, text: str) -> Hierarchy:
        pending: list[str] = []
        constraints, variables = self.hierarchy.constraints, self.hierarchy.variables
        plain = text.isascii()
        hard: str | None = None if self.hierarchy.format == "cnf" else "h"
        for number, line in enumerate(text.split("\n"), 1):
            words = line.split()
            if (
                plain
                and constraints
                and not pending
                and len(words) > 2
                and words[-1] == "0"
                and hard in (words[0], None)
            ):
                try:  # the usual line, and most of the time: one whole hard clause
                    numbers = tuple(map(int, words[hard is not None : -1]))
                except ValueError:
                    numbers = (0,)
                if 0 not in numbers and "_" not in line:
                    constraints.append(_constraint((Clause(numbers, variables), REQUIRED, 1, None, number, 0, None)))
                    continue
            if not words or words[0][0] in "cC#":
                continue
            if not pending:
                self.line = number
            if words[0] == "p":
                self._header(words)
                hard = None if self.hierarchy.format == "cnf" else "h" if self._top is None else words[4]
            elif words[0] == "%":  # SATLIB's files end so
                break
            else:
                pending = (
                    self._clauses(pending + words if pending else words) if "0" in words else _joined(pending, words)
                )
        if pending:
            raise InputError("the last clause does not end with 0: the file is truncated")
        found = len(self.hierarchy.constraints)
        if self._promised is not None and found < self._promised:
            raise InputError(f"the header promises {self._promised} clauses, but there are {found}: is it truncated?")
        self._declare()
        self._name_levels()
        if self._negative:
            self.hierarchy.constraints = list(map(reward_for_negative, self.hierarchy.constraints))
        return self.hierarchy

    def _header(self, words: list[str]) -> None:
        if self._promised is not None or self.hierarchy.constraints:
            raise InputError("the 'p' line must stand once, before the clauses")
        kind = words[1].lower() if words[1:] else ""
        if kind not in ("cnf", "wcnf") or not 4 <= len(words) <= (5 if kind == "wcnf" else 4):
            raise InputError(f"expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]': {quote(words)}")
        numbers = integers(words[2:4])
        self._top = decimal(words[4]) if words[4:] else None
        if min(numbers) < 0 or (self._top or 0) < 0:
            raise InputError("the numbers of the header must not be negative")
        self.hierarchy.format, self._promised = kind, numbers[1]
        self._variables = numbers[0]

    def _clauses(self, words: list[str]) -> list[str]:
        """Take the whole clauses from the front of the words, and return the rest."""
        start, weighted = 0, self.hierarchy.format != "cnf"
        while start < len(words):
            first = start + (0 if not weighted else 2 if words[start][0] == "o" else 1)
            try:
                end = words.index("0", first)
            except ValueError:
                break
            level, weight = self._strength(words[start:first]) if weighted else (REQUIRED, 1)
            numbers = integers(words[first:end])
            if 0 in numbers:
                raise InputError("0 is not a literal")
            expr = Clause(tuple(numbers), self.hierarchy.variables)
            self.hierarchy.constraints.append(Constraint(expr, level, weight, None, self.line, 0))
            start = end + 1
        return words[start:]

    def _strength(self, head: list[str]) -> tuple[int, Number]:
        if head[0] == "h":
            return REQUIRED, 1
        weight = (
            int(head[-1]) if head[-1].isascii() and head[-1].isdigit() and len(head[-1]) < 99 else decimal(head[-1])
        )
        if weight < 0:
            if not self._surely_weighted:
                raise InputError(
                    "is this a negative weight or a literal? Add a 'p' line, or give --input-format cnf or wcnf"
                )
            self._negative = True
        if len(head) == 2:
            objective = integer(head[0][1:])
            if not 1 <= objective <= _LEVELS:
                raise InputError(f"objectives are numbered from 1 to {_LEVELS}")
            self._objectives = max(self._objectives, objective)
            return objective - 1, weight
        if self._top is not None and weight >= self._top:
            return REQUIRED, 1
        self._plain_soft = True
        return 0, weight

    def _declare(self) -> None:
        clauses: list[Any] = self.hierarchy.constraints
        greatest = max(map(abs, chain.from_iterable([c.expr.numbers for c in clauses])), default=0)
        if greatest > limits.VARIABLES:
            self.line = next(c.line for c in clauses if greatest in map(abs, c.expr.numbers))
        declare_numbered(self.hierarchy, max(greatest, self._variables))

    def _name_levels(self) -> None:
        hierarchy = self.hierarchy
        if self._objectives and self._plain_soft:
            raise InputError("some soft clauses name an objective (o1, o2, ...) and some do not")
        if self._objectives:
            hierarchy.format = "mcnf"
            add_objective_levels(hierarchy, self._objectives)
        elif hierarchy.format == "wcnf":
            split_weights(hierarchy)


def _joined(pending: list[str], words: list[str]) -> list[str]:
    pending += words
    return pending


def reward_for_negative(c: Constraint) -> Constraint:
    """A negative weight is paid like any other, when its constraint fails. That makes it an objective."""
    return c if c.weight >= 0 else c._replace(expr=Expr("neg", (Expr("not", (c.expr,)),)), weight=-c.weight, sense=1)


def add_objective_levels(hierarchy: Hierarchy, count: int) -> None:
    limits.within(count, _LEVELS, "the number of objectives")
    for number in range(count):
        hierarchy.add_level("objective" if count == 1 else f"objective{number + 1}")


def split_weights(hierarchy: Hierarchy) -> None:
    """Give the preferences, all on level 0 so far, as many levels as keep the order of total costs exactly.

    Costs within a group of weights differ by at least its greatest common divisor. If that exceeds the total of
    all lighter weights, nothing lighter can make up for a difference in the group. Weights with decimals stay on one
    level, and so does a lone pair of clauses of much the same weight, which is no sign of a hierarchy.
    """
    counts = Counter([abs(c.weight) for c in hierarchy.constraints if c.level != REQUIRED])
    if not all(type(weight) is int for weight in counts) or counts.total() == 2 and 2 * min(counts) > max(counts):
        counts.clear()
    lighter = sum(weight * count for weight, count in counts.items())
    level_of, level, divisor = {}, 0, 0
    for weight in sorted(counts, reverse=True):
        level_of[weight] = level
        lighter -= weight * counts[weight]
        divisor = gcd(divisor, weight)
        if divisor > lighter > 0 and level < 100:
            level, divisor = level + 1, 0
    for number in range(level + 1):
        hierarchy.add_level(f"soft{number + 1}" if level else "soft")
    if level:
        hierarchy.constraints = [
            c if c.level == REQUIRED else c._replace(level=level_of[abs(c.weight)]) for c in hierarchy.constraints
        ]
