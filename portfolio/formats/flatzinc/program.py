"""What a FlatZinc file states, with its names resolved."""

from __future__ import annotations

from typing import Any, NamedTuple

from portfolio.hierarchy.expressions.domain import Domain


class Unknown:
    """A FlatZinc variable. Its `domain` is None if it may be any integer."""

    __slots__ = ("boolean", "domain", "introduced", "name")

    def __init__(self, name: str, domain: Domain | None, boolean: bool):
        self.name, self.domain, self.boolean, self.introduced = name, domain, boolean, False


class Annotation(NamedTuple):
    name: str
    args: list[Any]


class Call(NamedTuple):
    """A constraint. An argument is an `Unknown`, a number, a truth value, a `Domain`, a string, or a list of them."""

    name: str
    args: list[Any]
    defines: Unknown | None
    line: int


class Output(NamedTuple):
    """A variable or an array that the solver is to print. A variable has no `sides`."""

    name: str
    sides: list[range] | None
    items: list[Any]


class Program:
    def __init__(self) -> None:
        self.unknowns: list[Unknown] = []
        self.calls: list[Call] = []
        self.outputs: list[Output] = []
        self.sense = 0  # 1 to minimize the objective, -1 to maximize it
        self.objective: Unknown | int = 0
        self.annotations: list[Annotation] = []  # of the solve item
        self.solve_line = 0


def unknowns_in(args: list[Any]) -> list[Unknown]:
    found = []
    for arg in args:
        if type(arg) is Unknown:
            found.append(arg)
        elif type(arg) is list:
            found += [item for item in arg if type(item) is Unknown]
    return found
