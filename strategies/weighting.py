"""Weighting: binary search on one weighted sum, in which a unit of a level outweighs all weaker levels together."""

from __future__ import annotations

from .lanes.search import Prover, Steps


def weighting(search: Prover) -> Steps[None]:
    yield from search.feasibility()
    scale = search.known.scale
    weights = scale.weights()
    while gap := search.gap():
        if search.spec.boosted:
            search.fix_settled()
        target = scale.uncomb(search.between(scale.comb(gap[0]), scale.comb(gap[1])))
        total = sum(weight * dos for weight, dos in zip(weights, target))
        yield from search.ask(target, search.formula.weighted_at_least(weights, total))
