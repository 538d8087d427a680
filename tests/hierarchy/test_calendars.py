"""Pauses, capacities that change, set-up time as a goal and repairs of schedules, against plain Python."""

import random
from itertools import pairwise, permutations, product

import pytest

import portfolio as p


@pytest.mark.parametrize("seed", range(25))
def test_work_pauses_over_breaks(seed):
    r = random.Random(seed)
    pauses = [(start, start + r.randint(1, 3)) for start in r.sample(range(18), 3)]
    work, h = r.randint(1, 8), p.Hierarchy()
    task = h.task("t", work, latest=20, pauses=pauses)
    free = [time for time in range(20) if not any(a <= time < b for a, b in pauses)]
    found = p.all_solutions(h, workers=1)
    assert {(s[task].start, s[task].end) for s in found} == {(a, b + 1) for a, b in zip(free, free[work - 1 :])}


@pytest.mark.parametrize("seed", range(25))
def test_a_capacity_changes_over_time(seed):
    r, h = random.Random(seed), p.Hierarchy()
    steps = {time: r.randint(1, 4) for time in sorted(r.sample(range(6), 3))}
    jobs, breaks = [(r.randint(1, 2), r.randint(1, 2)) for _ in range(3)], [(4, 5)] * (seed % 2)
    tasks = [h.task(f"t{n}", length, latest=8) for n, (length, _) in enumerate(jobs)]
    h.require(p.cumulative(tasks, [need for _, need in jobs], steps, breaks=breaks))

    def fits(starts, time):
        room = [0, *[amount for since, amount in steps.items() if since <= time]][-1] * ((time, time + 1) not in breaks)
        return sum(need for start, (length, need) in zip(starts, jobs) if start <= time < start + length) <= room

    every = product(*[range(9 - length) for length, _ in jobs])
    expected = {starts for starts in every if all(fits(starts, time) for time in range(8))}
    assert {tuple(s[task].start for task in tasks) for s in p.all_solutions(h, workers=1)} == expected


@pytest.mark.parametrize("seed", range(8))
def test_set_up_time_is_a_goal(seed):
    r, h = random.Random(seed), p.Hierarchy(["changes"])
    setup = [[r.randint(3, 6) * (a != b) for b in range(4)] for a in range(4)]
    tasks = [h.task(f"t{n}", r.randint(1, 3), latest=40) for n in range(4)]
    h.require(p.nooverlap(tasks, setup=setup))
    h.minimize("changes", p.setup_time(tasks, setup))
    least = min(sum(setup[a][b] for a, b in pairwise(order)) for order in permutations(range(4)))
    assert p.solve(h, workers=1).cost == (least,)


def test_a_repair_moves_the_fewest_tasks():
    h = p.Hierarchy(["early"])
    tasks = [h.task(f"t{n}", 2, latest=20) for n in range(4)]
    h.require(p.nooverlap(tasks))
    h.minimize("early", p.total([(4 - n) * task.end for n, task in enumerate(tasks)]))
    before = p.solve(h, workers=1)
    h.require(tasks[0].start >= 1)
    after = p.solve(h, repair=before, workers=1)
    assert [after[task].start for task in tasks] == [8, 2, 4, 6]
