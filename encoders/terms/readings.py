"""What a signed term says, in the few shapes that presolve and the searches look for. With another, it gives None."""

from __future__ import annotations

from .graph import Form, Terms

Range = tuple[list[tuple[int, int]], int, int | None]  # signed terms with their coefficients, and the sum's limits


def range_of(terms: Terms, term: int) -> Range | None:
    """An unsigned term as limits on a sum."""
    op, args, data = terms.nodes[term]
    if op == "and":
        return [(1, arg) for arg in args], len(args), None
    if op == "xor":
        return [(1, arg) for arg in args], 1, 1
    if op == "linear":
        return list(zip(data[0], args)), data[1], data[2]
    return ([(1, args[0])], data, data if op == "eq" else None) if op in ("eq", "ge") else None


def surplus(terms: Terms, term: int) -> Form | None:
    """What an inequality says to be at least 0."""
    op, args, data = terms.nodes[abs(term)]
    if op != "ge" and (op != "linear" or data[2] is not None):
        return None
    factors, low = data[:2] if op == "linear" else ((1,), data)
    return (dict(zip(args, factors)), -low) if term > 0 else ({arg: -c for arg, c in zip(args, factors)}, low - 1)


def equation(terms: Terms, term: int) -> Form | None:
    """What an equation says to be 0."""
    op, args, data = terms.nodes[abs(term)]
    if term > 0 and op == "eq":
        return {args[0]: 1}, -data
    return (dict(zip(args, data[0])), -data[1]) if term > 0 and op == "linear" and data[1] == data[2] else None


def limits(terms: Terms, term: int) -> list[Form] | None:
    """Forms that are all at least 0 just where it holds."""
    op, args, _ = terms.nodes[abs(term)]
    if form := surplus(terms, term):
        return [form]
    if term > 0 and op == "and":
        parts = [limits(terms, arg) for arg in args]
        return None if None in parts else [form for part in parts for form in part or ()]
    found = range_of(terms, term) if term > 0 and op != "xor" else None
    if found is None or found[2] is None:
        return None
    return [({arg: c for c, arg in found[0]}, -found[1]), ({arg: -c for c, arg in found[0]}, found[2])]


def clause(terms: Terms, term: int) -> list[int]:
    """Signed terms of which one must hold."""
    op, args, _ = terms.nodes[abs(term)]
    return [part for arg in args for part in clause(terms, -arg)] if op == "and" and term < 0 else [term]


def implications(terms: Terms, term: int) -> tuple[tuple[int, int], ...]:
    """A clause of two, both ways round: a condition, and what follows from it."""
    op, args, _ = terms.nodes[abs(term)]
    return ((args[0], -args[1]), (args[1], -args[0])) if term < 0 and op == "and" and len(args) == 2 else ()
