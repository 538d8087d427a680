"""A start and a bound for a large model with prices, from one linear programme.

Its optimum has no more fractional columns than rows. Those, and a few others, make a small integer programme.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from portfolio.encoders.linear.relaxation import Relaxation
from portfolio.encoders.presolve.features import first_priced
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.search import Prover, Steps

from .relaxing import relax, run_to_the_end, suits_integer_programmes

if TYPE_CHECKING:
    from portfolio.encoders.linear.simplex import Box

_VARIABLES = 2000  # with fewer, `mip` and `lp` get there soon enough
_FREED = (0.04, 0.1, 0.25)  # parts of the relaxation's whole choices, in turn, until there is a solution
_WHOLE = 0.6  # with a smaller part of its choices whole, what is left is as hard as the model itself
_CLOSE = 1e-6


def rounding(search: Prover) -> Steps[None]:
    features = search.features
    if features.is_priced and features.variables >= max(_VARIABLES, _rows(search)):
        search.preparing = True
        relaxation = yield from relax(search, large=True)
        search.preparing = False
        if relaxation is not None and suits_integer_programmes(relaxation):
            yield from _round(search, relaxation)
    if not search.spec.beside:
        yield from search.retire()


def _rows(search: Prover) -> int:
    return len(search.structured.required) + len(search.structured.clauses)


def _perfect(relaxation: Relaxation, levels: int, ceiling: Dos) -> Box | None:
    """The box in which the first levels reach their ceilings, if there is just one."""
    box: dict[int, tuple[int, int]] = {}
    for (gain, base), top in zip(relaxation.levels[:levels], ceiling):
        best = {column: relaxation.bounds[column][c > 0] for column, c in gain.items() if c}
        if base + sum([gain[column] * x for column, x in best.items()]) != top:
            return None
        if any(box.setdefault(column, (x, x)) != (x, x) for column, x in best.items()):
            return None
    return box


def _round(search: Prover, relaxation: Relaxation) -> Steps[None]:
    """It hopes to lose nothing on the levels before the first with prices, and gives them up from the last."""
    from portfolio.encoders.linear.simplex import Simplex

    simplex, known = Simplex(relaxation.bounds, relaxation.rows), search.known
    for level in range(first_priced(search.structured) or 0, -1, -1):
        if (box := _perfect(relaxation, level, known.scale.ceiling)) is None:
            continue
        simplex.maximize(relaxation.levels[level])
        simplex.confine(box)
        yield from run_to_the_end(search, simplex, relaxation)
        if optimum := simplex.optimum():
            held = known.scale.ceiling[:level]
            # A solution that misses one of those ceilings is below this bound in any case.
            if known.scale.floor[level] <= optimum[0] < known.scale.ceiling[level]:
                search.bound(known.scale.greatest((*held, optimum[0])))
            yield from _complete(search, relaxation, held, box, optimum[2])
            return


def _complete(search: Prover, relaxation: Relaxation, held: Dos, box: Box, point: list[float]) -> Steps[None]:
    from portfolio.encoders.linear.integers import IntegerProgramme

    choices = {column: x for column, x in enumerate(point) if x > _CLOSE and relaxation.bounds[column] == (0, 1)}
    chosen = [column for column, x in choices.items() if x > 1 - _CLOSE]
    if len(chosen) < _WHOLE * len(choices):
        return
    programme, random = IntegerProgramme(relaxation), search.random
    for part in _FREED:
        yield None
        kept = {column: (1, 1) for column in chosen if random.random() >= part}
        outcome = programme.improve(len(held), held, {**kept, **box}, None, random.randrange(2**30), 1)
        search.charge(1e-6 * relaxation.size + 1e-4 * outcome.iterations)
        if outcome.point is not None and search.offer(relaxation.read(outcome.point)).feasible:
            return
