"""The linear relaxation, which the lanes of one worker build together, once."""

from __future__ import annotations

from portfolio.encoders.linear.relaxation import LARGEST, Relaxation
from portfolio.encoders.terms.lowered import Lowered
from portfolio.strategies.lanes.search import Probe, Steps

_MOST_TERMS, _MOST_COEFFICIENTS = 60_000, 400_000


def relax(search: Probe) -> Steps[Relaxation | None]:
    """The relaxation, unless it is too large or its numbers are."""
    building = search.shared(_Building)
    for _ in building.pauses:
        search.charge(5e-3)
        yield None
    return building.relaxation


class _Building:
    def __init__(self, lowered: Lowered):
        self.relaxation: Relaxation | None = None
        self.pauses = self._build(lowered)

    def _build(self, lowered: Lowered) -> Steps[None]:
        if lowered.size + len(lowered.clauses) > _MOST_TERMS:
            return
        try:
            relaxation = Relaxation(lowered)
            for _ in relaxation.build():
                if relaxation.size > _MOST_COEFFICIENTS:
                    return
                yield None
        except OverflowError:
            return
        numbers = [abs(number) for gain, base in relaxation.levels for number in (base, *gain.values())]
        if relaxation.bounds and max(numbers, default=0) <= LARGEST:
            self.relaxation = relaxation
