"""Annealing on a weighted sum of the levels. The plans that are kept break nothing, and compare level by level."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import EXPONENTIALS
from portfolio.strategies.sequences.kernel.graph import assign, below, move_choice, settle_choices, write_solution

from .insertion import arrange, insert_next
from .moves import reconnect, ruin_and_recreate, wait_for_lags
from .routes import add_up, append, clear, join, leave_out, price, summarise, take_back
from .state import ANNEAL, BUILD, LOAD, SAVE, Search

_STIFFENING, _EASING = 1.002, 0.999  # of a requirement's weight, for each move while it is broken and while not
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-6, 1e100
_REWEIGHING = 32  # moves


def weigh(search: Search) -> None:
    for place in range(search.vehicle_count * search.table_count):
        total = 0.0
        for level in range(search.level_count):
            total += search.levels[level].weight * search.factors[place * search.level_count + level]
        search.weighted[place] = total


def state_item(search: Search, place: int) -> int:
    """Of the state as it is now."""
    if place < search.node_count:
        return place if search.stops[place].route == search.vehicle_count else search.stops[place].next
    place -= search.node_count
    if place < search.node_count * search.quantity_count:
        return search.marks[place].wait
    return search.nodes[search.decisions[place - search.node_count * search.quantity_count].node].value


def state_size(search: Search) -> int:
    return search.node_count * (1 + search.quantity_count) + search.decision_count


def is_record(search: Search) -> bool:
    for level in range(search.level_count):
        cost = search.levels[level].cost
        if level < search.hard_count and cost > 0:
            return False
        if level >= search.hard_count and search.records and cost != search.levels[level].best:
            return cost < search.levels[level].best
    return not search.records


def keep(search: Search) -> None:
    if is_record(search):
        search.records += 1
        for level in range(search.level_count):
            search.levels[level].best = search.levels[level].cost
        for place in range(state_size(search)):
            search.kept[place] = state_item(search, place)
        search.work += 2 * state_size(search)
    for level in range(search.level_count):
        search.levels[level].held = search.levels[level].cost


def begin(search: Search) -> None:
    search.stamp += 1
    search.removed_count, search.placed_count, search.touched_count = 0, 0, 0
    search.log_count, search.wait_count, search.changed_count = 0, 0, 0


def empty(search: Search) -> None:
    begin(search)
    for vehicle in range(search.vehicle_count):
        route = search.routes[vehicle]
        clear(search, vehicle)
        join(search, route.end, search.routes[(vehicle + 1) % search.vehicle_count].start)
        search.stops[route.start].route, search.stops[route.end].route = vehicle, vehicle
    for stop in range(search.stop_count):
        search.stops[stop].route = -1
    for level in range(search.level_count):
        search.costs[search.vehicle_count * search.level_count + level] = 0


def finish(search: Search) -> None:
    for vehicle in range(search.vehicle_count):
        summarise(search, vehicle)
        price(search, vehicle)
    add_up(search)
    keep(search)


def load(search: Search) -> None:
    empty(search)
    marks = search.node_count * search.quantity_count
    for place in range(marks):
        search.marks[place].wait = search.given[search.node_count + place]
    for number in range(search.decision_count):
        assign(search, search.nodes[search.decisions[number].node], search.given[search.node_count + marks + number])
    for vehicle in range(search.vehicle_count):
        node = search.given[search.routes[vehicle].start]
        while node < search.stop_count:
            append(search, node, vehicle)
            node = search.given[node]
    for stop in range(search.stop_count):
        if search.stops[stop].route < 0 and search.stops[stop].optional:
            leave_out(search, stop)
        elif search.stops[stop].route < 0:  # it is new since the plan was made
            search.removed[search.removed_count] = stop
            search.removed_count += 1
    for vehicle in range(search.vehicle_count if search.removed_count else 0):
        summarise(search, vehicle)
    while search.placed_count < search.removed_count:
        insert_next(search, -1, 0, search.watched)
    finish(search)


def build(search: Search) -> None:
    """A first plan, by insertion. It goes on where the last call stopped, and counts as one move when it is whole."""
    if not search.stamp:
        empty(search)
        for vehicle in range(search.vehicle_count):
            summarise(search, vehicle)
        for stop in range(search.stop_count):
            search.removed[stop] = stop
        search.removed_count = search.stop_count
        arrange(search)
    while search.placed_count < search.removed_count and search.work < search.budget:
        insert_next(search, -1, 0, search.watched)
    if search.placed_count == search.removed_count:
        wait_for_lags(search)
        finish(search)
        search.moves += 1


def loss(search: Search) -> float:
    """What the move costs. Each level also learns from it how large its changes are, and a requirement its weight."""
    total = 0.0
    for number in range(search.level_count):
        level = search.levels[number]
        total += level.weight * (level.cost - level.held)
        if number < search.hard_count:
            factor = _STIFFENING if level.held > 0 else _EASING if level.cost > 0 or number else 1.0
            level.weight = min(max(level.weight * factor, _LEAST_WEIGHT), _MOST_WEIGHT)
        elif level.cost > level.held:
            level.rise *= 1.02 if level.cost - level.held > level.rise else 0.98
    return total


def try_move(search: Search) -> None:
    begin(search)
    search.moves += 1
    search.work += 100
    choosing = below(search, search.stop_count + search.decision_count) < search.decision_count
    if choosing:
        move_choice(search)
    if not choosing or below(search, 2):
        if below(search, 8 if search.vehicle_count > 1 else 2):
            ruin_and_recreate(search)
        else:
            reconnect(search)
    wait_for_lags(search)
    for place in range(search.touched_count):
        price(search, search.touched[place])
    add_up(search)
    if loss(search) <= search.temperature * search.exponentials[below(search, EXPONENTIALS)] or is_record(search):
        keep(search)
    else:
        take_back(search)
    if not search.moves % _REWEIGHING:
        weigh(search)


def run(search: Search, command: int) -> None:
    """WRITE loads a state as LOAD does, and then gives the values of all variables."""
    weigh(search)
    if command == SAVE:
        for place in range(state_size(search)):
            search.given[place] = state_item(search, place)
    elif command == BUILD:
        build(search)
    elif command == ANNEAL:
        while search.work < search.budget:
            try_move(search)
    else:
        search.writing = command != LOAD
        load(search)
        if search.writing:
            settle_choices(search)
            write_solution(search)
        search.writing = 0
