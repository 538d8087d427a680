"""Puts stops back, each where it costs least. A few places are overlooked, so that no two tries are the same."""

from __future__ import annotations

from portfolio.encoders.routes.layout import KEYS
from portfolio.strategies.sequences.kernel.graph import below, settle_choices

from .quantities import board, excess_with, soft_costs, sum_up
from .routes import leave_out, link, side_cost, summarise, touch, unlink
from .state import NEVER, Search

_REACH = 24  # near stops whose routes are asked first
_LONG, _BESIDE = 60, 10  # on a route of so many stops, only the places beside so many near ones are tried
_TRIALS = 5  # routes whose offers are tried against the side rules


def detour(search: Search, vehicle: int, tail: int, stop: int, head: int) -> float:
    total, size = 0.0, search.node_count
    for table in range(search.table_count):
        row = (table * size + tail) * size
        extra = (
            search.prices[row + stop] + search.prices[(table * size + stop) * size + head] - search.prices[row + head]
        )
        total += search.weighted[vehicle * search.table_count + table] * extra
    return total


def fit(search: Search, stop: int, vehicle: int) -> float:
    total = 0.0
    if search.stops[stop].fits >= 0:
        row = (search.stops[stop].fits + vehicle) * search.level_count
        for level in range(search.level_count):
            total += search.levels[level].weight * search.fits[row + level]
    return total


def overload(search: Search, stop: int, vehicle: int) -> float:
    """What a stop and its partner add to the additive quantities' excess, wherever they go on the route."""
    total, partner = 0.0, search.stops[stop].partner
    for number in range(search.live_count):
        quantity = search.quantities[number]
        if quantity.additive:
            last, more = (
                search.marks[quantity.marks + search.routes[vehicle].end],
                search.marks[quantity.marks + stop].gain,
            )
            if partner >= 0:
                more += search.marks[quantity.marks + partner].gain
            total += search.levels[1 + number].weight * min(more, max(0, last.earliest + more - last.ceiling))
    return total


def strain(search: Search, vehicle: int, tail: int, stop: int, head: int) -> float:
    """The same for the other quantities, at one place."""
    total = 0.0
    for number in range(search.live_count):
        quantity = search.quantities[number]
        if not quantity.additive:
            more = (
                excess_with(search, quantity, tail, stop, head)
                - search.costs[vehicle * search.level_count + 1 + number]
            )
            total += search.levels[1 + number].weight * more
    search.work += 8 * search.live_count
    return total


def softness(search: Search, vehicle: int, tail: int, stop: int) -> float:
    """What the values would cost more. This alone takes a walk along the route."""
    link(search, stop, vehicle, tail)
    soft_costs(search, search.routes[vehicle])
    unlink(search, stop)
    total = 0.0
    for level in range(search.level_count):
        total += search.levels[level].weight * (
            search.scratch[level] - search.soft[vehicle * search.level_count + level]
        )
    return total


def consider(search: Search, vehicle: int, tail: int, stop: int, base: float, overloads: int) -> int:
    """Whether the place after a node is the best so far. The dearer parts of its cost come only while it could be."""
    head = search.stops[tail].next
    cost = base + detour(search, vehicle, tail, stop, head)
    if cost >= search.bar:
        return 0
    excess = strain(search, vehicle, tail, stop, head) if search.ordered else 0.0
    cost += excess
    if cost < search.bar and search.hinged:
        cost += softness(search, vehicle, tail, stop)
    if cost >= search.bar or below(search, 100) < search.blink and search.bar < NEVER:
        return 0
    search.bar, search.strained = cost, overloads or excess > 0
    search.routes[vehicle].offer, search.routes[vehicle].second_after = cost, tail
    return 1


def scan(search: Search, vehicle: int, tail: int, stop: int, base: float, overloads: int) -> int:
    """Whether any place from a node on is the best so far."""
    route, found = search.routes[vehicle], 0
    if route.size > _LONG and not search.ordered and not search.pair_count:
        found = consider(search, vehicle, route.start, stop, base, overloads)
        found |= consider(search, vehicle, search.stops[route.end].previous, stop, base, overloads)
        tried = 0
        for place in range(1, search.near_count):
            other = search.near[stop * search.near_count + place]
            if search.stops[other].route == vehicle:
                found |= consider(search, vehicle, other, stop, base, overloads)
                found |= consider(search, vehicle, search.stops[other].previous, stop, base, overloads)
                tried += 1
                if tried == _BESIDE:
                    break
        search.work += 12 * _BESIDE
        if tried:
            return found
    while tail != route.end:
        found |= consider(search, vehicle, tail, stop, base, overloads)
        tail = search.stops[tail].next
    search.work += 5 * route.size + 5
    return found


def sum_up_all(search: Search, vehicle: int) -> None:
    for number in range(search.live_count):
        if not search.quantities[number].additive:
            sum_up(search, search.quantities[number], search.routes[vehicle])


def scan_for_pair(search: Search, vehicle: int, stop: int, base: float, overloads: int) -> None:
    route, partner = search.routes[vehicle], search.stops[stop].partner
    tail, tried = route.start, 0
    while tail != route.end:
        head = search.stops[tail].next
        cost = base + detour(search, vehicle, tail, stop, head)
        if cost < search.bar:
            link(search, stop, vehicle, tail)
            sum_up_all(search, vehicle)
            if scan(search, vehicle, stop, partner, cost, overloads):
                route.after = tail
            unlink(search, stop)
            tried = 1
        tail = head
    if tried:
        sum_up_all(search, vehicle)


def ask(search: Search, vehicle: int, stop: int, informed: int) -> None:
    """For a route's best place. An `informed` choice needs each route's own, and any other only the best of all."""
    route, partner = search.routes[vehicle], search.stops[stop].partner
    if route.seen == search.look:
        return
    route.seen, route.offer = search.look, NEVER
    excess = overload(search, stop, vehicle)
    base = excess + fit(search, stop, vehicle) + (fit(search, partner, vehicle) if partner >= 0 else 0.0)
    search.work += 10
    if informed:
        search.bar = NEVER
    if base < search.bar:
        board(search, stop, vehicle)
        if partner >= 0:
            board(search, partner, vehicle)
            scan_for_pair(search, vehicle, stop, base, excess > 0)
        else:
            scan(search, vehicle, route.start, stop, base, excess > 0)
        if route.offer < NEVER:
            search.offers[search.offer_count] = vehicle
            search.offer_count += 1


def ask_around(search: Search, stop: int, informed: int) -> None:
    """The routes that pass near, and an idle vehicle of each kind. The others only if those will not do."""
    for place in range(1, min(_REACH, search.near_count)):
        vehicle = search.stops[search.near[stop * search.near_count + place]].route
        if 0 <= vehicle < search.vehicle_count:
            ask(search, vehicle, stop, informed)
    for place in range(search.touched_count):
        ask(search, search.touched[place], stop, informed)
    everywhere = search.strained or not search.offer_count or informed or search.hinged or search.stops[stop].fits >= 0
    everywhere = everywhere or search.vehicle_count < _REACH
    vehicle, kinds = below(search, search.vehicle_count), 0
    for _ in range(search.vehicle_count):
        vehicle = vehicle + 1 if vehicle + 1 < search.vehicle_count else 0
        route = search.routes[vehicle]
        if route.size:
            if everywhere:
                ask(search, vehicle, stop, informed)
        elif search.routes[route.kind].kind_seen != search.look:
            search.routes[route.kind].kind_seen = search.look
            ask(search, vehicle, stop, informed)
            kinds += 1
            if kinds == search.kind_count and not everywhere:
                break
    search.work += 2 * _REACH + search.vehicle_count


def place_on(search: Search, stop: int, vehicle: int) -> None:
    """At the place that the route has offered."""
    route, partner = search.routes[vehicle], search.stops[stop].partner
    if vehicle == search.vehicle_count:
        leave_out(search, stop)
        if partner >= 0:
            leave_out(search, partner)
        return
    touch(search, vehicle)
    board(search, stop, vehicle)
    link(search, stop, vehicle, route.after if partner >= 0 else route.second_after)
    if partner >= 0:
        board(search, partner, vehicle)
        link(search, partner, vehicle, route.second_after)
    summarise(search, vehicle)


def side_costs(search: Search) -> float:
    settle_choices(search)
    total = 0.0
    for level in range(search.level_count):
        total += search.levels[level].weight * side_cost(search, level)
    return total


def is_wanted(search: Search, stop: int, vehicle: int) -> bool:
    own = search.stops[stop]
    for place in range(own.related, own.related + own.related_count):
        if search.stops[search.data[place]].route == vehicle:
            return True
    return False


def best_with_side_rules(search: Search, stop: int) -> int:
    """Try the cheapest offers, and those of related stops' routes. Stops that are still out count as they last were."""
    best, least = search.offers[0], NEVER
    for rank in range(search.offer_count):
        for place in range(rank + 1, search.offer_count if rank < _TRIALS else 0):
            if search.routes[search.offers[place]].offer < search.routes[search.offers[rank]].offer:
                search.offers[rank], search.offers[place] = search.offers[place], search.offers[rank]
        vehicle = search.offers[rank]
        if vehicle < search.vehicle_count and (rank < _TRIALS or is_wanted(search, stop, vehicle)):
            place_on(search, stop, vehicle)
            cost = search.routes[vehicle].offer + side_costs(search)
            unlink(search, stop)
            if search.stops[stop].partner >= 0:
                unlink(search, search.stops[stop].partner)
            summarise(search, vehicle)
            if cost < least:
                best, least = vehicle, cost
    return best


def insert(search: Search, stop: int, only: int, eager: int, informed: int) -> None:
    """On `only` one vehicle, unless that is -1. Unless the move is `eager`, it is left out if that costs less."""
    own, nobody = search.stops[stop], search.vehicle_count
    search.look += 1
    search.offer_count, search.strained, search.bar = 0, 0, NEVER
    absence = NEVER
    if own.optional and not eager:
        absence = fit(search, stop, nobody) + (fit(search, own.partner, nobody) if own.partner >= 0 else 0.0)
        search.bar = absence
    if only < 0:
        ask_around(search, stop, informed)
    elif only < nobody:
        ask(search, only, stop, 0)
    if not search.offer_count:
        place_on(search, stop, nobody)
        return
    best = best_with_side_rules(search, stop) if informed else search.offers[search.offer_count - 1]
    place_on(search, stop, nobody if search.routes[best].offer >= absence else best)


def arrange(search: Search) -> None:
    """Put the removed stops in a random order, or in that of one of the keys."""
    draw = below(search, 13 if search.ordered else 11)
    key = -1 if draw < 4 else 0 if draw < 8 else 1 if draw < 10 else min(draw - 8, KEYS - 1)
    for place in range(search.removed_count):
        other = below(search, place + 1)
        search.removed[place], search.removed[other] = search.removed[other], search.removed[place]
    for place in range(search.removed_count if key >= 0 else 0):
        stop, free = search.removed[place], place
        own = search.keys[key * search.stop_count + stop]
        while free and search.keys[key * search.stop_count + search.removed[free - 1]] > own:
            search.removed[free] = search.removed[free - 1]
            free -= 1
        search.removed[free] = stop


def awaits_a_relation(search: Search, stop: int) -> bool:
    return is_wanted(search, stop, -1)


def insert_next(search: Search, only: int, eager: int, informed: int) -> None:
    stop = search.removed[search.placed_count]
    search.placed_count += 1
    own = search.stops[stop]
    if own.route < 0:
        first = stop if own.partner < 0 or own.leads else own.partner
        only = -1 if only == search.vehicle_count and not own.optional else only
        insert(
            search,
            first,
            only,
            eager and only < search.vehicle_count,
            informed and not (awaits_a_relation(search, stop) and below(search, 2)),
        )
