"""The values that depend on times, and which activities are to blame for a cost."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import (
    DISTANCE,
    ELEMENT,
    MAXIMUM,
    PICK,
    PRODUCT,
    SUM,
    WITHIN,
    Node,
)

from .graph import chosen, value_of
from .state import Search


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
