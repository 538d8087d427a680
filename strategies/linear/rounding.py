"""A start and a bound for a large model with prices, from one linear programme."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portfolio.encoders.linear.relaxation import Relaxation
from portfolio.encoders.presolve.features import first_priced
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.search import Prover, Steps

from .relaxing import relax, run_to_the_end, suits_integer_programmes

if TYPE_CHECKING:
    from portfolio.encoders.linear.simplex import Box


def rounding(search: Prover) -> Steps[None]:
    if search.features.suits_rounding:
        search.preparing = True
        relaxation = yield from relax(search, large=True)
        search.preparing = False
        if relaxation is not None and suits_integer_programmes(relaxation):
            yield from _round(search, relaxation)
    if not search.spec.beside:
        yield from search.retire()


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
    from portfolio.encoders.linear.integers import IntegerProgramme
    from portfolio.encoders.linear.simplex import Simplex

    from .diving import complete, dive

    simplex, known = Simplex(relaxation.bounds, relaxation.rows), search.known
    for level in range(first_priced(search.structured) or 0, -1, -1):
        if (box := _perfect(relaxation, level, known.scale.ceiling)) is None:
            continue
        simplex.maximize(relaxation.levels[level])
        simplex.confine(box)
        yield from run_to_the_end(search, simplex, relaxation)
        if optimum := simplex.optimum():
            held = known.scale.ceiling[:level]
            if search.features.is_rounded:
                search.shelf.put("prices", (level, simplex.prices()))
            # A solution that misses one of those ceilings is below this bound in any case.
            if known.scale.floor[level] <= optimum[0] < known.scale.ceiling[level]:
                search.bound(known.scale.greatest((*held, optimum[0])))
            chosen = yield from dive(search, relaxation, simplex, box)
            yield from complete(search, relaxation, IntegerProgramme(relaxation), held, box, chosen)
            return
