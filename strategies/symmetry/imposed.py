"""Looking only for solutions that one symmetry maps to themselves.

Such solutions are few and quick to search through, and highly symmetric hierarchies often have an optimal one among
them. Failing to find one proves nothing, so this is a `Probe`.
"""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.encoders.sat.engines import Answer
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.facts import Symmetry
from portfolio.strategies.lanes.points import Points
from portfolio.strategies.lanes.search import Probe, Steps

from .sampling import Element, Sampler

_FIRST_CONFLICTS = 300
_TRIES_PER_ENGINE = 40
_DRAWS, _CONFLICTS = 120, 8000  # for one set of wishes


def imposed(search: Probe) -> Steps[None]:
    known = search.known
    while known.symmetry is None:
        yield True
    points = Points(search.lowered.domains)
    sampler = Sampler(known.symmetry, points, len(search.lowered.wishes), search.random)
    tries = misses = 0
    while not known.closed and misses < 20 * (1 + tries):
        element = sampler.sample()
        search.charge(2e-6 * len(points.pairs))
        misses += element is None
        if element is not None:
            tries += 1
            if tries % _TRIES_PER_ENGINE == 0:
                search.restart()
            on = search.formula.cnf.variable()
            _impose(search, points, element, (-on,))
            yield from _climb(search, on, _FIRST_CONFLICTS * (1 + tries // 25))
            search.formula.cnf.add((-on,))
        yield None


def imposed_on_wishes(search: Probe, symmetry: Symmetry, target: Dos, wishes: Sequence[int], turn: int) -> Steps[None]:
    """Look for a symmetric solution that reaches the target by satisfying these wishes."""
    points, known = Points(search.lowered.domains), search.known
    sampler = Sampler(symmetry, points, len(search.lowered.wishes), search.random)
    elements = sampler.keeping(set(wishes), _DRAWS)
    yield None
    if elements and not known.decides(target):
        _impose(
            search, points, elements[turn // 2 % len(elements)], ()
        )  # as facts, the equivalences let the engine merge the variables
        formula = search.formula
        facts = formula.encoder.literals([search.lowered.wishes[wish] for wish in wishes])
        facts.append(formula.lexicographically_at_least(target, search.fix_settled()))
        formula.cnf.clauses += [(literal,) for literal in facts]
        yield from search.attempt([], _CONFLICTS * (1 + turn), lambda: known.decides(target))


def _impose(search: Probe, points: Points, element: Element, guard: tuple[int, ...]) -> None:
    encoder, lowered = search.formula.encoder, search.formula.lowered
    literals = [encoder.exact(term) for term in points.terms(lowered)] + encoder.literals(lowered.wishes)
    encoder.cnf.clauses += [(-literals[p], literals[image], *guard) for p, image in enumerate(element) if p != image]


def _climb(search: Probe, on: int, conflicts: int) -> Steps[None]:
    """Try for the upper bound itself, then for a step up on each level in turn, strongest first."""
    known, formula = search.known, search.formula
    if known.upper is not None:
        yield from search.attempt(
            [on, formula.lexicographically_at_least(known.upper, search.fix_settled())], conflicts
        )
    if known.best is None:
        yield from search.attempt([on], conflicts)
    level = 0
    while known.best and not known.closed and (level := max(level, search.fix_settled())) < len(known.best.dos):
        dos = known.best.dos
        demand = formula.lexicographically_at_least((*dos[:level], dos[level] + 1), search.fix_settled())
        if (yield from search.attempt([on, demand], conflicts)) is not Answer.YES:
            level += 1
        yield None
