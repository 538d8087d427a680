"""Annealing on the order of jobs that share capacities.

Each order is scheduled as early as it can be, then as late, then as early again. Each pass goes by the times of the one
before, and closes gaps that the other direction has left (Valls and others, 2005).
"""

from __future__ import annotations

from portfolio.encoders.sequences.layout import EXPONENTIALS
from portfolio.encoders.sequences.makespan import Job

from .state import Search, below, keep, sort_by_head


def first_fit(search: Search, job: Job, time: int) -> int:
    mode = search.modes[job.modes]
    at = time + job.duration - 1
    clear = time  # all from here up to the last start that was tried is known to have room
    while at >= clear:
        full = 0
        for place in range(mode.needs, mode.needs + mode.need_count):
            need = search.needs[place]
            full |= search.loads[at * search.resource_count + need.resource] < need.demand
        search.work += 2 + mode.need_count
        if full:
            clear, time = time + job.duration, at + 1
            at = time + job.duration
        at -= 1
    for at in range(time, time + job.duration):
        for place in range(mode.needs, mode.needs + mode.need_count):
            search.loads[at * search.resource_count + search.needs[place].resource] -= search.needs[place].demand
    search.work += 10 + job.duration * mode.need_count
    return time


def one_pass(search: Search, forwards: int) -> None:
    """Backwards, a job's head is the time from the end of all to its own end."""
    latest, search.length = 0, 0
    for place in range(search.job_count):
        job = search.jobs[search.order[place]]
        time = job.release if forwards else job.delivery
        for number in range(job.entering if forwards else job.leaving, job.leaving if forwards else job.arc_end):
            other = search.jobs[search.arcs[number].other]
            time = max(time, other.head + other.duration + search.arcs[number].gap)
        job.head = first_fit(search, job, time)
        latest = max(latest, job.head + job.duration)
        search.length = max(search.length, job.head + job.duration + (job.delivery if forwards else job.release))
    for time in range(latest):
        for resource in range(search.resource_count):
            search.loads[time * search.resource_count + resource] = search.capacities[resource]
    search.work += latest * search.resource_count


def turn_round(search: Search) -> None:
    """What ended last comes first."""
    for place in range(search.job_count // 2):
        other = search.job_count - 1 - place
        search.order[place], search.order[other] = search.order[other], search.order[place]
    for number in range(search.job_count):
        job = search.jobs[number]
        job.head = search.length - job.head - job.duration
    sort_by_head(search)


def justify(search: Search) -> None:
    one_pass(search, 1)
    turn_round(search)
    one_pass(search, 0)
    turn_round(search)
    one_pass(search, 1)
    sort_by_head(search)
    keep(search)


def is_tied(search: Search, job: Job, other: int) -> bool:
    tied = False
    for place in range(job.entering, job.arc_end):
        tied |= search.arcs[place].other == other
    return tied


def shift(search: Search, place: int) -> None:
    """A job goes some way up or down the order, but past none that it has a lag with."""
    number, direction = search.order[place], 2 * below(search, 2) - 1
    for _ in range(1 + below(search, 1 + search.job_count // 3)):
        other = place + direction
        if not 0 <= other < search.job_count or is_tied(search, search.jobs[number], search.order[other]):
            break
        search.order[place], search.order[other] = search.order[other], number
        place = other


def hold(search: Search) -> None:
    search.held_length = search.length
    for place in range(search.job_count):
        search.held[place] = search.order[place]


def try_order(search: Search) -> None:
    search.moves += 1
    for _ in range(1 + below(search, 4)):
        shift(search, below(search, search.job_count))
    justify(search)
    if search.length - search.held_length <= search.temperature * search.exponentials[below(search, EXPONENTIALS)]:
        hold(search)
    for place in range(search.job_count):
        search.order[place] = search.held[place]
