"""Works out a graph's nodes, and changes its choices. The search of routes uses this too."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import (
    DISTANCE,
    FAR,
    MAXIMUM,
    PICK,
    PRODUCT,
    QUOTIENT,
    SUM,
    TABLE,
    WITHIN,
    Decision,
    Graph,
    Node,
)


def below(search: Graph, count: int) -> int:
    search.seed = search.seed * 48271 % 2147483647
    return search.seed * count >> 31 if count < 1 << 31 else search.seed * (count >> 31)


def any_size(search: Graph, most: int) -> int:
    """From 1 to `most`, with each power of two as likely as any other."""
    bits = 0
    while most >> bits:
        bits += 1
    return 1 + below(search, min(most, 1 << below(search, bits + 1)))


def operand(search: Graph, node: Node, place: int) -> int:
    return search.nodes[search.operands[node.operands + place].node].value


def chosen(search: Graph, node: Node) -> int:
    """The node that a PICK or an ELEMENT takes its value from, or a TABLE's value."""
    if node.op != PICK:
        return search.data[node.constant + min(max(operand(search, node, 0), node.low), node.high) - node.low]
    place = 0
    while place < node.count // 2 - 1 and not operand(search, node, place):
        place += 1
    return search.operands[node.operands + node.count // 2 + place].node


def value_of(search: Graph, node: Node) -> int:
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


def assign(search: Graph, node: Node, value: int) -> None:
    """For a node that no time bears on."""
    if node.value != value:
        node.value, search.stale = value, 1
        for place in range(node.users, node.users + node.user_count):
            search.nodes[search.users[place]].stale = 1


def settle_choices(search: Graph) -> None:
    if search.stale:
        for place in range(search.untimed_count):
            node = search.nodes[search.untimed[place]]
            if node.stale:
                node.stale = 0
                assign(search, node, value_of(search, node))
                search.work += 6
        search.stale = 0
        search.work += search.untimed_count


def give(search: Graph, node: int, value: int) -> None:
    search.changed[search.changed_count], search.changed[search.changed_count + 1] = node, search.nodes[node].value
    search.changed_count += 2
    assign(search, search.nodes[node], value)


def change(search: Graph, decision: Decision) -> None:
    """To any other value or, among many, more often to one nearby."""
    code = search.nodes[decision.node].value - decision.low
    if decision.values >= 0:
        code = 0
        while code < decision.count - 1 and search.data[decision.values + code] != search.nodes[decision.node].value:
            code += 1
    step = 1 + below(search, decision.count - 1) if decision.count < 8 else any_size(search, decision.count - 1)
    code = (code + (step if below(search, 2) else decision.count - step)) % decision.count
    give(search, decision.node, decision.low + code if decision.values < 0 else search.data[decision.values + code])


def move_choice(search: Graph) -> None:
    """Change one, or exchange the values of two that have the same range."""
    one = search.decisions[below(search, search.decision_count)]
    other = search.decisions[below(search, search.decision_count)]
    mine, theirs = search.nodes[one.node].value, search.nodes[other.node].value
    alike = one.values < 0 and other.values < 0 and one.low == other.low and one.count == other.count
    if alike and mine != theirs and below(search, 2):
        give(search, one.node, theirs)
        give(search, other.node, mine)
    else:
        change(search, one)


def take_back_choices(search: Graph) -> None:
    while search.changed_count:
        search.changed_count -= 2
        assign(search, search.nodes[search.changed[search.changed_count]], search.changed[search.changed_count + 1])


def write_solution(search: Graph) -> None:
    for place in range(search.late_count):
        search.nodes[search.late_nodes[place]].value = value_of(search, search.nodes[search.late_nodes[place]])
    for place in range(search.output_count):
        search.solution[place] = search.nodes[search.outputs[place]].value
    search.work += 5 * (search.late_count + search.output_count)
