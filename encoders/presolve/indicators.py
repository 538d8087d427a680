"""Booleans that only say that something is in use: a bin, a colour, a depot, a set-up.

Requirements can only gain by such a Boolean being true, and levels only by its being false. So it is best true just
where some requirement needs it, and that can be its definition. A move then opens a bin by putting something into it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container

from portfolio.encoders.terms.graph import TRUE, Terms, combine, truth_form
from portfolio.encoders.terms.readings import surplus

from .definitions import Definition
from .lowered import Lowered


def _helped(terms: Terms, term: int) -> list[int]:
    """The operands that a clause or an inequality wants true, each with its sign."""
    op, args, _ = terms.nodes[abs(term)]
    if op == "and" and term < 0:
        return [-arg for arg in args]
    return [arg if c > 0 else -arg for arg, c in (surplus(terms, term) or ({}, 0))[0].items()]


def _given(terms: Terms, term: int, variable: int, value: bool) -> int:
    if form := surplus(terms, term):
        return terms.linear(combine((1, form), (form[0][variable], ({variable: -1}, value))), 0, None)
    return TRUE if value else -terms.all([arg for arg in terms.nodes[-term][1] if arg != -variable])


def _candidates(lowered: Lowered, grouped: Container[int]) -> set[int]:
    """The Booleans that are wished to be false, and never to be true."""
    nodes, wishes = lowered.terms.nodes, set(lowered.wishes)
    found = {-term for term in wishes if term < 0 and -term not in wishes and nodes[-term][0] == "bool"}
    return {term for term in found if term not in grouped and term <= lowered.terms.last_variable}


def find_indicators(lowered: Lowered, grouped: Container[int]) -> dict[int, Definition]:
    """The terms must be open to additions."""
    if lowered.clauses or not (candidates := _candidates(lowered, grouped)):
        return {}
    terms, needs = lowered.terms, dict[int, list[int]]()
    for term in lowered.conjuncts:
        own = [arg for arg in _helped(terms, term) if abs(arg) in candidates]
        if len(own) == 1 and own[0] > 0:
            needs.setdefault(own[0], []).append(term)
    inside = Counter([abs(arg) for _, args, _ in terms.nodes for arg in args])
    stated, wished = set(map(abs, lowered.conjuncts)), set(map(abs, lowered.wishes))
    return {
        variable: _definition(terms, variable, own)
        for variable, own in needs.items()
        if inside[variable] == len(own) and variable not in stated
        if not any(inside[abs(term)] or abs(term) in wished for term in own)
    }


def _definition(terms: Terms, variable: int, needs: list[int]) -> Definition:
    reasons: list[int] = []
    for term in needs:
        reason = -_given(terms, term, variable, False)
        op, args, _ = terms.nodes[abs(reason)]
        reasons += [-arg for arg in args] if op == "and" and reason < 0 else [reason]
    return Definition(truth_form(terms.any(reasons)), needs, [_given(terms, term, variable, True) for term in needs])
