"""What comes after a solve: explanations, and other solutions that are as good."""

from __future__ import annotations

from itertools import islice

from portfolio.hierarchy.expressions.expr import Variable
from portfolio.result import Result, Status
from portfolio.runtime.stopping import Stopper

from .alternatives import Optima
from .explanation import find_conflicts


def follow_up(
    result: Result,
    stopper: Stopper,
    explain: bool,
    all_solutions: bool | int,
    diverse: int | None,
    projection: list[Variable] | None,
) -> None:
    """Add to the result what was asked for, as far as the time allows."""
    if explain:
        result.conflicts = find_conflicts(result, stopper)
    if all_solutions or diverse:
        result.solutions, result.solutions_complete = [], result.status is Status.INFEASIBLE
        if result.status is Status.OPTIMAL or diverse and result.values is not None:
            with stopper.interruptible():
                optima = Optima(result, stopper, projection)
                most = None if all_solutions is True else all_solutions
                for solution in optima.diverse(diverse) if diverse else islice(optima.each(), most):
                    result.solutions.append(solution)
                result.solutions_complete = optima.complete and result.status is Status.OPTIMAL
