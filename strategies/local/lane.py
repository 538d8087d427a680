"""Local search as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from time import sleep

from portfolio.hierarchy.limits import bulk_allocation
from portfolio.strategies.lanes.search import Probe, Steps

from .merit import Merit

_LARGE = 5000  # constraints; with fewer, the other lanes may well finish before this one is loaded
_HEAD_START, _REPEATABLE_HEAD_START = 0.15, 1.0  # seconds that they have then
_NAP = 0.02


def local(search: Probe) -> Steps[None]:
    if len(search.hierarchy.constraints) < _LARGE:
        search.rest = _REPEATABLE_HEAD_START if search.repeatable else _HEAD_START
        yield None
    from .native import kernel

    while (run := kernel(wait=search.repeatable)) is None:
        sleep(_NAP)  # the compiler needs a core
        search.rest = _NAP / 2
        yield None
    from portfolio.encoders.network.network import Plan

    from .cycles import Cycles
    from .walker import Walker

    merit = Merit(search.known)
    search.urgency = merit.urgency
    with bulk_allocation():
        plan = Plan(search.hierarchy, search.structured)
    yield from Cycles(search, Walker(plan, run, search.random), merit).run()
    yield from search.retire()
