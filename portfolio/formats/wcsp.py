"""toulbar2's `.wcsp` format, with cost functions in extension."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate, chain

from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Row
from portfolio.hierarchy.model import Hierarchy

from .cost_functions import CostNetwork, CostTable
from .source import Reader, integer

Costs = dict[Row, int | None]


class _Words(Reader):
    def __init__(self, text: str):
        lines = [[] if line.lstrip().startswith("#") else line.split() for line in text.split("\n")]
        self._words = list(chain.from_iterable(lines))
        self._ends = list(accumulate(map(len, lines)))  # how many words there are up to each line's end
        self._place = 0

    def word(self) -> str | None:
        if self._place == len(self._words):
            return None
        self.skip(1)
        return self._words[self._place - 1]

    def ahead(self, count: int) -> list[str]:
        return self._words[self._place : self._place + count]

    def skip(self, count: int) -> None:
        self._place += count
        self.line = bisect_left(self._ends, self._place) + 1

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


def _costs(words: _Words, sizes: tuple[int, ...], count: int, written: list[str]) -> Costs:
    """From the words that lie ahead. Only if one of them is wrong are they read singly, to say which."""
    width = len(sizes) + 1
    digits = "".join(written)
    if len(written) == count * width and digits.isascii() and digits.isdigit() and max(map(len, written)) < 100:
        *columns, costs = (list(map(int, written[column::width])) for column in range(width))
        if sizes and all(max(column) < size for column, size in zip(columns, sizes)):
            return dict(zip(zip(*columns), costs))
    found: Costs = {}
    for _ in range(count):
        row = tuple([words.number("a value", 0, size) for size in sizes])
        found[row] = words.number("a cost")
    words.skip(-len(written))
    return found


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
    shared: list[tuple[int, Costs]] = []
    repeated: dict[object, tuple[Costs, CostTable]] = {}  # many functions are the same on other variables
    for _ in range(functions):
        arity = words.number("an arity", None)
        line = words.line
        scope = [hierarchy.variables[words.number("a variable", 0, variables)] for _ in range(abs(arity))]
        default = words.number("a default cost", -1)
        if default == -1:
            raise InputError(f"the cost function {quote(words.word())} is not supported: only tables are")
        count = words.number("a number of tuples", -len(shared))
        sizes = tuple([variable.domain.size for variable in scope])
        written = words.ahead(max(0, count) * (len(scope) + 1))
        key = sizes, default, count, " ".join(written)
        costs, table = repeated.get(key) or (_costs(words, sizes, count, written), None)
        words.skip(len(written))
        if count < 0:  # a negative count reuses a function that a negative arity marked
            default, costs = shared[-count - 1]
        if arity < 0:
            shared.append((default, costs))
        repeated[key] = costs, (table := table or CostTable(len(scope), default, costs, top))
        network.add(table, scope, None, line)
    if words.word() is not None:
        raise InputError(f"there is more than the {functions} cost functions that the header promises")
    network.close()
    return hierarchy
