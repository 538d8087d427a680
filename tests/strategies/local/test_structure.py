"""What local search makes of a model's shape: tables from clauses, the best code, and squeezing."""

from itertools import combinations
from random import Random

import numpy as np
import pytest

import portfolio as p
from portfolio.strategies.local.kernel import moves
from portfolio.strategies.local.kernel.state import ANNEAL, WHEEL
from tests.strategies.local.test_network import agrees, walker_of, wander


@pytest.mark.parametrize("seed", range(6))
def test_clauses_on_two_choices_become_one_table(seed):
    random, h = Random(seed), p.Hierarchy()
    x = h.bools("x", (5, 7))
    h.require(x.sum(axis=1) == 1)
    for a, b in combinations(range(5), 2):
        shift = random.randrange(3)
        h.require([~x[a][k] | ~x[b][(k + shift) % 7] for k in range(7)])
    h.prefer("weak", x[:, 0])
    walker = walker_of(h, seed)
    assert walker.walk.penalty_count <= 10 + 5
    assert 0 < wander(walker, h, random, 60) < 60


def test_the_best_code_is_found_in_one_move():
    random, h = Random(0), p.Hierarchy(["cost"])
    costs = [random.sample(range(900), 200) for _ in range(10)]
    h.minimize("cost", p.total(p.element(row, x) for row, x in zip(costs, h.ints("x", 10, 0, 199))))
    walker = walker_of(h)
    walker.aim(0, [1], 1)
    walk = walker.walk
    walk.arrays["wheel"][:] = np.flatnonzero(walker.mix.arms["move"] == moves.BEST)[0]
    walk.temperature = 1e-3
    while walk.moves < 150:
        walk.budget = walk.work + 1
        walker.command(ANNEAL)
    assert walker.values() == tuple(row.index(min(row)) for row in costs)


def full_bins(goal):
    """Items that fill eight bins exactly."""
    random, h = Random(2), p.Hierarchy(["bins"])
    cuts = [[0, *sorted(random.sample(range(1, 30), 4)), 30] for _ in range(8)]
    sizes = [b - a for row in cuts for a, b in zip(row, row[1:])]
    place = h.ints("place", len(sizes), 1, 16)
    h.require([p.dot(sizes, place == each) <= 30 for each in range(1, 17)])
    h.minimize("bins", goal(place))
    return h


@pytest.mark.parametrize("goal", [p.nvalues, p.maximum])
def test_squeezing_empties_bins_and_leaves_the_network_as_it_was(goal):
    h = full_bins(goal)
    walker = walker_of(h)
    while walker.best is None:
        walker.aim(-1, [1], 1)
        walker.anneal(0.2, 10**5)
    assert walker.can_squeeze(0) and walker.best < (-8,)
    for _ in range(60):
        if walker.best < (-8,):
            walker.jump(walker.best_codes)
            with walker.squeezed(0):
                walker.anneal(0.2, 10**7)
            agrees(walker, h)
    walker.jump(walker.best_codes)
    assert agrees(walker, h) and walker.best == (-8,)


def test_the_wheel_names_only_arms_that_exist():
    mix, wheel = walker_of(full_bins(p.maximum)).mix, np.zeros(WHEEL, np.int64)
    for offset in np.nextafter(1 - 0.618, 0) - np.arange(50) * 1e-16:
        mix.arms["gain"], mix._offset = np.random.default_rng(int(offset * 1e17)).random(len(mix.arms)), offset
        mix.spin(wheel, 1.1)
        assert 0 <= wheel.min() <= wheel.max() < len(mix.arms)
