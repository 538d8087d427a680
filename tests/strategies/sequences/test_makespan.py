"""Small shops and projects against brute force, with the kernels in their checked build."""

import random
from itertools import pairwise, permutations, product

import pytest

import portfolio as p
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sequences.makespan import Makespan
from portfolio.encoders.sequences.model import ScheduleModel
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.native.loading import kernel
from portfolio.strategies.sequences import rounds

pytestmark = pytest.mark.proofs


@pytest.fixture(autouse=True)
def checked(monkeypatch):
    monkeypatch.setattr(rounds, "kernel", lambda source, *_: kernel(source._replace(checked=True), wait=True))


def shortened(h):
    """The makespan that the kernel for makespans reaches by itself, as the evaluator scores it."""
    plan = ScheduleModel(Lowered.of(snapshot := Snapshot(h), keep_structure=True))
    sequencer = rounds.Sequencer(plan, 1)
    shortener = rounds.Shortener(Makespan(plan), plan.fields["exponentials"], 1, rounds.kernel(rounds.PATHS))
    sequencer.load(plan.first_state())
    shortener.load(plan.state_of(sequencer.values))
    shortener.search(0, 3_000_000)
    sequencer.load(shortener.best())
    score = Scorer(snapshot).score(sequencer.values)
    assert score.feasible
    return score.cost


def shop(seed, form):
    r, h, queues, ends = random.Random(seed), p.Hierarchy(["makespan"]), {}, []
    jobs = [[{m % 3: r.randint(1, 9) for m in (n, n + 1)} for n in steps] for steps in ((0, 1), (2, 0), (1,))]
    for j, job in enumerate(jobs):
        lengths = [h.int(f"length {j} {k}", set(ways.values())) for k, ways in enumerate(job) if form == "lengths"]
        steps = [h.task(f"{j} {k}", lengths[k] if lengths else None, latest=50) for k in range(len(job))]
        for step, ways in zip(steps, job):
            options = [h.task(f"{step.name} on {m}", length, latest=50, optional=True) for m, length in ways.items()]
            h.require(p.alternative(step, options))
            for machine, option in zip(ways, options):
                queues.setdefault(machine, []).append(option)
        h.require([a.end <= b.start for a, b in pairwise(steps)])
        ends.append(steps[-1].end)
    h.require([p.cumulative(queue, 1, 1) if form == "capacities" else p.nooverlap(queue) for queue in queues.values()])
    h.minimize("makespan", p.maximum(ends))
    return h, jobs


def shortest(jobs):
    def length(order, picks):
        waiting, ready, free = [list(job) for job in jobs], [0] * len(jobs), [0] * 3
        for job, pick in zip(order, picks):
            machine, takes = list(waiting[job].pop(0).items())[pick]
            ready[job] = free[machine] = max(ready[job], free[machine]) + takes
        return max(ready)

    orders = set(permutations([j for j, job in enumerate(jobs) for _ in job]))
    return min(length(order, picks) for order in orders for picks in product((0, 1), repeat=len(order)))


@pytest.mark.parametrize("form", ["open", "lengths", "capacities"])
@pytest.mark.parametrize("seed", range(6))
def test_a_flexible_shop_is_seen_however_it_is_stated(seed, form):
    h, jobs = shop(seed, form)
    assert shortened(h) == (best := shortest(jobs),)
    assert [p.solve(h, lane=lane, workers=1).cost for lane in ("cpsat", "levelwise")] == [(best,)] * 2


@pytest.mark.parametrize("seed", range(10))
def test_a_project_reaches_the_proved_optimum(seed):
    r, h = random.Random(seed), p.Hierarchy(["makespan"])
    tasks = [h.task(f"t{n}", r.randint(1, 6), r.choice([0, 0, 3]), latest=60) for n in range(8)]
    h.require([tasks[a].end <= tasks[b].start for b in range(8) for a in range(b) if r.random() < 0.15])
    h.require([p.cumulative(tasks, [r.randint(0, 3) for _ in tasks], 4) for _ in range(2)])
    h.minimize("makespan", p.maximum([task.end for task in tasks]))
    assert shortened(h) == p.solve(h, lane="levelwise", workers=1).cost
