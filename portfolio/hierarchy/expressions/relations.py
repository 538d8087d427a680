"""The constant data of global constraints: tables, automata and set-up times."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from portfolio.hierarchy.errors import InputError

Row = tuple[int | None, ...]


class Table:
    """A set of rows. None in a row matches any value."""

    __slots__ = ("_full", "_short", "arity", "rows")

    def __init__(self, rows: Iterable[Row], arity: int):
        self.rows, self.arity = tuple(dict.fromkeys(rows)), arity
        for row in self.rows:
            if len(row) != arity:
                raise InputError(f"the table row {row} has {len(row)} values, but there are {arity} columns")
        self._short = [row for row in self.rows if None in row]
        self._full = frozenset(self.rows)

    def __contains__(self, values: tuple[int, ...]) -> bool:
        return values in self._full or any(
            all(cell is None or cell == value for cell, value in zip(row, values)) for row in self._short
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Table, (self.rows, self.arity)


class Automaton:
    """A finite automaton over integers, which may be nondeterministic. Its states are numbered."""

    __slots__ = ("finals", "moves", "start", "transitions")

    def __init__(self, transitions: Iterable[tuple[object, int, object]], start: object, finals: Iterable[object]):
        numbers = {start: 0}
        self.start = 0
        self.transitions = tuple(
            (numbers.setdefault(source, len(numbers)), value, numbers.setdefault(target, len(numbers)))
            for source, value, target in transitions
        )
        self.finals = tuple(sorted({numbers[state] for state in finals if state in numbers}))
        self.moves: dict[tuple[int, int], list[int]] = {}
        for source, value, target in self.transitions:
            self.moves.setdefault((source, value), []).append(target)


class Setups(NamedTuple):
    """The time that must pass between a task and the next on one machine: `times[kinds[i]][kinds[j]]`."""

    kinds: tuple[int, ...]
    times: tuple[tuple[int, ...], ...]

    def between(self, first: int, second: int) -> int:
        return self.times[self.kinds[first]][self.kinds[second]]
