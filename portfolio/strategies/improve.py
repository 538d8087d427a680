"""Improving one violated wish at a time: go down the wishes, strongest first, and keep each that is quick to add.

A pass needs no counter, so it reaches good solutions early, on all levels. Passes differ in their order.
"""

from __future__ import annotations

from ..encoders.engines import Answer
from .search import Probe, Steps

_CONFLICTS = 300


def improve(search: Probe) -> Steps[None]:
    yield from search.first_solution()
    kicks = 0
    while search.known.best and not search.known.closed:
        yield from improving_pass(search, _CONFLICTS, kicks)
        kicks = search.random.randint(1, 4)


def improving_pass(search: Probe, conflicts: int, kicks: int = 0) -> Steps[None]:
    """It starts from the best solution, with up to `kicks` of each level's violated wishes put first."""
    formula, known = search.formula, search.known
    kept: list[int] = []
    if known.best:
        search.guide(known.best.values)
    for level in range(search.fix_settled(), len(known.scale.floor)):
        weights = formula.selectors(level)
        queue = list(weights)
        search.random.shuffle(queue)
        queue.sort(key=weights.__getitem__)
        if (yield from search.attempt(kept, conflicts)) is not Answer.YES:
            break
        for literal in [literal for literal in queue if search.model[abs(literal) - 1] != literal][-kicks:][:kicks]:
            if (yield from search.attempt([*kept, literal], conflicts)) is Answer.YES:
                kept.append(literal)
        stride = 1  # while wishes are easy to add, try many at once
        while queue and not known.closed:
            model, heaviest = search.model, weights[queue[-1]]
            met = [
                literal for literal in queue if model[abs(literal) - 1] == literal and 2 * weights[literal] > heaviest
            ]
            if met:
                kept += met
                taken = set(met)
                queue = [literal for literal in queue if literal not in taken]
                continue
            if (yield from search.attempt(kept + queue[-stride:], conflicts)) is Answer.YES and search.found:
                search.guide(search.found[0])
                kept += queue[-stride:]
                del queue[-stride:]
                stride *= 2
            elif stride > 1:
                stride = max(1, stride // 4)
            else:
                queue.pop()
            yield None
    yield None
