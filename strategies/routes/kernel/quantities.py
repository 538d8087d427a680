"""Loads and clocks along a route: their summaries, what a stop would add to their excess, and their values.

A clock that passes a limit is set back to it, and the jump counts as excess. So one late stop does not make all later
ones late, and the summaries of two stretches join in constant time.
"""

from __future__ import annotations

from portfolio.encoders.routes.layout import BEYOND, Mark, Quantity, Route

from .state import Search


def gain(search: Search, quantity: Quantity, tail: int, head: int) -> int:
    own = search.marks[quantity.marks + tail].gain
    return own if quantity.table < 0 else own + search.gains[quantity.table + tail * search.node_count + head]


def lowest(mark: Mark) -> int:
    return max(mark.floor, min(mark.wait, mark.ceiling))


def board(search: Search, stop: int, vehicle: int) -> None:
    """Give a stop the limits that it has on a vehicle."""
    for number in range(search.live_count):
        mark = search.marks[search.quantities[number].marks + stop]
        if mark.limits >= 0:
            mark.floor = search.limits[mark.limits + 2 * vehicle]
            mark.ceiling = search.limits[mark.limits + 2 * vehicle + 1]


def sum_up_load(search: Search, quantity: Quantity, route: Route) -> int:
    node, total = route.start, search.marks[quantity.marks + route.start].floor
    while node != route.end:
        total += search.marks[quantity.marks + node].gain
        node = search.stops[node].next
    last = search.marks[quantity.marks + node]
    last.earliest = total
    return max(0, total - last.ceiling)


def sum_up_clock(search: Search, quantity: Quantity, route: Route) -> int:
    node, time, excess = route.start, -BEYOND, 0
    while True:
        mark = search.marks[quantity.marks + node]
        time = max(time, lowest(mark))
        excess += max(0, time - mark.ceiling)
        mark.earliest, mark.before = min(time, mark.ceiling), excess
        if node == route.end:
            break
        time = mark.earliest + gain(search, quantity, node, search.stops[node].next)
        node = search.stops[node].next
    time, late = BEYOND, 0
    while True:
        mark = search.marks[quantity.marks + node]
        time = min(time, mark.ceiling)
        late += max(0, lowest(mark) - time)
        mark.latest, mark.after = max(time, lowest(mark)), late
        if node == route.start:
            return excess
        time = mark.latest - gain(search, quantity, search.stops[node].previous, node)
        node = search.stops[node].previous


def sum_up_rigid(search: Search, quantity: Quantity, route: Route) -> int:
    node, total, need, room = route.start, 0, -BEYOND, BEYOND
    while True:
        mark = search.marks[quantity.marks + node]
        need, room = max(need, mark.floor - total), min(room, mark.ceiling - total)
        mark.earliest, mark.need_before, mark.room_before = total, need, room
        if node == route.end:
            break
        total += gain(search, quantity, node, search.stops[node].next)
        node = search.stops[node].next
    need, room = -BEYOND, BEYOND
    while True:
        mark = search.marks[quantity.marks + node]
        need, room = max(need, mark.floor - mark.earliest), min(room, mark.ceiling - mark.earliest)
        mark.need_after, mark.room_after = need, room
        if node == route.start:
            return max(0, need - room)
        node = search.stops[node].previous


def sum_up(search: Search, quantity: Quantity, route: Route) -> int:
    """Bring the summaries up to date, and give the excess."""
    if quantity.additive:
        search.work += 2 * route.size
        return sum_up_load(search, quantity, route)
    search.work += 10 * route.size
    return sum_up_rigid(search, quantity, route) if quantity.rigid else sum_up_clock(search, quantity, route)


def excess_with(search: Search, quantity: Quantity, tail: int, stop: int, head: int) -> int:
    """The route's, if a stop came between two of its nodes."""
    before, mark = search.marks[quantity.marks + tail], search.marks[quantity.marks + stop]
    after, value = search.marks[quantity.marks + head], before.earliest + gain(search, quantity, tail, stop)
    if quantity.rigid:
        shift = value + gain(search, quantity, stop, head) - after.earliest
        need = max(before.need_before, mark.floor - value, after.need_after - shift)
        return max(0, need - min(before.room_before, mark.ceiling - value, after.room_after - shift))
    value = max(value, lowest(mark))
    late = min(value, mark.ceiling) + gain(search, quantity, stop, head) - after.latest
    return before.before + max(0, value - mark.ceiling) + max(0, late) + after.after


def spread(search: Search, quantity: Quantity, route: Route, value: int) -> None:
    node = route.start
    search.marks[quantity.marks + node].value = value
    while node != route.end:
        value += gain(search, quantity, node, search.stops[node].next)
        node = search.stops[node].next
        mark = search.marks[quantity.marks + node]
        value = min(value if quantity.rigid else max(value, lowest(mark)), BEYOND)
        mark.value = value


def work_out(search: Search, quantity: Quantity, route: Route) -> None:
    """Each value as early as it can be, unless a later start would save waiting."""
    first = search.marks[quantity.marks + route.start]
    spread(search, quantity, route, lowest(first))
    search.work += 6 * route.size
    if quantity.rigid or quantity.lingers:
        node, latest, lift = route.end, search.marks[quantity.marks + route.end].value, 0
        while node != route.start:
            mark = search.marks[quantity.marks + node]
            lift = max(lift, mark.floor - mark.value)
            latest -= gain(search, quantity, search.stops[node].previous, node)
            node = search.stops[node].previous
            mark = search.marks[quantity.marks + node]
            latest = min(latest, max(mark.value, min(mark.ceiling, mark.due)))
        spread(search, quantity, route, first.value + lift if quantity.rigid else max(first.value, latest))


def charge(search: Search, quantity: Quantity, route: Route) -> None:
    """Add what the values cost to `scratch`."""
    node, start = route.start, search.marks[quantity.marks + route.start].value
    for _ in range(route.size + 2):
        mark = search.marks[quantity.marks + node]
        for number in range(mark.hinges, mark.hinges + mark.hinge_count):
            hinge = search.hinges[number]
            excess = hinge.sign * (mark.value - hinge.spans * start) - hinge.threshold
            if excess > 0:
                search.scratch[hinge.level] += hinge.step + excess * (hinge.slope + excess * hinge.square)
        node = search.stops[node].next
    search.work += 5 * route.size


def soft_costs(search: Search, route: Route) -> None:
    """Work out the values that anything depends on, and leave their costs in `scratch`."""
    for level in range(search.level_count):
        search.scratch[level] = 0
    for number in range(search.quantity_count if search.writing else search.live_count):
        quantity = search.quantities[number]
        if quantity.valued or search.writing:
            work_out(search, quantity, route)
            charge(search, quantity, route)
