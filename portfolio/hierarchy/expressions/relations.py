"""The constant data of global constraints: tables, automata, set-up times and the legs of routes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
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


class Legs:
    """What a vehicle gains between two nodes: the amount `at` the first, and the entry of a table for their `places`.

    The nodes are the stops, then each vehicle's start, then each vehicle's end. To stay where one is gains nothing.
    """

    def __init__(self, stops: int, at: Sequence[int], places: Sequence[int] = (), table: Sequence[Sequence[int]] = ()):
        self.stops, self.at, self.places, self.table = stops, tuple(at), tuple(places), tuple(map(tuple, table))
        self.vehicles = (len(at) - stops) // 2

    def between(self, node: int, successor: int) -> int:
        if node == successor or node >= self.stops <= successor:
            return 0
        return self.at[node] + (self.table[self.places[node]][self.places[successor]] if self.table else 0)

    @cached_property
    def extremes(self) -> list[tuple[int, int]]:
        """The least and the most that is gained on leaving each stop or start, with 0 between them."""
        rows = [(min(row), max(row)) for row in self.table]
        ends = [rows[place] for place in self.places] if rows else [(0, 0)] * len(self.at)
        return [(min(0, at + a), max(0, at + b)) for at, (a, b) in zip(self.at[: self.stops + self.vehicles], ends)]

    @cached_property
    def span(self) -> tuple[int, int]:
        return sum([low for low, _ in self.extremes]), sum([high for _, high in self.extremes])


class Accumulation(NamedTuple):
    """It grows along the legs, and by more if it `waits`. `idle` is its value at a stop that is left out."""

    legs: Legs
    waits: bool = False
    idle: int | None = None


class Share(NamedTuple):
    """The legs of one vehicle, whose stops have its `code`, or those of all. `text` is how a model asks for them."""

    legs: Legs
    text: str
    vehicle: int | None = None
    code: int | None = None
