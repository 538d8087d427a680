"""Flipping keeps each Boolean's harm exact, and finds the optima of coverings and packings."""

from random import Random

import numpy as np
import pytest

import portfolio as p
from portfolio.encoders.network.layout import REQUIRED
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.strategies.local.flips import Flips
from tests.oracle import optimum
from tests.strategies.local.test_network import interpreted, walker_of


def priced(seed, count=11):
    random, h = Random(seed), p.Hierarchy(["cost"])
    x = h.bools("x", count)
    plan = [random.random() < 0.5 for _ in x]  # every rule admits it
    for _ in range(9):
        places = sorted(random.sample(range(count), 4))
        weights = [random.choice([1, 1, 3, -2]) for _ in places]
        total, there = p.dot(weights, x[places]), sum(w * plan[n] for w, n in zip(weights, places))
        h.require(random.choice([total >= there, total <= there, total >= there - 1, abs(total - there) <= 1]))
    h.minimize("cost", p.dot([random.randint(-9, 9) for _ in x], x))
    return h


def flipping(h, seed, run=None):
    walker = walker_of(h, seed, run)
    walker.aim(REQUIRED, [1.0], 1.0)
    while walker.best is None:
        walker.anneal(1.0, 20_000)
    return walker, Flips(walker)


def load(walker):
    penalties, arrays = walker.walk.arrays["penalties"], walker.walk.arrays
    distances = np.maximum(np.maximum(penalties["sum"], 0), -penalties["sum"] - penalties["width"])
    return np.sum(arrays["loads"]["weight"] * arrays["duties"]["strict"] * distances)


@pytest.mark.parametrize("run", [None, interpreted], ids=["compiled", "plain"])
def test_harms_and_prices_are_those_of_making_each_flip(run):
    suited = 0
    for seed in range(25):
        walker, flips = flipping(priced(seed), seed, run)
        if flips.suit(0):
            suited += 1
            flips.aim(0)
            flips.run(5000)
            arrays, here = walker.walk.arrays, walker.codes
            before, cost = load(walker), arrays["levels"]["cost"][0]
            for index in np.flatnonzero(arrays["flips"]["free"]):
                walker.jump(here ^ (np.arange(len(here)) == index))
                flip = arrays["flips"][index]
                assert load(walker) - before == pytest.approx(flip["harm"], abs=1e-6)
                assert arrays["levels"]["cost"][0] - cost == flip["price"] * (-1 if here[index] else 1)
    assert suited > 15


def test_it_reaches_the_optimum_without_annealing():
    reached = []
    for seed in range(30):
        walker, flips = flipping(h := priced(seed), seed)
        if flips.suit(0):
            flips.aim(0)
            for _ in range(4):
                flips.run(200_000)
            score = Scorer(h).score(walker.values(walker.best_codes))
            assert score.feasible and score.dos == walker.best
            reached.append(walker.best == optimum(h))
    assert sum(reached) >= 0.9 * len(reached) > 15


def test_it_leaves_wishes_on_several_booleans_to_annealing():
    h = priced(0)
    h.prefer("cost", h.variables[0] | h.variables[1])
    assert not flipping(h, 0)[1].suit(0)
