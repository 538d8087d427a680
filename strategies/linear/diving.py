"""From the relaxation's optimum to a solution: round up what it nearly chooses, and solve it again.

An optimum has no more fractional columns than rows. Once most of its choices are whole, the rest and a few others make
a small integer programme, which is better than rounding at making the last pieces fit.
"""

from __future__ import annotations

from portfolio.encoders.linear.integers import IntegerProgramme
from portfolio.encoders.linear.relaxation import Relaxation
from portfolio.encoders.linear.simplex import Box, Simplex
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.search import Probe, Steps

from .relaxing import run_to_the_end

_CLOSE, _NEARLY = 1e-6, 0.9  # a distance from a whole number that counts as none; a part that is always rounded up
_WHOLE = 0.6  # with a smaller part of its choices whole, what is left is as hard as the model itself
_FREED = (0.04, 0.1, 0.25)  # parts of the whole choices, in turn, until there is a solution
_RETREATS = 20


def dive(search: Probe, relaxation: Relaxation, simplex: Simplex, start: Box, noise: float = 0.0) -> Steps[list[int]]:
    """The columns that are chosen by then, or none if it runs into dead ends. The simplex has its objective."""
    boxes, retreats = [dict(start)], _RETREATS  # the last is tried next, and the others if it fails
    while boxes and retreats and not search.known.closed:
        simplex.confine(box := boxes.pop())
        yield from run_to_the_end(search, simplex, relaxation)
        if (point := simplex.point()) is None:
            retreats -= 1
            continue
        used = [(c, x) for c, x in enumerate(point) if x > _CLOSE and relaxation.bounds[c] == (0, 1)]
        parts = {column: x for column, x in used if x < 1 - _CLOSE}
        if len(parts) <= (1 - _WHOLE) * len(used):
            return [column for column, _ in used if column not in parts]
        column = max(parts, key=lambda each: parts[each] + noise * search.random.random())
        boxes += [box | {column: (0, 0)}, box | {c: (1, 1) for c in parts if c == column or parts[c] > _NEARLY}]
    return []


def complete(
    search: Probe, relaxation: Relaxation, programme: IntegerProgramme, held: Dos, box: Box, chosen: list[int]
) -> Steps[None]:
    for part in _FREED if chosen else ():
        yield None
        kept = {column: (1, 1) for column in chosen if search.random.random() >= part}
        outcome = programme.improve(len(held), held, {**kept, **box}, None, search.random.randrange(2**30), 1)
        search.charge(1e-6 * relaxation.size + 1e-4 * outcome.iterations)
        if outcome.point is not None and search.offer(relaxation.read(outcome.point.tolist())).feasible:
            return
