"""How far each global constraint is from holding, from the values of its operands."""

from __future__ import annotations

from portfolio.encoders.network.layout import Node

from .state import Walk

_FAR = 1 << 30


def operand(walk: Walk, node: Node, place: int) -> int:
    return walk.nodes[walk.operands[node.operands + place]].value


def equal_sums(walk: Walk, node: Node, total: int) -> int:
    """How many of an occupant's group have this sum."""
    count = 0
    for other in range(node.low, node.high + 1):
        count += walk.nodes[other].sum == total
    walk.work += node.high - node.low
    return count


def diagram_distance(walk: Walk, node: Node) -> int:
    """The cheapest path, where an arc costs 1 unless it has its operand's value.

    The memory has the operands as last committed, and each state's cost from the root and to the end under those. So
    only the layers from the first change to the last are worked out again.
    """
    layers, seen = node.low, node.high + 1
    forward = seen + node.count
    backward = forward + walk.data[layers + 2 * node.count + 3]
    first, last = 0, node.count - 1
    if walk.memory[node.high]:
        while first < last and walk.memory[seen + first] == operand(walk, node, first):
            first += 1
        while last > first and walk.memory[seen + last] == operand(walk, node, last):
            last -= 1
    for state in range(walk.data[layers + 2 * first + 1], walk.data[layers + 2 * first + 3]):
        walk.scratch[state] = walk.memory[forward + state]
    for state in range(walk.data[layers + 2 * first + 3], walk.data[layers + 2 * last + 5]):
        walk.scratch[state] = _FAR
    for layer in range(first, last + 1):
        value = operand(walk, node, layer)
        for place in range(walk.data[layers + 2 * layer], walk.data[layers + 2 * layer + 2]):
            arc = walk.arcs[place]
            cost = walk.scratch[arc.source] + ((value < arc.low) | (value > arc.high))
            walk.scratch[arc.target] = min(walk.scratch[arc.target], cost)
    least = _FAR
    for state in range(walk.data[layers + 2 * last + 3], walk.data[layers + 2 * last + 5]):
        least = min(least, walk.scratch[state] + walk.memory[backward + state])
    walk.work += 2 * (walk.data[layers + 2 * last + 2] - walk.data[layers + 2 * first]) + node.count
    return least


def commit_diagram(walk: Walk, node: Node) -> None:
    layers, seen, states = node.low, node.high + 1, walk.data[node.low + 2 * node.count + 3]
    forward = seen + node.count
    backward = forward + states
    for state in range(1, states):
        walk.memory[forward + state] = _FAR
        walk.memory[backward + state - 1] = _FAR
    for layer in range(node.count):
        value = operand(walk, node, layer)
        walk.memory[seen + layer] = value
        for place in range(walk.data[layers + 2 * layer], walk.data[layers + 2 * layer + 2]):
            arc = walk.arcs[place]
            cost = walk.memory[forward + arc.source] + ((value < arc.low) | (value > arc.high))
            walk.memory[forward + arc.target] = min(walk.memory[forward + arc.target], cost)
    for step in range(node.count):
        layer = node.count - 1 - step
        value = walk.memory[seen + layer]
        for place in range(walk.data[layers + 2 * layer], walk.data[layers + 2 * layer + 2]):
            arc = walk.arcs[place]
            cost = walk.memory[backward + arc.target] + ((value < arc.low) | (value > arc.high))
            walk.memory[backward + arc.source] = min(walk.memory[backward + arc.source], cost)
    walk.memory[node.high] = 1
    walk.work += 4 * (walk.data[layers + 2 * node.count] - walk.data[layers])


def circuit_distance(walk: Walk, node: Node) -> int:
    """The nodes that no arc enters, and how far the number of separate tours is from one."""
    unentered, tours = node.count, 0
    for place in range(node.count):
        walk.scratch[place] = 0
    for place in range(node.count):
        successor = operand(walk, node, place)
        if 0 <= successor < node.count and walk.scratch[successor] == 0:
            walk.scratch[successor] = 1
            unentered -= 1
    for start in range(node.count):
        place = start
        if walk.scratch[start] < 2 and operand(walk, node, start) != start:
            while 0 <= place < node.count and walk.scratch[place] < 2:
                walk.scratch[place] = 2 + start
                place = operand(walk, node, place)
            tours += 0 <= place < node.count and walk.scratch[place] == 2 + start
    walk.work += 6 * node.count
    return unentered + abs(tours - 1)


def overload(walk: Walk, node: Node) -> int:
    """The demand above the capacity, summed over time.

    The memory keeps the starts and ends in their last order, as offsets, which leaves little to sort.
    """
    tasks, order = node.count // 3, node.high
    for event in range(2 * tasks):
        walk.scratch[event] = operand(walk, node, event)
    for rank in range(1, 2 * tasks):
        event, place = rank + walk.memory[order + rank], rank
        while place > 0 and walk.scratch[place - 1 + walk.memory[order + place - 1]] > walk.scratch[event]:
            walk.memory[order + place] = walk.memory[order + place - 1] - 1
            place -= 1
        walk.memory[order + place] = event - place
        walk.work += rank - place
    capacity = operand(walk, node, 3 * tasks)
    area, load, time = max(0, -capacity), 0, 0
    for rank in range(2 * tasks):
        event = rank + walk.memory[order + rank]
        task = event if event < tasks else event - tasks
        if rank and load > capacity:
            area += (load - capacity) * (walk.scratch[event] - time)
        time = walk.scratch[event]
        if walk.scratch[task] < walk.scratch[tasks + task]:
            load += operand(walk, node, 2 * tasks + task) * (1 if event < tasks else -1)
    walk.work += 14 * tasks
    return area
