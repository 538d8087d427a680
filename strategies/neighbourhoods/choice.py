"""Which variables a move of a large-neighbourhood search frees."""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.scoring.score import Values
from portfolio.strategies.lanes.search import Probe

_DISPUTED = 0.2  # of the moves, where there is a pool


def pinnable(domains: Sequence[Domain], values: Values) -> list[int]:
    """Where most are false Booleans, as in a one-hot model, those stay free: what is freed can then move anywhere."""
    off = [i for i, (d, value) in enumerate(zip(domains, values)) if d.size == 2 and value == d.ranges[0][0]]
    free = set(off) if 3 * len(off) > 2 * len(values) else ()
    return [index for index, domain in enumerate(domains) if index not in free and domain.size > 1]


def release(search: Probe, size: float, spread: float, seed: int | None, pinned: set[int]) -> None:
    """Unpin variables, a constraint at a time, from the seed outwards. `spread` is how far the choice wanders."""
    (scopes, uses), random = search.graph(), search.random
    keep = max(0, len(pinned) - round(size))
    if spread == 1.0 or not pinned:
        pinned.difference_update(random.sample(sorted(pinned), len(pinned) - keep))
        pinned.difference_update(scopes[seed] if seed is not None and len(scopes[seed]) <= 2 * size else ())
        return
    reached = list(scopes[seed]) if seed is not None and scopes[seed] else [random.choice(sorted(pinned))]
    random.shuffle(reached)
    pinned.difference_update([index for index in reached if index in pinned][: len(pinned) - keep])
    for _ in range(20 * round(size)):
        if len(pinned) <= keep:
            break
        near = reached[int(len(reached) * random.random() ** (1 if spread else 3))]
        if uses[near]:
            scope = scopes[random.choice(uses[near])]
            freed = [index for index in scope if index in pinned]
            if len(freed) > max(2, size / 2):
                freed = random.sample(freed, max(2, int(size / 2)))
            pinned.difference_update(freed)
            reached += freed + random.sample(scope, min(len(scope), 3))


def release_by_value(search: Probe, size: float, values: Values, pinned: set[int]) -> None:
    """Unpin variables that share a few values, such as the members of two teams, so that they can change places."""
    order = search.random.sample(sorted(pinned), len(pinned))
    ranks = {value: max(1, rank) for rank, value in enumerate(dict.fromkeys([values[index] for index in order]))}
    pinned.difference_update(sorted(order, key=lambda index: ranks[values[index]])[: round(size)])


def release_disputed(search: Probe, size: float, values: Values, pinned: set[int]) -> bool:
    """Now and then, unpin variables on which another good solution disagrees. Says whether it did."""
    pool, random = search.known.pool, search.random
    if not pool or random.random() > _DISPUTED:
        return False
    other = random.choice(pool).values
    disputed = {index for index in pinned if other[index] != values[index]}
    kept = set(disputed)
    release(search, size, 0.0, None, kept)
    pinned -= disputed - kept
    return kept != disputed
