"""The most promising code for one decision, judged in one pass over what it feeds directly.

What it feeds through nodes is left out, so this only proposes. The move is then evaluated like any other.
"""

from __future__ import annotations

from portfolio.encoders.network.layout import Decision

from .chance import below
from .evaluation import violation
from .state import EXPONENTIALS, Walk


def _shift(walk: Walk, slot: int, sign: int) -> None:
    for place in range(walk.fanouts[slot].to_penalties, walk.fanouts[slot].to_nodes):
        walk.penalties[walk.edges[place].other].sum += sign * walk.edges[place].coefficient


def _estimate_links(walk: Walk, index: int) -> None:
    size = walk.decisions[index].high + 1
    for code in range(size):
        walk.estimates[code] = 0.0
    for place in range(walk.first_links[index], walk.first_links[index + 1]):
        link = walk.links[place]
        theirs, weight = walk.decisions[link.other].trial, walk.penalties[link.penalty].weight * float(link.factor)
        if link.apart:
            walk.estimates[theirs] -= weight
            walk.work += 2
        else:
            first = link.table + theirs * link.other_stride
            for code in range(size):
                walk.estimates[code] += weight * float(walk.data[first + code * link.stride])
            walk.work += size


def _cheapest(walk: Walk, decision: Decision) -> int:
    best, least = -1, 0.0
    for place in range(decision.choices, decision.choices + decision.count):
        code = walk.choices[place]
        if code != decision.trial:
            slot = walk.fanouts[decision.source + code]
            cost = walk.estimates[code] - walk.temperature * walk.exponentials[below(walk, EXPONENTIALS)]
            for number in range(slot.to_penalties, slot.to_nodes):
                penalty = walk.penalties[walk.edges[number].other]
                rise = violation(penalty, penalty.sum + walk.edges[number].coefficient) - violation(
                    penalty, penalty.sum
                )
                cost += penalty.weight * float(rise)
            walk.work += 4 + 2 * (slot.to_nodes - slot.to_penalties)
            if best < 0 or cost < least:
                best, least = code, cost
    return best


def best_code(walk: Walk, index: int) -> int:
    """Of a listed decision, other than the one that it has. The temperature blurs the choice."""
    decision = walk.decisions[index]
    _estimate_links(walk, index)
    _shift(walk, decision.source + decision.trial, -1)
    code = _cheapest(walk, decision)
    _shift(walk, decision.source + decision.trial, 1)
    return code
