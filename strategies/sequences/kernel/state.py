"""A schedule while it is searched."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import Schedule
from portfolio.native.records import record

LOAD, ANNEAL = range(2)


@record
class Search(Schedule):
    given: list[int]  # the state to load
    best: list[int]  # the best schedule's cost on each level
    order: list[int]  # the activities
    lateness: int
    # What the last move changed, to take it back.
    old_order: list[int]
    first_moved: int
    last_moved: int
    critical: list[int]  # the activities that the costs wait for
    critical_count: int
    stamp: int
    target: int  # the level to improve
    squeezing: int  # the target is held below its best, and the requirements are improved instead
    acceptance: float  # the share of the moves for the worse that should be accepted
