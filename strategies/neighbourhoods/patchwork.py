"""Large-neighbourhood search for large hierarchies: cut out a closely tied part, and solve that on all levels at once.

One model of the whole takes an engine longer than the optimum of a part, whose cost does not grow with the whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import takewhile

from portfolio.encoders.presolve.features import Features
from portfolio.hierarchy.scoring.excerpt import excerpt
from portfolio.hierarchy.scoring.score import Values
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import Probe, Steps
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench

_WORK = 0.1  # for one part, in rough seconds
_WIDE = 60  # of a constraint with more variables, so many are drawn


def patchwork(search: Probe) -> Steps[None]:
    known, random, constraints = search.known, search.random, search.hierarchy.constraints
    if known.best is None:
        search.lazy_levels = True
        yield from takewhile(lambda _: known.best is None, search.encode())
    if known.best is None:
        yield from search.first_solution()
    search.restart()
    search.preparing = False
    size = 100.0
    while known.best and not known.closed:
        values, first = known.best.values, len(known.settled)
        faults = [place for place in search.score(values).violated if constraints[place].level >= first]
        drawn = random.choices(faults or range(len(constraints)), k=4)
        free = _closely_tied(search, min(drawn, key=lambda place: constraints[place].level), round(size))
        places = sorted({place for index in free for place in search.graph()[1][index]})
        part, indices = excerpt(search.hierarchy, free, places, values)
        bench = Workbench(part, features=Features.of(part)._replace(bulk=len(places)))  # no lane here measures
        before = bench.offer(tuple([values[index] for index in indices])).dos
        search.charge(5e-5 * len(places) + 2e-7 * len(values))
        yield from _solve(search, bench)
        size = min(size * 1.15, len(values)) if bench.known.closed else max(size * 0.9, 2)
        if bench.known.best and bench.known.best.dos > before:
            search.offer(_patched(known.best.values, free, bench.known.best.values), known.best.values)
        yield None


def _solve(search: Probe, bench: Workbench) -> Steps[None]:
    """Core-guided search mostly ends in time. If not, a pass of `improve` makes the best of what it has found."""
    spec = LaneSpec("core", search.spec.encoding, search.spec.engine, search.random.randrange(1, 2**20))
    for strategy, limit in (("core", _WORK), ("improve", _WORK / 3)):
        lane = Lane(bench, spec._replace(strategy=strategy))
        while not (lane.finished or bench.known.closed) and lane.search.work() < limit:
            lane.step_for(search)
        yield None


def _patched(values: Values, free: list[int], patch: Values) -> Values:
    patched = list(values)
    for index, value in zip(free, patch):
        patched[index] = value
    return tuple(patched)


def _closely_tied(search: Probe, seed: int, size: int) -> list[int]:
    """From a constraint's variables on, the next is the one that shares most constraints with those so far."""
    (scopes, uses), random = search.graph(), search.random
    ties: dict[int, float] = {}
    heap: list[tuple[float, int]] = []
    chosen: dict[int, None] = {}
    fresh: Sequence[int] = [seed]
    while len(chosen) < size:
        for place in fresh:
            scope = scopes[place]
            for index in scope if len(scope) <= _WIDE else random.sample(scope, _WIDE):
                if index not in chosen:
                    ties[index] = ties.get(index, 0.0) + random.random()
                    heappush(heap, (-ties[index], index))
        if not heap:
            break
        index = heappop(heap)[1]
        fresh = [] if index in chosen else uses[index][:_WIDE]
        chosen[index] = None
    return list(chosen)
