"""HillClimbing: ask for anything lexicographically better than the best so far, until there is nothing."""

from __future__ import annotations

from .lanes.search import Prover, Steps


def hillclimbing(search: Prover) -> Steps[None]:
    yield from search.feasibility()
    scale = search.known.scale
    while gap := search.gap():
        better = scale.uncomb(scale.comb(gap[0]) + 1)
        yield from search.ask(better, search.formula.lexicographically_at_least(better, search.fix_settled()))
