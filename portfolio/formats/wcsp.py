"""toulbar2's `.wcsp` format, with cost functions in extension."""

from __future__ import annotations

from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Row
from portfolio.hierarchy.model import Hierarchy

from .cost_functions import CostNetwork, CostTable
from .source import Reader, integer


class _Words(Reader):
    def __init__(self, text: str):
        self._words = (
            (number, word)
            for number, line in enumerate(text.split("\n"), 1)
            if not line.lstrip().startswith("#")
            for word in line.split()
        )

    def word(self) -> str | None:
        self.line, word = next(self._words, (self.line, None))
        return word

    def number(self, what: str, least: int | None = 0, below: int | None = None) -> int:
        word = self.word()
        if word is None:
            raise InputError(f"the file ends where {what} should stand: it is truncated")
        value = integer(word)
        if least is not None and value < least or below is not None and value >= below:
            raise InputError(f"{what} cannot be {value}")
        return value


def read(text: str, _: str | None = None) -> Hierarchy:
    words = _Words(text)
    with words.locating():
        return _network(words)


def _network(words: _Words) -> Hierarchy:
    hierarchy = Hierarchy(())
    hierarchy.format = "wcsp"
    words.word()
    variables, _, functions, top = (words.number(f"the header's {what}") for what in ("size", "domain", "count", "top"))
    for index in range(variables):
        size = words.number("a domain's size", None)
        if size < 0:
            raise InputError("interval variables (a negative domain size) are not supported")
        hierarchy.declare(f"x{index}", (), Domain.span(0, size - 1))
    network = CostNetwork(hierarchy, top)
    shared: list[tuple[int, dict[Row, int | None]]] = []
    for _ in range(functions):
        arity = words.number("an arity", None)
        line = words.line
        scope = [hierarchy.variables[words.number("a variable", 0, variables)] for _ in range(abs(arity))]
        default = words.number("a default cost", -1)
        if default == -1:
            raise InputError(f"the cost function {quote(words.word())} is not supported: only tables are")
        count = words.number("a number of tuples", -len(shared))
        costs: dict[Row, int | None] = {}
        for _ in range(count):
            row = tuple([words.number("a value", 0, variable.domain.size) for variable in scope])
            costs[row] = words.number("a cost")
        if count < 0:  # a negative count reuses a function that a negative arity marked
            default, costs = shared[-count - 1]
        if arity < 0:
            shared.append((default, costs))
        network.add(CostTable(len(scope), default, costs, top), scope, None, line)
    if words.word() is not None:
        raise InputError(f"there is more than the {functions} cost functions that the header promises")
    network.close()
    return hierarchy
