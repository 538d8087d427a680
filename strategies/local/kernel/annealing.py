"""The loop: propose a move, keep it by the rule of annealing, remember the best, and adapt the weights."""

from __future__ import annotations

from .chance import below
from .evaluation import abandon, commit, evaluate, restore_nodes, review, start
from .flipping import begin, step
from .moves import propose
from .repair import extend
from .state import ANNEAL, EXPONENTIALS, FLIP, JUMP, REVIEW, RISE, SAMPLE, START, WHEEL, Walk

_HEAVIEST = 1e30
_DECAY = 0.997  # of a weight, in one period
_NEUTRAL = 0.15  # what a move that changes no cost is worth, against one that does


def remember(walk: Walk) -> None:
    """Keep a solution that is lexicographically better than the best, whatever the weights say."""
    level = 0
    while level < walk.level_count and walk.levels[level].cost == walk.levels[level].best:
        level += 1
    if walk.records and (level == walk.level_count or walk.levels[level].cost > walk.levels[level].best):
        return
    for level in range(walk.level_count):
        walk.levels[level].best = walk.levels[level].cost
    for place in range(walk.unsaved_count):
        decision = walk.decisions[walk.unsaved[place]]
        walk.best[walk.unsaved[place]], decision.unsaved = decision.code, 0
    walk.unsaved_count = 0
    walk.records += 1


def _take_stock(walk: Walk) -> None:
    if not walk.broken:
        remember(walk)
    if not walk.fault_count:
        walk.relaxed = 1
    for level in range(walk.level_count):
        if walk.levels[level].cost <= walk.levels[level].limit:
            walk.levels[level].kept = 1


def adapt(walk: Walk) -> None:
    """What stayed violated for a whole period gets heavier. After a period in which all was well, all gets lighter."""
    if not walk.relaxed:
        for place in range(walk.fault_count):
            penalty = walk.penalties[walk.faults[place]]
            penalty.weight = min(penalty.weight * walk.rise, _HEAVIEST)
    held = False
    for index in range(walk.level_count):
        level = walk.levels[index]
        if level.limit >= 0:
            factor = level.factor * (_DECAY if level.kept else RISE if walk.relaxed else 1.0)
            level.factor, level.kept, held = min(max(factor, level.floor * walk.floor), _HEAVIEST), 0, True
    if walk.relaxed or held:
        decay = _DECAY if walk.relaxed else 1.0
        for index in range(walk.penalty_count):
            penalty, duty = walk.penalties[index], walk.duties[index]
            if duty.strict:
                penalty.weight = max(penalty.weight * decay, walk.floor * duty.unit)
            elif duty.level >= 0:
                penalty.weight = min(walk.levels[duty.level].factor * duty.cost, _HEAVIEST)
        walk.work += 2 * walk.penalty_count
    walk.relaxed, walk.countdown = 0, walk.period
    _take_stock(walk)


def anneal(walk: Walk) -> None:
    while walk.work < walk.budget:
        arm, before = walk.arms[walk.wheel[below(walk, WHEEL)]], walk.work
        walk.work += 30
        propose(walk, arm)
        if walk.moved_count:
            limit = walk.temperature * walk.exponentials[below(walk, EXPONENTIALS)]
            evaluate(walk)
            for _ in range(arm.links):
                if walk.delta <= limit or not extend(walk, arm.axis):
                    break
                restore_nodes(walk)
                evaluate(walk)
            if walk.delta <= limit:
                arm.gain += 1.0 if abs(walk.delta) > 1e-3 * walk.temperature else _NEUTRAL
                walk.climbs += walk.delta > 1e-3 * walk.temperature
                commit(walk)
                _take_stock(walk)
            else:
                abandon(walk)
            walk.moves += 1
        arm.tries += 1.0
        arm.work += walk.work - before
        walk.countdown -= 1
        if walk.countdown <= 0:
            adapt(walk)


def sample(walk: Walk) -> None:
    """How much some moves would change the weighted sum, without making them."""
    for place in range(walk.sample_count):
        propose(walk, walk.arms[walk.wheel[below(walk, WHEEL)]])
        evaluate(walk)
        walk.samples[place] = walk.delta
        abandon(walk)


def run(walk: Walk, command: int) -> None:
    """The one entry. JUMP and TRY take the move from the decisions' trial codes; TRY takes it back again."""
    if command == ANNEAL:
        anneal(walk)
    elif command == FLIP:
        begin(walk)
        while walk.work < walk.budget:
            step(walk)
            if not walk.broken:
                remember(walk)
    elif command == SAMPLE:
        sample(walk)
    elif command == START:
        start(walk)
    elif command == REVIEW:
        review(walk)
    else:
        for index in range(walk.decision_count):
            if walk.decisions[index].trial != walk.decisions[index].code:
                walk.moved[walk.moved_count] = index
                walk.moved_count += 1
        evaluate(walk)
        if command == JUMP:
            commit(walk)
        else:
            abandon(walk)
    _take_stock(walk)
