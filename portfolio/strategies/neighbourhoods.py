"""Which variables a move of the large-neighbourhood search frees."""

from __future__ import annotations

from .search import Probe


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
