"""Fleets and tours: every lane that proves against enumeration, and the search of routes however they are stated."""

from itertools import pairwise, permutations

import pytest

import portfolio as p
from benchmarks import schedules
from portfolio.encoders.routes.problem import Problem
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.native.loading import kernel
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.routes.kernel import SOURCE
from portfolio.strategies.routes.router import Router
from tests.fleets import tiny_fleet
from tests.oracle import PROVERS, run_lanes, seeds


@pytest.mark.proofs
@pytest.mark.parametrize("lane", PROVERS)
def test_tiny_fleets_agree_with_enumeration(lane):
    for seed in seeds(12):
        h, _, least = tiny_fleet(12 * PROVERS.index(lane) + seed)
        known = run_lanes(h := Snapshot(h), [LaneSpec(*lane.split(":"))]).known
        assert known.closed and (known.best and Scorer(h).score(known.best.values).cost) == least, seed


def checked():
    return kernel(SOURCE._replace(checked=True), wait=True)


def search(h, run=None, work=1_000_000):
    """Every plan that it takes for a solution is one, and is better than the one before."""
    problem, scorer, best = Problem(h := Snapshot(h)), Scorer(h), None
    router = Router(problem, 5, run)
    router.build(10**9)
    for target in [None, *router.targets]:
        for heat in (1, 0.2, 0.02):
            router.anneal(heat * router.aim(target), work)
            if router.state.records:
                score = scorer.score(values := router.values())
                assert score.feasible and (best is None or score.cost <= best), score
                best = score.cost
                router.load(problem.state_of(values))
    return best


@pytest.mark.proofs
def test_the_search_reaches_the_optima_of_tiny_fleets():
    found = {seed: (search(h, checked(), 400_000), least) for seed in seeds(60) for h, _, least in [tiny_fleet(seed)]}
    assert {seed: pair for seed, pair in found.items() if pair[0] != pair[1]} == {}


def test_the_kernel_does_the_same_as_python_and_compiled():
    for h in (schedules.deliveries(1, 9, 4).ours(), next(h for h, _, least in map(tiny_fleet, range(9)) if least)):
        assert search(h, None, 8000) == search(h, kernel(SOURCE, True), 8000) is not None


@pytest.mark.parametrize("prize", [0, 450])
def test_tours_reach_the_shortest_also_where_stops_may_be_left_out(prize):
    distance, h = schedules.tour(3, 7).distance, p.Hierarchy(["weak"])
    after = h.ints("after", 7, 0, 6)
    h.require([p.circuit(after), *[after[i] != i for i in range(1 if prize else 7)]])
    h.minimize("weak", p.total([p.element(distance[i], after[i]) + prize * (after[i] == i) for i in range(7)]))
    rounds = [(0, *stops, 0) for size in range(1 if prize else 6, 7) for stops in permutations(range(1, 7), size)]
    least = min(sum(distance[a][b] for a, b in pairwise(stops)) + prize * (8 - len(stops)) for stops in rounds)
    assert search(h, checked()) == (least,)


def spelt_out(way, distance, loads):
    """Vans that carry 9 each, as a circuit through copies of the depot."""
    h, vans = p.Hierarchy(["weak"]), 3
    copies = vans if way == "through the depot" else 2 * vans
    sites = [0] * copies + list(range(1, len(loads)))
    after, load = h.ints("after", len(sites), 0, len(sites) - 1), h.ints("load", len(sites), 0, 9)
    h.require([p.circuit(after), *[after[i] != i for i in range(len(sites))]])
    for i, site in enumerate(sites):
        if way == "through the depot":
            h.require(p.any_of([after[i] == j for j in range(vans)], load[after[i]] >= load[i] + loads[site]))
            h.require(load[i] + loads[site] <= 9)
        elif vans <= i < 2 * vans:
            h.require(after[i] == (i + 1) % vans)
        elif way.startswith("arc"):
            for j in range(vans, len(sites)):
                more = load[j] - load[i] - loads[site]
                h.require((after[i] == j).implies(more == 0 if "equal" in way else more >= 0))
        elif way.startswith("compiled"):  # FlatZinc has a range on each look-up, and drops what is always true
            h.require(load[after[i]].is_in(range(loads[site], 10)) if site else load[i] == 0)
            more = load[after[i]] - load[i] - loads[site]
            h.require(more == 0 if "equal" in way else [more >= 0] * bool(site))
        elif way == "named":
            h.require([(ahead := h.int(f"ahead {i}", 0, 9)) == load[after[i]], load[i] + loads[site] == ahead])
        else:
            h.require(load[after[i]] >= load[i] + loads[site])
    h.minimize("weak", p.total(p.element([distance[a][b] for b in sites], after[i]) for i, a in enumerate(sites)))
    return h


@pytest.mark.parametrize(
    "way", ["looked up", "named", "arcs", "arcs, equal", "through the depot", "compiled", "compiled, equal"]
)
def test_routes_that_are_spelt_out_reach_the_same_search(way):
    distance, loads = schedules.tour(2, 7).distance, [0, 4, 3, 5, 2, 4, 3]
    least = min(
        sum(distance[a][b] for route in routes for a, b in pairwise([0, *route, 0]))
        for order in permutations(range(1, 7))
        for first in range(1, 5)
        for second in range(first + 1, 6)
        for routes in [(order[:first], order[first:second], order[second:])]
        if all(sum(loads[stop] for stop in route) <= 9 for route in routes)
    )
    h = spelt_out(way, distance, loads)
    fields = Problem(Snapshot(h)).fields
    assert (fields["vehicle_count"], fields["stop_count"], fields["live_count"], fields["watched"]) == (3, 6, 1, False)
    assert search(h, checked()) == (least,)


def test_two_vehicles_meet_and_one_leaves_late_to_save_waiting():
    h = p.Hierarchy(["hours"])
    fleet = h.routes("carers", ["near", "far"], 2, "base")
    clock = fleet.running("clock", 10, {("base", "near"): 5, ("base", "far"): 30, ("near", "far"): 90} | {
        ("near", "base"): 5, ("far", "base"): 30, ("far", "near"): 90}, limit=500)  # fmt: skip
    h.require([clock.loc["near"] == clock.loc["far"], clock.loc["far"] >= 200])
    h.minimize("hours", (clock.end - clock.start).sum())
    assert search(h, checked()) == (20 + 70,)


def test_unrounded_distances_and_closed_roads_do_not_stop_it():
    distance = [
        [d**0.5 if (a + b) % 3 else 1e18 for b, d in enumerate(row)]
        for a, row in enumerate(schedules.tour(1, 12).distance)
    ]
    h = p.Hierarchy(["weak"])
    after = h.ints("after", 12, 0, 11)
    h.require([p.circuit(after), *[after[i] != i for i in range(12)]])
    h.minimize("weak", p.total(p.element(distance[i], after[i]) for i in range(12)))
    known = run_lanes(whole := Snapshot(h), [LaneSpec("sequence")], steps=60).known
    assert -whole.shown(known.lower)[0] < 1000


def test_a_tour_may_still_wait_where_one_arc_only_just_fits():
    h, opens = p.Hierarchy(["weak"]), [0, 0, 0, 100, 100]
    after, times = h.ints("after", 5, 0, 4), [h.int(f"time {n}", at, at + 50) for n, at in enumerate(opens)]
    h.require([p.circuit(after), *[after[i] != i for i in range(5)]])
    gaps = {(i, j): 20 for i in range(5) for j in range(1, 5) if i != j} | {(1, 2): 50}
    h.require([(after[i] == j).implies(times[j] >= times[i] + gap) for (i, j), gap in gaps.items()])
    assert search(h, checked()) == (0,)
