"""Which columns a move by prices frees.

The best solutions mostly differ from the relaxation's optimum only where that costs little. Of a large model even those
columns are too many for one move, so it takes some that share rows, around one where the two differ.
"""

from __future__ import annotations

import numpy as np

from portfolio.encoders.linear.matrix import Matrix, Numbers
from portfolio.encoders.linear.simplex import Box, Prices

_NOISE, _CLOSE = 2.5, 1e-6  # a price is multiplied by up to so much, so that moves differ; values that count as equal


def by_prices(matrix: Matrix, prices: Prices, point: Numbers, breadth: float, size: int, seed: int) -> Box:
    """It leaves `size` columns free, from among `breadth` times as many as cost nothing."""
    random = np.random.default_rng(seed)
    prices = Prices(*[np.pad(each, (0, len(point) - len(each))) for each in prices])  # a programme may add columns
    differs = np.abs(point - prices.values) > _CLOSE
    costs = np.where(differs, 0, (prices.steps + _CLOSE) * random.uniform(1, _NOISE, len(point)))
    count = max(size, np.sum(differs), round(breadth * np.sum(differs | (prices.steps < _CLOSE))))
    cheap = np.argsort(costs)[:count]
    free = matrix.around(random.choice(cheap[: max(1, np.sum(differs))]), cheap, size, random)
    fixed = np.delete(np.arange(len(point)), free)
    values = point[fixed].astype(int).tolist()
    return dict(zip(fixed.tolist(), zip(values, values)))
