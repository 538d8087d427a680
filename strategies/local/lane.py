"""Local search as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from time import sleep

from portfolio.hierarchy.limits import bulk_allocation
from portfolio.strategies.lanes.search import Probe, Steps

_NAP = 0.02


def local(search: Probe) -> Steps[None]:
    structured, search.preparing = search.structured, True
    yield None  # the policy may now judge by the terms that it should wait
    from portfolio.native.loading import kernel

    from .kernel import SOURCE

    while (run := kernel(SOURCE, wait=search.repeatable)) is None:
        sleep(_NAP)  # the compiler needs a core
        search.elsewhere += _NAP
        search.preparing = False
        yield None
    from portfolio.encoders.network.network import Plan

    from .cycles import Cycles
    from .walker import Walker

    with bulk_allocation():
        plan = Plan(search.hierarchy, structured)
    search.preparing = True
    yield from Cycles(search, Walker(plan, run, search.random)).run()
    yield from search.retire()
