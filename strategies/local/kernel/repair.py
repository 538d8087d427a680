"""Moves that start from a penalty: follow its inputs back to a decision whose change would lower it."""

from __future__ import annotations

from portfolio.encoders.network.layout import (
    AXES,
    CLAMP,
    DISTANCE,
    MAXIMUM,
    MINIMUM,
    OCCUPANT,
    PRODUCT,
    SUM,
    UNLIMITED,
    WIDE,
    WITHIN,
    Node,
)

from .chance import below
from .evaluation import violation
from .state import Walk
from .structures import equal_sums
from .trial import exchange, nearby_code, other_code, put

_LOOKS = 100  # inputs of one sum
_DEPTH = 12
_NO = UNLIMITED  # in place of a wanted change: this node cannot help


def _towards(total: int, low: int, high: int) -> int:
    return low - total if total < low else high - total


def _wanted_inside(walk: Walk, index: int, want: int) -> int:
    """The change of a node's sum, or of an operand, that would change its value as wanted. 0 is any change."""
    node = walk.nodes[index]
    if node.kind == OCCUPANT:
        return 0 if equal_sums(walk, node, node.sum) > 1 else _NO
    if want < 0 and node.value <= walk.least[index] or want > 0 and node.value >= walk.most[index]:
        return _NO
    if node.kind == WITHIN and not node.value or node.kind == DISTANCE and want < 0:
        return _towards(node.sum, node.low, node.high)
    if node.kind == WITHIN:
        upwards = node.high < UNLIMITED and below(walk, 2) == 1
        return (node.high + 1 if upwards else node.low - 1) - node.sum
    kind = node.kind
    return want if (kind == SUM) | (kind == WIDE) | (kind == CLAMP) | ((kind >= MAXIMUM) & (kind <= PRODUCT)) else 0


def _matters(parent: Node, child: Node, want: int) -> bool:
    """Only the greatest operands hold a maximum up, and only the least hold a minimum down."""
    decisive = parent.kind == MAXIMUM and want < 0 or parent.kind == MINIMUM and want > 0
    return not decisive or child.value == parent.value


def _try_slot(walk: Walk, source: int, pull: int, spare: int) -> int:
    """Take a slot if it pulls the right way, or leave it if it pulls the wrong way: for the `spare` code, if it can."""
    index = walk.owners[source]
    decision = walk.decisions[index]
    if decision.moved or decision.count < 2:
        return -1
    code = source - decision.source
    if pull > 0:
        put(walk, index, code)
    elif pull == 0 or code == decision.trial:
        put(walk, index, spare)
        if not decision.moved:
            put(walk, index, other_code(walk, decision))
    return index if decision.moved else -1


def _mend_pair(walk: Walk, penalty: int, spare: int) -> int:
    first, second = walk.duties[penalty].first, walk.duties[penalty].second
    index = second if walk.decisions[first].moved or not walk.decisions[second].moved and below(walk, 2) else first
    return _try_slot(walk, walk.decisions[index].source + walk.decisions[index].trial, 0, spare)


def mend(walk: Walk, penalty: int, total: int, spare: int) -> int:
    """Add to the move one change that lowers a penalty whose sum is `total`. Returns the decision, or -1."""
    if walk.duties[penalty].first >= 0:
        return _mend_pair(walk, penalty, spare)
    target, want = penalty, _towards(total, -walk.penalties[penalty].width, 0)
    for _ in range(_DEPTH):
        first, count = walk.fanins[target], walk.fanins[target + 1] - walk.fanins[target]
        place, parent, target = below(walk, count), target - walk.penalty_count, -1
        for _ in range(min(count, _LOOKS)):
            place = place + 1 if place + 1 < count else 0
            edge = walk.inputs[first + place]
            walk.work += 5
            pull = want if edge.coefficient >= 0 else -want
            index = edge.other - walk.slot_count
            if index < 0:
                found = _try_slot(walk, edge.other, pull, spare)
                if found >= 0:
                    return found
            elif parent < 0 or _matters(walk.nodes[parent], walk.nodes[index], want):
                size = max(1, abs(edge.coefficient))
                inside = _wanted_inside(walk, index, -(-pull // size) if pull > 0 else pull // size)
                owner = walk.owners[edge.other]
                if inside != _NO and owner < 0:
                    target, want = walk.penalty_count + index, inside
                    break
                if inside != _NO and not walk.decisions[owner].moved:
                    decision = walk.decisions[owner]
                    code = min(max(decision.trial + inside, decision.low), decision.high)
                    put(walk, owner, code if inside else nearby_code(walk, decision))
                    return owner
        if target < 0:
            break
    return -1


def _most_harmed(walk: Walk) -> int:
    """The place, among the touched penalties, of one that the move makes much worse; or -1."""
    found, most = -1, 0.0
    for place in range(walk.touched_count):
        penalty = walk.penalties[walk.touched[place]]
        rise = violation(penalty, penalty.sum + walk.shifts[place]) - violation(penalty, penalty.sum)
        if rise > 0:
            harm = penalty.weight * float(rise * (4 + below(walk, 8)))
            if harm > most:
                found, most = place, harm
    walk.work += 2 * walk.touched_count
    return found


def _mirror(walk: Walk, index: int, axis: int) -> None:
    """If the move began as a swap within a line, and this decision is at one of its ends in another, swap there too."""
    first, second = walk.moved[0], walk.moved[1]
    decision, position = walk.decisions[index], walk.positions[AXES * index + axis]
    if decision.grid != walk.decisions[first].grid or decision.grid != walk.decisions[second].grid:
        return
    here, there = walk.positions[AXES * first + axis], walk.positions[AXES * second + axis]
    if (position == here) != (position == there):
        partner = index + (here + there - 2 * position) * walk.grids[AXES * decision.grid + axis].stride
        code = decision.trial
        decision.trial = decision.code
        if walk.decisions[partner].moved or not exchange(walk, index, partner):
            decision.trial = code


def extend(walk: Walk, axis: int) -> bool:
    """The next link of a chain: mend what the move so far harms most."""
    place, count = _most_harmed(walk), walk.moved_count
    if place < 0:
        return False
    penalty = walk.touched[place]
    spare = walk.decisions[walk.moved[0]].code if below(walk, 2) else -1
    index = mend(walk, penalty, walk.penalties[penalty].sum + walk.shifts[place], spare)
    if index >= 0 and count >= 2 and walk.moved_count > count and below(walk, 4):
        _mirror(walk, index, axis)
    return walk.moved_count > count
