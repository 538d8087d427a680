"""Whole rows as a lane. docs/local-search.md explains how it works."""

from __future__ import annotations

from portfolio.strategies.lanes.search import Probe, Steps
from portfolio.strategies.local.lane import compiled, network


def rows(search: Probe) -> Steps[None]:
    features = search.features
    if not features.arcs and not features.has_tasks and features.character != "amounts":
        yield from _search(search)
        search.preparing = False
    if not search.spec.beside:
        yield from search.retire()


def _search(search: Probe) -> Steps[None]:
    try:
        model = yield from network(search)
    except (OverflowError, MemoryError):  # there is no network, which is for `anneal` to report
        return
    from portfolio.encoders.rows.model import find_rows

    lower = search.known.lower
    if found := find_rows(model, lower and model.flipped(lower)):
        from portfolio.strategies.local.kernel import SOURCE as WALK
        from portfolio.strategies.local.walker import Walker

        from .drawing import draw
        from .kernel import SOURCE
        from .rounds import Rounds

        run, walk = (yield from compiled(search, SOURCE)), (yield from compiled(search, WALK))
        if sheet := (yield from draw(found, run, search.charge)):
            yield from Rounds(search, sheet, run, Walker(model, walk, search.random), found.dearest).run()
