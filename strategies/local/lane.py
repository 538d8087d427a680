"""Local search as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from time import sleep
from typing import TYPE_CHECKING

from portfolio.strategies.lanes.search import Probe, Steps

if TYPE_CHECKING:
    from portfolio.encoders.network.model import NetworkModel
    from portfolio.native.loading import Kernel
    from portfolio.native.store import Source

_NAP = 0.02


def network(search: Probe) -> Steps[NetworkModel]:
    def make() -> NetworkModel:
        from portfolio.encoders.network.model import NetworkModel

        return NetworkModel(search.hierarchy, search.structured)

    search.preparing = True
    return search.shelved("network", make, mapped=True)


def compiled(search: Probe, source: Source) -> Steps[Kernel]:
    from portfolio.native.loading import kernel

    while (run := kernel(source, wait=search.repeatable)) is None:
        sleep(_NAP)  # the compiler needs a core
        search.elsewhere += _NAP
        search.preparing = False
        yield None
    search.preparing = True
    return run


def local(search: Probe) -> Steps[None]:
    """Slow imports come after the network is claimed, so that it falls to the worker that has just made the terms."""
    model = yield from network(search)
    from .cycles import Cycles
    from .kernel import SOURCE
    from .walker import Walker

    run = yield from compiled(search, SOURCE)
    yield from Cycles(search, Walker(model, run, search.random)).run()
    yield from search.retire()
