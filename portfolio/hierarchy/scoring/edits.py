"""What an upper bound on one hierarchy still proves about an edit of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import floor

from portfolio.hierarchy.model import REQUIRED, Hierarchy

from .score import Dos, Scale
from .snapshot import Amounts


def possible_gain(before: Hierarchy, after: Hierarchy) -> Amounts | None:
    """The most that any solution can gain on each level through the edit, or None if the edit may allow anything.

    Constraints are told by identity, so both hierarchies must stem from the same objects.
    """
    old, new = before.variables, after.variables
    if before.levels != after.levels or not 0 < len(old) <= len(new) or any(a is not b for a, b in zip(old, new)):
        return None
    weights, others = Counter[tuple[int, int]](), Counter[tuple[int, int, int, int]]()
    for sign, hierarchy in ((-1, before), (1, after)):
        for expr, level, weight, _, _, sense, _ in hierarchy.constraints:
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


def raised(upper: Amounts | None, gain: Amounts, scale: Scale, denominators: Sequence[int]) -> Dos | None:
    """Adding one vector to two others keeps their lexicographic order, so the sum is a bound too.

    A level that cannot reach its part of the sum leaves the weaker ones free.
    """
    if upper is None:
        return None
    bound: Dos = ()
    for old, more, steps, most in zip(upper, gain, denominators, scale.ceiling):
        total = (old + more) * steps
        bound += (min(floor(total), most),)
        if bound[-1] != total:
            break
    return scale.greatest(bound)
