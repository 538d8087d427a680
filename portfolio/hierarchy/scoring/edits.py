"""What an upper bound on one hierarchy still proves about an edit of it."""

from __future__ import annotations

from collections import Counter

from portfolio.hierarchy.model import REQUIRED, Hierarchy

from .score import Dos, Scale


def possible_gain(before: Hierarchy, after: Hierarchy) -> Dos | None:
    """The most that any solution can gain on each level through the edit, or None if the edit may allow anything.

    Constraints are told by identity, so both hierarchies must stem from the same objects.
    """
    old, new = before.variables, after.variables
    if before.levels != after.levels or not 0 < len(old) <= len(new) or any(a is not b for a, b in zip(old, new)):
        return None
    weights, others = Counter[tuple[int, int]](), Counter[tuple[int, int, int, int]]()
    for sign, hierarchy in ((-1, before), (1, after)):
        for expr, level, weight, _, _, sense in hierarchy.constraints:
            if level != REQUIRED and not sense and hierarchy.levels[level].comparator == "count":
                weights[level, id(expr)] += sign * weight
            else:
                others[level, id(expr), weight, sense] += sign
    if any(change < 0 if key[0] == REQUIRED else change for key, change in others.items()):
        return None
    gain = [0] * len(after.levels)
    for (level, _), change in weights.items():
        gain[level] += max(change, 0)
    return tuple(gain)


def raised(upper: Dos | None, gain: Dos, scale: Scale) -> Dos | None:
    """Adding one vector to two others keeps their lexicographic order, so the sum is a bound too."""
    if upper is None:
        return None
    total = tuple(bound + more for bound, more in zip(upper, gain))
    fits = next((level for level, most in enumerate(scale.ceiling) if total[level] > most), len(total))
    return scale.greatest(total[:fits])
