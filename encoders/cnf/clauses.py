"""Clauses under construction. Variable 1 is always true, so constants need no special cases."""

from __future__ import annotations

from collections.abc import Sequence

Clause = Sequence[int]
Guard = tuple[int, ...]  # literals added to each clause of a constraint: any of them switches it off


class Cnf:
    def __init__(self, variables: int):
        self.variables = variables
        self.clauses: list[Clause] = []

    def variable(self) -> int:
        self.variables += 1
        return self.variables

    def block(self, size: int) -> range:
        """Consecutive new variables."""
        self.variables += size
        return range(self.variables - size + 1, self.variables + 1)

    def add(self, clause: Clause) -> None:
        self.clauses.append(clause or (-1,))

    def conjunction(self, literals: Sequence[int]) -> int:
        """A literal that implies all of these."""
        needed = [literal for literal in literals if literal != 1]
        if len(needed) <= 1:
            return needed[0] if needed else 1
        head = self.variable()
        self.clauses += [(-head, literal) for literal in needed]
        return head

    def disjunction(self, literals: Sequence[int]) -> int:
        """A literal that implies one of these."""
        possible = [literal for literal in literals if literal != -1]
        if len(possible) <= 1 or 1 in possible:
            return 1 if 1 in possible else possible[0] if possible else -1
        head = self.variable()
        self.clauses.append((-head, *possible))
        return head
