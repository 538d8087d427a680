"""A hierarchy as one-hot variables under and-gates and pseudo-Boolean sums: the form in which all four peers do best.

Gate 1 is true, and a negative number is a negation. Arithmetic beyond weighted sums is not supported.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.operators import BOOLEAN, COMPARISONS
from portfolio.hierarchy.model import REQUIRED, Hierarchy

Pairs = list[tuple[int, int]]  # (coefficient, gate)


class Unsupported(Exception):
    pass


class Circuit:
    def __init__(self, hierarchy: Hierarchy):
        self.gates: list[tuple[Any, ...]] = [(), ("and", ())]  # ("input",), ("and", gates), ("sum", pairs, low, high)
        self._numbers: dict[tuple[Any, ...], int] = {("and", ()): 1}
        self.choices: list[dict[int, int]] = []  # for each variable, the gate of each value
        for variable in hierarchy.variables:
            if variable.domain.size > 1000:
                raise Unsupported("a wide domain")
            first, values = len(self.gates), list(variable.domain)
            self.gates += [("input",)] * (len(values) if len(values) > 2 else len(values) - 1)
            gates = range(first, len(self.gates)) if len(values) > 2 else [-first, first] if values[1:] else [1]
            self.choices.append(dict(zip(values, gates)))
        self.required: list[int] = []
        self.levels: list[dict[int, int]] = [{} for _ in hierarchy.levels]  # the weight of each wanted gate
        for c in hierarchy.constraints:
            if c.level == REQUIRED:
                self.required.append(self._truth(c.expr))
            elif hierarchy.levels[c.level].comparator != "count":
                raise Unsupported("a comparator")
            else:
                for weight, gate in (
                    self._sum(c.expr, -c.sense * c.weight) if c.sense else [(c.weight, self._truth(c.expr))]
                ):
                    wanted = gate if weight > 0 else -gate
                    if weight and abs(gate) != 1:
                        self.levels[c.level][wanted] = self.levels[c.level].get(wanted, 0) + abs(weight)

    def _gate(self, *gate: Any) -> int:
        if gate not in self._numbers:
            self._numbers[gate] = len(self.gates)
            self.gates.append(gate)
        return self._numbers[gate]

    def _all(self, gates: Iterable[int]) -> int:
        parts = tuple(sorted(set(gates) - {1}))
        return parts[0] if len(parts) == 1 else self._gate("and", parts)

    def _any(self, gates: Iterable[int]) -> int:
        return -self._all([-gate for gate in gates])

    def _among(self, variable: Variable, test: Callable[[int], bool]) -> int:
        choices = self.choices[variable.index]
        yes, no = ([gate for value, gate in choices.items() if test(value) == side] for side in (True, False))
        return self._any(yes) if len(yes) <= len(no) else -self._any(no)

    def _between(self, pairs: Pairs, low: int | None, high: int | None) -> int:
        """With positive coefficients, and None for a limit that cannot bind."""
        shift = sum(c for c, gate in pairs if gate == 1) + sum(c for c, gate in pairs if c < 0 and abs(gate) != 1)
        kept = tuple((abs(c), gate if c > 0 else -gate) for c, gate in pairs if c and abs(gate) != 1)
        total = sum(c for c, _ in kept)
        low, high = 0 if low is None else max(0, low - shift), total if high is None else min(total, high - shift)
        if low > high or (low, high) == (0, total):
            return -1 if low > high else 1
        return self._gate("sum", kept, low or None, None if high == total else high)

    def _sum(self, expr: Operand, factor: int) -> Pairs:
        if not isinstance(expr, Expr):
            return [(factor * expr, 1)]
        if isinstance(expr, Variable):
            return [(factor * value, gate) for value, gate in self.choices[expr.index].items() if value]
        if expr.op in BOOLEAN:
            return [(factor, self._truth(expr))]
        if expr.op in ("sum", "neg"):
            return [pair for arg in expr.args for pair in self._sum(arg, factor if expr.op == "sum" else -factor)]
        if expr.op == "*" and len(expr.args) == 2 and isinstance(expr.args[0], int):
            return self._sum(expr.args[1], factor * expr.args[0])
        raise Unsupported(expr.op)

    def _truth(self, expr: Operand) -> int:
        if not isinstance(expr, Expr):
            return 1 if expr else -1
        if isinstance(expr, Variable):
            return self.choices[expr.index].get(1, -1)
        op, args = expr.op, expr.args
        if op in ("not", "and", "or", "implies"):
            parts = [self._truth(arg) for arg in args]
            if op in ("not", "implies"):
                parts[0] = -parts[0]
            return self._all(parts) if op == "and" else self._any(parts)
        if op in COMPARISONS and isinstance(args[0], Variable) and isinstance(args[1], int):
            return self._among(args[0], lambda value: COMPARISONS[op](value, args[1]))
        if op in ("in", "not in") and isinstance(args[0], Variable):
            return self._among(args[0], lambda value: (value in expr.data) == (op == "in"))
        if op in COMPARISONS:
            low, high = {"<": (None, -1), "<=": (None, 0), ">": (1, None), ">=": (0, None)}.get(op, (0, 0))
            return self._between(self._sum(args[0], 1) + self._sum(args[1], -1), low, high) * (-1 if op == "!=" else 1)
        if op in ("alldifferent", "allequal") and not expr.data and all(isinstance(arg, Variable) for arg in args):
            rows = [self.choices[arg.index] for arg in args]
            columns = [[row.get(value, -1) for row in rows] for value in sorted({v for row in rows for v in row})]
            if op == "allequal":
                return self._any([self._all(column) for column in columns])
            least = 1 if len(columns) == len(rows) else None
            return self._all([self._between([(1, gate) for gate in column], least, 1) for column in columns])
        raise Unsupported(op)

    def uses(self) -> tuple[list[int], set[int]]:
        """The required gates, with conjunctions opened up; and the signed gates that must imply their meaning."""
        facts, waiting = [], list(self.required)
        while waiting:
            gate = waiting.pop()
            if gate > 0 and self.gates[gate][0] == "and":
                waiting += self.gates[gate][1]
            else:
                facts.append(gate)
        waiting = [gate for level in self.levels for gate in level] + [g for fact in facts for g in self._below(fact)]
        used: set[int] = set()
        while waiting:
            gate = waiting.pop()
            if gate not in used:
                used.add(gate)
                waiting += self._below(gate)
        return facts, {gate for gate in used if self.gates[abs(gate)][0] != "input"}

    def _below(self, gate: int) -> list[int]:
        kind, *rest = self.gates[abs(gate)]
        sign = 1 if gate > 0 else -1
        if kind == "sum":
            return [s * sign * g for s, limit in zip((1, -1), rest[1:]) if limit is not None for _, g in rest[0]]
        return [sign * part for part in rest[0]] if kind == "and" else []

    def values(self, is_true: Callable[[int], bool]) -> list[int]:
        """`is_true` is asked about inputs."""
        return [
            next(value for value, gate in choices.items() if gate == 1 or is_true(abs(gate)) == (gate > 0))
            for choices in self.choices
        ]

    def one_hots(self) -> list[list[int]]:
        return [list(choices.values()) for choices in self.choices if len(choices) > 2]
