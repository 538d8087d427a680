"""Gaps, tolerances and fronts against brute force; the limits; and what a service needs."""

import asyncio
import json
import logging
from fractions import Fraction
from itertools import product
from operator import le
from random import Random

import pytest

import portfolio as p
from benchmarks import schedules
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from tests.oracle import seeds

pytestmark = pytest.mark.proofs


def torn(seed):
    """Three levels that pull against each other, and the costs of all solutions."""
    r = Random(seed)
    h = p.Hierarchy("a b c".split(), by={name: r.choice(["count", "sum", "squares", "worst"]) for name in "abc"})  # noqa: SIM905
    x = h.ints("x", 3, 0, 4)
    h.require(x.sum() >= 2)
    for name in "abc":
        for _ in range(3):
            term, goal = p.dot([r.choice([0, 1, 0.5, -1]) for _ in x], x), r.choice([0, 1.5, 3, 5])
            h.prefer(
                name, r.choice([term == goal, term <= goal, term > goal, 4 // x[0] >= goal]), r.choice([1, 2, 0.5])
            )
        h.minimize(name, r.choice([0, 0.25, -1, 2]) * r.choice(x))
    scorer = Scorer(whole := Snapshot(h))
    scores = map(scorer.score, product(range(5), repeat=3))
    return h, r, {whole.shown(score.cost) for score in scores if score.feasible}


def within(costs, slacks):
    for level, (absolute, relative) in enumerate(slacks):
        best = min(cost[level] for cost in costs)
        costs = [cost for cost in costs if cost[level] <= best + max(absolute, relative * abs(best))]
    return costs


def test_tolerances_agree_with_brute_force_and_survive_saving_and_resuming(tmp_path):
    gave = 0
    for seed in seeds(20):
        h, r, costs = torn(seed)
        slacks = [r.choice([(0, 0), (Fraction(3, 2), 0), (0, Fraction(1, 2)), (1, Fraction(1, 3))]) for _ in "ab"]
        for name, (absolute, relative) in zip("ab", slacks):
            h.tolerate(name, absolute=absolute, relative=relative)
        wanted = min(within(costs, [*slacks, (0, 0)]))
        result = p.solve(h, workers=2, output=(path := tmp_path / f"{seed}.json"))
        again = p.solve(p.parse(h.to_hier()), workers=2, start_from=path)
        assert (result.status, result.cost, result.gap) == (again.status, again.cost, 0) == ("optimal", wanted, 0), seed
        assert result.cost_bound[0] == min(costs)[0]
        gave += wanted != min(costs)
    assert gave > 5


def test_a_gap_is_kept_level_by_level():
    stops = set()
    for seed in seeds(25):
        h, r, costs = torn(seed)
        gap, absolute = r.choice([(0.5, None), (None, 2.5), (1.5, None)])
        result = p.solve(h, lanes="hillclimbing", workers=1, gap=gap, absolute_gap=absolute)
        stops.add(result.stop)
        assert result.cost in costs and (result.status == "optimal") == (result.stop == "proved")
        assert result.status != "optimal" or result.cost == min(costs)
        for level, (cost, bound) in enumerate(zip(result.cost, result.cost_bound)):
            rivals = [other[level] for other in costs if all(map(le, other[:level], result.cost))]
            held = (
                Fraction(result.held.get(level, 0), result.snapshot.denominators[level])
                if level in result.held
                else cost
            )
            assert bound <= min(rivals) and held - bound <= (absolute or gap * abs(held)), (seed, level)
    assert "gap" in stops


@pytest.mark.parametrize("levels", ["ab", "cb", "abc"])
def test_fronts_agree_with_brute_force(levels, tmp_path):
    for seed in seeds(5):
        h, _, costs = torn(seed)
        h.tolerate("a", absolute=1.5)
        points = {
            tuple(c["abc".index(n)] for n in levels) for c in (costs if "a" in levels else within(costs, [(1.5, 0)]))
        }
        wanted = sorted(a for a in points if not any(b != a and all(map(le, b, a)) for b in points))
        front = p.pareto(h, list(levels), workers=2, report=tmp_path / "front.html")
        assert front.complete and [tuple(front.costs(each)) for each in front] == wanted
        assert (tmp_path / "front.html").read_text().count("<circle") == len(wanted)


def test_the_stall_limit_and_the_work_limit():
    h = schedules.job_shop(1, 20, 15).ours()
    stalled = p.solve(h, workers=2, stall_limit=0.05)
    assert (stalled.stop, stalled.status) == ("stalled", "feasible") and 0 < stalled.gap < 1
    first, second = (p.solve(h, workers=1, work_limit=0.3) for _ in range(2))
    assert first.stop == "work-limit" and first.values == second.values and first.cost_bound == second.cost_bound
    document = json.loads(json.dumps(first.to_json()))
    assert document["options"]["work_limit"] == 0.3 and sum(lane["seconds"] for lane in document["lanes"]) > 0
    assert sum(lane.solutions for lane in first.lanes) == sum(step.kind == "solution" for step in first.history)


@pytest.mark.parametrize(
    "call",
    [
        lambda h: p.solve(h, gap=-0.1),
        lambda h: p.solve(h, stall_limit="1"),
        lambda h: h.tolerate("d", absolute=1),
        lambda h: h.tolerate("a", relative=-1),
        lambda h: p.pareto(h, ["a", "A"]),
    ],
)
def test_bad_input(call):
    with pytest.raises(p.InputError):
        call(torn(0)[0])


def test_in_a_service(caplog):
    h, _, costs = torn(1)
    bounds = []

    async def serve():
        return [each.cost async for each in p.improving(h, workers=1, on_bound=lambda r: bounds.append(r.cost_bound))]

    with caplog.at_level(logging.INFO, "portfolio"):
        found = asyncio.run(serve())
    assert found == sorted(found, reverse=True) and found[-1] == min(costs)
    assert bounds and all(bound[0] <= min(costs)[0] for bound in bounds)
    assert len(caplog.records) == len(found)
