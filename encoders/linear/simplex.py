"""Linear programmes, solved by HiGHS and judged in integers.

HiGHS works in floating point, so none of its answers is believed. It only suggests a multiplier for each row. Any
multipliers that are not negative give a true bound, and that is what is worked out here, exactly.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from math import isfinite
from typing import NamedTuple

import highspy
import numpy as np

from portfolio.encoders.terms.graph import Form

from .matrix import Numbers
from .relaxation import Row

Box = Mapping[int, tuple[int, int]]  # the columns whose bounds are narrowed

_UNIT = 1 << 48  # multipliers are rounded to multiples of its inverse
_STATUS = highspy.HighsModelStatus


def proved_bound(
    objective: Form, rows: Sequence[Row], bounds: Sequence[tuple[int, int]], multipliers: Iterable[float]
) -> int:
    """No point within the bounds that meets the rows has a greater objective, whatever the multipliers are."""
    slopes = {column: c * _UNIT for column, c in objective[0].items()}
    total = objective[1] * _UNIT
    for (coefficients, low), multiplier in zip(rows, multipliers):
        if multiplier > 0 and isfinite(multiplier * _UNIT):
            factor = round(multiplier * _UNIT)
            total -= factor * low
            for column, c in coefficients.items():
                slopes[column] = slopes.get(column, 0) + factor * c
    return (total + sum([slope * bounds[column][slope > 0] for column, slope in slopes.items()])) // _UNIT


class Prices(NamedTuple):
    """For each column."""

    values: Numbers  # in the relaxed optimum
    steps: Numbers  # what a step from there costs

    @staticmethod
    def of(highs: highspy.Highs) -> Prices | None:
        solution = highs.getSolution()
        return Prices(np.array(solution.col_value), np.abs(solution.col_dual)) if solution.dual_valid else None


def new_highs(options: Mapping[str, object]) -> highspy.Highs:
    # Its pool of threads is fixed by its first use, which may have been the caller's, before a fork.
    highspy.Highs.resetGlobalScheduler(False)
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    return highs


def run(highs: highspy.Highs) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        raise RuntimeError("HiGHS would not run")


class Programme:
    """Rows, and an objective to maximise, as HiGHS holds them."""

    def __init__(self, bounds: Sequence[tuple[int, int]], rows: Sequence[Row], options: Mapping[str, object]):
        self._highs = highs = new_highs(options)
        self.bounds = list(bounds)
        self._rows: list[Row] = []
        self._objective: Form = ({}, 0)
        highs.addVars(len(bounds), [float(low) for low, _ in bounds], [float(high) for _, high in bounds])
        self.add(rows)

    def add(self, rows: Sequence[Row]) -> None:
        *starts, size = accumulate([len(row.coefficients) for row in rows], initial=0)
        columns = [column for row in rows for column in row.coefficients]
        coefficients = [float(c) for row in rows for c in row.coefficients.values()]
        lows, highs = [float(row.low) for row in rows], [highspy.kHighsInf] * len(rows)
        self._highs.addRows(len(rows), lows, highs, size, starts, columns, coefficients)
        self._rows += rows

    def maximize(self, objective: Form) -> None:
        self._objective, columns = objective, list(range(len(self.bounds)))
        self._highs.changeColsCost(len(columns), columns, [-float(objective[0].get(c, 0)) for c in columns])

    def multipliers(self) -> list[float]:
        """Run to the end, and give one for each row; or none, if the time runs out."""
        run(self._highs)
        return list(self._highs.getSolution().row_dual) if self._highs.getModelStatus() == _STATUS.kOptimal else []


class Simplex(Programme):
    """Each call goes on from the basis of the last."""

    def __init__(self, bounds: Sequence[tuple[int, int]], rows: Sequence[Row]):
        # Presolve is off because a run that it has transformed cannot be resumed.
        super().__init__(bounds, rows, {"presolve": "off", "solver": "simplex"})
        self._whole, self.iterations = bounds, 0
        self._box: Box = {}

    def confine(self, box: Box) -> None:
        for column in sorted({*self._box, *box}):
            span = box.get(column, self._whole[column])
            if span != self.bounds[column]:
                self.bounds[column] = span
                self._highs.changeColBounds(column, *span)
        self._box = box

    def run(self, iterations: int) -> bool:
        """Says whether it has ended."""
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        run(self._highs)
        self.iterations += max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        return bool(self._highs.getModelStatus() != _STATUS.kIterationLimit)

    def figure(self) -> float:
        """HiGHS's own value of the objective, also before a run has ended."""
        return float(self._objective[1] - self._highs.getObjectiveValue())

    def is_empty(self) -> bool:
        """Whether it is proved that no point of the box meets the rows."""
        if self._highs.getModelStatus() != _STATUS.kInfeasible:
            return False
        return proved_bound(({}, 0), self._rows, self.bounds, self._highs.getDualRay()[2].tolist()) < 0

    def point(self) -> list[float] | None:
        """HiGHS's best, after a run that has ended."""
        return self._highs.getSolution().col_value if self._highs.getModelStatus() == _STATUS.kOptimal else None

    def prices(self) -> Prices | None:
        return Prices.of(self._highs)

    def optimum(self) -> tuple[int, float, list[float]] | None:
        """A proved bound on the objective, HiGHS's own figure for it, and its best point."""
        if self._highs.getModelStatus() != _STATUS.kOptimal:
            return None
        solution = self._highs.getSolution()
        bound = proved_bound(self._objective, self._rows, self.bounds, solution.row_dual)
        return bound, self.figure(), solution.col_value
