"""The moves. Each starts at one decision; those on lines and blocks go along one axis of its grid."""

from __future__ import annotations

from portfolio.encoders.network.layout import AXES, Axis

from .chance import below
from .choice import best_code
from .evaluation import abandon, violation
from .repair import mend
from .state import Arm, Walk
from .trial import allows, exchange, nearby_code, other_code, put

CHANGE, STEP, REPAIR, GRANT, SWAP = range(5)
SWAP_IN_LINE, RELOCATE, FILL, ROTATE, REVERSE, SWAP_BLOCKS, RECOLOUR = range(5, 12)  # these need a line
RECTANGLE, TRADE, TRADE_LONG, TRADE_TWICE = range(12, 16)  # and these a second one
MOVES = 16
KEMPE, EXCHANGE_CODES = 16, 17  # for decisions that must differ
BEST = 18


def _axis(walk: Walk, index: int, axis: int) -> Axis:
    return walk.grids[AXES * walk.decisions[index].grid + axis]


def _along(walk: Walk, index: int, axis: int, position: int) -> int:
    """The decision at a position of this one's line."""
    return index + (position - walk.positions[AXES * index + axis]) * _axis(walk, index, axis).stride


def _anywhere_along(walk: Walk, index: int, axis: int) -> int:
    return _along(walk, index, axis, below(walk, _axis(walk, index, axis).length))


def _across(walk: Walk, index: int, axis: int) -> int:
    """Another axis of the grid."""
    other = 1 if axis == 0 else 0
    return 3 - axis - other if _axis(walk, index, 2).length > 1 and below(walk, 2) else other


def _block(walk: Walk, index: int, axis: int, size: int) -> int:
    """The first decision of a block in this one's line that contains it."""
    position = walk.positions[AXES * index + axis] - below(walk, size)
    return _along(walk, index, axis, max(0, min(_axis(walk, index, axis).length - size, position)))


def _size(walk: Walk, index: int, axis: int, least: int, most: int) -> int:
    return min(_axis(walk, index, axis).length, least + below(walk, most - least + 1))


def _exchange_blocks(walk: Walk, first: int, second: int, stride: int, size: int) -> None:
    for step in range(size):
        exchange(walk, first + step * stride, second + step * stride)
    walk.work += 4 * size


def swap(walk: Walk, index: int) -> None:
    """With any decision of the grid. It keeps a permutation, and every count over the grid."""
    for _ in range(4):
        other = index
        for axis in range(AXES):
            other = _anywhere_along(walk, other, axis)
        if exchange(walk, index, other):
            return


def swap_in_line(walk: Walk, index: int, axis: int) -> int:
    """It keeps the line's counts. Returns the partner, or -1."""
    for _ in range(5):
        other = _anywhere_along(walk, index, axis)
        if exchange(walk, index, other):
            return other
    return -1


def relocate(walk: Walk, index: int, axis: int) -> int:
    """A swap after which the moved code changes too, as a lecture gets another room with its new hour."""
    other = swap_in_line(walk, index, axis)
    if other >= 0:
        put(walk, other, other_code(walk, walk.decisions[other]))
    return other


def rectangle(walk: Walk, index: int, axis: int) -> None:
    """A swap in one line, and its opposite in another, so that rows and columns both keep their counts."""
    other = relocate(walk, index, axis) if walk.background >= 0 and below(walk, 2) else swap_in_line(walk, index, axis)
    if other < 0:
        return
    across = _across(walk, index, axis)
    length = _axis(walk, index, across).length
    position = below(walk, length)
    for _ in range(min(length, 200)):
        position = position + 1 if position + 1 < length else 0
        offset = _along(walk, index, across, position) - index
        walk.work += 3
        taken = walk.decisions[other + offset].code == walk.decisions[other].trial
        if offset and taken and walk.decisions[index + offset].code == walk.decisions[index].trial:
            put(walk, index + offset, walk.decisions[index].code)
            put(walk, other + offset, walk.decisions[other].code)
            return


def fill(walk: Walk, index: int, axis: int) -> None:
    size, code = _size(walk, index, axis, 2, 4), other_code(walk, walk.decisions[index])
    first, stride = _block(walk, index, axis, size), _axis(walk, index, axis).stride
    for step in range(size):
        put(walk, first + step * stride, code)


def rotate(walk: Walk, index: int, axis: int) -> None:
    """Shift a block by one place. In a sequence, that takes an item out and puts it in elsewhere."""
    size = _size(walk, index, axis, 3, 8 if below(walk, 4) else _axis(walk, index, axis).length + 3)
    first, stride = _block(walk, index, axis, size), _axis(walk, index, axis).stride
    shift = 1 if below(walk, 2) else size - 1
    for step in range(size):
        code = walk.decisions[first + (step + shift - (size if step + shift >= size else 0)) * stride].code
        if not allows(walk, walk.decisions[first + step * stride], code):
            abandon(walk)
            return
        put(walk, first + step * stride, code)


def reverse(walk: Walk, index: int, axis: int) -> None:
    size = _size(walk, index, axis, 2, 6 if below(walk, 2) else _axis(walk, index, axis).length + 2)
    first, stride = _block(walk, index, axis, size), _axis(walk, index, axis).stride
    for step in range(size // 2):
        exchange(walk, first + step * stride, first + (size - 1 - step) * stride)


def swap_blocks(walk: Walk, index: int, axis: int) -> None:
    size, stride = _size(walk, index, axis, 2, 4), _axis(walk, index, axis).stride
    first, second = _block(walk, index, axis, size), _block(walk, _anywhere_along(walk, index, axis), axis, size)
    if abs(first - second) >= size * stride:
        _exchange_blocks(walk, first, second, stride, size)


def recolour(walk: Walk, index: int, axis: int) -> None:
    """A new code for all of the line that has this one's code; or only for the run that it is in."""
    old, new = walk.decisions[index].code, other_code(walk, walk.decisions[index])
    length, stride, whole = _axis(walk, index, axis).length, _axis(walk, index, axis).stride, below(walk, 2)
    position = 0 if whole else walk.positions[AXES * index + axis]
    while position > 0 and walk.decisions[_along(walk, index, axis, position - 1)].code == old:
        position -= 1
    first = _along(walk, index, axis, position)
    for step in range(length - position):
        if walk.decisions[first + step * stride].code == old:
            put(walk, first + step * stride, new)
        elif not whole:
            break
    walk.work += length


def trade(walk: Walk, index: int, axis: int, least: int, most: int, blocks: int) -> None:
    """Two lines swap a block, or several. Every count across the lines stays."""
    offset = _anywhere_along(walk, index, _across(walk, index, axis)) - index
    for _ in range(blocks if offset else 0):
        size = _size(walk, index, axis, least, most)
        first = _block(walk, index, axis, size)
        _exchange_blocks(walk, first, first + offset, _axis(walk, index, axis).stride, size)
        index = _anywhere_along(walk, index, axis)


def kempe(walk: Walk, index: int) -> None:
    """Two codes change places in all that hangs together with one decision by having to differ. No two clash anew."""
    mine, theirs = walk.decisions[index].code, other_code(walk, walk.decisions[index])
    put(walk, index, theirs)
    done = 0
    while done < walk.moved_count:
        member = walk.moved[done]
        done += 1
        taken = walk.decisions[member].trial
        for place in range(walk.first_links[member], walk.first_links[member + 1]):
            link = walk.links[place]
            other = walk.decisions[link.other]
            if link.apart & (other.trial == taken) & (other.moved == 0):
                put(walk, link.other, mine + theirs - taken)
                if not other.moved:
                    abandon(walk)
                    return
        walk.work += walk.first_links[member + 1] - walk.first_links[member]


def exchange_codes(walk: Walk, index: int) -> None:
    """Everywhere in a grid."""
    first = walk.decisions[index]
    mine, theirs = first.code, other_code(walk, first)
    for place in range(walk.free_count):
        decision = walk.decisions[walk.free[place]]
        if decision.grid == first.grid and (decision.code == mine or decision.code == theirs):
            put(walk, walk.free[place], mine + theirs - decision.code)
    walk.work += 2 * walk.free_count


def repair(walk: Walk) -> int:
    if not walk.fault_count:
        return -1
    penalty = walk.faults[below(walk, walk.fault_count)]
    return mend(walk, penalty, walk.penalties[penalty].sum, -1)


def grant(walk: Walk) -> int:
    """Mend a wish that is violated."""
    for _ in range(min(30, walk.penalty_count)):
        index = walk.penalty_count - 1 - below(walk, walk.wish_count)
        penalty = walk.penalties[index]
        walk.work += 5
        if penalty.weight > 0 and violation(penalty, penalty.sum):
            return mend(walk, index, penalty.sum, -1)
    return -1


def _origin(walk: Walk) -> int:
    """Where a move starts: at a fault, or anywhere but in the background."""
    if walk.fault_count and below(walk, 256) < walk.focus:
        index = repair(walk)
        abandon(walk)
        if index >= 0:
            return index
    index = walk.free[below(walk, walk.free_count)]
    for _ in range(30 if walk.background >= 0 and below(walk, 8) else 0):
        if walk.decisions[index].code != walk.background:
            break
        index = walk.free[below(walk, walk.free_count)]
        walk.work += 4
    return index


def propose(walk: Walk, arm: Arm) -> None:
    move, axis = arm.move, arm.axis
    if move == REPAIR:
        repair(walk)
        return
    if move == GRANT:
        grant(walk)
        return
    index = _origin(walk)
    if move == BEST:
        put(walk, index, best_code(walk, index) if walk.decisions[index].choices >= 0 else walk.decisions[index].code)
    elif move == CHANGE:
        put(walk, index, other_code(walk, walk.decisions[index]))
    elif move == STEP:
        put(walk, index, nearby_code(walk, walk.decisions[index]))
    elif move == SWAP:
        swap(walk, index)
    elif move == SWAP_IN_LINE:
        swap_in_line(walk, index, axis)
    elif move == RELOCATE:
        relocate(walk, index, axis)
    elif move == FILL:
        fill(walk, index, axis)
    elif move == ROTATE:
        rotate(walk, index, axis)
    elif move == REVERSE:
        reverse(walk, index, axis)
    elif move == SWAP_BLOCKS:
        swap_blocks(walk, index, axis)
    elif move == RECOLOUR:
        recolour(walk, index, axis)
    elif move == KEMPE:
        kempe(walk, index)
    elif move == EXCHANGE_CODES:
        exchange_codes(walk, index)
    elif move == RECTANGLE:
        rectangle(walk, index, axis)
    elif move == TRADE:
        trade(walk, index, axis, 2, 6, 1)
    elif move == TRADE_LONG:
        trade(walk, index, axis, 2, min(_axis(walk, index, axis).length + 2, 40), 1)
    else:
        trade(walk, index, axis, 1, 4, 2)
