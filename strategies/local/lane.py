"""Local search as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from time import sleep

from portfolio.encoders.terms.character import bulk, character
from portfolio.hierarchy.limits import bulk_allocation
from portfolio.strategies.lanes.search import Probe, Steps

from .merit import Merit

_LARGE = 5000  # constraints; with fewer, the other lanes may well finish before this one is loaded
_HEAD_START, _REPEATABLE_HEAD_START = 0.15, 1.0  # seconds that they have then
_WAIT = 2e-4  # seconds for each term: a lane that starts late takes its time from a proof that may be under way
_NAP = 0.02


def local(search: Probe) -> Steps[None]:
    if len(search.hierarchy.constraints) < _LARGE:
        search.rest = _REPEATABLE_HEAD_START if search.repeatable else _HEAD_START
        yield None
    if search.spec.delay:
        search.rest = _WAIT * bulk(search.structured)
        yield None
    from .native import kernel

    while (run := kernel(wait=search.repeatable)) is None:
        sleep(_NAP)  # the compiler needs a core
        search.rest = _NAP / 2
        yield None
    from portfolio.encoders.network.network import Plan

    from .cycles import Cycles
    from .walker import Walker

    with bulk_allocation():
        plan = Plan(search.hierarchy, search.structured)
    kind, counts = character(search.structured), plan.fields["decisions"]["count"]
    if kind not in ("times", "shop", "tours"):  # groups of Booleans are choices to it
        kind = "choices" if 2 * (counts > 2).sum() > (counts > 1).sum() else "clauses"
    merit = Merit(search.known, kind)
    search.urgency, search.preparing = merit.urgency, True
    yield from Cycles(search, Walker(plan, run, search.random), merit).run()
    yield from search.retire()
