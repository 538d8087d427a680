"""Local search as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from time import sleep

from portfolio.strategies.lanes.search import Probe, Steps

_NAP = 0.02


def local(search: Probe) -> Steps[None]:
    search.preparing = True
    from portfolio.native.loading import kernel

    from .kernel import SOURCE

    while (run := kernel(SOURCE, wait=search.repeatable)) is None:
        sleep(_NAP)  # the compiler needs a core
        search.elsewhere += _NAP
        search.preparing = False
        yield None
    from portfolio.encoders.network.model import NetworkModel

    from .cycles import Cycles
    from .walker import Walker

    search.preparing = True
    while not (model := search.shelf.get("network", lambda: NetworkModel(search.hierarchy, search.structured), True)):
        search.nap()
        yield None
    yield from Cycles(search, Walker(model, run, search.random)).run()
    yield from search.retire()
