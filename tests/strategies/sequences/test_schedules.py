"""Schedules: every lane against enumeration, the larger unit of time, and the search on orders."""

from itertools import pairwise
from random import Random

import pytest

import portfolio as p
from benchmarks import schedules
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.encoders.sequences.model import ScheduleModel
from portfolio.hierarchy.scoring.coarse import Coarse
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.native.loading import kernel
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.sequences.kernel import SOURCE
from portfolio.strategies.sequences.sequencer import Sequencer
from tests.oracle import PROVERS, optimum, run_lanes, seeds
from tests.schedules import tiny_schedule


@pytest.mark.parametrize("lane", PROVERS)
def test_tiny_schedules_agree_with_enumeration(lane):
    for seed in seeds(30):
        h, least = tiny_schedule(seed)
        known = run_lanes(h := Snapshot(h), [LaneSpec(*lane.split(":"))]).known
        assert known.closed and (known.best and Scorer(h).score(known.best.values).cost) == least, seed


def test_seconds_give_the_same_schedules_and_files_keep_them():
    for seed in range(8):
        h, least = tiny_schedule(seed, unit=3600)
        copy = p.parse(h.to_hier())
        assert list(copy.tasks) == list(h.tasks)
        assert p.solve(copy, workers=2).cost == least


def test_a_start_between_two_units_is_taken_up():
    h = p.Hierarchy(["weak"])
    a, b = (h.task(name, 600, latest=6000) for name in "ab")
    h.require(p.nooverlap([a, b]))
    h.minimize("weak", p.maximum(a.end, b.end))
    assert Coarse(h, 100).unit == 600
    result = p.solve(h, start_from={"a.start": 7, "b.start": 1999}, workers=1)
    assert (result.status, result.cost, result.history[0].lower) == ("optimal", (1200,), (-2400,))


def test_a_larger_unit_never_loses_the_optimum():
    coarsened = 0
    for seed in seeds(500):
        r, h = Random(seed), p.Hierarchy(["strong", "weak"], by={"weak": "sum"})
        times, flag = [h.int(name, r.choice([0, 0, 0, 0, -2, 1]), r.randint(4, 6)) for name in "xyz"], h.bool("b")

        def number(r=r):
            return r.choice([0, 2, 2, 4, -2] * 3 + [1, 3])

        def term(r=r, times=times, flag=flag):
            x, y = r.sample(times, 2)
            return r.choice(
                [x, x, x, x + number(), x + y, x - y, p.maximum(x, y + 2), p.minimum(x, y), x * flag, x + 2 * flag, -x]
            )

        def condition(r=r, times=times, flag=flag):
            a, b = term(), r.choice([term(), number()])
            plain = r.choice([a <= b] * 4 + [a >= b, a == b, a < b, a != b, a.is_in([0, 1, 4]), p.nooverlap(times, 2)])
            return r.choice(
                [plain] * 4 + [~plain, flag | plain, plain.implies(flag), p.cumulative(times, [2, times[0], 4], 1, 2)]
            )

        h.prefer(r.choice(["required", "strong"]), condition())
        h.prefer(r.choice(["strong", "weak"]), condition())
        r.choice([h.minimize] * 4 + [h.maximize])("weak", term())
        if (coarse := Coarse(h, 2)).unit > 1:
            coarsened += 1
            assert optimum(coarse.hierarchy) == optimum(h), h.to_hier()
    assert coarsened > 20


def test_all_the_work_of_a_machine_bounds_the_makespan():
    h = p.Hierarchy(["weak"])
    tasks = [h.task(f"t{n}", 11 + n, latest=400) for n in range(13)]
    h.require(p.nooverlap(tasks))
    h.minimize("weak", p.maximum(task.end for task in tasks))
    known = run_lanes(h, [LaneSpec("sequence"), LaneSpec("levelwise", aim=0)], steps=40).known
    assert (known.closed, known.lower) == (True, (-sum(range(11, 24)),))


def search(h, run=None, work=30_000):
    """Every schedule that it takes for a solution is one, with the costs that it says."""
    plan, scorer = ScheduleModel(Lowered.of(h, keep_structure=True)), Scorer(h)
    sequencer = Sequencer(plan, 5, run)
    sequencer.load(plan.first_state())
    for target in range(len(h.levels) + 1):
        for acceptance in (0.3, 0.1, 0.01):
            sequencer.state.target = target if sequencer.best else 0
            sequencer.state.squeezing = int(sequencer.state.target > 0 and not plan.is_timed(target))
            sequencer.anneal(acceptance, work)
            if sequencer.best:
                assert scorer.score(sequencer.values)[::3] == (sequencer.best, True), h.to_hier()
                sequencer.load(plan.state_of(sequencer.values))
    return sequencer.best and scorer.score(sequencer.values).cost


def test_the_search_on_orders_reaches_most_tiny_optima():
    reached = 0
    for seed in seeds(100):
        h, least = tiny_schedule(seed)
        try:
            reached += search(Snapshot(h), checked()) == least
        except Unsuitable:
            continue
    assert reached >= 2 * len(seeds(100)) / 3  # it waits for no other task on purpose, as a wished machine may need


@pytest.mark.parametrize(
    "model",
    [schedules.workshop(1, 8), schedules.flexible_shop(1, 4, 3, 3)],
    ids=range(2),
)
def test_the_kernel_does_the_same_as_python_and_compiled(model):
    h = Snapshot(model.ours())
    assert search(h) == search(h, kernel(SOURCE, True)) == search(h, checked()) is not None


def test_a_first_schedule_needs_no_search():
    bench = run_lanes(Snapshot(schedules.job_shop(1, 30, 10).ours()), [LaneSpec("sequence")], steps=2)
    assert bench.known.best is not None


def checked():
    return kernel(SOURCE._replace(checked=True), wait=True)


def test_work_waits_where_a_wish_asks_for_that():
    h = p.Hierarchy(["just in time"])
    tasks = [h.task(f"t{n}", 3, latest=1000) for n in range(12)]
    h.require(p.nooverlap(tasks))
    for n, task in enumerate(tasks):
        if n % 2:
            h.minimize("just in time", abs(task.end - 900 + 70 * n))
        else:
            h.prefer("just in time", task.start >= 70 * n)
    assert p.solve(h, lane="sequence", workers=1, work_limit=1).history[0].lower == (6,)


@pytest.mark.parametrize("seed", range(4))
def test_the_smallest_crew_is_found_where_only_a_perfect_packing_meets_the_deadline(seed):
    random, pieces = Random(seed), []
    for demand in (2, 3, 4, 5):  # strips of the whole week, cut at random
        cuts = [0, *sorted(random.sample(range(1, 60), 5)), 60]
        pieces += [(end - start, demand) for start, end in pairwise(cuts)]
    random.shuffle(pieces)
    h = p.Hierarchy(["pay"])
    crew = h.int("crew", 5, 200)
    tasks = [h.task(f"t{n}", length, latest=60) for n, (length, _) in enumerate(pieces)]
    h.require(p.cumulative(tasks, [demand for _, demand in pieces], crew))
    h.minimize("pay", 100 * crew)
    assert p.solve(h, lane="sequence", workers=1, work_limit=1).cost == (1400,)
