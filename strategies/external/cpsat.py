"""CP-SAT as a lane, a level at a time. Its linear relaxation makes counting arguments that clauses cannot.

Like Z3 it cannot be resumed, so it runs under a doubling limit on its deterministic time.

Its presolve loses solutions when numbers near 2**31, and has called small models infeasible that are not. So presolve
runs only on numbers well below that, and an infeasibility counts only when it is found without.
"""

from __future__ import annotations

from ortools.sat.python import cp_model

from portfolio.encoders.external.cpsat_model import CpSatModel
from portfolio.strategies.lanes.search import Prover, Steps

_PRESOLVED = 2**26


def cpsat(search: Prover) -> Steps[None]:
    known, translation = search.known, CpSatModel(search.lowered)
    model, levels = translation.model, translation.levels
    limit, fixed, presolve = 0.5, 0, translation.largest <= _PRESOLVED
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
        if status == cp_model.INFEASIBLE and presolve:
            presolve = False
            continue
        if status == cp_model.INFEASIBLE and known.best is None:
            search.bound(None)
            return
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            score = search.offer(translation.read(solver))
            if status == cp_model.OPTIMAL and score.feasible:
                search.bound(known.scale.greatest(score.dos[: fixed + 1]))
                continue
        limit *= 2
