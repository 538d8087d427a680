"""Z3's lexicographic Optimize as a lane.

Z3 cannot be put aside and resumed. So it runs under a limit on its own count of work, which doubles each time, and
starts again from the bounds known by then. Its models are scored like any other: after a limit they may be wrong.
"""

from __future__ import annotations

import re
from typing import Any

import z3

from portfolio.encoders.external.z3_terms import Z3Terms
from portfolio.strategies.lanes.search import Prover, Steps

_FIRST_LIMIT = 200_000
_SECONDS_PER_UNIT = 4e-7


def z3_optimize(search: Prover) -> Steps[None]:
    lowered, known = search.lowered, search.known
    terms = Z3Terms(lowered)
    amounts = [term for level in lowered.levels for term in level.amounts]
    terms.translate([*lowered.required, *lowered.wishes, *amounts, *{t for clause in lowered.clauses for t in clause}])
    required = [terms[term] for term in lowered.required]
    required += [terms.any([terms[term] for term in clause]) for clause in lowered.clauses]
    limit = _FIRST_LIMIT

    def offer(model: Any) -> Any:
        values = terms.read(model)
        return search.offer(values) if all(value in d for value, d in zip(values, lowered.domains)) else None

    while not known.closed:
        yield None
        optimizer = z3.Optimize(ctx=terms.context)
        optimizer.set(priority="lex", rlimit=min(limit, 2**32 - 1), ctrl_c=False)
        optimizer.add(*terms.facts, *required)
        settled, goals = known.settled, []
        for level, (top, wishes, costs) in enumerate(lowered.levels):  # Z3 ranks the levels as they first appear
            top += lowered.terms.span((costs, 0))[0]
            if costs or level < len(settled) or sum(wishes.values()) > 2**30:
                penalty = terms.weighted([*[-term for term in wishes], *costs], [*wishes.values(), *costs.values()])
                if level < len(settled):
                    optimizer.add(penalty <= top - settled[level])
                else:
                    goals.append((level, optimizer.minimize(penalty), top))
            elif wishes:
                handles = [optimizer.add_soft(terms[term], weight, f"level{level}") for term, weight in wishes.items()]
                goals.append((level, handles[0], top))
        optimizer.set_on_model(offer)
        try:
            outcome = optimizer.check()
        except z3.Z3Exception as failure:
            if not re.search("cancel|resource|limit", str(failure)):  # at its limit it sometimes raises
                raise
            outcome = z3.unknown
        search.charge(limit * _SECONDS_PER_UNIT)
        limit *= 2
        if outcome == z3.unsat and known.best is None:
            search.bound(None)
        elif outcome == z3.sat:
            score = offer(optimizer.model())
            # Only a model that is sound, and has the score that Z3 reports, is taken as proof.
            if score and score.feasible and score.dos == known.lower and _reported(goals, score.dos):
                search.bound(score.dos)


def _reported(goals: list[tuple[int, Any, int]], dos: tuple[int, ...]) -> bool:
    return all(str(goal.lower()) == str(goal.upper()) == str(top - dos[level]) for level, goal, top in goals)
