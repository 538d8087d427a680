"""Who gets the time, with lanes that only pretend to search."""

from collections import Counter
from types import SimpleNamespace

import pytest

import portfolio as p
from portfolio.encoders.presolve.features import Features
from portfolio.runtime.policy.lending import Lending
from portfolio.runtime.policy.scheduler import Scheduler
from portfolio.runtime.policy.shares import Row, row_for
from portfolio.runtime.policy.timekeeper import Timekeeper
from portfolio.runtime.portfolios import table_of_shares
from portfolio.strategies.lanes.facts import Bound, Solution
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from portfolio.strategies.table import TRAITS

TOP = 10**6


def test_the_scheduler_favours_progress_starves_none_and_copes_with_long_slices():
    scheduler, slices = Scheduler(), {"moving": 0.01, "stuck": 0.01, "unsliced": 2.0, "late": 0.01}
    spent, first = dict.fromkeys(slices, 0.0), {}
    for lane in slices:
        scheduler.add(lane, Row(fade=3), delay=1.0 if lane == "late" else 0.0)
    while sum(spent.values()) < 120:
        lane = scheduler.choose(slices)
        first.setdefault(lane, spent["stuck"])
        spent[lane] += slices[lane]
        scheduler.accounts[lane].gain(0.1 * (lane == "moving"))
        scheduler.charge(lane, slices[lane])
    assert spent["moving"] == pytest.approx(3 * 3.4 * spent["stuck"], rel=0.05)  # the one leads, and the other fades
    assert spent["unsliced"] == pytest.approx(spent["stuck"], abs=4)
    assert 0.4 < first["late"] <= 1.0


class Fake:
    def __init__(self, strategy):
        self.spec, self.search = LaneSpec(strategy), SimpleNamespace(preparing=False)


def bench_for(character, bulk=100, alone=False, **more):
    h = p.parse(f"levels cost\nvar x in 0..{TOP}\ncost: minimize x")
    features = Features.of(h)._replace(size=10_000, variables=100, character=character, bulk=bulk, grains=(1,), **more)
    bench = Workbench(h, None, None if alone else lambda: 60.0, features)
    bench.known.learn(Solution((TOP,), (-TOP,)))
    return bench


def times(bench, gains, seconds=20):
    """The part of the last half that each lane gets. `gains` says what part of the cost it saves in a second."""
    keeper, lanes, spent = Timekeeper(bench, table_of_shares()), list(map(Fake, gains)), Counter()
    for lane in lanes:
        keeper.add(lane)
    for step in range(100 * seconds):
        lane = keeper.choose(lanes)
        cost = -bench.known.lower[0]
        bench.known.learn(Solution((0,), (-cost + int(cost * gains[lane.spec.strategy] / 100),)))
        keeper.charge(lane, 0.01)
        spent[lane.spec.strategy] += (2 * step >= 100 * seconds) / (50 * seconds)
    return spent


@pytest.mark.parametrize("character", ["choices", "clauses", "times", "prices"])
@pytest.mark.parametrize("gainer", ["anneal", "cpsat", "lns", "core"])
def test_the_lane_that_gains_gets_most(character, gainer):
    gains = dict.fromkeys(["anneal", "cpsat", "lns", "core"], 0.0) | {gainer: 0.05}
    assert times(bench_for(character), gains, 90).most_common(1)[0][0] == gainer


def test_provers_have_a_floor_and_more_when_a_proof_is_near():
    gains = {"anneal": 0.05, "core": 0.0}
    assert 0.005 < times(bench_for("choices"), gains, 60)["core"] < 0.03
    assert 0.08 < times(bench_for("choices", alone=True), gains)["core"] < 0.15
    bench = bench_for("choices")
    bench.known.learn(Bound((1 - TOP,)))
    assert times(bench, {"anneal": 0.0, "core": 0.0})["core"] > 0.5


def test_the_table_has_only_keys_and_names_that_are_used():
    waits = {"wait_if_small", "wait_if_tiny", "wait_by_size", "wait_by_bulk", "late_wait", "bulky", "least"}
    waits |= {"wait_by_arcs", "patience_by_arcs", "wait_if_bulky"}
    sorts = {"times", "amounts", "shop", "tours", "choices", "prices", "clauses", "annotated", "rounded"}
    assert table_of_shares().keys() <= {*TRAITS, "prover", "searcher", "threads", "lenders"}
    for row in table_of_shares().values():
        assert {key for part in (row, *[row[sort] for sort in sorts & row.keys()]) for key in part} <= {
            *Row._fields,
            *waits,
            *sorts,
        }
    bulky, slim = (row_for(table_of_shares(), ("cpsat",), bench_for("choices", bulk).features) for bulk in (10**5, 10))
    assert bulky.share < slim.share / 5 and bulky.wait > slim.wait


def lent_part(bench, pressing=False, gainer=None):
    lending, lent = Lending(LaneSpec("cpsat"), bench.known, table_of_shares(), bench.features), 0
    for step in range(2000):
        lending.orders(step / 100, [[4, 5, 6, 7]], pressing)
        if gainer and step % 20 == 0:
            bench.known.learn(Solution((0,), (bench.known.lower[0] + 100,)))
            lending.credit(*gainer, step / 100)
        lent += lending.is_busy(5)
    return lent / 2000


def test_borrowed_cores_go_to_the_side_that_is_likelier_to_gain():
    assert lent_part(bench_for("clauses")) > 0.85
    assert lent_part(bench_for("choices", bulk=100_000)) < 0.3
    assert lent_part(bench_for("clauses"), pressing=True) < 0.3
    assert (
        lent_part(bench_for("times"), gainer=(0, "sequence")) < 0.7 < lent_part(bench_for("times"), gainer=(4, "cpsat"))
    )


def test_each_node_has_one_cpsat_and_a_lost_host_has_a_successor():
    bench = bench_for("clauses")
    lending = Lending(LaneSpec("cpsat"), bench.known, table_of_shares(), bench.features)
    assert lending.orders(0, [[4, 5, 6]], False, settled=False) == []
    orders = lending.orders(0, [[4, 5, 6, 7], [8, 9, 10], [11]], False)
    assert {order.worker: order.lane.threads for order in orders if order.lane} == {4: 4, 8: 3}
    assert not lending.is_busy(11)
    assert [(o.worker, o.lane.threads) for o in lending.orders(0, [[5, 6, 7], [8, 9, 10]], False) if o.lane] == [(5, 3)]
    lending.give_up(8)
    assert [(o.worker, o.lent) for o in lending.orders(0, [[5, 6, 7], [8, 9, 10]], False)] == [(8, 0), (9, 0), (10, 0)]


def test_local_search_that_finds_no_first_solution_soon_gives_way():
    bench = bench_for("choices")
    bench.known.best = None
    keeper, lanes, turns = Timekeeper(bench, table_of_shares()), [Fake("anneal"), Fake("core")], []
    for lane in lanes:
        keeper.add(lane)
    for _ in range(600):
        turns.append(keeper.choose(lanes))
        keeper.charge(turns[-1], 0.01)
    assert turns[:100].count(lanes[0]) > 80 and turns[-100:].count(lanes[1]) > 50


def test_when_every_lane_waits_the_one_with_the_shortest_wait_begins():
    keeper, lanes = Timekeeper(bench_for("choices", bulk=200_000), table_of_shares()), [Fake("cpsat"), Fake("core")]
    for lane in lanes:
        keeper.add(lane)
    assert keeper.choose(lanes) is lanes[1]


@pytest.mark.parametrize(("gain", "begins"), [(0.0, True), (1.2, False)])
def test_on_a_rounded_model_no_other_lane_begins_while_the_neighbourhoods_gain_well(gain, begins):
    bench = bench_for("prices", bulk=200_000, suits_rounding=True)
    assert bool(times(bench, {"mip": gain, "cpsat": 0.0}, 6)["cpsat"]) == begins
