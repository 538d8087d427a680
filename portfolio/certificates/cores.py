"""Finds cores for a known optimum, by core-guided search with no symmetry and no fact from elsewhere."""

from __future__ import annotations

from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Formula
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.ledger import Ledger

from .claims import Cores, count_by, hold

_CONFLICTS, _SHRINKING = 300_000, 300  # for one core, and for doing without one of its members


def _smallest(formula: Formula, core: list[int]) -> list[int]:
    needed: list[int] = []
    while core:
        literal = core.pop()
        if not needed and not core or formula.solve(needed + core, _SHRINKING) is not Answer.NO:
            needed.append(literal)
        else:
            used = set(formula.engine.core())
            core = [other for other in core if other in used]
    return needed


def _raise(formula: Formula, ledger: Ledger, best: int) -> None:
    """The heaviest literals first. Those that a core opens wait until the others can all hold."""
    least, waiting = max(ledger.weights.values(), default=0), set[int]()
    while ledger.upper > best:
        softs = {ledger.literal(soft): soft for soft, w in ledger.weights.items() if w >= least and soft not in waiting}
        answer = formula.solve(list(softs), _CONFLICTS)
        if answer is Answer.NO and (core := formula.engine.core()):
            core = _smallest(formula, core)
            formula.cnf.add([-literal for literal in core])
            waiting.update(ledger.take([softs[literal] for literal in core]))
        elif answer is Answer.YES and (waiting or least > min(ledger.weights.values())):
            lighter = [weight for weight in ledger.weights.values() if weight < least]
            least, waiting = least if waiting else min(max(lighter), least // 2 + 1), set()
        else:
            return


def find_cores(formula: Formula, dos: Dos) -> list[Cores]:
    found: list[Cores] = []
    for level, best in enumerate(dos):
        _raise(formula, ledger := Ledger(formula, level), best)
        found.append(list(map(list, ledger.cores)))
        count_by(formula, level, best, ledger)
        hold(formula, level, best, ledger)
    return found
