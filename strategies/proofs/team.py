"""Provers that put one question to one formula, each with its own seed, and trade the short clauses that they learn.

Alone, several engines on one hard refutation are hardly quicker than the luckiest. Sharing, they divide the work.
The question depends only on what all workers know, so they come to the same one without being told: the next
core, where cores give the best bound, and otherwise whether some value can be reached.
"""

from __future__ import annotations

from portfolio.encoders.sat.engines import Answer
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.search import Steps, Teammate

from .core import next_cores

_WORTH_A_START = 3  # times the work of loading a formula is spent on it, even if the team has moved on
_NEAR = 8  # steps between the bounds, from which one refutation is to close the level


def team(search: Teammate) -> Steps[None]:
    known = search.known
    yield from search.encode()
    while not known.closed:
        search.restart()
        if search.spec.symmetry and known.symmetry:
            search.break_symmetry(known.symmetry)
        cores = search.shared_cores(level := len(known.settled)) if known.best and known.upper else None
        if cores and known.upper and cores.upper == known.upper[level]:
            yield from next_cores(search)
        else:
            yield from _ask(search)
        yield None


def _ask(search: Teammate) -> Steps[None]:
    known, question = search.known, _question(search)
    search.question = target = _target(search)
    if known.best:
        level = search.fix_settled()
        search.formula.cnf.add((search.formula.at_least(level, target[level]),))
    search.join()
    yield None
    least = _WORTH_A_START * search.formula.work()

    def moot() -> bool:
        return known.decides(target) or search.formula.work() > least and _question(search) != question

    answer = yield from search.attempt([], moot=moot)
    if answer is Answer.NO:
        search.bound(known.scale.before(target) if target > known.scale.floor else None)
    elif answer is Answer.YES and not known.decides(target):
        raise AssertionError(f"{search.spec.name} found a model that falls short of {target}")


def _target(search: Teammate) -> Dos:
    """Any solution; or just better than the best, if that is near the bound; or else part of the way down to it."""
    known, settled = search.known, search.known.settled
    if known.lower is None or known.upper is None:
        return known.scale.floor
    low, high = known.lower[len(settled)], known.upper[len(settled)]
    return known.scale.least((*settled, low + 1 if high - low <= _NEAR else high - (high - low) // 4))


def _question(search: Teammate) -> object:
    known = search.known
    cores = [search.shared_cores(level) for level in range(len(known.settled) + 1)]
    return _target(search), known.symmetry is None, known.lower and known.lower[: len(cores)], cores
