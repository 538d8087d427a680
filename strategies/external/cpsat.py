"""CP-SAT as a lane, a level at a time. Its linear relaxation makes counting arguments that clauses cannot.

Like Z3 it cannot be resumed, so it runs under a doubling limit on its deterministic time.

It calls solutions optimal that are not, once numbers near 2**31, and at 2**45 even without presolve. So its proofs
count only on numbers well below that; on larger ones, LevelWise takes over where it says that it has finished. Its
presolve has also called small models infeasible that are not, so an infeasibility counts only if found without.
"""

from __future__ import annotations

from ortools.sat.python import cp_model

from portfolio.encoders.external.cpsat_model import CpSatModel
from portfolio.strategies.lanes.search import Prover, Steps
from portfolio.strategies.levelwise import levelwise

_TRUSTED = 2**26


def cpsat(search: Prover) -> Steps[None]:
    known, translation = search.known, CpSatModel(search.lowered)
    model, levels = translation.model, translation.levels
    trusted = presolve = translation.largest <= _TRUSTED
    limit, fixed = 0.5, 0
    while not known.closed:
        yield None
        settled = known.settled
        for level in range(fixed, len(settled)):
            model.add(levels[level] >= settled[level])
        fixed = len(settled)
        if fixed < len(levels):
            model.maximize(levels[fixed])
        if known.best:
            translation.hint(known.best.values)
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.linearization_level, settings.catch_sigint_signal = 1, 2, False
        settings.max_deterministic_time, settings.random_seed = limit, search.spec.seed % 2**31
        settings.absolute_gap_limit, settings.presolve_inclusion_work_limit = 0, 0
        settings.cp_model_presolve = presolve
        status = solver.solve(model)
        search.charge(solver.deterministic_time)
        if status == cp_model.MODEL_INVALID:
            raise OverflowError(f"CP-SAT refused the model: {model.validate()[:200]}")
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        score = search.offer(translation.read(solver)) if found else None
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and not trusted:
            yield from levelwise(search)
        elif status == cp_model.INFEASIBLE and presolve:
            presolve = False
        elif status == cp_model.INFEASIBLE and known.best is None:
            search.bound(None)
        elif status == cp_model.OPTIMAL and score and score.feasible:
            search.bound(known.scale.greatest(score.dos[: fixed + 1]))
        else:
            limit *= 2
