"""Trying a move, and then keeping it or taking it back.

Changes spread from the moved decisions through the nodes, by depth. Penalties are only looked at, not changed, until a
move is kept, because most moves are not.
"""

from __future__ import annotations

from portfolio.encoders.network.layout import (
    CIRCUIT,
    CLAMP,
    DIAGRAM,
    DISTANCE,
    MAXIMUM,
    MINIMUM,
    OCCUPANT,
    PRODUCT,
    QUOTIENT,
    REMAINDER,
    REQUIRED,
    SUM,
    TABLE,
    UNLIMITED,
    WIDE,
    WITHIN,
    Node,
    Penalty,
)

from .state import Walk
from .structures import circuit_distance, commit_diagram, diagram_distance, equal_sums, operand, overload


def violation(penalty: Penalty, total: int) -> int:
    return min(max(max(total, 0), -total - penalty.width), 1 if penalty.capped else UNLIMITED)


def wake(walk: Walk, index: int, change: int) -> None:
    node = walk.nodes[index]
    node.pending += change
    if not node.queued:
        node.queued = 1
        walk.queue[walk.depths[node.depth] + walk.queued[node.depth]] = index
        walk.queued[node.depth] += 1
        walk.waiting += 1


def send(walk: Walk, source: int, change: int) -> None:
    count, middle = walk.touched_count, walk.fanouts[source].to_nodes
    for place in range(walk.fanouts[source].to_penalties, middle):
        edge = walk.edges[place]
        walk.touched[count] = edge.other
        walk.penalties[edge.other].pending += edge.coefficient * change
        count += 1
    walk.touched_count = count
    for place in range(middle, walk.fanouts[source + 1].to_penalties):
        wake(walk, walk.edges[place].other, walk.edges[place].coefficient * change)


def _from_operands(walk: Walk, node: Node) -> int:
    kind = node.kind
    if kind >= DIAGRAM:
        if kind == DIAGRAM:
            return diagram_distance(walk, node)
        return circuit_distance(walk, node) if kind == CIRCUIT else overload(walk, node)
    value = operand(walk, node, 0)
    for place in range(1, node.count):
        other = operand(walk, node, place)
        if kind == MAXIMUM:
            value = max(value, other)
        elif kind == MINIMUM:
            value = min(value, other)
        elif kind == PRODUCT:
            value *= other
        elif kind == QUOTIENT and other:
            value //= other
        elif kind == REMAINDER and other:
            value %= other
    return value


def _value(walk: Walk, node: Node, total: int) -> int:
    """A node's value, once its sum has become `total`."""
    kind = node.kind
    if kind == WITHIN:
        return int((total >= node.low) & (total <= node.high))
    if kind == TABLE:
        return walk.data[node.low + min(max(total, 0), node.high)]
    if kind == DISTANCE:
        return max(max(total - node.high, 0), node.low - total)
    if kind == CLAMP:
        return min(max(total, node.low), node.high)
    if kind == OCCUPANT:
        if total == node.sum:
            return node.value
        return node.value + equal_sums(walk, node, total) - equal_sums(walk, node, node.sum) + 1
    return total if (kind == SUM) | (kind == WIDE) else _from_operands(walk, node)


def spread(walk: Walk) -> None:
    """Work out the queued nodes, and what becomes of the weighted sum of all penalties."""
    depth, changed = 0, 0
    while walk.waiting:
        start, count = walk.depths[depth], walk.queued[depth]
        for place in range(start, start + count):
            index = walk.queue[place]
            node, change = walk.nodes[index], walk.changes[changed]
            change.node, change.sum, change.value = index, node.sum, node.value
            changed += 1
            total = node.sum + node.pending
            value = _value(walk, node, total)
            node.sum, node.pending, node.queued = total, 0, 0
            if value != node.value:
                send(walk, walk.slot_count + index, value - node.value)
                node.value = value
        walk.queued[depth] = 0
        walk.waiting -= count
        depth += 1
    delta = 0.0
    for place in range(walk.touched_count):
        penalty = walk.penalties[walk.touched[place]]
        shift = penalty.pending
        walk.shifts[place], penalty.pending = shift, 0
        delta += penalty.weight * float(violation(penalty, penalty.sum + shift) - violation(penalty, penalty.sum))
    walk.change_count, walk.delta = changed, delta
    walk.work += 40 + 3 * walk.touched_count + 10 * changed + 12 * walk.moved_count + depth


def feed(walk: Walk, penalty: int, change: int) -> None:
    if change:
        walk.touched[walk.touched_count] = penalty
        walk.penalties[penalty].pending += change
        walk.touched_count += 1


def follow_links(walk: Walk, index: int) -> None:
    """A link between two decisions that both change counts from the earlier one."""
    code, trial = walk.decisions[index].code, walk.decisions[index].trial
    penalty, change = 0, 0
    for place in range(walk.first_links[index], walk.first_links[index + 1]):
        link = walk.links[place]
        other = walk.decisions[link.other]
        if link.penalty != penalty:
            feed(walk, penalty, change)
            penalty, change = link.penalty, 0
        if (other.trial == other.code) | (link.other > index):
            new = walk.data[link.table + trial * link.stride + other.trial * link.other_stride]
            change += link.factor * (new - walk.data[link.table + code * link.stride + other.code * link.other_stride])
    feed(walk, penalty, change)
    walk.work += 2 * (walk.first_links[index + 1] - walk.first_links[index])


def evaluate(walk: Walk) -> None:
    walk.touched_count = 0
    for place in range(walk.moved_count):
        decision = walk.decisions[walk.moved[place]]
        if decision.choices < 0:
            wake(walk, decision.source - walk.slot_count, decision.trial - decision.code)
        elif decision.trial != decision.code:
            send(walk, decision.source + decision.code, -1)
            send(walk, decision.source + decision.trial, 1)
            follow_links(walk, walk.moved[place])
    spread(walk)


def restore_nodes(walk: Walk) -> None:
    for place in range(walk.change_count):
        change = walk.changes[place]
        node = walk.nodes[change.node]
        node.sum, node.value = change.sum, change.value
    walk.change_count = 0


def abandon(walk: Walk) -> None:
    restore_nodes(walk)
    for place in range(walk.moved_count):
        decision = walk.decisions[walk.moved[place]]
        decision.trial, decision.moved = decision.code, 0
    walk.moved_count = 0


def _account(walk: Walk, index: int, before: int, after: int) -> None:
    duty = walk.duties[index]
    if duty.level >= 0:
        walk.levels[duty.level].cost += duty.cost * (after - before)
    elif duty.level == REQUIRED:
        walk.broken += (after > 0) - (before > 0)
    if duty.strict and not before:
        duty.fault = walk.fault_count
        walk.faults[walk.fault_count] = index
        walk.fault_count += 1
    elif duty.strict and not after:
        walk.fault_count -= 1
        last = walk.faults[walk.fault_count]
        walk.faults[duty.fault] = last
        walk.duties[last].fault = duty.fault


def commit(walk: Walk) -> None:
    for place in range(walk.touched_count):
        penalty = walk.penalties[walk.touched[place]]
        before = violation(penalty, penalty.sum)
        penalty.sum += walk.shifts[place]
        after = violation(penalty, penalty.sum)
        if before != after:
            _account(walk, walk.touched[place], before, after)
    for place in range(walk.change_count):
        if walk.nodes[walk.changes[place].node].kind == DIAGRAM:
            commit_diagram(walk, walk.nodes[walk.changes[place].node])
    for place in range(walk.moved_count):
        decision = walk.decisions[walk.moved[place]]
        decision.code, decision.moved = decision.trial, 0
        if not decision.unsaved:
            decision.unsaved = 1
            walk.unsaved[walk.unsaved_count] = walk.moved[place]
            walk.unsaved_count += 1
    walk.work += 20 + 3 * walk.touched_count
    walk.moved_count = walk.change_count = 0


def review(walk: Walk) -> None:
    """Count the costs and the faults afresh, after a penalty's sum or its strictness was set from outside."""
    walk.broken = walk.fault_count = 0
    for level in range(walk.level_count):
        walk.levels[level].cost = 0
    for index in range(walk.penalty_count):
        amount = violation(walk.penalties[index], walk.penalties[index].sum)
        if amount:
            _account(walk, index, 0, amount)


def start(walk: Walk) -> None:
    """The first evaluation, from sums that hold only their constants."""
    review(walk)
    for index in range(walk.node_count):
        wake(walk, index, 0)
    for index in range(walk.decision_count):
        decision = walk.decisions[index]
        if decision.choices < 0:
            wake(walk, decision.source - walk.slot_count, decision.code)
        else:
            send(walk, decision.source + decision.code, 1)
        for place in range(walk.first_links[index], walk.first_links[index + 1]):
            link = walk.links[place]
            cell = link.table + decision.code * link.stride + walk.decisions[link.other].code * link.other_stride
            feed(walk, link.penalty, link.factor * walk.data[cell] * (link.other > index))
    spread(walk)
    commit(walk)
