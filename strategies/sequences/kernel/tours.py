"""Moves on a tour. Most of them join a stop to one of those that are cheapest to go to from there."""

from __future__ import annotations

from .state import Search, any_size, below
from .values import assign


def following(search: Search, place: int) -> int:
    return search.tour[place if place >= search.visited else place + 1 if place + 1 < search.visited else 0]


def count_barred(search: Search) -> int:
    barred = int(search.visited < 2)
    for place in range(search.stop_count):
        barred += 1 - search.allowed[search.tour[place] * search.stop_count + following(search, place)]
    search.work += 3 * search.stop_count
    return barred


def tie(search: Search) -> None:
    """Give each stop's variable its successor."""
    for place in range(search.stop_count):
        stop, there = search.stops[search.tour[place]], following(search, place)
        search.places[search.tour[place]] = place
        if stop.node >= 0:
            assign(
                search, search.nodes[stop.node], there - stop.offset if stop.scale == 1 else int(there != stop.offset)
            )
    search.work += 4 * search.stop_count


def copy_stretch(search: Search, first: int, end: int, free: int) -> int:
    for place in range(first, end):
        search.tour[free + place - first] = search.old_tour[place]
    return free + end - first


def exchange(search: Search, first: int, first_end: int, second: int, second_end: int) -> None:
    """Two stretches change places. Either may be empty."""
    free = copy_stretch(search, second, second_end, first)
    copy_stretch(search, first, first_end, copy_stretch(search, first_end, second, free))


def reverse(search: Search, first: int, end: int) -> None:
    for step in range((end - first) // 2):
        search.tour[first + step], search.tour[end - 1 - step] = search.tour[end - 1 - step], search.tour[first + step]


def leg_end(search: Search, first: int) -> int:
    """The first place from there whose stop has no choice of successor, as a depot's has none."""
    end = first
    while end < search.visited and search.stops[search.tour[end]].node >= 0:
        end += 1
    return end


def join(search: Search, here: int, there: int) -> None:
    """Make the stop at one place the successor of that at another, or the other way round."""
    kind, after = below(search, 8), here + 1
    if kind < 2:
        reverse(search, min(here, there) + 1, max(here, there) + 1)
        return
    end = min(there + any_size(search, 3 if kind < 6 else search.visited), search.visited)
    after_end = after if kind < 5 else min(after + any_size(search, 3), search.visited)
    if kind == 7:  # two routes exchange their tails
        end, after_end = leg_end(search, there), leg_end(search, after)
    if after <= there:
        exchange(search, after, min(after_end, there), there, end)
        start = after
    else:
        end = min(end, here)
        exchange(search, there, end, after, after_end)
        start = after_end - (end - there)
    if kind == 2:
        reverse(search, start, start + end - there)


def move_stop(search: Search) -> None:
    for place in range(search.stop_count):
        search.old_tour[place] = search.tour[place]
    search.toured, search.old_visited = 1, search.visited
    here = below(search, search.visited)
    stop = search.stops[search.tour[here]]
    there = 1 + below(search, search.stop_count - 1)
    if stop.near_count and below(search, 4):
        there = search.places[search.data[stop.near + below(search, stop.near_count)]]
    optional = here and search.allowed[search.tour[here] * (search.stop_count + 1)]
    if there >= search.visited and optional and below(search, 2):
        exchange(search, here, here + 1, there, there + 1)
    elif there >= search.visited:
        exchange(search, here + 1, here + 1, there, there + 1)
        search.visited += 1
    elif optional and not below(search, 6):
        exchange(search, here, here + 1, search.visited, search.visited)
        search.visited -= 1
    elif there and there != here:
        join(search, here, there)


def restore_tour(search: Search) -> None:
    search.visited, search.toured = search.old_visited, 0
    copy_stretch(search, 0, search.stop_count, 0)
