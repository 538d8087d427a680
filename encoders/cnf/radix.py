"""A mixed-radix totalizer: a sum with weights of any size, as digits that are each counted in unary.

The clauses only push digits up, so the digits spell a number that is at least the sum, and can spell the sum itself.
Its size grows with the number of inputs and of digits, not with the bound.
"""

from __future__ import annotations

from collections import deque

from .clauses import Clause, Cnf

Digit = list[int]  # the literals for "at least 1", "at least 2", ...


class RadixSum:
    def __init__(self, cnf: Cnf, inputs: list[tuple[int, int]]):
        """`inputs` are (weight, literal) pairs."""
        self._cnf = cnf
        self._base = base = 2 if len(inputs) > 20_000 or max(weight for weight, _ in inputs) > 16 else 4
        self._digits: list[Digit] = []
        carries: list[Digit] = []
        while inputs or carries:
            column = deque([[literal] * (weight % base) for weight, literal in inputs if weight % base] + carries)
            inputs = [(weight // base, literal) for weight, literal in inputs if weight >= base]
            carries = []
            while len(column) > 1:
                # A digit that holds a whole base joins the next at once, so each carry stands for a base of inputs.
                digit = self._merge(column.popleft(), column.popleft(), carries, base)
                if len(digit) == base:
                    digit = self._merge(digit, column.popleft() if column else [], carries, base - 1)
                column.append(digit)
            self._digits.append(column[0] if column else [])

    def _merge(self, a: Digit, b: Digit, carries: list[Digit], room: int) -> Digit:
        """Their sum, with a carry if it can exceed `room`."""
        cnf, base = self._cnf, self._base
        carry = (cnf.variable(),) if len(a) + len(b) > room else ()
        digit = list(cnf.block(base - 1 if carry else len(a) + len(b)))
        if carry:
            carries.append(list(carry))
        lefts, rights = ([(), *[(-literal,) for literal in side]] for side in (a, b))
        for i, left in enumerate(lefts):
            for j, right in enumerate(rights):
                if carry and i + j >= base:
                    cnf.clauses.append(left + right + carry)
                    if i + j > base:
                        cnf.clauses.append((*left, *right, digit[i + j - base - 1]))
                elif i + j:
                    cnf.clauses.append((*left, *right, digit[i + j - 1], *carry))
        cnf.clauses += [(-higher, lower) for lower, higher in zip(digit, digit[1:])]
        return digit

    def at_most(self, limit: int) -> list[Clause]:
        """Clauses that keep the sum within a limit: no digit exceeds the limit's while those above it match."""
        if limit >= self._base ** len(self._digits):
            return []
        clauses: list[Clause] = []
        matching: tuple[int, ...] = ()
        for place in reversed(range(len(self._digits))):
            digit, allowed = self._digits[place], limit // self._base**place % self._base
            if allowed > len(digit):
                break
            if allowed < len(digit):
                clauses.append((*matching, -digit[allowed]))
            if allowed:
                matching += (-digit[allowed - 1],)
        return clauses
