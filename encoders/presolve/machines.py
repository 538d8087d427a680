"""Finds machines: sets of tasks of which each two are required to run one after the other, in either order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

from portfolio.encoders.terms.graph import TRUE, Terms

_FEWEST = 3
_EFFORT = 20  # pairs that the machines may hold, for each that was stated


class Task(NamedTuple):
    start: int
    present: int  # the signed term under which it takes part


class Apart(NamedTuple):
    """If both tasks are present, one starts at least its gap before the other. The gaps are positive."""

    tasks: tuple[Task, Task]
    gaps: tuple[int, int]


def precedence_of(terms: Terms, term: int) -> tuple[int, int, int] | None:
    """A signed term as `first + gap <= second`."""
    op, args, data = terms.nodes[abs(term)]
    if op != "linear" or data[0] != (1, -1) or data[2] is not None or not all(arg in terms.bounds for arg in args):
        return None
    return (args[1], data[1], args[0]) if term > 0 else (args[0], 1 - data[1], args[1])


def find_pairs(terms: Terms, required: Iterable[int]) -> dict[int, Apart]:
    """The required terms that keep two tasks apart. Each condition goes to the start that it is seen with most."""
    found, seen = [], Counter[tuple[int, int]]()
    for term in required:
        op, args, _ = terms.nodes[abs(term)]
        if term < 0 and op == "and" and len(args) <= 4:
            orders = {arg: order for arg in args if (order := precedence_of(terms, -arg))}
            if len(orders) == 2:
                one, other = sorted(orders.values())
                if one[::2] == other[::-2] and min(one[1], other[1]) > 0:
                    guards = [arg for arg in args if arg not in orders]
                    seen.update([(start, guard) for start in one[::2] for guard in guards])
                    found.append((term, one[::2], (one[1], other[1]), [*guards, TRUE, TRUE][:2]))
    pairs = {}
    for term, (a, b), gaps, guards in found:
        g, h = max(permutations(guards), key=lambda each: seen[a, each[0]] + seen[b, each[1]])  # noqa: B023
        pairs[term] = Apart((Task(a, g), Task(b, h)), gaps)
    return pairs


def find_machines(pairs: Iterable[Apart]) -> tuple[list[dict[Task, int]], set[Apart]]:
    """Each machine's tasks with their lengths, and the pairs that say no more than the machines do."""
    gaps: dict[Task, dict[Task, int]] = {}
    stated = {pair.tasks: pair for pair in pairs}
    for (a, b), pair in stated.items():
        gaps.setdefault(a, {})[b], gaps.setdefault(b, {})[a] = pair.gaps
    machines, covered, seen, effort = [], set(), set[tuple[Task, Task]](), _EFFORT * len(stated)
    for a, b in stated:
        if (a, b) in seen or effort < 0:
            continue
        members, candidates = [a, b], gaps[a].keys() & gaps[b].keys()
        while candidates:
            members.append(min(candidates))
            candidates &= gaps[members[-1]].keys()
        effort -= len(members) ** 2
        if len(members) >= _FEWEST:
            lengths = {task: min(gaps[task][other] for other in members if other != task) for task in sorted(members)}
            machines.append(lengths)
            for x, y in [(x, y) for x in lengths for y in lengths if x < y]:
                seen.add((x, y))
                if stated[x, y].gaps == (lengths[x], lengths[y]):
                    covered.add(stated[x, y])
    return machines, covered
