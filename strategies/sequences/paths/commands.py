"""The kernel's entry."""

from __future__ import annotations

from .blocks import link, measure, step
from .passes import hold, justify, try_order
from .state import LOAD, Search, keep, sort_by_head

_PATIENCE = 100  # moves for each job without a gain, after which the tabu search goes back to the best schedule


def take_over(search: Search, best: int) -> None:
    """The given schedule, or else the `best`."""
    for number in range(search.job_count):
        job, place = search.jobs[number], search.job_count + number
        job.mode = search.kept[number] if best else search.given[number]
        job.head = search.kept[place] if best else search.given[place]
        job.duration, search.order[number] = search.modes[job.modes + job.mode].duration, number
        for arc in range(job.entering, job.leaving):
            job.head = max(job.head, search.jobs[search.arcs[arc].other].head)
    sort_by_head(search)
    search.gained = search.moves
    if search.horizon:
        justify(search)
        hold(search)
        return
    for machine in range(search.resource_count):
        search.firsts[machine] = -1
    for place in range(search.job_count):
        number = search.order[search.job_count - 1 - place]
        link(search, number, search.jobs[number].mode, -1)
    measure(search)
    keep(search)


def run(search: Search, command: int) -> None:
    if command == LOAD:
        take_over(search, 0)
    while command != LOAD and search.work < search.budget:
        if search.horizon:
            try_order(search)
        elif search.moves - search.gained > _PATIENCE * search.job_count:
            take_over(search, 1)
        else:
            step(search)
