"""Tabu search: change one variable at a time, in the best way that does not undo a recent change.

Where many small wishes must be violated, cores say little and counters are large, and this finds good solutions far
sooner than an engine. A walk works on one open level. It may violate what is stronger on the way, at a growing penalty.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from portfolio.hierarchy.model import REQUIRED
from portfolio.hierarchy.scoring.score import Values
from portfolio.strategies.lanes.search import Probe, Steps

from .landscape import BREATH, Landscape, suits

_UNIT, _REQUIRED, _RAISE = 100, 150, 40  # penalties: of an average wish, of a required constraint, and a step up
_SAMPLE = 20  # violated constraints whose variables are tried in a step
_PATIENCE = 500  # steps without a gain that end the shortest walks
_SLICE = 10_000  # rough microseconds between pauses


def tabu(search: Probe) -> Steps[None]:
    known, random = search.known, search.random
    if not suits(search.hierarchy):
        yield from search.retire()
        return
    land, walks = Landscape(search.hierarchy, search.graph()[0]), 0
    yield from _charged(search, land.survey())
    while not known.closed:
        if known.best:
            yield from _charged(search, land.go_to(known.best.values))
        levels = [k for k in range(len(known.settled), len(known.scale.floor)) if land.costs[k]] or [0]
        walks += 1
        walk = _Walk(search, land, levels[0] if random.random() < 0.5 else random.choice(levels))
        yield from walk.run(_PATIENCE * (walks & -walks))


def _charged(search: Probe, pauses: Iterable[None]) -> Steps[None]:
    for _ in pauses:
        search.charge(5e-6 * BREATH)
        yield None


class _Walk:
    def __init__(self, search: Probe, land: Landscape, level: int):
        self._search, self._land, self._level = search, land, level
        constraints, self._ceiling = search.hierarchy.constraints, search.known.scale.ceiling
        self._ranks = [c.level for c in constraints]
        sizes = Counter(self._ranks)
        units = [_UNIT * sizes[k] * (k <= level) for k in range(len(self._ceiling))]
        self._usual = [
            _REQUIRED if c.level == REQUIRED else -(-units[c.level] * c.weight // max(1, self._ceiling[c.level]))
            for c in constraints
        ]
        for place, penalty in enumerate(self._usual):
            land.penalize(place, penalty)
        self._raised: set[int] = set()
        self._free_at = [0] * len(land.heights)  # the step from which a slot may be taken again
        self._work = len(constraints)

    def run(self, patience: int) -> Steps[None]:
        land, known, random = self._land, self._search.known, self._search.random
        tenure = random.choice((3, 8, 15))
        record, unpublished = known.lower, None
        step = last_gain = 0
        while step < last_gain + patience and not known.closed and len(known.settled) <= self._level:
            step += 1
            dos = tuple([top - cost for top, cost in zip(self._ceiling, land.costs)])
            if not land.costs[REQUIRED] and (record is None or dos > record):
                record, unpublished, last_gain = dos, tuple(land.values), step
            faults = [place for place in land.violated if self._ranks[place] <= self._level]
            if not faults:
                break
            behind = {REQUIRED, *[k for k, low in enumerate((record or ())[: self._level]) if dos[k] < low]}
            urgent = [place for place in faults if self._ranks[place] in behind]
            change, slots = self._best_moves(urgent if urgent and random.random() < 0.9 else faults, step)
            if change >= 0:
                self._adapt(urgent)
            if slots:
                slot = random.choice(slots)
                rest = 2 + int((tenure + len(faults) / 10) * random.random())
                self._free_at[land.taken[land.owners[slot]]] = step + rest
                self._work += land.move(slot)
            self._work += 15 + len(land.violated) // 8
            if self._work + 5 * land.evaluations > _SLICE:
                yield from self._pause(unpublished)
                unpublished = None
        yield from self._pause(unpublished)

    def _pause(self, found: Values | None) -> Steps[None]:
        if found is not None:
            self._search.offer(found)
        self._search.charge(1e-6 * (self._work + 5 * self._land.evaluations))
        self._work = self._land.evaluations = 0
        yield None

    def _best_moves(self, faults: list[int], step: int) -> tuple[int, list[int]]:
        """The least change in penalty that a variable of these constraints offers, and the slots that give it."""
        land, free_at, heights = self._land, self._free_at, self._land.heights
        drawn = self._search.random.sample(faults, _SAMPLE) if len(faults) > _SAMPLE else faults
        least, best = 0, list[int]()
        for index in {index for place in drawn for index in land.scopes[place]}:
            here, slots = land.taken[index], land.slots[index]
            self._work += 1 + len(slots) // 8
            for slot in slots:
                if slot != here and free_at[slot] <= step:
                    change = heights[slot] - heights[here]
                    if change < least or not best:
                        least, best = change, [slot]
                    elif change == least:
                        best.append(slot)
        return least, best

    def _adapt(self, urgent: list[int]) -> None:
        """Raise the penalties of what must be mended. When there is nothing, those that were raised sink back."""
        land = self._land
        self._raised.update(urgent)
        for place in urgent:
            land.penalize(place, land.penalties[place] + _RAISE)
        for place in () if urgent else list(self._raised):
            land.penalize(place, max(self._usual[place], land.penalties[place] * 49 // 50))
            if land.penalties[place] == self._usual[place]:
                self._raised.remove(place)
        self._work += len(urgent or self._raised)
