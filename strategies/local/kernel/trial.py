"""Putting a move together."""

from __future__ import annotations

from portfolio.encoders.network.layout import Decision

from .chance import any_size, below
from .state import Walk


def allows(walk: Walk, decision: Decision, code: int) -> bool:
    if code < decision.low or code > decision.high or decision.frozen:
        return False
    return decision.choices < 0 or walk.allowed[decision.source + code] != 0


def put(walk: Walk, index: int, code: int) -> None:
    """Give a decision a code, unless it cannot take it."""
    decision = walk.decisions[index]
    if code != decision.trial and allows(walk, decision, code):
        decision.trial = code
        if not decision.moved:
            decision.moved = 1
            walk.moved[walk.moved_count] = index
            walk.moved_count += 1


def exchange(walk: Walk, first: int, second: int) -> bool:
    """Swap two decisions' codes, if they differ and each can take the other's."""
    a, b = walk.decisions[first], walk.decisions[second]
    code = a.trial
    if code == b.trial or not allows(walk, a, b.trial) or not allows(walk, b, code):
        return False
    put(walk, first, b.trial)
    put(walk, second, code)
    return True


def nearby_code(walk: Walk, decision: Decision) -> int:
    step = any_size(walk, max(1, decision.high - decision.low))
    return min(max(decision.trial + (step if below(walk, 2) else -step), decision.low), decision.high)


def other_code(walk: Walk, decision: Decision) -> int:
    if decision.choices < 0:
        return decision.low + below(walk, decision.high - decision.low + 1)
    code = walk.choices[decision.choices + below(walk, decision.count - 1)]
    return walk.choices[decision.choices + decision.count - 1] if code == decision.trial else code
