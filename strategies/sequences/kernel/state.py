"""A schedule while it is searched."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import Schedule
from portfolio.native.records import record

LOAD, ANNEAL = range(2)
LUCK = 1024
CHANGED = 12  # the length of `changed`: two places for each choice that one move can change


@record
class Search(Schedule):
    given: list[int]  # the state to load
    solution: list[int]  # the variables' values in the best schedule
    best: list[int]  # its cost on each level
    records: int
    order: list[int]  # the activities
    tour: list[int]  # the stops: first those that are visited
    visited: int
    places: list[int]  # each stop's
    barred: int  # arcs of the tour that are not allowed
    weight: int  # of such an arc
    lateness: int
    # What the last move changed, to take it back.
    old_order: list[int]
    old_tour: list[int]
    old_visited: int
    first_moved: int
    last_moved: int
    toured: int
    changed: list[int]  # nodes, each with its old value
    changed_count: int
    stale: int  # whether a choice has changed since the nodes were worked out
    critical: list[int]  # the activities that the costs wait for
    critical_count: int
    stamp: int
    target: int  # the level to improve
    temperature: float
    boldness: float  # the share of the moves for the worse that should be accepted
    luck: list[float]
    seed: int
    work: int
    budget: int
    moves: int


def below(search: Search, count: int) -> int:
    search.seed = search.seed * 48271 % 2147483647
    return search.seed * count >> 31 if count < 1 << 31 else search.seed * (count >> 31)


def any_size(search: Search, most: int) -> int:
    """From 1 to `most`, with each power of two as likely as any other."""
    bits = 0
    while most >> bits:
        bits += 1
    return 1 + below(search, min(most, 1 << below(search, bits + 1)))
