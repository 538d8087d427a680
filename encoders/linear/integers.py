"""A relaxation as an integer programme, solved by HiGHS within a budget. Its points are suggestions, never proofs.

HiGHS gets only the part that a box leaves open, so a move costs little more on a large model than on a small one.
Branching on amounts is slow, and they mostly come out whole anyway. So they are rounded afterwards, in a second run.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from portfolio.encoders.terms.graph import Form, combine

from .matrix import Matrix, Numbers, Places
from .relaxation import Relaxation, Row
from .simplex import Box, Prices, new_highs, run

_NODES = 50
_SECONDS = 5.0  # for a run that never gets as far as its nodes
_NARROW, _REACH = 32, 4  # the span of a column that is whole from the first, and how far another may be rounded
_CLOSE = 1e-5
_PLAIN_MAXIMUM = 3  # operands, as in an absolute value
# These pay off in one long run, and only cost time in many short ones.
_SWITCHED_OFF = (
    "mip_detect_symmetry",
    "mip_allow_restart",
    "mip_find_analytic_centre",
    "mip_allow_cut_separation_at_nodes",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
)
_OPTIONS = {"time_limit": _SECONDS, "mip_rel_gap": 0.0, "mip_abs_gap": 0.9, "mip_pscost_minreliable": 0}
_ENDED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class Outcome(NamedTuple):
    point: Numbers | None  # the start itself, if nothing has changed
    gained: bool  # on the start, if only in breaking a tie
    exhausted: bool  # HiGHS thinks that the box holds nothing better
    iterations: int


class _Peak(NamedTuple):
    """A maximum that a level wants small. It falls only when all operands at its height do, so each of those counts."""

    column: int
    line: int  # a column that is held just below the maximum
    excesses: dict[int, Form]  # for each operand, a column for how far it is above the line


def _at(form: Form, point: Numbers) -> int:
    return round(form[1] + sum([c * point[column] for column, c in form[0].items()]))


class IntegerProgramme:
    def __init__(self, relaxation: Relaxation):
        self._levels = relaxation.levels
        bounds, rows = list(relaxation.bounds), [*[Row(gain, 0) for gain, _ in self._levels], *relaxation.rows]
        self._peaks = [
            [
                self._peak(column, operands, bounds, rows)
                for column, c in gain.items()
                if c < 0 and len(operands := relaxation.maxima.get(column, [])) > _PLAIN_MAXIMUM
            ]
            for gain, _ in self._levels
        ]
        self.matrix = Matrix.of(rows, bounds)

    @staticmethod
    def _peak(column: int, operands: list[Form], bounds: list[tuple[int, int]], rows: list[Row]) -> _Peak:
        low, high = bounds[column]
        peak = _Peak(column, len(bounds), dict(enumerate(operands, len(bounds) + 1)))
        bounds += [(low - 1, high), *[(0, 1)] * len(operands)]
        for excess, operand in peak.excesses.items():
            coefficients, constant = combine((1, ({excess: 1, peak.line: 1}, 0)), (-1, operand))
            rows.append(Row(coefficients, -constant))
        return peak

    def _holding(self, held: Sequence[int]) -> Matrix:
        low = self.matrix.low.copy()
        for row, (_, base) in enumerate(self._levels):
            low[row] = held[row] - base if row < len(held) else -np.inf
        return self.matrix._replace(low=low)

    def _gains(self, level: int) -> Numbers:
        own = self.matrix.rows == level
        return np.bincount(self.matrix.columns[own], self.matrix.coefficients[own], len(self.matrix.least)).astype(
            float
        )

    def prices(self, held: Sequence[int]) -> Prices | None:
        """Those of the next level."""
        whole = self._holding(held)
        highs = _loaded(whole, np.arange(len(whole.least)), self._gains(len(held)), {})
        run(highs)
        return Prices.of(highs)

    def improve(
        self, level: int, held: Sequence[int], box: Box, start: Numbers | None, seed: int, nodes: int = _NODES
    ) -> Outcome:
        """Maximise a level within a box, while the first levels reach what is `held`."""
        gains, whole, given = self._gains(level), self._holding(held), start
        least, most = whole.least.copy(), whole.most.copy()
        least[list(box)], most[list(box)] = np.array(list(box.values())).reshape(-1, 2).T
        if start is not None and (excesses := [excess for peak in self._peaks[level] for excess in peak.excesses]):
            start = start.copy()
            for peak in self._peaks[level]:
                line = start[peak.line] = least[peak.line] = most[peak.line] = start[peak.column] - 1
                for excess, operand in peak.excesses.items():
                    start[excess] = max(0, _at(operand, start) - line)
            gains *= len(excesses) + 1
            gains[excesses] = -1
        options: dict[str, object] = {"mip_max_nodes": nodes, "random_seed": seed}
        if not box and start is None:
            options["mip_max_improving_sols"] = 1
        narrow = whole.most - whole.least <= _NARROW
        point, exhausted, iterations = _solved(whole._replace(least=least, most=most), gains, narrow, start, options)
        if point is not None and np.any(np.abs(point - (near := np.round(point))) > _CLOSE):
            reach = np.where(narrow, 0, _REACH)
            close = whole._replace(least=np.maximum(least, near - reach), most=np.minimum(most, near + reach))
            point, _, more = _solved(close, gains, np.ones_like(narrow), None, options | {"mip_max_nodes": _NODES})
            iterations += more
        if point is None:
            return Outcome(given, False, exhausted, iterations)
        point = np.round(point)
        gain = 1 if start is None else np.sum(gains * (point - start))
        if start is not None and (gain < 0 or np.array_equal(point, start)):
            return Outcome(given, False, exhausted, iterations)
        return Outcome(point, bool(gain > 0), exhausted, iterations)


def _solved(
    matrix: Matrix, gains: Numbers, integral: NDArray[np.bool_], start: Numbers | None, options: dict[str, object]
) -> tuple[Numbers | None, bool, int]:
    """The best point that is found, whether that is the end of the search, and the iterations."""
    if (part := matrix.propagated()) is None:
        return None, True, 0
    point = np.where(gains > 0, part.most, part.least)
    if not len(free := np.unique(part.columns)):
        return point, True, 0
    highs = _loaded(part, free, gains, options)
    highs.changeColsIntegrality(len(free), np.arange(len(free)), integral[free].astype(np.uint8))
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start[free].tolist()
        highs.setSolution(solution)
    run(highs)
    info = highs.getInfo()
    if found := info.primal_solution_status == highspy.kSolutionStatusFeasible:
        point[free] = highs.getSolution().col_value
    return point if found else None, highs.getModelStatus() in _ENDED, max(0, info.simplex_iteration_count)


def _loaded(part: Matrix, free: Places, gains: Numbers, options: dict[str, object]) -> highspy.Highs:
    """`free` are in order, and include all columns that have coefficients."""
    highs = new_highs(_OPTIONS | dict.fromkeys(_SWITCHED_OFF, False) | options)
    rows, starts = np.unique(part.rows, return_index=True)
    columns, count = np.searchsorted(free, part.columns), len(free)
    highs.addVars(count, part.least[free], part.most[free])
    highs.addRows(
        len(rows), part.low[rows], np.full(len(rows), np.inf), len(columns), starts, columns, part.coefficients
    )
    highs.changeColsCost(count, np.arange(count), -gains[free])
    return highs
