"""A first solution of a large hierarchy from its requirements alone, while another worker lowers the whole.

Where many constraints are wishes, that takes much less time. The solution is poor, but it is one.
"""

from __future__ import annotations

from portfolio.hierarchy.model import REQUIRED
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import Probe, Steps
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench

_WORK = 1e-5  # rough seconds for each constraint of the whole; by then, the other lanes can take over
_FINDERS: dict[object, str] = {"clauses": "levelwise", "times": "sequence", "shop": "sequence", "tours": "sequence"}


def sketch(search: Probe) -> Steps[None]:
    known, bare = search.known, search.hierarchy.copy()
    bare.constraints = [c for c in bare.constraints if c.level == REQUIRED]
    bench = Workbench(bare)
    bench.prepare()
    lane = Lane(bench, LaneSpec(_FINDERS.get(bench.features.character, "anneal"), seed=search.spec.seed))
    while not (known.best or known.hint or bench.known.closed or lane.waiting):
        if search.work() > _WORK * search.features.size:
            return
        lane.step_for(search)
        yield None
    if bench.known.best:
        search.offer(bench.known.best.values)
