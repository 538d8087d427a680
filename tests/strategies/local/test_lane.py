"""Local search as a lane: what it finds, and what it claims."""

from itertools import combinations
from random import Random

import pytest

import portfolio as p
from portfolio.encoders.network.layout import REQUIRED
from portfolio.encoders.network.model import NetworkModel
from portfolio.hierarchy.scoring.score import Scale
from portfolio.native.loading import kernel
from portfolio.strategies.lanes.facts import Bound
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import Probe
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from portfolio.strategies.local.kernel import SOURCE
from portfolio.strategies.local.regions import Regions
from portfolio.strategies.local.walker import Walker
from tests.oracle import check_facts, random_hierarchy, run_lanes, seeds, solutions


def search_until(h, dos, steps, bench=None, seed=0):
    bench = bench or Workbench(h)
    lane = Lane(bench, LaneSpec("anneal", seed=seed))
    for _ in range(steps):
        if bench.known.lower != dos:
            lane.step()
    return bench


def test_it_reaches_the_optimum_of_small_hierarchies_and_claims_no_bound():
    feasible = 0
    for seed in seeds(120):
        h = random_hierarchy(seed)
        if (scores := solutions(h)) and all(c.weight < 2**40 for c in h.constraints):
            bench, feasible = search_until(h, max(scores.values()), 60), feasible + 1
            check_facts(bench, scores)
            assert bench.known.lower == max(scores.values()), h.to_hier()
            assert not any(isinstance(fact, Bound) for fact in bench.outbox)
    assert feasible > 30


def colouring(booleans, nodes=90, colours=4):
    """Required edges, and wishes for more, all of which a hidden colouring satisfies."""
    random, h = Random(1), p.Hierarchy(["edges"])
    hidden = [random.randrange(colours) for _ in range(nodes)]
    x = h.bools("x", (nodes, colours)) if booleans else h.ints("x", nodes, 0, colours - 1)
    if booleans:
        h.require([row.sum() == 1 for row in x])
    for a, b in combinations(range(nodes), 2):
        if hidden[a] != hidden[b] and random.random() < 0.2:
            apart = p.all_of(~(u & v) for u, v in zip(x[a], x[b])) if booleans else x[a] != x[b]
            h.require(apart) if random.random() < 0.5 else h.prefer("edges", apart)
    return h


@pytest.mark.parametrize("booleans", [False, True])
@pytest.mark.parametrize("name", ["anneal", "tabu"])
def test_it_finds_a_hidden_colouring(name, booleans):
    assert run_lanes(colouring(booleans), [LaneSpec(name)], steps=500).known.closed


def test_a_row_of_booleans_with_exactly_one_true_is_one_decision():
    h = colouring(booleans=True)
    assert NetworkModel(h, Workbench(h).structured).fields["decisions"]["count"].tolist() == [4] * 90


def test_no_gain_on_a_weaker_level_pays_for_a_stronger_one():
    h = p.Hierarchy(["strong", "weak"])
    x = h.bools("x", 40)
    for switch in x[:20]:
        h.prefer("strong", ~switch)
    for switch in x:
        h.prefer("weak", switch, 10**9)
    assert search_until(h, (20, 20 * 10**9), 100).known.lower == (20, 20 * 10**9)


def test_wide_integers_reach_an_exact_sum():
    h = p.Hierarchy(["cost"], by={"cost": "sum"})
    x = h.ints("x", 6, 0, 10**9)
    h.require([x.sum() == 1_234_567_891, *[a + 1000 <= b for a, b in zip(x, x[1:])]])
    h.prefer("cost", x[0] == 77_777)
    assert search_until(h, (0,), 600).known.lower == (0,)


def test_it_goes_on_from_the_solution_of_another_lane():
    """The equations have one solution, which no walk would meet. The wishes are easy once it is known."""
    random, h = Random(0), p.Hierarchy(["wishes"])
    x, y, hidden = h.bools("x", 60), h.bools("y", 5), [random.randrange(2) for _ in range(60)]
    for _ in range(4):
        weights = [random.randrange(10**9) for _ in hidden]
        h.require(p.dot(weights, x) == sum(w * v for w, v in zip(weights, hidden)))
    for switch in y:
        h.prefer("wishes", switch)
    assert search_until(h, (5,), 30).known.best is None
    bench = Workbench(h)
    bench.offer((*hidden, 0, 0, 0, 0, 0))
    assert search_until(h, (5,), 200, bench).known.lower == (5,)


def test_one_worker_repeats_itself_and_seeds_differ():
    h = colouring(booleans=False)
    runs = [search_until(h, Scale.of(h).ceiling, 50, seed=seed).outbox for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_melting_a_region_moves_nothing_else_and_loses_nothing():
    h = colouring(booleans=False)
    search = Probe(Workbench(h), LaneSpec("anneal"))
    walker = Walker(NetworkModel(h, search.structured), kernel(SOURCE._replace(checked=True), wait=True), Random(0))
    walker.aim(REQUIRED, [1.0], 1.0)
    while walker.best is None:
        walker.anneal(0.15, 10**6)
    walker.jump(before := walker.best_codes)
    walker.aim(0, [1.0], 2.0)
    walker.confine(range(70))
    walker.anneal(50.0, 10**6)
    assert (walker.codes != before)[:70].any() and not (walker.codes != before)[70:].any()
    walker.confine(None)
    walker.jump(walker.best_codes)
    first, regions = walker.best, Regions(search, walker)
    for _ in range(30):
        regions.remelt(1.0, 0.1)
        assert search.score(walker.values()).dos == walker.best
    assert walker.best > first


def test_where_scoring_is_slow_the_first_gains_are_still_published_soon(monkeypatch):
    random, h = Random(0), p.Hierarchy(["worth"])
    take = h.bools("take", 300)
    h.require(p.dot([random.randint(1, 50) for _ in take], take) <= 600)
    h.maximize("worth", p.dot([random.randint(1, 50) for _ in take], take))
    monkeypatch.setattr("portfolio.strategies.local.cycles._SCORING", 2_500_000)  # one slice in all
    monkeypatch.setattr("portfolio.strategies.local.cycles._FIRST", 10**7)  # so that no phase ends meanwhile
    first, *_, last = search_until(h, "never", 12).outbox
    assert last.dos[0] > 2 * first.dos[0]
