"""The `for` and `if` clauses of `.hier`. `meaning` is the interpreter."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import constant

from .syntax import mentions

Loop = tuple[str, int, Any]  # its variable, the number of rounds that it has left, and its tree


def rounds(meaning: Any, clauses: list[tuple[str | None, Any]], outer: tuple[Loop, ...] = ()) -> Iterator[None]:
    """Bind the loop variables to each combination of values in turn. `outer` are the loops directly around these."""
    if not clauses:
        yield
        return
    (name, tree), inner = clauses[0], clauses[1:]
    if name is None:
        if _passes(meaning, tree):
            yield from rounds(meaning, inner)
        return
    if name in meaning.bound or name in meaning.hierarchy.declared:
        raise InputError(f"the loop variable {quote(name)} is already a name")
    source = meaning.value(tree)
    items = source.items() if hasattr(source, "truth") else source
    items = items if isinstance(items, Array) else getattr(items, "rows", items)
    if not isinstance(items, list | Array | Domain):
        raise InputError(f"the loop over {quote(name)} needs a range, a list or an array")
    size = items.size if isinstance(items, Domain) else len(items)
    meaning.allowance.spend(size)
    if outer and size * prod([loop[1] for loop in outer]) > limits.EXPANSION:
        _foresee([*outer, (name, size, tree)])
    if hasattr(source, "header") and inner and inner[0][0] is None:
        test, inner, outer = inner[0][1], inner[1:], ()
        items = meaning.memory.recall(_passing, meaning, name, items, test, *meaning.memory.inputs(test, meaning.bound))
        size = len(items)
    for done, item in enumerate(items):
        meaning.bound[name] = item
        yield from rounds(meaning, inner, (*outer, (name, size - done, tree)) if inner else ())
    meaning.bound.pop(name, None)


def _passes(meaning: Any, test: Any) -> bool:
    value = meaning.value(test)
    return bool(value.truth() if hasattr(value, "truth") else constant(meaning.single(value), "the test of a loop"))


def _passing(meaning: Any, name: str, rows: list[Any], test: Any, *_: Any) -> list[Any]:
    found = []
    for row in rows:
        meaning.bound[name] = row
        found += [row] * _passes(meaning, test)
    return found


def _foresee(loops: list[Loop]) -> None:
    """Refuse at once the inner loops that will be as long in every round, if they are too long together."""
    size = 1
    for place, (name, left, _) in reversed(list(enumerate(loops))):
        if any(mentions(tree, name) for _, _, tree in loops[place + 1 :]):
            return
        size *= left
        limits.within(size, limits.EXPANSION, "the number of items that loops and ranges expand to")
