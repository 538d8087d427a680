"""Local search as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from time import sleep
from typing import TYPE_CHECKING

from portfolio.strategies.lanes.search import Probe, Steps

if TYPE_CHECKING:
    from portfolio.encoders.network.model import NetworkModel

_NAP = 0.02


def local(search: Probe) -> Steps[None]:
    """Slow imports come after the network is claimed, so that it falls to the worker that has just made the terms."""

    def network() -> NetworkModel:
        from portfolio.encoders.network.model import NetworkModel

        return NetworkModel(search.hierarchy, search.structured)

    search.preparing = True
    model = yield from search.shelved("network", network, mapped=True)
    from portfolio.native.loading import kernel

    from .cycles import Cycles
    from .kernel import SOURCE
    from .walker import Walker

    while (run := kernel(SOURCE, wait=search.repeatable)) is None:
        sleep(_NAP)  # the compiler needs a core
        search.elsewhere += _NAP
        search.preparing = False
        yield None
    search.preparing = True
    yield from Cycles(search, Walker(model, run, search.random)).run()
    yield from search.retire()
