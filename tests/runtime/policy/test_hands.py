"""Which lanes each worker gets."""

import pytest

import portfolio as p
from portfolio.runtime.policy.hands import stand_in
from portfolio.runtime.portfolios import choose_portfolio
from portfolio.settings import Settings
from tests.oracle import check_facts, random_hierarchy, run_lanes, solutions

SMALL = p.parse("var x in 0..9\nstrong: x == 7")
FOUR_METHODS = {"hillclimbing", "weighting", "lexicographic", "levelwise"}


def lanes(workers, h=SMALL, **options):
    plan = choose_portfolio(Settings().updated(options)).fitted(h).plan(workers, workers)
    return [[spec for spec in hand if not spec.traits.duty] for hand in plan]


def large(values, size, joined=False):
    h = p.Hierarchy()
    wish = h.int("shift", 0, values - 1) == 0
    h.constraints = [h.require(p.all_of([wish] * size))] if joined else [h.prefer("weak", wish)] * size
    return h


def test_a_lane_list_is_cut_or_extended():
    assert [hand[0].name for hand in lanes(2, config="paper")] == [
        "levelwise:order:cadical",
        "lexicographic:log:cadical",
    ]
    assert len({hand[0].name for hand in lanes(9, config="paper")}) == 9
    assert [len(hand) for hand in lanes(2, lanes=["core", "lns", "z3"])] == [2, 1]


@pytest.mark.parametrize("options", [{}, {"config": "paper"}, {"lanes": ["core"] * 3}, {"without": "cpsat"}])
def test_every_plan_has_a_prover_and_no_two_lanes_alike(options):
    for h in (SMALL, large(4, 100_001), large(2, 300_001)):
        portfolio = choose_portfolio(Settings().updated(options)).fitted(h)
        for workers in (*range(1, 34), 64, 200):
            plan = portfolio.plan(workers, workers)
            specs = [spec for hand in plan for spec in hand]
            specs += [stand_in(s, n) for n, hand in enumerate(plan) for s in [s for s in hand if s.traits.stand_in][:1]]
            assert len(plan) == workers and all(any(not s.traits.duty for s in hand) for hand in plan)
            assert len({(s.name, s.seed, s.min_workers, s.share, s.delay) for s in specs}) == len(specs), workers
            own = [s for n, hand in enumerate(plan) for s in hand if n not in portfolio.lenders(workers)]
            assert any(spec.traits.role == "prover" for spec in own), workers


@pytest.mark.parametrize("workers", [8, 16, 200])
def test_eight_workers_or_more_run_the_four_methods_under_differing_encodings(workers):
    specs = [spec for hand in lanes(workers)[: 3 * workers // 8] for spec in hand if spec.strategy in FOUR_METHODS]
    assert {spec.strategy for spec in specs} == FOUR_METHODS
    assert {spec.encoding for spec in specs} == {"hybrid", "order", "log", "direct"}


def test_a_lane_that_wants_more_workers_waits_for_them():
    assert ["weighting" in {spec.strategy for hand in lanes(n) for spec in hand} for n in (7, 8)] == [False, True]


def test_from_six_workers_on_cpsat_borrows_cores_from_workers_without_a_lane_of_it():
    portfolio = choose_portfolio(Settings())
    assert [len(portfolio.lenders(workers)) for workers in (2, 5, 6, 16)] == [0, 0, 3, 10]
    assert ["cpsat" in {spec.strategy for spec in hand} for hand in lanes(6)] == [True] * 2 + [False] * 4
    assert not choose_portfolio(Settings(without=["cpsat"])).lenders(16)


@pytest.mark.parametrize(("joined", "options"), [(False, {}), (True, {}), (False, {"cubes": False})])
def test_on_a_bulky_roster_local_search_goes_first_on_both_workers(joined, options):
    hands = lanes(2, large(4, 100_001, joined), **options)
    assert [[spec.strategy for spec in hand if not spec.delay + spec.beside] for hand in hands] == [["anneal"]] * 2
    assert "core" in {spec.strategy for spec in hands[0]}


def test_strategies_can_be_left_out():
    left = {spec.strategy for hand in lanes(40, without=["cpsat", "tabu"]) for spec in hand}
    assert left >= FOUR_METHODS and not left & {"cpsat", "anneal"}
    assert lanes(2, without=["narrow"]) == lanes(2)
    with pytest.raises(p.InputError, match="did you mean 'cpsat'"):
        lanes(2, without=["cp-sat"])
    with pytest.raises(p.InputError, match="no lane is left"):
        lanes(2, lanes=["core"], without=["core"])


def test_every_lane_of_sixteen_workers_with_no_delays_agrees_with_brute_force():
    """In a real solve, a small hierarchy is proved before most lanes have started."""
    specs = [spec for hand in lanes(16)[:6] for spec in hand] + lanes(2)[1][1:2]
    for seed in range(3 * len(specs)):
        h, first = random_hierarchy(400 + seed), seed % len(specs)
        if all(constraint.weight < 2**40 for constraint in h.constraints):
            scores, bench = solutions(h), run_lanes(h, specs[first : first + 1], steps=6)
            run_lanes(h, specs[first:] + specs[:first], bench=bench)
            check_facts(bench, scores)
            assert bench.known.closed and bench.known.lower == max(scores.values(), default=None)
