"""Tabu search on machines. Only a change on the longest path can shorten it.

Within a block, a run of the path on one machine, a job goes to an end, or an end's job goes inside (Zhang and others,
2007). Any job of the path may go to another machine. Heads and tails give each move's new path without making it.
"""

from __future__ import annotations

from portfolio.encoders.sequences.makespan import Job

from .state import LONG, Search, below, keep

_TENURE = 8


def ready(search: Search, job: Job) -> int:
    """By its lags alone."""
    time = job.release
    for place in range(job.entering, job.leaving):
        other = search.jobs[search.arcs[place].other]
        time = max(time, other.head + other.duration + search.arcs[place].gap)
    return time


def remaining(search: Search, job: Job) -> int:
    time = job.delivery
    for place in range(job.leaving, job.arc_end):
        other = search.jobs[search.arcs[place].other]
        time = max(time, other.tail + other.duration + search.arcs[place].gap)
    return time


def end_of(search: Search, number: int) -> int:
    return search.jobs[number].head + search.jobs[number].duration if number >= 0 else -LONG


def span_from(search: Search, number: int) -> int:
    return search.jobs[number].tail + search.jobs[number].duration if number >= 0 else 0


def release(search: Search, number: int, count: int) -> int:
    search.jobs[number].waiting -= 1
    search.order[count] = number
    return count + (search.jobs[number].waiting == 0)


def measure(search: Search) -> bool:
    """All heads and tails, unless some jobs wait for each other in a circle."""
    count = 0
    for number in range(search.job_count):
        job = search.jobs[number]
        job.waiting = job.leaving - job.entering + (job.before >= 0)
        search.order[count] = number
        count += job.waiting == 0
    done, search.length = 0, -LONG
    while done < count:
        job = search.jobs[search.order[done]]
        done += 1
        job.head = max(ready(search, job), end_of(search, job.before))
        search.length = max(search.length, job.head + job.duration + job.delivery)
        for place in range(job.leaving, job.arc_end):
            count = release(search, search.arcs[place].other, count)
        if job.after >= 0:
            count = release(search, job.after, count)
    for step in range(count):
        job = search.jobs[search.order[count - 1 - step]]
        job.tail = max(remaining(search, job), span_from(search, job.after))
    search.work += 14 * search.job_count
    return count == search.job_count


def unlink(search: Search, job: Job) -> None:
    if job.before >= 0:
        search.jobs[job.before].after = job.after
    elif job.machine >= 0:
        search.firsts[job.machine] = job.after
    if job.after >= 0:
        search.jobs[job.after].before = job.before


def link(search: Search, number: int, mode: int, behind: int) -> None:
    job = search.jobs[number]
    own = search.modes[job.modes + mode]
    job.mode, job.duration, job.machine, job.before, job.after = mode, own.duration, own.machine, behind, -1
    if behind >= 0:
        job.after, search.jobs[behind].after = search.jobs[behind].after, number
    elif own.machine >= 0:
        job.after, search.firsts[own.machine] = search.firsts[own.machine], number
    if job.after >= 0:
        search.jobs[job.after].before = number


def find_path(search: Search) -> int:
    """One longest path, drawn at random. Returns the number of its jobs."""
    number, ties, count = -1, 0, 0
    for other in range(search.job_count):
        job = search.jobs[other]
        if job.head == job.release and job.head + job.duration + job.tail == search.length:
            ties += 1
            number = number if below(search, ties) else other
    while number >= 0:
        job = search.jobs[number]
        search.path[count] = number
        count += 1
        number = job.after if job.after >= 0 and span_from(search, job.after) == job.tail else -1
        ties = number >= 0
        for place in range(job.leaving, job.arc_end):
            if span_from(search, search.arcs[place].other) + search.arcs[place].gap == job.tail:
                ties += 1
                number = number if below(search, ties) else search.arcs[place].other
    search.work += 2 * search.job_count + 10 * count
    return count


def offer(search: Search, estimate: int, barred: int, number: int, mode: int, behind: int) -> None:
    """A move that is tabu counts only if it promises a record, or else at random where there is no other."""
    estimate = LONG - 1 if barred and estimate >= search.best else estimate
    if estimate <= search.estimate:
        search.ties = 1 + search.ties * (estimate == search.estimate)
        if not below(search, search.ties):
            search.estimate, search.job, search.mode, search.behind = estimate, number, mode, behind


def is_safe(search: Search, moved: Job, past: Job, forwards: int) -> bool:
    """No lag leads from the one to the other, as far as heads and tails can show that."""
    for place in range(moved.leaving if forwards else moved.entering, moved.arc_end if forwards else moved.leaving):
        other = search.jobs[search.arcs[place].other]
        if forwards and other.head <= past.head and other.tail + other.duration >= past.tail + past.duration:
            return False
        if not forwards and other.tail <= past.tail and other.head + other.duration >= past.head + past.duration:
            return False
    return True


def try_shift(search: Search, first: int, last: int, forwards: int) -> None:
    """Of a stretch of the path, the first job goes behind the last; or the last before the first."""
    front, back = search.jobs[search.path[first]], search.jobs[search.path[last]]
    if not (is_safe(search, front, back, 1) if forwards else is_safe(search, back, front, 0)):
        return
    size, moved = last - first + 1, search.path[first if forwards else last]
    time, barred = end_of(search, front.before), 0
    for place in range(size):
        number = moved
        if place != (size - 1 if forwards else 0):
            number = search.path[first + place + (1 if forwards else -1)]
            pair = number * search.job_count + moved if forwards else moved * search.job_count + number
            barred |= search.tabu[pair] > search.moves
        search.line[place] = number
        search.heads[place] = max(time, ready(search, search.jobs[number]))
        time = search.heads[place] + search.jobs[number].duration
    time, estimate = span_from(search, back.after), -LONG
    for step in range(size):
        job = search.jobs[search.line[size - 1 - step]]
        time = max(time, remaining(search, job)) + job.duration
        estimate = max(estimate, search.heads[size - 1 - step] + time)
    search.work += 12 * size
    offer(search, estimate, barred, moved, search.jobs[moved].mode, search.path[last] if forwards else front.before)


def try_modes(search: Search, number: int) -> None:
    job = search.jobs[number]
    head, tail = ready(search, job), remaining(search, job)
    for mode in range(job.mode_count):
        own = search.modes[job.modes + mode]
        behind, ahead = -1, search.firsts[own.machine] if own.machine >= 0 else -1
        while mode != job.mode and (own.machine != job.machine or own.machine < 0):
            if behind >= 0 and not is_safe(search, job, search.jobs[behind], 1):
                break
            if end_of(search, ahead) > head and is_safe(search, job, search.jobs[ahead], 0) if ahead >= 0 else True:
                estimate = max(head, end_of(search, behind)) + own.duration + max(tail, span_from(search, ahead))
                offer(search, estimate, own.tabu > search.moves, number, mode, behind)
            search.work += 6
            if ahead < 0 or span_from(search, ahead) <= tail and end_of(search, ahead) > head:
                break
            behind, ahead = ahead, search.jobs[ahead].after
        if mode != job.mode and own.machine == job.machine and own.machine >= 0 and own.duration < job.duration:
            offer(search, search.length - job.duration + own.duration, 0, number, mode, job.before)


def forbid_undoing(search: Search, until: int) -> None:
    number = search.job
    job = search.jobs[number]
    if search.mode != job.mode:
        search.modes[job.modes + job.mode].tabu = until
    elif search.behind >= 0 and search.jobs[search.behind].head > job.head:
        other = number
        while other != search.behind:
            other = search.jobs[other].after
            search.tabu[number * search.job_count + other] = until
    else:
        other = job.before
        while other != search.behind:
            search.tabu[other * search.job_count + number] = until
            other = search.jobs[other].before


def step(search: Search) -> None:
    search.moves += 1
    search.estimate, search.ties, count, first, changes = LONG, 0, find_path(search), 0, 0
    for last in range(count):
        job = search.jobs[search.path[last]]
        if job.mode_count > 1:
            try_modes(search, search.path[last])
            changes += 1
        if last + 1 == count or job.after != search.path[last + 1]:
            for inner in range(first, last):
                try_shift(search, inner, last, 1)
                if inner + 1 < last:
                    try_shift(search, inner, last, 0)
                if inner > first:
                    try_shift(search, first, inner, 0)
                if inner > first + 1:
                    try_shift(search, first, inner, 1)
            first = last + 1
    if search.estimate == LONG:
        search.work += 1000
        return
    tenure = _TENURE + changes // 2
    forbid_undoing(search, search.moves + tenure // 2 + below(search, tenure))
    job = search.jobs[search.job]
    mode, behind = job.mode, job.before
    unlink(search, job)
    link(search, search.job, search.mode, search.behind)
    if not measure(search):
        unlink(search, job)
        link(search, search.job, mode, behind)
        measure(search)
    keep(search)
