"""Searching a smaller copy of the hierarchy, in which the best objective value so far has narrowed the domains.

A makespan or a number of colours starts with loose domains, and one good solution cuts them to a fraction. The copy
keeps every solution that is as good as the best, so its bounds hold for the original. Its cores would name other
terms, and stay with it.
"""

from __future__ import annotations

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.constraints import dot
from portfolio.hierarchy.expressions.expr import compare
from portfolio.hierarchy.model import Constraint, Hierarchy
from portfolio.strategies.lanes.facts import Bound, Solution
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import Prover, Steps
from portfolio.strategies.lanes.workbench import Workbench

_PATIENCE = 0.3  # seconds of work between looks at whether the domains have shrunk again


def narrow(search: Prover) -> Steps[None]:
    known, hierarchy = search.known, search.hierarchy
    objectives = {c.level for c in hierarchy.constraints if c.sense}
    pure = objectives - {c.level for c in hierarchy.constraints if not c.sense}
    values, tried, looked = _values(search.lowered), None, 0.0
    lanes: list[Lane] = []
    bench: Workbench | None = None
    while pure and not known.closed:
        if known.lower is not None and known.lower != tried and (bench is None or search.work() > looked + _PATIENCE):
            tried = known.lower
            copy = Workbench(_as_good_as(hierarchy, tried[: len(known.settled) + 1], pure), known.scale)
            search.charge(2e-5 * len(hierarchy.constraints))
            smaller, looked = _values(copy.lowered), search.work()
            if 3 * smaller <= 2 * values:
                values, bench = smaller, copy
                specs = [search.spec._replace(strategy=name, symmetry=False) for name in ("levelwise", "core")]
                lanes = [Lane(copy, spec) for spec in specs]
        if bench is None or known.best is None:
            yield True
            continue
        for fact in (known.best, Bound(known.upper)):
            bench.known.learn(fact)
        lane = min(lanes, key=lambda each: each.search.work())
        lane.step_for(search)
        search.question = lane.search.question
        facts, bench.outbox = bench.outbox, []
        for found in facts:
            if isinstance(found, Solution):
                search.offer(found.values)
            elif isinstance(found, Bound):
                search.bound(found.upper)
        yield None


def _values(lowered: Lowered) -> int:
    return sum(domain.size for domain in lowered.domains)


def _as_good_as(hierarchy: Hierarchy, prefix: tuple[int, ...], levels: set[int]) -> Hierarchy:
    """All but the last of the prefix's levels are settled, so a solution as good reaches each of them."""
    copy = hierarchy.copy()
    for level in levels & set(range(len(prefix))):
        goals = [c for c in hierarchy.constraints if c.level == level]
        cost = dot([c.sense * c.weight for c in goals], [c.expr for c in goals])
        copy.constraints.append(Constraint(compare("<=", cost, -prefix[level])))
    return copy
