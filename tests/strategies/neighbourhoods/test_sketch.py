"""A first solution from the requirements alone."""

import pytest

import portfolio as p
from benchmarks.generators import roster
from portfolio.runtime.portfolios import choose_portfolio
from portfolio.settings import Settings
from portfolio.strategies.lanes.spec import LaneSpec
from tests.oracle import run_lanes

SKETCH = LaneSpec.for_duty("start", 0)


def switches(requirement):
    h = p.parse(f"var x[40] in bool\nrequired: {requirement}")
    h.constraints += [h.prefer("weak", h["x"][0])] * 40_000
    return h


def shop():
    h = p.Hierarchy(["weak"])
    tasks = [h.task(f"t{n}", 3, latest=90) for n in range(30)]
    h.require(p.nooverlap(tasks))
    h.constraints += [h.prefer("weak", tasks[0].end <= 9)] * 40_000
    return h


@pytest.mark.parametrize("make", [lambda: roster(300, 28), lambda: switches("sum(x) == 7"), shop])
def test_it_has_a_solution_before_the_wishes_are_lowered(make):
    h = make()
    bench = run_lanes(h, [SKETCH], steps=200)
    assert bench.scorer.score(bench.known.best.values).feasible and "structured" not in vars(bench)
    plan = choose_portfolio(Settings()).fitted(h).plan(2, 2)
    assert [SKETCH in hand for hand in plan] == [False, True]


def test_it_claims_nothing_where_there_is_no_solution():
    known = run_lanes(switches("sum(x) == 7 and sum(x[:20]) == 8"), [SKETCH], steps=200).known
    assert (known.best, known.upper) == (None, known.scale.ceiling)


def test_it_is_the_first_finder_of_a_solve():
    result = p.solve(roster(300, 28), workers=1, on_solution=lambda _: True)
    assert result.history[0].lane == "sketch"
    assert SKETCH not in choose_portfolio(Settings()).fitted(roster(24, 28)).plan(1, 1)[0]


def test_it_runs_no_local_search_that_the_user_has_left_out():
    h = switches("sum(x) == 7")
    for without, sketches in (["cpsat"], True), (["anneal"], False):
        assert (SKETCH in choose_portfolio(Settings(without=without)).fitted(h).plan(1, 1)[0]) == sketches
