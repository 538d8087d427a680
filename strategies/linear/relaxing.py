"""The linear relaxation, which the lanes of one worker build together, once; and which models it suits."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from portfolio.encoders.linear.relaxation import LARGEST, Relaxation
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.strategies.lanes.search import Probe, Steps

if TYPE_CHECKING:
    from portfolio.encoders.linear.simplex import Simplex

_TERMS, _COEFFICIENTS = 60_000, 400_000  # for the lanes that solve it again and again
_LARGE = 10  # times as many, for one solve
_SLICE = 3_000_000  # iterations times coefficients, between pauses
_LARGEST_INTEGER = 10**8  # beyond it, HiGHS's tolerances no longer tell integers apart


def suits_integer_programmes(relaxation: Relaxation) -> bool:
    return all(max(-low, high) <= _LARGEST_INTEGER for low, high in relaxation.bounds)


def relax(search: Probe, large: bool = False) -> Steps[Relaxation | None]:
    """The relaxation, unless it is too large or its numbers are."""
    factor, lowered = _LARGE if large else 1, search.lowered
    if lowered.size + len(lowered.clauses) > factor * _TERMS:
        return None
    building = search.shared(_Building)
    while building.size <= factor * _COEFFICIENTS:
        if next(building.pauses, True):
            return building.relaxation
        search.charge(5e-3)
        yield None
    return None


def run_to_the_end(
    search: Probe, simplex: Simplex, relaxation: Relaxation, moot: Callable[[], bool] = bool
) -> Steps[None]:
    """Going on after a pause costs as much as many iterations of a large programme, so those get longer slices."""
    size, ended = relaxation.size + len(relaxation.bounds), False
    while not ended and not moot():
        before = simplex.iterations
        ended = simplex.run(max(50, _SLICE // size, size // 300))
        search.charge(2e-4 + size * (2e-7 + 4e-9 * (simplex.iterations - before)))
        yield None


class _Building:
    def __init__(self, lowered: Lowered):
        self.relaxation: Relaxation | None = None
        self.size = 0
        self.pauses = self._build(lowered)

    def _build(self, lowered: Lowered) -> Steps[None]:
        try:
            relaxation = Relaxation(lowered)
            for _ in relaxation.build():
                self.size = relaxation.size
                yield None
        except OverflowError:
            return
        numbers = [abs(number) for gain, base in relaxation.levels for number in (base, *gain.values())]
        if relaxation.bounds and max(numbers, default=0) <= LARGEST:
            self.relaxation = relaxation
