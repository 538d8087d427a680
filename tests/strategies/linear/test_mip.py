from random import Random

import pytest

import portfolio as p
from portfolio.encoders.linear.integers import IntegerProgramme
from portfolio.encoders.linear.relaxation import Relaxation
from portfolio.encoders.linear.simplex import Simplex
from portfolio.encoders.presolve.features import Features
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.scoring.score import Scale
from portfolio.runtime.portfolios import table_of_shares
from portfolio.runtime.workers.messages import Job
from portfolio.runtime.workers.worker import Worker
from portfolio.strategies.lanes.facts import Solution
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from tests.oracle import check_facts, latin_square, random_hierarchy, run_lanes, solutions


def teams(seed, comparator, people=6, count=3, most=30):
    """Teams should be equally strong, friends would like to be together, and rivals apart."""
    random, h = Random(seed), p.Hierarchy(["even", "company"], {"even": comparator})
    team, skills = h.ints("team", people, 0, count - 1), [random.randint(1, most) for _ in range(people)]
    for number in range(count):
        h.prefer("even", p.dot(skills, [person == number for person in team]) == sum(skills) // count)
    for _ in range(4):
        a, b = random.sample(team.flat, 2)
        h.prefer("company", random.choice([a == b, a != b, a == b + 1]))
    return h


@pytest.mark.parametrize("comparator", ["sum", "squares", "worst"])
def test_it_reaches_the_fairest_teams(comparator):
    for seed in range(4):
        h = teams(seed, comparator)
        bench, scores = run_lanes(h, [LaneSpec("mip")], steps=60), solutions(h)
        check_facts(bench, scores)
        assert all(isinstance(fact, Solution) for fact in bench.outbox)
        assert bench.known.lower == max(scores.values()), h.to_hier()


@pytest.mark.parametrize(("comparator", "most"), [("worst", 3000), ("squares", 30), ("squares", 3000)])
def test_with_sums_in_bits_the_optimum_is_still_proved(comparator, most, monkeypatch):
    monkeypatch.setattr("portfolio.encoders.cnf.planning._UNARY_CLAUSES", -(10**6))
    h = teams(1, comparator, 5, 2, most)
    bench = run_lanes(h, [LaneSpec("levelwise")])
    assert bench.known.lower == bench.known.upper == max(solutions(h).values())


def test_whatever_it_publishes_on_any_hierarchy_is_a_solution():
    published = 0
    for seed in range(150):
        h = random_hierarchy(seed)
        bench = run_lanes(h, [LaneSpec("mip")], steps=15)
        check_facts(bench, solutions(h))
        published += bool(bench.outbox)
    assert published > 5


@pytest.mark.parametrize(
    "lanes, witness", [(["mip", "core"], "mip"), (["cpsat"], "cpsat"), (None, "core:hybrid:minisat")]
)
def test_with_one_worker_it_is_repeatable(lanes, witness):
    first, second = (p.solve(teams(0, "sum", 14, 3, 60), workers=1, seed=3, lanes=lanes) for _ in range(2))
    assert first.values == second.values and witness in {step.lane for step in first.history}


def test_it_leaves_a_hierarchy_without_sums_to_the_engines():
    lane = Lane(Workbench(latin_square(5)), LaneSpec("mip"))
    lane.step()
    assert (lane.waiting, lane.search.work()) == (True, 0)


@pytest.mark.parametrize("low, high", [(-40, 60), (3, 90), (-700, 900), (-900, -20)])
def test_the_rows_under_a_square_never_exceed_it_and_come_close(low, high):
    h = p.Hierarchy(["small"])
    x = h.int("x", low, high)
    h.minimize("small", x * x)
    relaxation = Relaxation(Lowered.of(h))
    list(relaxation.build())
    simplex = Simplex(relaxation.bounds, relaxation.rows)
    simplex.maximize(relaxation.levels[0])
    for value in range(low, high + 1):
        simplex.confine({0: (value, value)})
        assert simplex.run(10_000)
        assert 0.99 * value**2 - 1 <= -simplex.optimum()[0] <= value**2


def test_a_slow_encoding_waits_while_another_lane_finds_a_solution():
    h = teams(0, "worst", 24, 4, 99)
    lanes = [LaneSpec("core", engine="minisat"), LaneSpec("levelwise", "log", delay=0.1)]
    worker = Worker(Job(h, Scale.of(h), True, Features.of(h), table_of_shares()), 0, lanes)
    while not worker.has_findings:
        worker.step()
    assert worker.report().findings[0][0] == "levelwise:log:cadical"


def test_prices_are_those_of_the_fractional_knapsack():
    h = p.Hierarchy(["profit"])
    take = h.bools("take", 4)
    h.require(p.dot([4, 5, 7, 3], take) <= 10)
    h.maximize("profit", p.dot([20, 15, 14, 3], take))
    relaxation = Relaxation(Lowered.of(h))
    list(relaxation.build())
    values, costs = IntegerProgramme(relaxation).prices(())
    assert values == pytest.approx((1, 1, 1 / 7, 0)) and costs == pytest.approx((12, 5, 0, 3))


@pytest.mark.parametrize("seed", range(6))
def test_amounts_that_come_out_fractional_are_rounded_to_a_solution(seed):
    random, h = Random(seed), p.Hierarchy(["profit"])
    x, y, used = h.int("x", 0, 60), h.int("y", 0, 60), h.bool("used")
    h.require([7 * x + 3 * y <= random.randint(200, 300), 2 * x + 9 * y <= random.randint(200, 300), y <= 60 * used])
    h.maximize("profit", 5 * x + 6 * y - 20 * used)
    relaxation = Relaxation(Lowered.of(h))
    list(relaxation.build())
    point = IntegerProgramme(relaxation).improve(0, (), {2: (0, 1)}, None, 0).point
    scores = solutions(h)
    assert scores[relaxation.read(point.tolist())] == max(scores.values())
