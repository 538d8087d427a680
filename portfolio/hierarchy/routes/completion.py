"""From each stop's vehicle and position, as a plan has them, to values for all of a fleet's variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Score, Scorer, Values

from .fleet import Fleet, Quantity

Partial = list[int | None]


def _routes(fleet: Fleet, values: Sequence[int | None]) -> list[list[int]]:
    """Positions only say the order, so they may have gaps. A stop without one comes last."""
    routes: dict[int | None, list[int]] = {int(code): [] for code in fleet.codes[: len(fleet.vehicles)]}
    places = [values[position.index] for position in fleet.position.flat]
    for stop in sorted(range(len(places)), key=lambda stop: (places[stop] is None, places[stop])):
        routes.get(values[fleet.vehicle.flat[stop].index], []).append(stop)
    return list(routes.values())


def _conjuncts(expr: Operand) -> Iterator[Operand]:
    if isinstance(expr, Expr) and expr.op == "and":
        for arg in expr.args:
            yield from _conjuncts(arg)
    else:
        yield expr


class _Waiting:
    """Knows what is asked of each running value by itself, or together with the routes."""

    def __init__(self, hierarchy: Hierarchy, values: list[int]):
        self.values, self._asked = values, dict[int, list[Operand]]()
        running = {v.index for f in hierarchy.fleets.values() for each in f.quantities.values() for v in each.variables}
        for c in hierarchy.constraints:
            for part in () if c.sense else _conjuncts(c.expr):
                if len(own := running.intersection(indices_in(part))) == 1:
                    self._asked.setdefault(own.pop(), []).append(part)

    def least(self, variable: Variable, value: int) -> int:
        """From a value on, the first that is not too early for anything."""

        def holds(part: Operand, value: int) -> bool:
            self.values[variable.index] = value
            return bool(evaluate(part, self.values))

        value = min(max(value, variable.domain.low), variable.domain.high)
        for part in self._asked.get(variable.index, ()):
            high = variable.domain.high
            if not holds(part, value) and holds(part, high):
                while high - value > 1:
                    middle = (value + high) // 2
                    value, high = (value, middle) if holds(part, middle) else (middle, high)
                value = high
        self.values[variable.index] = value
        return value

    def follow(self, quantity: Quantity, nodes: list[int], late_start: bool) -> None:
        variables = [quantity.variables[node] for node in nodes]
        gains = [quantity.rule.legs.between(*pair) for pair in pairwise(nodes)]
        if not quantity.rule.waits:
            sums = list(accumulate(gains, initial=0))
            start = max([self.least(variable, 0) - part for variable, part in zip(variables, sums)])
            start = min(start, variables[0].domain.high)
            for variable, part in zip(variables, sums):
                self.values[variable.index] = min(max(start + part, 0), variable.domain.high)
            return
        value = self.least(variables[0], 0)
        for variable, gain in zip(variables[1:], gains):
            value = self.least(variable, value + gain)
        if late_start and gains:
            first, second = (variable.index for variable in variables[:2])
            self.values[first] = min(max(self.values[first], self.values[second] - gains[0]), variables[0].domain.high)


def readings(hierarchy: Hierarchy, given: Sequence[int | None]) -> list[tuple[int, ...]]:
    """With the routes that are given: leaving just in time, leaving at once, and with the values that are given."""
    values = [variable.domain.low if value is None else value for variable, value in zip(hierarchy.variables, given)]
    fleets = [(fleet, _routes(fleet, given)) for fleet in hierarchy.fleets.values()]
    for fleet, routes in fleets:
        for index, value in fleet.settled(routes).items():
            domain = hierarchy.variables[index].domain
            values[index] = value if value in domain else domain.low
    found, waiting = [], _Waiting(hierarchy, list(values))
    for late_start in (True, False):
        for fleet, routes in fleets:
            size, count = len(fleet.stops), len(routes)
            paths = [[size + vehicle, *route, size + count + vehicle] for vehicle, route in enumerate(routes)]
            paths += [[stop] for stop in set(range(size)).difference(*routes)]
            for quantity in fleet.quantities.values():
                for path in paths:
                    waiting.follow(quantity, path, late_start)
        found.append(tuple(waiting.values))
    return list(dict.fromkeys([*found, tuple(values)]))


def completed(hierarchy: Hierarchy, given: Partial) -> Partial:
    """A plan's times may be stale after an edit, so the reading that scores best counts. A whole one stays as it is.

    The hierarchy must be in whole numbers. What has nothing to do with a fleet stays missing if it was.
    """
    fleets = list(hierarchy.fleets.values())
    own = {v.index for fleet in fleets for v in (*fleet.successors, *fleet.derived())}
    settled = [pair for fleet in fleets for pair in fleet.settled(_routes(fleet, given)).items()]
    if all(given[index] is not None for index in own) and all(given[index] == value for index, value in settled):
        return given
    if all(given[variable.index] is None for fleet in fleets for variable in fleet.vehicle.flat):
        return given
    scorer, options = Scorer(hierarchy), readings(hierarchy, given)
    if all(given[v.index] is not None for f in fleets for each in f.quantities.values() for v in each.variables):
        options.insert(0, options.pop())

    def merit(values: tuple[int, ...]) -> tuple[bool, int, tuple[int, ...]]:
        score = scorer.score(values)
        stale = sum([getattr(hierarchy.constraints[place].expr, "op", "") == "running" for place in score.violated])
        return score.feasible, -stale, score.dos

    best = max(options, key=merit)
    lost = {
        variable.index
        for fleet in fleets
        for variable, vehicle in zip(fleet.successors, fleet.vehicle.flat)
        if given[vehicle.index] is None
    }
    return [None if index in lost else best[index] if index in own else old for index, old in enumerate(given)]


def tidied(hierarchy: Hierarchy, values: Values, score: Score) -> tuple[Values, Score]:
    """Without needless waiting, which a search that only has to keep the rules may have put anywhere."""
    scorer = Scorer(hierarchy)
    for reading in readings(hierarchy, values):
        if (own := scorer.score(reading)).feasible and own.dos == score.dos:
            return reading, own
    return values, score
