"""One worker's part in cube and conquer: refute the cube that it is given, or split it if that stalls.

A split is on wishes while they are few and symmetric, for with them fixed the counters vanish and symmetric cubes fall
to the symmetry-breaking clauses at once. Otherwise it is on the value that propagates most on both sides.
"""

from __future__ import annotations

from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Formula
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.strategies.lanes.facts import Atom, Cube, CubeOutcome
from portfolio.strategies.lanes.search import Analyst, Steps

_FIRST_CONFLICTS, _CONFLICTS = 1000, 60_000
# The engines and conflicts for a choice of wishes, at each of its turns. Its refutation is often either very short or
# very long, by the luck of the first decisions, so many brief tries pay.
_BRIEF = (("glucose", 4000), ("minisat", 4000), ("cadical153", 5000), ("glucose", 4000))
_TURNS = ((("cadical", 4000), ("glucose", 4000)), (*_BRIEF[:2], ("cadical", 35_000)), _BRIEF, _BRIEF)
_PARTS, _WISH_PARTS = 12, 600  # of one split
_FEW_WISHES = 64
_CANDIDATES = 120


def conquer(search: Analyst, least_depth: int = 0) -> Steps[None]:
    """A cube with fewer atoms than `least_depth` is split without being searched first."""
    known, question = search.known, None
    while not known.closed:
        if not known.cubes:
            yield True
            continue
        cube = known.cubes[0]
        if not known.decides(cube.target):
            if question != (cube.target, cube.symmetry):
                question = cube.target, cube.symmetry
                _pose(search, cube, whole_orbits=True)
            yield from _work_on(search, cube, least_depth)
        known.cubes.pop(0)
        yield None


def _pose(search: Analyst, cube: Cube, whole_orbits: bool) -> None:
    """A fresh engine, with the question as a fact."""
    search.restart()
    search.question = cube.target
    formula = search.formula
    formula.cnf.add((formula.lexicographically_at_least(cube.target, search.fix_settled()),))
    if cube.symmetry:
        search.break_symmetry(cube.symmetry, whole_orbits)


def literal_of(formula: Formula, atom: Atom) -> int:
    """A literal that can be true in every solution in which the atom is."""
    lowered = formula.lowered
    if atom.kind == "wish":
        literal = formula.encoder.literal(lowered.wishes[atom.subject])
    else:
        high = atom.value if atom.kind == "==" else None
        literal = formula.encoder.exact(lowered.terms.linear(lowered.terms.variable(atom.subject), atom.value, high))
    return literal if atom.holds else -literal


def _work_on(search: Analyst, cube: Cube, least_depth: int) -> Steps[None]:
    def moot() -> bool:
        return search.known.decides(cube.target)

    assumed = [literal_of(search.formula, atom) for atom in cube.atoms]
    searched = len(cube.atoms) >= least_depth
    answer = yield from search.attempt(assumed, _FIRST_CONFLICTS if searched and not cube.tries else 0, moot)
    favoured = cube.symmetry is not None and cube.symmetry.wishes_first
    if answer is Answer.UNDECIDED and searched and (cube.atoms or favoured) and not moot():
        decided, complete = _decided_wishes(search, cube, assumed)
        chosen = bool(cube.atoms) and cube.atoms[-1].kind == "wish"
        for engine, conflicts in () if not complete else _TURNS[cube.tries] if chosen else (("cadical", _CONFLICTS),):
            if answer is Answer.UNDECIDED and not moot():
                answer = yield from _afresh(search.colleague(engine), cube, decided).attempt([], conflicts, moot)
        if answer is Answer.UNDECIDED and complete and chosen:
            # Most choices of wishes are refuted at once, so one that resists is a good place to look for a solution.
            if cube.symmetry:
                from portfolio.strategies.symmetry.imposed import imposed_on_wishes

                held = [atom.subject for atom in decided if atom.holds]
                yield from imposed_on_wishes(search.probe(), cube.symmetry, cube.target, held, cube.tries)
            if cube.tries + 1 < len(_TURNS):  # the other choices get their turn first
                search.report(CubeOutcome(cube.number, ((),)))
                return
    while answer is Answer.UNDECIDED and not moot():
        parts = yield from _split(search, cube, assumed)
        if parts != [()]:
            search.report(CubeOutcome(cube.number, tuple(parts)))
            return
        answer = yield from search.attempt(assumed, 4 * _CONFLICTS, moot)
    if answer is Answer.NO:
        search.report(CubeOutcome(cube.number, ()))


def _decided_wishes(search: Analyst, cube: Cube, assumed: list[int]) -> tuple[list[Atom], bool]:
    """The wishes that unit propagation decides within the cube, and whether those are all."""
    formula, atoms = search.formula, _wish_atoms(search, cube)
    sides = [side for atom in atoms for side in (atom, atom._replace(holds=False))]
    decided = [side for side in sides if formula.propagate([*assumed, -literal_of(formula, side)]) is None]
    return decided, len(decided) >= len(atoms)


def _afresh(fresh: Analyst, cube: Cube, decided: list[Atom]) -> Analyst:
    """An engine that has the cube as facts can simplify by them, and often needs a small part of the conflicts."""
    _pose(fresh, cube, whole_orbits=False)
    fresh.formula.cnf.clauses += [(literal_of(fresh.formula, atom),) for atom in (*cube.atoms, *decided)]
    return fresh


def _split(search: Analyst, cube: Cube, assumed: list[int]) -> Steps[list[tuple[Atom, ...]]]:
    """Parts that cover the cube, less those that unit propagation refutes."""
    formula = search.formula
    wishes = _wish_atoms(search, cube)
    certain = [literal_of(formula, a) for a in _decided_wishes(search, cube, assumed)[0]]
    parts: list[tuple[Atom, ...]] = []
    queue: list[tuple[Atom, ...]] = [()]
    while queue:
        part = queue.pop(0)
        literals = assumed + [literal_of(formula, atom) for atom in part]
        implied = formula.propagate(literals)
        if implied is None or wishes and _beyond_the_bound(search, {*implied, *literals, *certain}):
            continue
        decided = {abs(literal) for literal in (*implied, *literals, *certain)}
        atom = next((a for a in wishes if abs(literal_of(formula, a)) not in decided), None)
        room = len(parts) + len(queue) + 1
        if atom is None and room < _PARTS and not any(each.kind == "wish" for each in part):
            atom = _look_ahead(search, literals, decided, len(implied))
        if atom is None or room >= _WISH_PARTS:
            parts.append(part)
        else:
            queue += [(*part, atom), (*part, atom._replace(holds=False))]
        yield None
    return parts


def _beyond_the_bound(search: Analyst, true: set[int]) -> bool:
    """Whether these selectors would score more than is known to be possible."""
    known, literal = search.known, search.formula.encoder.literal
    least = list(known.settled)
    for level, (top, wishes, amounts) in list(enumerate(search.lowered.levels))[len(least) :]:
        counted = top - sum([weight for term, weight in wishes.items() if literal(term) not in true])
        least.append(known.scale.floor[level] if amounts else counted)
    return known.upper is None or tuple(least) > known.upper


def _wish_atoms(search: Analyst, cube: Cube) -> list[Atom]:
    """The wishes of the levels that the question is about, if they are few and symmetric."""
    lowered, scale = search.lowered, search.known.scale
    if cube.symmetry is None or not cube.symmetry.wishes_first:
        return []
    levels = [
        level.wishes
        for level, wanted, floor in zip(lowered.levels, cube.target, scale.floor)
        if floor < wanted < level.top
    ]
    atoms = [Atom("wish", place, 0, True) for place, t in enumerate(lowered.wishes) if any(t in w for w in levels)]
    return atoms if len(atoms) <= _FEW_WISHES else []


def _look_ahead(search: Analyst, literals: list[int], decided: set[int], base: int) -> Atom | None:
    formula, uses = search.formula, search.graph()[1]
    views, domains = formula.encoder.views, formula.lowered.domains
    busiest = sorted([i for i, d in enumerate(domains) if d.size > 1 and uses[i]], key=lambda i: -len(uses[i]))
    best, best_gain, tried = None, -1, 0
    for index in busiest:
        domain = domains[index]
        if domain.size > 2 and index + FIRST_VARIABLE not in views.primary:
            continue
        by_value = domain.size == 2 or domain.size <= 8 and views.primary[index + FIRST_VARIABLE] == "direct"
        cuts = {domain.ceiling(domain.low + -(-(domain.high - domain.low) * k // 4)) for k in (1, 2, 3)}
        for value in list(domain)[domain.size == 2 :] if by_value else sorted(cuts):
            atom = Atom("==" if by_value else ">=", index, value, True)
            literal = literal_of(formula, atom)
            if abs(literal) in decided:
                continue
            sides = [formula.propagate([*literals, side]) for side in (literal, -literal)]
            gains = [len(side) - base for side in sides if side is not None]
            if len(gains) == 2 and min(gains) > 0:
                tried += 1
                if gains[0] * gains[1] > best_gain:
                    best, best_gain = atom, gains[0] * gains[1]
        if tried >= _CANDIDATES:
            break
    return best
