"""Changes to routes, their costs, and how a move is taken back."""

from __future__ import annotations

from portfolio.encoders.routes.layout import Mark
from portfolio.strategies.sequences.kernel.graph import assign, settle_choices, take_back_choices

from .quantities import board, soft_costs, sum_up
from .state import Search


def join(search: Search, tail: int, head: int) -> None:
    search.stops[tail].next, search.stops[head].previous = head, tail


def link(search: Search, stop: int, vehicle: int, tail: int) -> None:
    join(search, stop, search.stops[tail].next)
    join(search, tail, stop)
    search.stops[stop].route = vehicle
    search.routes[vehicle].size += 1


def unlink(search: Search, stop: int) -> None:
    own = search.stops[stop]
    join(search, own.previous, own.next)
    search.routes[own.route].size -= 1
    own.route = -1


def append(search: Search, stop: int, vehicle: int) -> None:
    board(search, stop, vehicle)
    link(search, stop, vehicle, search.stops[search.routes[vehicle].end].previous)


def clear(search: Search, vehicle: int) -> None:
    join(search, search.routes[vehicle].start, search.routes[vehicle].end)
    search.routes[vehicle].size = 0


def touch(search: Search, vehicle: int) -> None:
    """Log a route before the move first changes it."""
    route = search.routes[vehicle]
    if route.touched != search.stamp:
        route.touched, route.logged, route.logged_size = search.stamp, search.log_count, route.size
        search.touched[search.touched_count] = vehicle
        search.touched_count += 1
        node = route.start
        for place in range(route.size):
            node = search.stops[node].next
            search.log[search.log_count + place] = node
        search.log_count += route.size
        search.work += 2 * route.size


def set_wait(search: Search, number: int, wait: int) -> None:
    if search.marks[number].wait != wait and search.wait_count < 2 * search.node_count:
        search.old_waits[search.wait_count], search.old_waits[search.wait_count + 1] = number, search.marks[number].wait
        search.wait_count += 2
        search.marks[number].wait = wait


def tell(search: Search, node: int, value: int) -> None:
    if node >= 0:
        assign(search, search.nodes[node], value)


def told(mark: Mark, left_out: int) -> int:
    return mark.idle if left_out else max(mark.floor, min(mark.value, mark.ceiling))


def report(search: Search, node: int, vehicle: int) -> None:
    """Give the graph all that a node stands for."""
    stop, left_out = search.stops[node], vehicle == search.vehicle_count
    tell(search, stop.next_input, search.stops[node if left_out else stop.next].name - stop.next_offset)
    tell(search, stop.previous_input, search.stops[node if left_out else stop.previous].name - stop.previous_offset)
    tell(search, stop.vehicle_input, search.routes[vehicle].code)
    for number in range(search.quantity_count):
        if search.writing or search.quantities[number].valued:
            mark = search.marks[search.quantities[number].marks + node]
            tell(search, mark.input, told(mark, left_out))
    search.work += 12


def add_fit(search: Search, stop: int, vehicle: int, sign: int) -> None:
    if search.stops[stop].fits >= 0:
        row = (search.stops[stop].fits + vehicle) * search.level_count
        for level in range(search.level_count):
            search.costs[vehicle * search.level_count + level] += sign * search.fits[row + level]


def leave_out(search: Search, stop: int) -> None:
    search.stops[stop].route = search.vehicle_count
    add_fit(search, stop, search.vehicle_count, 1)
    if search.watched or search.writing:
        report(search, stop, search.vehicle_count)


def summarise(search: Search, vehicle: int) -> None:
    """All that the next insertion needs to know of a route that has changed."""
    route, row = search.routes[vehicle], vehicle * search.level_count
    for number in range(search.live_count):
        search.costs[row + 1 + number] = sum_up(search, search.quantities[number], route)
    if search.hinged or search.watched or search.writing:
        soft_costs(search, route)
        for level in range(search.level_count):
            search.soft[row + level] = search.scratch[level]
    if search.watched or search.writing:
        node = route.start
        for _ in range(route.size + 2):
            report(search, node, vehicle)
            node = search.stops[node].next


def price(search: Search, vehicle: int) -> None:
    """The other costs of a route that has been summarised."""
    route, row = search.routes[vehicle], vehicle * search.level_count
    for level in range(search.level_count):
        if level == 0 or level >= search.hard_count:
            search.costs[row + level] = search.soft[row + level]
    for table in range(search.table_count):
        node, total, first = route.start, 0.0, table * search.node_count
        while node != route.end:
            total += search.prices[(first + node) * search.node_count + search.stops[node].next]
            node = search.stops[node].next
        for level in range(search.level_count):
            factor = search.factors[(vehicle * search.table_count + table) * search.level_count + level]
            search.costs[row + level] += factor * total
    node = route.start
    for _ in range(route.size):
        node = search.stops[node].next
        add_fit(search, node, vehicle, 1)
    search.work += 10 + (2 + 3 * search.table_count) * route.size


def side_cost(search: Search, level: int) -> float:
    node = search.levels[level].node
    return float(search.nodes[node].value) if node >= 0 else 0.0


def add_up(search: Search) -> None:
    """Each level's cost, afresh: a running total would not survive one closed road."""
    settle_choices(search)
    for level in range(search.level_count):
        total = side_cost(search, level)
        for vehicle in range(search.vehicle_count + 1):
            total += search.costs[vehicle * search.level_count + level]
        search.levels[level].cost = total
    search.work += search.level_count * search.vehicle_count


def take_back(search: Search) -> None:
    while search.wait_count:
        search.wait_count -= 2
        search.marks[search.old_waits[search.wait_count]].wait = search.old_waits[search.wait_count + 1]
    for place in range(search.removed_count):
        stop = search.removed[place]
        if search.stops[stop].route == search.vehicle_count:
            add_fit(search, stop, search.vehicle_count, -1)
        search.stops[stop].route = -1
    for place in range(search.touched_count):
        vehicle = search.touched[place]
        route = search.routes[vehicle]
        clear(search, vehicle)
        for entry in range(route.logged, route.logged + route.logged_size):
            append(search, search.log[entry], vehicle)
        summarise(search, vehicle)
        price(search, vehicle)
    for place in range(search.removed_count):
        if search.stops[search.removed[place]].route < 0:
            leave_out(search, search.removed[place])
    take_back_choices(search)
