"""Coverings and packings: stay just below the best cost, and make what stays violated heavier until nothing is.

Each Boolean knows at all times what its flip would do to the requirements, so every step is the best of many.
"""

from __future__ import annotations

from .chance import below
from .evaluation import commit, evaluate, violation
from .state import Walk
from .trial import put

_LOOKS = 100  # among the flips that would save something


def _shift(walk: Walk, place: int) -> int:
    """What flipping the decision of one input adds to a sum."""
    edge = walk.inputs[place]
    decision = walk.decisions[walk.owners[edge.other]]
    return -edge.coefficient if decision.source + decision.code == edge.other else edge.coefficient


def _count(walk: Walk, index: int, weight: float) -> None:
    """Add what a penalty of some weight does to the harm of each of its Booleans."""
    penalty, reach = walk.penalties[index], walk.loads[index].reach
    if walk.duties[index].strict and (penalty.sum + reach > 0 or penalty.sum - reach < -penalty.width):
        here = violation(penalty, penalty.sum)
        for place in range(walk.fanins[index], walk.fanins[index + 1]):
            rise = violation(penalty, penalty.sum + _shift(walk, place)) - here
            walk.flips[walk.owners[walk.inputs[place].other]].harm += weight * float(rise)
        walk.work += 2 * (walk.fanins[index + 1] - walk.fanins[index])
    walk.work += 3


def _count_all_of(walk: Walk, index: int, sign: float) -> None:
    source = walk.decisions[index].source
    for place in range(walk.fanouts[source].to_penalties, walk.fanouts[source + 2].to_penalties):
        _count(walk, walk.edges[place].other, sign * walk.loads[walk.edges[place].other].weight)


def _cost(walk: Walk, index: int) -> float:
    return -walk.flips[index].price if walk.decisions[index].code else walk.flips[index].price


def _note(walk: Walk, index: int) -> None:
    if _cost(walk, index) < 0:
        walk.flips[index].place, walk.savers[walk.saver_count] = walk.saver_count, index
        walk.saver_count += 1


def _flip(walk: Walk, index: int) -> None:
    if _cost(walk, index) < 0:
        walk.saver_count -= 1
        last = walk.savers[walk.saver_count]
        walk.savers[walk.flips[index].place], walk.flips[last].place = last, walk.flips[index].place
    _count_all_of(walk, index, -1.0)
    put(walk, index, 1 - walk.decisions[index].code)
    evaluate(walk)
    commit(walk)
    _count_all_of(walk, index, 1.0)
    _note(walk, index)
    walk.moves += 1
    walk.flips[index].until = walk.moves + 1 + below(walk, walk.tenure)


def _better(walk: Walk, index: int, best: int) -> int:
    """By their harm for each unit of cost, and then by age. One that has just been flipped is the last resort."""
    if best < 0:
        return index
    mine, theirs = walk.flips[index], walk.flips[best]
    if mine.until > walk.moves or theirs.until > walk.moves:
        return index if mine.until < theirs.until else best
    lead = theirs.harm * max(abs(mine.price), 0.5) - mine.harm * max(abs(theirs.price), 0.5)
    return index if lead > 0 or lead == 0 and mine.until < theirs.until else best


def _saver(walk: Walk) -> int:
    best, count = -1, walk.saver_count
    for place in range(min(count, _LOOKS)):
        best = _better(walk, walk.savers[place if count <= _LOOKS else below(walk, count)], best)
    walk.work += 4 * min(count, _LOOKS)
    return best


def _mender(walk: Walk) -> int:
    index, best = walk.faults[below(walk, walk.fault_count)], -1
    penalty = walk.penalties[index]
    for place in range(walk.fanins[index], walk.fanins[index + 1]):
        owner = walk.owners[walk.inputs[place].other]
        if walk.flips[owner].free and (_shift(walk, place) < 0) == (penalty.sum > 0):
            best = _better(walk, owner, best)
    walk.work += 4 * (walk.fanins[index + 1] - walk.fanins[index])
    return best


def begin(walk: Walk) -> None:
    walk.saver_count = 0
    for index in range(walk.decision_count):
        walk.flips[index].harm = 0.0
        _note(walk, index)
    for index in range(walk.penalty_count):
        _count(walk, index, walk.loads[index].weight)


def step(walk: Walk) -> None:
    level = walk.levels[walk.target]
    mends = walk.fault_count > 0 and level.cost < level.best
    index = _mender(walk) if mends else _saver(walk)
    walk.work += 20
    if index >= 0:
        _flip(walk, index)
    for place in range(walk.fault_count if mends else 0):
        unit = walk.duties[walk.faults[place]].unit
        walk.loads[walk.faults[place]].weight += unit
        _count(walk, walk.faults[place], unit)
