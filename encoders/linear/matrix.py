"""Rows as flat arrays. A few passes over them cut out the part that some fixed columns leave open."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .relaxation import Row

Numbers = NDArray[np.float64]
Places = NDArray[np.intp]

_PASSES = 3
_SLACK = 1e-6


class Matrix(NamedTuple):
    """Each row's sum is at least its `low`, with each column between its `least` and its `most`."""

    rows: Places  # of each coefficient, in order
    columns: Places
    coefficients: Numbers
    low: Numbers
    least: Numbers
    most: Numbers

    @staticmethod
    def of(rows: Sequence[Row], bounds: Sequence[tuple[int, int]]) -> Matrix:
        return Matrix(
            np.repeat(np.arange(len(rows)), [len(row.coefficients) for row in rows]),
            np.fromiter(chain.from_iterable([row.coefficients for row in rows]), np.intp),
            np.fromiter(chain.from_iterable([row.coefficients.values() for row in rows]), float),
            np.array([row.low for row in rows], float),
            *np.array(bounds, float).T,
        )

    def _sums(self, values: Numbers) -> Numbers:
        return np.bincount(self.rows, self.coefficients * values, len(self.low)).astype(float)

    def _open(self) -> Matrix:
        """Without the coefficients of fixed columns, and of rows that are met anyway."""
        least, most = self.least[self.columns], self.most[self.columns]
        binding = self._sums(np.where(self.coefficients > 0, least, most)) < self.low - _SLACK
        kept = np.flatnonzero((least < most) & binding[self.rows])
        low = np.where(binding, self.low - self._sums(least * (least == most)), -np.inf)
        return Matrix(self.rows[kept], self.columns[kept], self.coefficients[kept], low, self.least, self.most)

    def propagated(self) -> Matrix | None:
        """What is open once the rows have narrowed the columns, which are integers. None if some row cannot be met."""
        part = self._open()
        for _ in range(_PASSES):
            least, most, rising = part.least[part.columns], part.most[part.columns], part.coefficients > 0
            slack = part._sums(np.where(rising, most, least)) - part.low
            room = np.floor(slack[part.rows] / np.abs(part.coefficients) + _SLACK)
            narrowed = room < most - least
            if not narrowed.any():
                break
            part = part._replace(least=part.least.copy(), most=part.most.copy())
            np.maximum.at(part.least, part.columns[narrowed & rising], (most - room)[narrowed & rising])
            np.minimum.at(part.most, part.columns[narrowed & ~rising], (least + room)[narrowed & ~rising])
            if np.any(part.least > part.most):
                return None
            part = part._open()
        empty = np.bincount(part.rows, minlength=len(part.low)) == 0
        return None if np.any(part.low[empty] > _SLACK) else part

    def around(self, seed: int, candidates: Places, count: int, random: np.random.Generator) -> Places:
        """So many of the candidates, by whole rows. The next are those that are already the most complete."""
        if len(candidates) <= count:
            return candidates
        kept = np.isin(self.columns, candidates, kind="table")
        rows, columns = self.rows[kept], self.columns[kept]
        lengths = np.bincount(rows, minlength=len(self.low))
        chosen = np.arange(len(self.least)) == seed
        while (room := count - int(chosen.sum())) > 0:
            ties = np.bincount(rows[chosen[columns]], minlength=len(lengths))
            options = np.flatnonzero((ties > 0) & (ties < lengths) & (lengths <= count))
            if not len(options):
                chosen[random.permutation(candidates[~chosen[candidates]])[: min(room, count - room)]] = True
                continue
            order = options[np.argsort(-ties[options] / lengths[options] * random.random(len(options)))]
            taken = order[: 1 + np.searchsorted(np.cumsum((lengths - ties)[order]), min(room, count - room) / 2)]
            chosen[columns[np.isin(rows, taken, kind="table")]] = True
        return np.flatnonzero(chosen)
