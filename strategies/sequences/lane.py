"""The `sequence` lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from portfolio.encoders.terms.machines import find_pairs
from portfolio.hierarchy.limits import bulk_allocation
from portfolio.strategies.lanes.search import Probe, Steps


def sequence(search: Probe) -> Steps[None]:
    lowered = search.structured
    if lowered.lowering.structures or find_pairs(lowered.terms, lowered.conjuncts()):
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
