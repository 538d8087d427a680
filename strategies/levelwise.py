"""LevelWise: binary search on one level at a time, strongest first. A level is encoded when reached, then fixed."""

from __future__ import annotations

from .lanes.search import Prover, Steps


def levelwise(search: Prover) -> Steps[None]:
    search.lazy_levels = True
    yield from search.feasibility()
    while gap := search.gap():
        lower, upper = gap
        level = search.fix_settled()
        wanted = search.between(lower[level], upper[level])
        target = search.known.scale.least((*lower[:level], wanted))
        yield from search.ask(target, search.formula.at_least(level, wanted))
