"""Adaptive large-neighbourhood search: free the variables around a violated wish, fix the rest, and ask for better.

It works on any level that has violations, so weak levels improve while a strong one is unproved. Moves that keep
the score but satisfy the chosen wish walk across plateaus. Each kind of neighbourhood grows when it is refuted,
shrinks when it runs out of conflicts, and is chosen more often when it succeeds.
"""

from __future__ import annotations

from ..encoders.engines import Answer
from ..hierarchy.score import Score, Values
from .improve import improving_pass
from .search import Probe, Steps

_CONFLICTS = 400
_ROUNDS_PER_ENGINE = 3000  # counters for old bounds pile up


class _Kind:
    """`sparse` fixes no Boolean that is false: in a one-hot model, what is freed can then move anywhere."""

    def __init__(self, level: int, sparse: bool, spread: float):
        self.level, self.sparse, self.spread = level, sparse, spread
        self.size = 10.0
        self.merit = 1.0


def lns(search: Probe) -> Steps[None]:
    known = search.known
    yield from search.first_solution()
    if known.best is None:
        return
    yield from improving_pass(search, 100)
    search.formula.encoder.give_views(range(len(known.best.values)))
    booleans = any(domain.size == 2 for domain in search.formula.problem.domains)
    kinds = [
        _Kind(level, sparse, spread)
        for level in range(len(known.best.dos))
        for sparse in ({False, booleans})
        for spread in (0.0, 0.5, 1.0)
    ]
    values, score = known.best.values, search.score(known.best.values)
    rounds = 0
    while not known.closed:
        if known.best.dos > score.dos:
            values, score = known.best.values, search.score(known.best.values)
        first = search.fix_settled()
        open_kinds = [k for k in kinds if k.level >= first and score.dos[k.level] < known.scale.ceiling[k.level]]
        if not open_kinds:
            yield True
            continue
        kind = search.random.choices(open_kinds, [k.merit + 0.02 for k in open_kinds])[0]
        answer = yield from _move(search, kind, values, score, first)
        gain = 0.0
        if answer is Answer.YES and search.found:
            gain = 1.0 if search.found[1].dos > score.dos else 0.1
            values, score = search.found
        elif answer is Answer.NO:
            kind.size = min(kind.size * 1.06, len(values))
        else:
            kind.size = max(kind.size * 0.75, 2)
        kind.merit += 0.1 * (gain - kind.merit)
        rounds += 1
        if rounds % _ROUNDS_PER_ENGINE == 0:
            search.restart()
        yield None


def _move(search: Probe, kind: _Kind, values: Values, score: Score, first: int) -> Steps[Answer]:
    formula, random, constraints = search.formula, search.random, search.hierarchy.constraints
    problem, dos = formula.problem, score.dos
    faults = [place for place in score.violated if constraints[place].level == kind.level]
    seed = random.choice(faults) if faults else None
    wish = problem.term_of.get(seed, -1) if seed is not None else -1
    if wish != -1 and random.random() < 0.7:
        demands = [formula.encoder.literal(wish), formula.lexicographically_at_least(dos, first)]
    else:
        demands = [formula.lexicographically_at_least((*dos[: kind.level], dos[kind.level] + 1), first)]
    domains = problem.domains
    pinned = {
        index
        for index, (domain, value) in enumerate(zip(domains, values))
        if domain.size > 2 or domain.size == 2 and not (kind.sparse and value == domain.ranges[0][0])
    }
    _release(search, kind, seed, pinned)
    fixing = formula.encoder.fixing
    fixed = [literal for index in pinned for literal in fixing(index, values[index])]
    search.guide(values)
    search.charge(1e-6 * len(values))
    return (yield from search.attempt(fixed + demands, _CONFLICTS))


def _release(search: Probe, kind: _Kind, seed: int | None, pinned: set[int]) -> None:
    """Unpin variables, a constraint at a time, from the seed outwards. `spread` is how far the choice wanders."""
    (scopes, uses), random = search.graph(), search.random
    keep = max(0, len(pinned) - round(kind.size))
    if kind.spread == 1.0 or not pinned:
        pinned.difference_update(random.sample(sorted(pinned), len(pinned) - keep))
        pinned.difference_update(scopes[seed] if seed is not None and len(scopes[seed]) <= 2 * kind.size else ())
        return
    reached = list(scopes[seed]) if seed is not None and scopes[seed] else [random.choice(sorted(pinned))]
    random.shuffle(reached)
    pinned.difference_update([index for index in reached if index in pinned][: len(pinned) - keep])
    for _ in range(20 * round(kind.size)):
        if len(pinned) <= keep:
            break
        near = reached[int(len(reached) * random.random() ** (1 if kind.spread else 3))]
        if uses[near]:
            scope = scopes[random.choice(uses[near])]
            freed = [index for index in scope if index in pinned]
            if len(freed) > max(2, kind.size / 2):
                freed = random.sample(freed, max(2, int(kind.size / 2)))
            pinned.difference_update(freed)
            reached += freed + random.sample(scope, min(len(scope), 3))
