"""Cutting a part out of a programme loses no point, and lets none in."""

from itertools import product
from random import Random

import numpy as np

from portfolio.encoders.linear.matrix import Matrix
from portfolio.encoders.linear.relaxation import Row


def points(matrix):
    every = product(*[range(int(low), int(high) + 1) for low, high in zip(matrix.least, matrix.most)])
    return {
        point
        for point in every
        if all(
            sum(c * point[column] for r, column, c in zip(*matrix[:3]) if r == row) >= low
            for row, low in enumerate(matrix.low)
        )
    }


def test_propagation_keeps_exactly_the_points_that_meet_the_rows():
    refuted = narrowed = 0
    for random in map(Random, range(400)):
        bounds = [(low := random.randint(-2, 1), low + random.randint(0, 3)) for _ in range(4)]
        rows = [
            Row({column: random.choice([-7, -2, -1, 1, 3]) for column in random.sample(range(4), size)}, low)
            for size, low in [(random.randint(0, 4), random.randint(-9, 2)) for _ in range(3)]
        ]
        whole = Matrix.of(rows, bounds)
        part = whole.propagated()
        assert (points(part) if part else set()) == points(whole), (rows, bounds)
        refuted += part is None
        narrowed += bool(part and np.any(part.most - part.least < whole.most - whole.least))
    assert refuted > 40 and narrowed > 40


def test_a_region_stays_among_the_candidates_that_share_rows_with_its_seed():
    """Two rings of a hundred columns, and a row that has them all."""
    rows = [Row({first + n: 1, first + (n + 1) % 100: 1}, 1) for first in (0, 100) for n in range(100)]
    matrix = Matrix.of([Row(dict.fromkeys(range(200), 1), 5), *rows], [(0, 1)] * 200)
    for seed in range(10):
        region = matrix.around(150, np.arange(20, 200), 30, np.random.default_rng(seed))
        assert 150 in region and 30 <= len(region) <= 32 and np.all(np.diff(region) == 1)
    assert {*matrix.around(4, np.arange(0, 200, 2), 30, np.random.default_rng(0)) % 2} == {0}
