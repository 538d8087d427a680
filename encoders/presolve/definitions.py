"""Variables that a requirement defines, as in `y == expression`. They are computed, not searched."""

from __future__ import annotations

from collections.abc import Container, Iterable

from portfolio.encoders.terms.graph import FIRST_VARIABLE, Terms
from portfolio.hierarchy.expressions.domain import Domain

_GAPPED = 20_000


def _is_sparse(domain: Domain) -> bool:
    """With gaps, and too wide for a table of them."""
    return len(domain.ranges) > 1 and domain.high - domain.low > _GAPPED


def _defined_by(terms: Terms, term: int, taken: Container[int], excluded: Container[int]) -> int | None:
    """The variable that a true term is best read as defining."""
    op, args, data = terms.nodes[abs(term)]
    if op != "xor" and (op != "linear" or term < 0 or data[1] != data[2]):
        return None
    variables = [arg for arg in args if FIRST_VARIABLE <= arg <= terms.last_variable]
    free = [arg for arg in variables if arg not in taken]
    if op == "xor":
        return next((arg for arg in free[::-1] if arg not in excluded), None)
    sizes = {arg: terms.nodes[arg][2].size for arg in free}
    widest = max(free, key=lambda arg: (sizes[arg], arg), default=None)
    if widest is None or widest not in terms.bounds or _is_sparse(terms.nodes[widest][2]):
        return None
    # In a sum of like variables none stands out, and to compute one would only hide it from the moves.
    stands_out = len(free) <= 2 or sum(2 * size > sizes[widest] for size in sizes.values()) <= 1
    return widest if stands_out and abs(data[0][args.index(widest)]) == 1 else None


def find_definitions(
    terms: Terms, required: Iterable[int], excluded: Container[int], given: dict[int, int]
) -> dict[int, int]:
    """For each defined variable's term, the term that defines it, beginning with some. None depends on itself."""
    found = dict(given)
    for term in required:
        if (variable := _defined_by(terms, term, found, excluded)) is not None:
            found[variable] = term

    def operands(term: int) -> list[int]:
        return [abs(arg) for arg in terms.nodes[abs(found.get(term, term))][1] if arg != term]

    waiting: dict[int, int] = {}
    users: dict[int, list[int]] = {}
    stack = list(found)
    while stack:
        if (term := stack.pop()) not in waiting:
            waiting[term] = len(args := operands(term))
            stack += args
            for arg in args:
                users.setdefault(arg, []).append(term)
    ready = [term for term, count in waiting.items() if not count]
    for variable in [0, *found]:
        if waiting.get(variable, 0) > 0:  # it lies on a circle of definitions, or behind one
            waiting[variable] = 0
            ready.append(variable)
            del found[variable]
        while ready:
            for user in users.get(ready.pop(), ()):
                waiting[user] -= 1
                if not waiting[user]:
                    ready.append(user)
    return found
