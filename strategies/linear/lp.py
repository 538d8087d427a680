"""Branch and bound on the linear relaxation, a level at a time, for the counting arguments that clauses cannot make.

That more people want a place than it has seats takes a SAT engine exponential time to see, and a linear programme one
step. On most other hierarchies the relaxation says nothing, and the lane waits for the next level.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count
from math import floor
from typing import TYPE_CHECKING, NamedTuple

from portfolio.encoders.linear.relaxation import Relaxation, Row
from portfolio.encoders.terms.graph import Form
from portfolio.strategies.lanes.search import Prover, Steps

from .relaxing import relax, run_to_the_end

if TYPE_CHECKING:
    from portfolio.encoders.linear.simplex import Box, Simplex

_INTEGRAL = 1e-6
_TRIAL = 0.1  # rough seconds in which to show that its bound is worth having
_MOST_OPEN = 50_000  # nodes


def lp(search: Prover) -> Steps[None]:
    known = search.known
    relaxation = yield from relax(search)
    if relaxation is None:
        yield from search.retire()
        return
    from portfolio.encoders.linear.simplex import Simplex

    simplex, levels = Simplex(relaxation.bounds, relaxation.rows), relaxation.levels
    fixed, useful = 0, False
    while not known.closed:
        settled = known.settled
        simplex.add([Row(gain, dos - base) for (gain, base), dos in zip(levels[fixed:], settled[fixed:])])
        fixed = len(settled)
        tree = _Tree(search, relaxation, simplex, useful)
        yield from tree.grow(levels[fixed] if levels else ({}, 0))
        useful = tree.useful
        while not known.closed and known.settled == settled:
            yield True


class _Node(NamedTuple):
    loss: int  # the negative of a proved bound within the box, so that the most promising node is the least
    order: int
    box: Box
    origin: tuple[int, int, float, float] | None  # the column, the side, how far it had to move, the parent's figure


class _Tree:
    """One level. Every solution that reaches the settled levels and is better on this one lies in an open node."""

    def __init__(self, search: Prover, relaxation: Relaxation, simplex: Simplex, useful: bool):
        self._search, self._relaxation, self._simplex, self.useful = search, relaxation, simplex, useful
        self._known, self._prefix = search.known, search.known.settled
        self._level, self._order = len(self._prefix), count(0, -1)
        self._floor = (*self._known.scale.floor, 0)[self._level]
        self._ceiling = (*self._known.scale.ceiling, 0)[self._level]
        self._open: list[_Node] = []
        self._losses: dict[tuple[int, int], float] = {}  # what a step of a column to one side has cost the objective

    def _moot(self) -> bool:
        return self._known.closed or len(self._known.settled) > self._level

    def _upper(self) -> int:
        return (*(self._known.upper or ()), 0)[self._level]

    def _goal(self) -> int:
        return self._known.lower[self._level] + 1 if self._known.lower else self._floor

    def grow(self, objective: Form) -> Steps[None]:
        """Dive from the most promising node, again and again, while the bound is at least as good as any other."""
        self._simplex.maximize(objective)
        children: list[_Node] | None = [_Node(-self._ceiling, 0, {}, None)]
        trial = self._search.work() + _TRIAL
        while children is not None and not self._moot() and len(self._open) < _MOST_OPEN:
            for child in children[1:]:
                heappush(self._open, child)
            top = max([self._goal() - 1, *[-node.loss for node in children[:1] + self._open[:1]]])
            self._publish(top)
            if self._moot() or top < self._goal() or not self._leads(top) and self._search.work() > trial:
                return
            yield None
            children = yield from self._visit(children[0] if children else heappop(self._open))

    def _leads(self, top: int) -> bool:
        """It has moved a bound, on this level or before, and no other lane has a better one now."""
        return self.useful and top <= self._upper()

    def _publish(self, top: int) -> None:
        before, scale = self._known.upper, self._known.scale
        if top < self._floor:
            self._search.bound(None)
        elif top < self._ceiling:
            self._search.bound(scale.greatest((*self._prefix, top)))
        if self._known.upper != before:
            self.useful = True

    def _visit(self, node: _Node) -> Steps[list[_Node] | None]:
        """The nodes that replace this one, the likelier first. None if it can be neither closed nor split."""
        simplex = self._simplex
        if -node.loss < self._goal():
            return []
        simplex.confine(node.box)
        yield from run_to_the_end(self._search, simplex, self._relaxation, self._moot)
        if self._moot():
            return None
        optimum = simplex.optimum()
        if optimum is None:
            return [] if simplex.is_empty() else None
        bound, figure, point = optimum
        bound = min(bound, -node.loss)
        if node.origin:
            column, side, distance, above = node.origin
            loss = max(0.0, above - figure) / distance
            self._losses[column, side] = (self._losses.get((column, side), loss) + loss) / 2
        if bound < self._goal():
            return []
        parts = {c: part for c, x in enumerate(point) if _INTEGRAL < (part := x % 1) < 1 - _INTEGRAL}
        parts = {c: part for c, part in parts.items() if simplex.bounds[c][0] < point[c] < simplex.bounds[c][1]}
        if parts:
            return self._split(node.box, bound, figure, point, parts)
        self._search.offer(self._relaxation.read(point))
        if self._moot() or bound < self._goal():
            return []
        self._publish(max([bound, *[-other.loss for other in self._open[:1]]]))
        return None

    def _split(self, box: Box, bound: int, figure: float, point: list[float], parts: dict[int, float]) -> list[_Node]:
        """On the column that is expected to cost most on both sides."""
        losses = self._losses
        usual = sum(losses.values()) / len(losses) if losses else 1.0

        def merit(c: int) -> float:
            return (losses.get((c, 0), usual) * parts[c] + 1e-6) * (losses.get((c, 1), usual) * (1 - parts[c]) + 1e-6)

        column = max(parts, key=merit)
        (low, high), middle, part = self._simplex.bounds[column], floor(point[column]), parts[column]
        children = [
            _Node(-bound, next(self._order), {**box, column: span}, (column, side, abs(side - part), figure))
            for side, span in enumerate([(low, middle), (middle + 1, high)])
        ]
        return children if part < 0.5 else children[::-1]
