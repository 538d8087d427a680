"""The `sequence` lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from portfolio.encoders.terms.machines import find_pairs
from portfolio.hierarchy.limits import bulk_allocation
from portfolio.strategies.lanes.search import Probe, Steps

_FIRST_CLAIM = 1000.0
_SMALL, _HEAD_START = 25, 0.1  # variables; with fewer, the other lanes have so many seconds before this one is loaded


def sequence(search: Probe) -> Steps[None]:
    lowered = search.structured
    if lowered.lowering.structures or find_pairs(lowered.terms, lowered.conjuncts()):
        search.rest = _HEAD_START if len(search.hierarchy.variables) < _SMALL else 0.0
        search.urge = _FIRST_CLAIM
        yield None
        from portfolio.encoders.sequences.plan import Plan
        from portfolio.encoders.sequences.shop import Unsuitable

        from .rounds import Rounds

        try:
            with bulk_allocation():
                plan = Plan(lowered)
            yield from Rounds(search, plan).run()
        except (Unsuitable, RecursionError):
            pass
    if not search.spec.beside:
        yield from search.retire()
