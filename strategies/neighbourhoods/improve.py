"""Improving one violated wish at a time: go down the wishes, strongest first, and keep each that is quick to add.

A pass needs no counter, so it reaches good solutions early, on all levels. Passes differ in their order.
"""

from __future__ import annotations

from portfolio.encoders.sat.engines import Answer
from portfolio.strategies.lanes.search import Probe, Steps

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
        for literal in [literal for literal in reversed(queue) if search.model[abs(literal) - 1] != literal][:kicks]:
            if (yield from search.attempt([*kept, literal], conflicts)) is Answer.YES:
                kept.append(literal)
        yield from _add(search, level, queue, weights, kept, conflicts)
        if _overtaken(search, level) and not known.closed:
            yield from improving_pass(search, conflicts, kicks)
            break
    yield None


def _overtaken(search: Probe, level: int) -> bool:
    """Whether another lane has settled the level with a better solution than the one in hand."""
    settled = search.known.settled[: level + 1]
    return len(settled) > level and search.found is not None and search.found[1].dos[: level + 1] < settled


def _add(
    search: Probe, level: int, queue: list[int], weights: dict[int, int], kept: list[int], conflicts: int
) -> Steps[None]:
    """Move what is quick to add from the end of the queue to `kept`. While that is easy, many are tried at once."""
    stride = 1
    while queue and not search.known.closed and not _overtaken(search, level):
        model, heaviest = search.model, weights[queue[-1]]
        met = {literal for literal in queue if model[abs(literal) - 1] == literal and 2 * weights[literal] > heaviest}
        if met:
            kept += [literal for literal in queue if literal in met]
            queue = [literal for literal in queue if literal not in met]
            continue
        batch, queue = queue[: -stride - 1 : -1], queue[:-stride]
        answer = Answer.NO
        while batch and (answer := (yield from search.attempt(kept + batch, conflicts + 4 * stride))) is Answer.NO:
            core = set(search.formula.engine.core())  # a refutation costs far less than a model, and names a culprit
            batch.remove(next((literal for literal in reversed(batch) if literal in core), batch[-1]))
            yield None
        if answer is Answer.YES and search.found:
            search.guide(search.found[0])
            kept += batch
        if answer is not Answer.UNDECIDED:
            stride = min(2 * stride, len(weights))
        elif stride > 1:
            queue += reversed(batch)
            stride = max(1, stride // 4)
        yield None
