"""A project while it is searched."""

from __future__ import annotations

from portfolio.encoders.sequences.makespan import Project
from portfolio.native.records import Small, record

LOAD, SEARCH = range(2)
LONG = 1 << 60


@record
class Search(Project):
    given: list[int]  # each job's mode, and then each job's start
    kept: list[int]  # the same, of the best schedule
    best: int
    length: int
    order: list[Small]  # each job comes after those that it waits for
    held: list[Small]  # the order that was last accepted
    held_length: int
    firsts: list[Small]  # of each machine, or -1
    path: list[Small]
    line: list[Small]
    heads: list[int]
    tabu: list[Small]  # for each two jobs: the move until which the first may not come before the second again
    loads: list[Small]  # by time and resource
    # The best move so far: a job, its mode, and the job that it is to follow.
    estimate: int
    ties: int
    job: int
    mode: int
    behind: int
    exponentials: list[float]
    temperature: float
    seed: int
    work: int
    budget: int
    moves: int
    gained: int  # the move of the last gain or fresh start


def below(search: Search, count: int) -> int:
    search.seed = search.seed * 48271 % 2147483647
    return search.seed * count >> 31


def keep(search: Search) -> None:
    if search.length <= search.best:
        if search.length < search.best:
            search.best, search.gained = search.length, search.moves
        for number in range(search.job_count):
            job = search.jobs[number]
            search.kept[number], search.kept[search.job_count + number] = job.mode, job.head
        search.work += 2 * search.job_count


def sort_by_head(search: Search) -> None:
    """Ties stay as they are, so that a job still comes after those that it waits for."""
    for place in range(1, search.job_count):
        number, free = search.order[place], place
        while free and search.jobs[search.order[free - 1]].head > search.jobs[number].head:
            search.order[free] = search.order[free - 1]
            free -= 1
        search.order[free] = number
        search.work += 4 + 2 * (place - free)
