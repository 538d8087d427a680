"""Annealing in cycles that grow longer, so that it is good early and keeps improving, with a time limit or without.

A round has one cycle for each level that can still gain, strongest first. A level whose cycles fail gets shorter ones.
After each cycle, regions of the best solution are melted again, for longer where that gains and whole cycles do not.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from math import inf

import numpy as np

from portfolio.encoders.network.layout import REQUIRED
from portfolio.native.records import Array
from portfolio.strategies.lanes.search import Probe

from .flips import Flips
from .regions import Regions
from .walker import Walker

_SLICE = 5_000_000  # work between pauses
_LONGEST_STEP = 0.1  # seconds
_SECONDS = 1e-9  # for one unit of work, roughly
_SCORING = 4000  # the work of scoring one constraint in Python
_PATIENCE = 30  # at most so many times the work of scoring a solution passes before the next is published
_FIRST, _GROWTH = 200_000, 5  # the first round's work for each decision, and the factor from one round to the next
_SLOW_GROWTH = 1.3  # after a failed round among few decisions, where another try is worth more than a longer one
_AFFORDABLE = 5  # times the work of scoring a solution
_FEW = 200  # decisions; with more, regions begin with a small share
_REGION_SHARES = 0.03, 2.0, 6.0  # against a cycle's work: the least, the first among few decisions, and the most
_SHARED_REGIONS = 0.1  # the least among replicas, whose gains in regions add up as those of whole cycles do not
_HOT, _COLD = 0.13, 0.08  # temperatures, against a move's usual change of the cost, and its least
_SMALL, _QUENCH = 0.05, 0.96  # the changes that count as the least; and from where in a cycle on even smaller ones do
_LINGER = 1.5  # above 1, more of a cycle is spent hot
_WEIGHT = 2.0  # of a requirement when a cycle begins, against a move's usual change of the cost
_FOCUS, _FIRST_FOCUS = 70, 200  # of 256 moves, so many start at a fault; more until there is a solution
_SQUEEZE_WORK = 3e5  # for each decision, in the first try at one step
_FLIP_SHARES = 0.15, 0.5  # of a cycle's time, after flipping has failed and after it has gained
_SKEW = 1.5  # the usual ratio of the mean change to the median
_FROZEN = 1e-4  # of the moves; where fewer for the worse are kept, the walk stands still
_PATCHES = 8  # gains in regions that are kept, to try them on another worker's solution
# Tries at feasibility take turns with these temperatures, and these rises of a violated requirement's weight.
_REPAIRS = (0.15, 1.2), (0.2, 1.003), (0.4, 1.03)


class Cycles:
    def __init__(self, search: Probe, walker: Walker):
        self._search, self._walker, self._known = search, walker, search.known
        self._steps = [1.0] * walker.walk.level_count
        self._failures = [0] * walker.walk.level_count
        self._regions = Regions(search, walker)
        self._flips, self._flip_share = Flips(walker), _FLIP_SHARES[1]
        self._least_share = _SHARED_REGIONS if search.company else _REGION_SHARES[0]
        self._region_share = max(self._least_share, _REGION_SHARES[walker.walk.free_count <= _FEW])
        self._scoring = _SCORING * search.features.size + 500 * search.features.variables
        self._published = 0  # the work done by then
        self._margin = 0.05 + 5 * _SECONDS * self._scoring  # before the time limit, for the last solution to arrive
        self._frozen, self._misses = 0.0, 0
        self._freezing = [0.0] * walker.walk.level_count  # below this temperature, the last cycle stood still
        self._patches: deque[tuple[Array, Array]] = deque(maxlen=_PATCHES)
        self._pace = 2 * _SECONDS  # on the clock, for one unit of work

    def run(self) -> Iterator[None]:
        walker = self._walker
        yield from self._first_solution()
        length = min(max(_FIRST * walker.walk.free_count, 1e7), 2e9)
        if self._search.company and self._search.spec.seed % 4 and self._search.time_left() < inf:
            length *= _GROWTH  # some replica has the early results, so the others can spare the time
        while not self._known.closed and walker.walk.free_count:
            yield from self._round(length)
            yield
            length *= self._growth(length)

    def _growth(self, length: float) -> float:
        stuck = all(failures for level, failures in enumerate(self._failures) if self._open(level))
        count = self._walker.walk.free_count
        return _SLOW_GROWTH if stuck and count <= _FEW and length > _GROWTH * _FIRST * count / 2 else _GROWTH

    def _work(self, temperature: float) -> Iterator[None]:
        before = self._walker.walk.work
        self._walker.anneal(temperature, _SLICE)
        yield from self._pause(before)

    def _pause(self, before: int) -> Iterator[None]:
        walk = self._walker.walk
        self._search.charge(_SECONDS * (walk.work - before))
        # The first gains are the large ones, and a lane that keeps them to itself loses its time to others.
        if walk.work > self._published + min(_PATIENCE * self._scoring, self._scoring + self._published / 2):
            self._publish()
        yield

    def _publish(self) -> None:
        walker, lower = self._walker, self._known.lower
        if (best := walker.best) is not None and (lower is None or best > lower):
            self._search.claim(walker.values(walker.best_codes), best)
            self._published = walker.walk.work

    def _adopt(self) -> None:
        """Go to the best solution, whoever found it. Our latest gains in regions are tried on another's."""
        walker, best = self._walker, self._known.best
        if best and (walker.best is None or best.dos > walker.best):
            walker.jump(walker.model.codes(best.values))
            for decisions, codes in self._patches:
                patched = walker.best_codes
                patched[decisions] = codes
                walker.jump(patched)
            self._publish()
        walker.jump(walker.best_codes)

    def _first_solution(self) -> Iterator[None]:
        walker, walk, known = self._walker, self._walker.walk, self._known
        if known.hint:
            walker.jump(walker.model.codes(known.hint))
        attempt, fewest, walk.focus = 0, walk.broken, _FIRST_FOCUS
        while walker.best is None and known.best is None and not known.closed and walk.free_count:
            attempt += 1
            length = 1e8 + 2 * self._scoring * attempt**2
            walker.aim(REQUIRED, self._steps, 1.0)
            end, (temperature, walk.rise) = walk.work + length, _REPAIRS[(attempt - 1) % len(_REPAIRS)]
            while walker.best is None and known.best is None and walk.work < end:
                yield from self._work(temperature)
            if 2 * walk.broken > fewest:  # it is no longer closing in
                self._search.preparing = False
            fewest = min(fewest, walk.broken)
        self._search.preparing = False
        walk.focus = _FOCUS
        self._publish()

    def _open(self, level: int) -> bool:
        return level >= len(self._known.settled) and self._walker.costs[level] > 0

    def _round(self, length: float) -> Iterator[None]:
        """The round that the time limit would cut short, or leave too little after, is stretched to end with it."""
        self._adopt()
        levels = range(len(self._steps))
        shares = [max(0.5**failures, 0.1) for failures in self._failures]
        left, total = self._search.time_left() - self._margin, sum(shares[k] for k in levels if self._open(k))
        is_last = 0 < left < length * total * self._pace * (1 + self._region_share) * (1 + self._growth(length) / 2)
        for level in levels:
            self._adopt()
            if self._open(level):
                left, before = self._search.time_left() - self._margin, self._walker.costs[level]
                seconds = left * shares[level] / sum(shares[k] for k in levels[level:] if self._open(k))
                work = inf if is_last and left > 0 else length * shares[level]
                seconds, part = seconds if left > 0 else inf, self._region_share
                if self._flips.suit(level):
                    share = self._flip_share
                    yield from self._flip(level, work * share, seconds * share)
                    work, seconds = work * (1 - share), seconds * (1 - share)
                elif self._walker.can_squeeze(level):
                    work, seconds = work / 2, seconds / 2
                    yield from self._squeeze(level, work, seconds)
                yield from self._cycle(level, work, seconds / (1 + part))
                self._failures[level] = 0 if self._walker.costs[level] < before else self._failures[level] + 1
                yield from self._remelt(level, work * part, seconds * part / (1 + part))

    def _flip(self, level: int, length: float, seconds: float) -> Iterator[None]:
        walk, clock = self._walker.walk, self._search.time_left
        end, deadline = walk.work + length, clock() - seconds if seconds < inf else -inf
        records = walk.records
        self._flips.aim(level)
        while (before := walk.work) < end and clock() > deadline and self._open(level):
            self._flips.run(_SLICE)
            yield from self._pause(before)
        self._flip_share = _FLIP_SHARES[walk.records > records]
        self._publish()
        self._adopt()

    def _squeeze(self, level: int, length: float, seconds: float) -> Iterator[None]:
        """Do with one thing fewer at a time, as a question of feasibility."""
        walker, walk, clock = self._walker, self._walker.walk, self._search.time_left
        end, deadline = walk.work + length, clock() - seconds if seconds < inf else -inf
        while walk.work < end and clock() > deadline and self._open(level):
            self._adopt()
            records, limit = walk.records, min(end, walk.work + _SQUEEZE_WORK * 1.3**self._misses * walk.free_count)
            walk.focus = _FIRST_FOCUS
            with walker.squeezed(level):
                temperature, walk.rise = _REPAIRS[self._misses % len(_REPAIRS)]
                while walk.records == records and walk.work < limit and clock() > deadline:
                    before = walk.work
                    walker.anneal(temperature, _SLICE // 4)
                    self._search.charge(_SECONDS * (walk.work - before))
                    yield
            walk.focus = _FOCUS
            self._misses += walk.records == records and walk.work >= limit < end
            self._publish()
        self._adopt()

    def _heat(self, level: int) -> tuple[float, float]:
        """Aim the walk at a level. Returns the temperatures to begin and to end with."""
        steps = self._walker.steps(level)
        self._steps[level] = usual = float(steps.mean())
        least, self._frozen = float(np.quantile(steps, _SMALL)), _COLD * float(steps.min())
        self._walker.aim(level, self._steps, _WEIGHT * usual)
        tail = min(usual / float(np.median(steps)) / _SKEW, float(np.mean(steps**2)) / (_SKEW * usual) ** 2)
        skew = min(max(tail, 0.7), 3.0)  # where some moves cost far more than most, some decisions need more heat
        hot = _HOT * usual * skew * 2 ** (0.5 - self._search.spec.aim)  # replicas differ
        return max(hot, 2 * _COLD * least), max(_COLD * least, min(self._freezing[level], hot / 3))

    def _remelt(self, level: int, length: float, seconds: float) -> Iterator[None]:
        walker, walk, clock = self._walker, self._walker.walk, self._search.time_left
        least = _AFFORDABLE * self._scoring  # less work would not repay finding the regions
        if length < least or seconds < least * self._pace:
            return
        self._adopt()
        (hot, cold), before = self._heat(level), walker.costs[level]
        end, deadline = walk.work + length, clock() - seconds if seconds < inf else -inf
        while walk.work < end and clock() > deadline and self._open(level):
            if self._search.company and (self._known.lower or ()) > (walker.best or ()):
                self._adopt()
            start, base, best = walk.work, walker.codes, walker.best
            walker.aim(level, self._steps, _WEIGHT * self._steps[level])
            self._regions.remelt(hot, cold)
            if self._search.company and walker.best != best:  # other workers gain in other regions meanwhile
                changed = np.flatnonzero(walker.codes != base)
                self._patches.append((changed, walker.codes[changed]))
                self._publish()
            yield from self._pause(start)
        self._publish()
        factor = 0.2 if walker.costs[level] == before else 2.0 if self._failures[level] else 0.7
        self._region_share = min(max(self._region_share * factor, self._least_share), _REGION_SHARES[2])

    def _cycle(self, level: int, length: float, seconds: float) -> Iterator[None]:
        """Cool from hot to cold, in so much work or so many seconds."""
        walker, walk, clock = self._walker, self._walker.walk, self._search.time_left
        hot, cold = self._heat(level)
        first, began = walk.work, clock()
        records = found = walk.records
        progress, left = 0.0, seconds
        while progress < 1 and self._open(level):
            moves, climbs = walk.moves, walk.climbs
            yield from self._work(hot * (cold / hot) ** (progress**_LINGER) if progress < _QUENCH else self._frozen)
            if walk.climbs - climbs > _FROZEN * (walk.moves - moves) and progress < _QUENCH:
                self._freezing[level] = 0.7 * walk.temperature
            if walk.records > records:
                records = walk.records
                walker.tighten(level)
            if seconds < inf:  # a pause for another lane must not skip any temperatures
                before, left = left, seconds - (began - clock())
                step = min(before - left, _LONGEST_STEP)
                progress += (1 - progress) * step / (left + step) if left > 0 else 1
            progress = max(progress, (walk.work - first) / length)
        if began < inf and walk.work > first:
            self._pace = (began - clock()) / (walk.work - first)
        self._publish()
        if self._search.company and walk.records > found and (best := walker.best):
            self._search.nominate(walker.values(walker.best_codes), best)
