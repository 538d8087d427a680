"""Tasks among the terms, and a machine as conditions on pairs of them. Their number does not follow the horizon."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from math import gcd
from typing import Any, NamedTuple

from portfolio.hierarchy.expressions.relations import Setups

from .graph import FALSE, TRUE, Form, Terms, combine, divided, divisor_of


class Run(NamedTuple):
    """A task takes time only where the signed term `present` holds, and then it takes its `length`."""

    start: int
    length: int
    present: int

    def end(self, terms: Terms) -> Form:
        return combine((1, terms.form(self.start)), (1, terms.form(self.length)))


def run_of(terms: Terms, start: int, duration: int) -> Run:
    """A duration that a condition switches off is taken apart again."""
    (low, high), (parts, constant) = terms.bounds[duration], terms.form(duration)
    if low <= 0 < high and len(parts) == 1:
        ((term, factor),) = parts.items()
        op, args, _ = terms.nodes[term]
        if term not in terms.bounds:
            return Run(start, terms.number(({}, high)), term if factor > 0 else -term)
        if op == "pick" and len(args) == 4:
            lengths = [terms.number(combine((factor, terms.form(arg)), (constant, ({}, 1)))) for arg in args[2:]]
            for on in (0, 1):
                if terms.bounds[lengths[on]][0] > 0 >= terms.bounds[lengths[1 - on]][1]:
                    return Run(start, lengths[on], args[on])
    return Run(start, duration, terms.at_least(duration, 1))


def in_larger_units(terms: Terms, times: list[int], divisor: int = 0) -> tuple[list[int], int]:
    """Times divided by their common factor, and that factor. It also divides `divisor`."""
    forms = [terms.form(time) for time in times]
    unit = gcd(divisor, *map(divisor_of, forms))
    return (times, 1) if unit <= 1 else ([terms.number(divided(form, unit)) for form in forms], unit)


def machine(terms: Terms, starts: list[int], durations: list[int], setups: Setups | None) -> int:
    """The `nooverlap` term."""
    kept = [place for place, duration in enumerate(durations) if terms.bounds[duration][1] > 0]
    if len(kept) < 2:
        return TRUE
    times = [starts[place] for place in kept] + [durations[place] for place in kept]
    times, unit = in_larger_units(terms, times, gcd(*[gcd(*row) for row in setups.times]) if setups else 0)
    if setups:
        kinds = tuple([setups.kinds[place] for place in kept])
        setups = Setups(kinds, tuple([tuple([time // unit for time in row]) for row in setups.times]))
    return terms.node("nooverlap", tuple(times), setups)


def runs_of(terms: Terms, args: Sequence[int]) -> list[Run]:
    """Of a `nooverlap` term's operands."""
    return [run_of(terms, start, duration) for start, duration in zip(args[: len(args) // 2], args[len(args) // 2 :])]


def least_gaps(setups: Setups, lengths: Sequence[int]) -> Setups:
    """The least time between two tasks of such lengths, with any others between them.

    It equals the set-up times unless a detour over another task is quicker.
    """
    times = setups.times
    if max(map(max, times)) <= min(lengths) + 2 * min(map(min, times)):
        return setups
    import numpy as np

    shortest: dict[int, int] = {}
    for kind, length in zip(setups.kinds, lengths):
        shortest[kind] = min(length, shortest.get(kind, length))
    gaps: Any = np.array(times, np.int64 if max(*map(max, times), *lengths) < 1 << 60 else object)
    for kind, length in shortest.items():
        gaps = np.minimum(gaps, gaps[:, kind, None] + length + gaps[None, kind, :])
    return Setups(setups.kinds, tuple(map(tuple, gaps.tolist())))


def shortest_lengths(terms: Terms, runs: Sequence[Run]) -> list[int]:
    return [max(1, terms.bounds[run.length][0]) for run in runs]


def pair_by_pair(terms: Terms, args: Sequence[int], setups: Setups | None) -> int:
    """Of each two tasks one comes first. Where a detour is quicker, the set-up is due unless a task lies between."""
    runs = runs_of(terms, args)
    lengths, ends = shortest_lengths(terms, runs), [run.end(terms) for run in runs]
    gaps = setups and least_gaps(setups, lengths)

    def leads(a: int, b: int, gap: int) -> int:
        return terms.linear(combine((1, terms.form(runs[b].start)), (-1, ends[a])), gap, None)

    pairs = list(permutations(range(len(runs)), 2))
    before = {(a, b): leads(a, b, gaps.between(a, b) if gaps else 0) for a, b in pairs}
    parts = [terms.any([-runs[a].present, -runs[b].present, before[a, b], before[b, a]]) for a, b in pairs if a < b]
    for a, b in pairs if setups and gaps != setups else ():
        assert setups and gaps
        if (due := setups.between(a, b)) > gaps.between(a, b) and before[a, b] != FALSE:
            detours = [
                terms.all([run.present, before[a, c], before[c, b]])
                for c, run in enumerate(runs)
                if a != c != b and gaps.between(a, c) + lengths[c] + gaps.between(c, b) < due
            ]
            parts.append(terms.any([-runs[a].present, -runs[b].present, before[b, a], leads(a, b, due), *detours]))
    return terms.all(parts)
