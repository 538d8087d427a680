"""Rounds of sweeps, each longer than the last, in which the ties first soften and then stiffen.

While they are soft, rows pass through each other's places, and the prices come near those of the linear relaxation.
As they stiffen, the rows settle on patterns that fit together.
"""

from __future__ import annotations

from math import inf

import numpy as np

from portfolio.encoders.network.layout import UNLIMITED
from portfolio.native.loading import Kernel
from portfolio.strategies.lanes.search import Probe, Steps
from portfolio.strategies.local.walker import Walker

from .kernel.state import SWEEP, Sheet

_SECONDS = 1e-9  # for one unit of work, roughly
_SLICE = 5_000_000  # work between pauses
_FIRST, _GROWTH, _MOST = 150, 1.6, 4000  # sweeps in a round
_HARD, _SOFT = 0.05, 0.07  # the stiffness at first, against the greatest cost; and at its least, against the least
_SOFTENING, _RISE = 0.6, 25  # this part of a round; and by what the stiffness is multiplied in the rest
_RIGID = 1e5  # against the greatest cost; required ties that do not hold by then are given up for the round
_NOISE = 0.5  # on each slot's price, against the stiffness
_MARGIN = 0.3  # seconds before the time limit, for the last solution to arrive


class Rounds:
    def __init__(self, search: Probe, sheet: Sheet, run: Kernel, walker: Walker, dearest: float):
        """The `walker` judges the solutions, for the sheet's costs only approach the levels'."""
        self._search, self._sheet, self._run, self._walker, self._dearest = search, sheet, run, walker, dearest
        self._generator = np.random.default_rng(search.random.getrandbits(63))
        sheet.seed = search.random.getrandbits(31)

    def run(self) -> Steps[None]:
        self._search.preparing, sweeps = False, float(_FIRST)
        self._sheet.stiffness = hard = max(_HARD * self._dearest, _SOFT)
        yield from self._sweep()  # until now the rows have had no patterns
        while not self._search.known.closed:
            yield from self._round(sweeps, hard)
            self._publish()
            sweeps = min(sweeps * _GROWTH, _MOST)
            yield None

    def _round(self, sweeps: float, hard: float) -> Steps[None]:
        """It hurries if the time limit would cut it short. The prices go on from the last round's."""
        sheet, clock = self._sheet, self._search.time_left
        sheet.best_cost, sheet.best_broken = inf, UNLIMITED
        seconds, progress = clock() - _MARGIN, 0.0
        while progress < 1:
            sheet.pace = hard * (_SOFT / hard) ** min(progress / _SOFTENING, 1)
            sheet.stiffness = sheet.pace * _RISE ** max(0, (progress - _SOFTENING) / (1 - _SOFTENING))
            sheet.noise = _NOISE * sheet.stiffness
            yield from self._sweep()
            progress += 1 / sweeps
            if 0 < seconds < inf:
                progress = max(progress, 1 - (clock() - _MARGIN) / seconds)
        while sheet.best_broken and sheet.stiffness < _RIGID * self._dearest:
            sheet.stiffness *= 1.1
            yield from self._sweep()

    def _sweep(self) -> Steps[None]:
        sheet = self._sheet
        sheet.give = 1 / sheet.stiffness
        self._generator.shuffle(sheet.arrays["order"])
        self._run(sheet, SWEEP)
        if sheet.work > _SLICE:
            self._search.charge(_SECONDS * sheet.work)
            sheet.work = 0
            yield None

    def _publish(self) -> None:
        walker, layers, lower = self._walker, self._sheet.arrays["layers"], self._search.known.lower
        codes = walker.codes
        codes[walker.walk.arrays["owners"][layers["first"]]] = layers["best"] - layers["first"]
        walker.jump(codes)
        if (best := walker.best) is not None and (lower is None or best > lower):
            self._search.claim(walker.values(walker.best_codes), best)
