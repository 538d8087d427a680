"""Booleans that only say that something is in use: a bin, a colour, a depot, a set-up.

Requirements can only gain by such a Boolean being true, and levels only by its being false. So it is best true just
where some requirement needs it, and that can be its definition. A move then opens a bin by putting something into it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container

from portfolio.encoders.terms.graph import TRUE, Terms

from .lowered import Lowered


def _helped(terms: Terms, term: int) -> list[int] | None:
    """The operands that a signed term wants true, each with its sign. None if it is neither a clause nor one limit."""
    op, args, data = terms.nodes[abs(term)]
    if op == "and" and term < 0:
        return [-arg for arg in args]
    if op == "linear" and data[2] is None:
        return [arg if (c > 0) == (term > 0) else -arg for arg, c in zip(args, data[0])]
    return None


def _given(terms: Terms, term: int, variable: int, value: bool) -> int:
    op, args, data = terms.nodes[abs(term)]
    if op == "and":
        return TRUE if value else -terms.all([arg for arg in args if arg != -variable])
    rest = dict(zip(args, data[0]))
    constant = rest.pop(variable) * value
    return terms.linear((rest, constant), data[1], None) * (1 if term > 0 else -1)


def _candidates(lowered: Lowered, grouped: Container[int]) -> set[int]:
    """The Booleans that are wished to be false, and never to be true."""
    nodes, wishes = lowered.terms.nodes, set(lowered.wishes)
    found = {-term for term in wishes if term < 0 and -term not in wishes and nodes[-term][0] == "bool"}
    return {term for term in found if term not in grouped and term <= lowered.terms.last_variable}


def find_indicators(lowered: Lowered, grouped: Container[int]) -> dict[int, list[int]]:
    """For each such variable, the requirements that need it."""
    if lowered.clauses or not (candidates := _candidates(lowered, grouped)):
        return {}
    terms, needs = lowered.terms, dict[int, list[int]]()
    for term in lowered.conjuncts:
        own = [arg for arg in _helped(terms, term) or () if abs(arg) in candidates]
        if len(own) == 1 and own[0] > 0:
            needs.setdefault(own[0], []).append(term)
    inside = Counter([abs(arg) for _, args, _ in terms.nodes for arg in args])
    stated, wished = set(map(abs, lowered.conjuncts)), set(map(abs, lowered.wishes))
    return {
        variable: own
        for variable, own in needs.items()
        if inside[variable] == len(own) and variable not in stated
        if not any(inside[abs(term)] or abs(term) in wished for term in own)
    }


def restate(terms: Terms, variable: int, needs: list[int]) -> tuple[int, list[int]]:
    """Its definition, and what is left of the requirements. The terms must be open to additions."""
    reasons: list[int] = []
    for term in needs:
        reason = -_given(terms, term, variable, False)
        op, args, _ = terms.nodes[abs(reason)]
        reasons += [-arg for arg in args] if op == "and" and reason < 0 else [reason]
    return terms.any(reasons), [_given(terms, term, variable, True) for term in needs]
