"""The nodes' values, and which activities are to blame for a cost."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import (
    DISTANCE,
    ELEMENT,
    FAR,
    MAXIMUM,
    PICK,
    PRODUCT,
    QUOTIENT,
    SUM,
    TABLE,
    WITHIN,
    Node,
)

from .state import Search


def operand(search: Search, node: Node, place: int) -> int:
    return search.nodes[search.operands[node.operands + place].node].value


def chosen(search: Search, node: Node) -> int:
    """The node that a PICK or an ELEMENT takes its value from, or a TABLE's value."""
    if node.op != PICK:
        return search.data[node.constant + min(max(operand(search, node, 0), node.low), node.high) - node.low]
    place = 0
    while place < node.count // 2 - 1 and not operand(search, node, place):
        place += 1
    return search.operands[node.operands + node.count // 2 + place].node


def value_of(search: Search, node: Node) -> int:
    if node.op <= DISTANCE:
        total = node.constant
        for place in range(node.operands, node.operands + node.count):
            total += search.operands[place].factor * search.nodes[search.operands[place].node].value
        search.work += node.count
        if node.op == SUM:
            return total
        return int(node.low <= total <= node.high) if node.op == WITHIN else max(0, node.low - total, total - node.high)
    if node.op == MAXIMUM:
        most = -FAR
        for place in range(node.count):
            most = max(most, operand(search, node, place))
        search.work += node.count
        return most
    if node.op <= TABLE:
        found = chosen(search, node)
        return found if node.op == TABLE else search.nodes[found].value
    left, right = operand(search, node, 0), operand(search, node, 1)
    if node.op == PRODUCT or right == 0:
        return left * right
    return left // right if node.op == QUOTIENT else left % right


def assign(search: Search, node: Node, value: int) -> None:
    """For a node that no time bears on."""
    if node.value != value:
        node.value, search.stale = value, 1
        for place in range(node.users, node.users + node.user_count):
            search.nodes[search.users[place]].stale = 1


def settle_choices(search: Search) -> None:
    if search.stale:
        for place in range(search.untimed_count):
            node = search.nodes[search.untimed[place]]
            if node.stale:
                node.stale = 0
                assign(search, node, value_of(search, node))
                search.work += 6
        search.stale = 0
        search.work += search.untimed_count


def settle_times(search: Search) -> None:
    for place in range(search.timed_count):
        node = search.nodes[search.timed[place]]
        node.value = value_of(search, node)
    search.work += 5 * search.timed_count


def pass_blame(search: Search, node: Node) -> None:
    if node.op == PICK or node.op == ELEMENT:
        search.nodes[chosen(search, node)].blamed = search.stamp
    elif node.op != DISTANCE and node.op != PRODUCT or node.value:
        for place in range(node.operands, node.operands + node.count):
            part, factor = search.nodes[search.operands[place].node], search.operands[place].factor
            harmless = node.op == MAXIMUM and part.value < node.value
            if not (harmless or node.op == SUM and part.op == WITHIN and part.value == (factor < 0)):
                part.blamed = search.stamp


def find_critical(search: Search) -> None:
    """The activities that are late or that a cost depends on, and all that they had to wait for."""
    search.stamp += 1
    for level in range(search.target + 1):
        if level == search.target or search.levels[level].cost > search.levels[level].best:
            search.nodes[search.levels[level].node].blamed = search.stamp
    for step in range(search.timed_count):
        node = search.nodes[search.timed[search.timed_count - 1 - step]]
        if node.blamed == search.stamp:
            pass_blame(search, node)
    search.critical_count = 0
    for step in range(search.activity_count):
        number = search.order[search.activity_count - 1 - step]
        activity = search.activities[number]
        activity.held_cause, activity.held_queued = activity.cause, activity.queued
        if search.nodes[activity.node].blamed == search.stamp or activity.time > search.nodes[activity.deadline].value:
            if activity.queued or activity.choice_count:
                search.critical[search.critical_count] = number
                search.critical_count += 1
            if activity.cause >= 0:
                search.nodes[search.activities[activity.cause].node].blamed = search.stamp
    search.work += 2 * search.timed_count + 5 * search.activity_count
