"""The `sequence` lane searches orders: of the stops of routes, or of tasks. docs/local-search.md explains how."""

from __future__ import annotations

from contextlib import suppress

from portfolio.hierarchy.limits import bulk_allocation
from portfolio.strategies.lanes.search import Probe, Steps


def sequence(search: Probe) -> Steps[None]:
    routes = search.features.arcs > 0
    if routes or search.features.has_tasks:
        yield None
        from portfolio.encoders.sequences.formulas import Unsuitable

        with suppress(Unsuitable, RecursionError):
            yield from _routes(search) if routes else _schedule(search)
    if not search.spec.beside:
        yield from search.retire()


def _routes(search: Probe) -> Steps[None]:
    from portfolio.encoders.routes.problem import Problem
    from portfolio.strategies.routes.rounds import Rounds

    search.preparing = True
    with bulk_allocation():
        problem = Problem(search.hierarchy)
    yield from Rounds(search, problem).run()


def _schedule(search: Probe) -> Steps[None]:
    from portfolio.encoders.sequences.model import ScheduleModel

    from .rounds import Rounds

    with bulk_allocation():
        plan = ScheduleModel(search.structured)
    yield from Rounds(search, plan).run()
