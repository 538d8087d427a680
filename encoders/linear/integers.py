"""A relaxation as an integer programme, solved by HiGHS within a budget. Its points are suggestions, never proofs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import highspy

from portfolio.encoders.terms.graph import Form, combine

from .relaxation import Relaxation, Row
from .simplex import Box, Programme

_NODES = 50
_SECONDS = 5.0  # for a run that never gets as far as its nodes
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
_OPTIONS = {"time_limit": _SECONDS, "mip_rel_gap": 0.0, "mip_pscost_minreliable": 0}
_ENDED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class Outcome(NamedTuple):
    point: list[float] | None
    gained: bool  # on the start, if only in breaking a tie
    exhausted: bool  # HiGHS thinks that the box holds nothing better
    iterations: int


class _Peak(NamedTuple):
    """A maximum that a level wants small. It falls only when all operands at its height do, so each of those counts."""

    column: int
    line: int  # a column that is held just below the maximum
    excesses: dict[int, Form]  # for each operand, a column for how far it is above the line


def _at(form: Form, point: Sequence[float]) -> int:
    return round(form[1] + sum([c * point[column] for column, c in form[0].items()]))


class IntegerProgramme(Programme):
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
        super().__init__(bounds, rows, _OPTIONS | dict.fromkeys(_SWITCHED_OFF, False))
        kinds = [highspy.HighsVarType.kInteger] * len(bounds)
        self._highs.changeColsIntegrality(len(bounds), range(len(bounds)), kinds)

    @staticmethod
    def _peak(column: int, operands: list[Form], bounds: list[tuple[int, int]], rows: list[Row]) -> _Peak:
        low, high = bounds[column]
        peak = _Peak(column, len(bounds), dict(enumerate(operands, len(bounds) + 1)))
        bounds += [(low - 1, high), *[(0, 1)] * len(operands)]
        for excess, operand in peak.excesses.items():
            coefficients, constant = combine((1, ({excess: 1, peak.line: 1}, 0)), (-1, operand))
            rows.append(Row(coefficients, -constant))
        return peak

    def _hold(self, held: Sequence[int]) -> None:
        for row, (_, base) in enumerate(self._levels):
            low = held[row] - base if row < len(held) else -highspy.kHighsInf
            self._highs.changeRowBounds(row, low, highspy.kHighsInf)

    def prices(self, held: Sequence[int]) -> list[tuple[float, float]]:
        """For each column, its value in the relaxed optimum of the next level, and what a step from there costs."""
        highs = self._highs
        self._hold(held)
        self.maximize(self._levels[len(held)])
        self.confine({})
        highs.clearSolver()
        highs.setOptionValue("solve_relaxation", True)
        self._run()
        highs.setOptionValue("solve_relaxation", False)
        solution = highs.getSolution()
        return list(zip(solution.col_value, map(abs, solution.col_dual))) if solution.dual_valid else []

    def improve(
        self, level: int, held: Sequence[int], box: Box, start: Sequence[float] | None, seed: int, nodes: int = _NODES
    ) -> Outcome:
        """Maximise a level within a box, while the first levels reach what is `held`."""
        highs, objective, box = self._highs, self._levels[level], dict(box)
        self._hold(held)
        highs.setOptionValue("mip_max_nodes", nodes)
        point = list(start or ())
        for peak in self._peaks[level] if point else ():
            line = point[peak.line] = round(point[peak.column]) - 1
            box[peak.line] = line, line
            for excess, operand in peak.excesses.items():
                point[excess] = max(0, _at(operand, point) - line)
        if point and (excesses := {excess: 1 for peak in self._peaks[level] for excess in peak.excesses}):
            objective = combine((len(excesses) + 1, objective), (-1, (excesses, 0)))
        self.maximize(objective)
        self.confine(box)
        highs.clearSolver()
        highs.setOptionValue("random_seed", seed)
        highs.setOptionValue("mip_max_improving_sols", highspy.kHighsIInf if box or point else 1)
        if point:
            solution = highspy.HighsSolution()
            solution.col_value = point
            highs.setSolution(solution)
        self._run()
        info = highs.getInfo()
        found = (
            highs.getSolution().col_value if info.primal_solution_status == highspy.kSolutionStatusFeasible else None
        )
        gained = found is not None and (not point or _at(objective, found) > _at(objective, point))
        return Outcome(found, gained, highs.getModelStatus() in _ENDED, max(0, info.simplex_iteration_count))
