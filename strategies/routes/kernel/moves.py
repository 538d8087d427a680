"""The moves. Most take out short strings of stops that lie near each other, and put them back.

That is slack induction by string removals, after Christiaens and Vanden Berghe (2020).
"""

from __future__ import annotations

from portfolio.encoders.routes.layout import BEYOND
from portfolio.strategies.sequences.kernel.graph import any_size, below

from .insertion import arrange, insert_next
from .routes import add_fit, append, clear, set_wait, summarise, touch, unlink
from .state import Search

_REMOVED, _STRING = 10, 10  # stops that are taken out on average, and the most in one string
_WHOLE = 30  # the most stops of a route that is emptied
_PASSES = 4  # over the lags


def reconsider(search: Search, node: int) -> None:
    """Whether to wait at a node, where a wish or a side rule may have a reason for it."""
    for number in range(search.live_count):
        place = search.quantities[number].marks + node
        mark = search.marks[place]
        if mark.waits or mark.wish > -BEYOND:
            draw, wait = below(search, 8), mark.wish
            if draw == 0:
                wait = -BEYOND
            elif draw == 1 and mark.waits:
                wait = search.nodes[mark.input].value + any_size(search, max(1, mark.ceiling - mark.floor))
            elif draw == 1:
                wait = mark.wish - any_size(search, max(1, mark.wish - mark.floor))
            elif draw < 5 and not search.lag_count:
                wait = mark.wait
            set_wait(search, place, wait)


def take_one(search: Search, stop: int) -> None:
    vehicle = search.stops[stop].route
    if vehicle == search.vehicle_count:
        add_fit(search, stop, vehicle, -1)
        search.stops[stop].route = -1
    else:
        touch(search, vehicle)
        unlink(search, stop)
    search.removed[search.removed_count] = stop
    search.removed_count += 1
    if search.hinged or search.watched:
        reconsider(search, stop)


def take(search: Search, stop: int) -> None:
    if search.stops[stop].route >= 0:
        take_one(search, stop)
        if search.stops[stop].partner >= 0:
            take_one(search, search.stops[stop].partner)


def take_string(search: Search, stop: int, longest: int) -> None:
    """A string with this stop in it. Half of the time, a part in its middle stays."""
    route = search.routes[search.stops[stop].route]
    length = 1 + below(search, min(route.size, longest))
    stays = 0
    if 1 < length < route.size and below(search, 2):
        stays = any_size(search, min(route.size - length, 4 * _STRING))
    node, span = stop, length + stays
    for _ in range(below(search, span)):
        if search.stops[node].previous != route.start:
            node = search.stops[node].previous
    count = 0
    while count < span and node != route.end:
        search.line[count] = node
        count += 1
        node = search.stops[node].next
    gap = 1 + below(search, length - 1) if stays else 0
    for place in range(count):
        if not gap <= place < gap + stays:
            take(search, search.line[place])


def ruin(search: Search) -> None:
    used, served = 0, 0
    for vehicle in range(search.vehicle_count):
        used += search.routes[vehicle].size > 0
        served += search.routes[vehicle].size
    longest = max(1, min(_STRING, served // max(1, used)))
    strings = 1 + below(search, max(1, 4 * _REMOVED // (1 + longest) - 1))
    seed, outside = below(search, search.stop_count), 0
    for place in range(search.near_count):
        stop = search.near[seed * search.near_count + place]
        vehicle = search.stops[stop].route
        if vehicle == search.vehicle_count:
            outside += 1
            if outside <= _REMOVED:
                take(search, stop)
        elif vehicle >= 0 and (search.routes[vehicle].touched != search.stamp or search.routes[vehicle].size > _WHOLE):
            route = search.routes[vehicle]
            if place == 0 and route.size <= _WHOLE and not below(search, 50):
                while route.size:
                    take(search, search.stops[route.start].next)
            else:
                take_string(search, stop, longest)
            strings -= 1
            if not strings:
                break
    for place in range(search.removed_count if search.watched and below(search, 2) else 0):
        own = search.stops[search.removed[place]]
        for entry in range(own.related, own.related + own.related_count):
            take(search, search.data[entry])


def ruin_and_recreate(search: Search) -> None:
    ruin(search)
    for place in range(search.touched_count):
        vehicle = search.touched[place]
        if (search.hinged or search.watched) and not below(search, 4):
            reconsider(search, search.routes[vehicle].start)
            reconsider(search, search.routes[vehicle].end)
        summarise(search, vehicle)
    arrange(search)
    eager, informed = not below(search, 3), search.watched and below(search, 4)
    search.blink = 30 if search.watched and not below(search, 8) else 1
    if not below(search, 8 if search.watched or search.kind_count > 1 else 40):  # no greedy choice would make this one
        insert_next(search, below(search, search.vehicle_count + 1), 1, 0)
    while search.placed_count < search.removed_count:
        insert_next(search, -1, eager, informed)


def copy_logged(search: Search, source: int, first: int, end: int, vehicle: int, backwards: int) -> None:
    """Append a stretch of a route, as it was before the move, to another."""
    start = search.routes[source].logged
    for step in range(end - first):
        append(search, search.log[start + (end - 1 - step if backwards else first + step)], vehicle)


def logged_place(search: Search, stop: int) -> int:
    route, place = search.routes[search.stops[stop].route], 0
    while search.log[route.logged + place] != stop:
        place += 1
    return place


def reconnect(search: Search) -> None:
    """Join two near stops by reversing a stretch or exchanging tails; or let two vehicles change routes."""
    stop = below(search, search.stop_count)
    other = search.near[stop * search.near_count + any_size(search, search.near_count) % search.near_count]
    mine, theirs = search.stops[stop].route, search.stops[other].route
    whole = search.pair_count or search.kind_count > 1 and not below(search, 3)
    if whole:
        theirs = below(search, search.vehicle_count)
    if max(mine, theirs) == search.vehicle_count or whole and mine == theirs:
        return
    touch(search, mine)
    touch(search, theirs)
    here, there = 0, 0
    if not whole:
        here, there = logged_place(search, stop) + 1, logged_place(search, other)
    size, their_size = search.routes[mine].size, search.routes[theirs].size
    clear(search, mine)
    clear(search, theirs)
    if mine == theirs:
        shift = below(search, 2)
        first, end = min(here - 1, there) + shift, max(here - 1, there) + shift
        copy_logged(search, mine, 0, first, mine, 0)
        copy_logged(search, mine, first, end, mine, 1)
        copy_logged(search, mine, end, size, mine, 0)
    elif whole or below(search, 2):
        copy_logged(search, mine, 0, here, mine, 0)
        copy_logged(search, theirs, there, their_size, mine, 0)
        copy_logged(search, theirs, 0, there, theirs, 0)
        copy_logged(search, mine, here, size, theirs, 0)
    else:
        copy_logged(search, mine, 0, here, mine, 0)
        copy_logged(search, theirs, 0, there + 1, mine, 1)
        copy_logged(search, mine, here, size, theirs, 1)
        copy_logged(search, theirs, there + 1, their_size, theirs, 0)
    summarise(search, mine)
    summarise(search, theirs)


def wait_for_lags(search: Search) -> None:
    for _ in range(_PASSES):
        waited = 0
        for number in range(search.lag_count):
            lag = search.lags[number]
            wanted, later = search.nodes[search.marks[lag.earlier].input].value + lag.gap, search.marks[lag.later]
            vehicle = search.stops[lag.later % search.node_count].route
            if search.nodes[later.input].value < wanted <= later.ceiling and vehicle < search.vehicle_count:
                touch(search, vehicle)
                set_wait(search, lag.later, wanted)
                summarise(search, vehicle)
                waited = 1
        search.work += 5 * search.lag_count
        if not waited:
            return
