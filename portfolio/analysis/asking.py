"""Putting a question to an engine in this process, in slices, so that limits and Ctrl-C are heeded."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Formula
from portfolio.runtime.stopping import Stopper

_SLICE = 1000


def ask(formula: Formula, assumptions: Sequence[int], stopper: Stopper, conflicts: int | None = None) -> Answer:
    for _ in count() if conflicts is None else range(max(1, conflicts // _SLICE)):
        if stopper.reason:
            break
        answer = formula.solve(assumptions, _SLICE)
        if answer is not Answer.UNDECIDED:
            return answer
    return Answer.UNDECIDED
