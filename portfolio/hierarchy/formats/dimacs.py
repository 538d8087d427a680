"""DIMACS CNF, WCNF before and since 2022, and multi-objective MCNF."""

from __future__ import annotations

from collections import Counter
from math import gcd

from .. import limits
from ..domain import BINARY
from ..errors import InputError, quote
from ..expr import Expr, Operand
from ..model import REQUIRED, Constraint, Hierarchy
from .source import integer, integers

_LEVELS = 10_000


class Literals(dict[int, Operand]):
    """The expression for each signed number. Variables x1, x2, ... are declared up to the greatest one seen."""

    def __init__(self, hierarchy: Hierarchy):
        self._hierarchy = hierarchy

    def __missing__(self, literal: int) -> Operand:
        variables = self._hierarchy.variables
        limits.within(abs(literal), limits.VARIABLES, "the number of variables")
        for number in range(len(variables) + 1, abs(literal) + 1):
            variable = self._hierarchy.new_variable(f"x{number}", BINARY, boolean=True)
            self._hierarchy.declared[variable.name] = variable
        variable = variables[abs(literal) - 1]
        self[literal] = variable if literal > 0 else Expr("not", (variable,), None, 1)
        return self[literal]


def read(text: str) -> Hierarchy:
    reader = _Reader()
    try:
        return reader.read(text)
    except InputError as problem:
        raise problem.at(line=reader.line) from None


class _Reader:
    def __init__(self) -> None:
        self.hierarchy = Hierarchy(())
        self.hierarchy.format = "wcnf"
        self.line = 0
        self._literals = Literals(self.hierarchy)
        self._top: int | None = None
        self._promised: int | None = None
        self._objectives = 0
        self._plain_soft = False

    def read(self, text: str) -> Hierarchy:
        pending: list[str] = []
        for number, line in enumerate(text.split("\n"), 1):
            words = line.split()
            if not words or words[0][0] in "c#":
                continue
            if not pending:
                self.line = number
            if words[0] == "p":
                self._header(words)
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
        self._name_levels()
        return self.hierarchy

    def _header(self, words: list[str]) -> None:
        if self._promised is not None or self.hierarchy.constraints:
            raise InputError("the 'p' line must stand once, before the clauses")
        kind = words[1].lower() if words[1:] else ""
        if kind not in ("cnf", "wcnf") or not 4 <= len(words) <= (5 if kind == "wcnf" else 4):
            raise InputError(f"expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]': {quote(words)}")
        numbers = integers(words[2:])
        if min(numbers) < 0:
            raise InputError("the numbers of the header must not be negative")
        self.hierarchy.format, self._promised = kind, numbers[1]
        self._top = numbers[2] if numbers[2:] else None
        if numbers[0]:
            self._literals[numbers[0]]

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
            literals = tuple(map(self._literals.__getitem__, numbers))
            expr = literals[0] if len(literals) == 1 else Expr("or", literals, None, 2)
            self.hierarchy.constraints.append(Constraint(expr, level, weight, None, self.line, 0))
            start = end + 1
        return words[start:]

    def _strength(self, head: list[str]) -> tuple[int, int]:
        if head[0] == "h":
            return REQUIRED, 1
        weight = (
            int(head[-1]) if head[-1].isascii() and head[-1].isdigit() and len(head[-1]) < 99 else integer(head[-1])
        )
        if weight < 0:
            raise InputError("a weight must not be negative; a plain CNF file needs its 'p cnf' line")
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


def add_objective_levels(hierarchy: Hierarchy, count: int) -> None:
    limits.within(count, _LEVELS, "the number of objectives")
    for number in range(count):
        hierarchy.add_level("objective" if count == 1 else f"objective{number + 1}")


def split_weights(hierarchy: Hierarchy) -> None:
    """Give the preferences, all on level 0 so far, as many levels as keep the order of total costs exactly.

    Costs within a group of weights differ by at least its greatest common divisor. If that exceeds the total of
    all lighter weights, nothing lighter can make up for a difference in the group.
    """
    counts = Counter([c.weight for c in hierarchy.constraints if c.level != REQUIRED])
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
            c if c.level == REQUIRED else c._replace(level=level_of[c.weight]) for c in hierarchy.constraints
        ]
