"""Lexicographic: Weighting's binary search, with each question put as a lexicographic demand on one counter a level."""

from __future__ import annotations

from .lanes.search import Prover, Steps


def lexicographic(search: Prover) -> Steps[None]:
    yield from search.feasibility()
    scale = search.known.scale
    while gap := search.gap():
        target = scale.uncomb(search.between(scale.comb(gap[0]), scale.comb(gap[1])))
        yield from search.ask(target, search.formula.lexicographically_at_least(target, search.fix_settled()))
