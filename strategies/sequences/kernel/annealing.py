"""Annealing on one level. The temperature follows how many moves for the worse are accepted, so no unit matters."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import EXPONENTIALS

from .graph import assign, below, move_choice, settle_choices, write_solution
from .orders import move_activity, sort_by_time, take_back
from .state import LOAD, Search
from .timing import schedule
from .values import find_critical, settle_times

_COOLING = 0.03
_STIFFENING, _EASING = 1.002, 0.9995  # of a level's weight, for each move while it exceeds its limit and while not
_SORTING = 8  # accepted moves, on average, between two sorts


def evaluate(search: Search) -> None:
    settle_choices(search)
    schedule(search)
    settle_times(search)
    for level in range(search.level_count):
        search.levels[level].cost = search.nodes[search.levels[level].node].value
    search.levels[0].cost += search.lateness


def is_record(search: Search) -> bool:
    if search.levels[0].cost or not search.records:
        return search.levels[0].cost == 0
    for level in range(1, search.level_count):
        if search.levels[level].cost != search.levels[level].best:
            return search.levels[level].cost < search.levels[level].best
    return False


def keep(search: Search) -> None:
    if is_record(search):
        search.records += 1
        for level in range(search.level_count):
            search.best[level] = search.levels[level].best = search.levels[level].cost
        write_solution(search)
    for level in range(search.level_count):
        search.levels[level].held = search.levels[level].cost
    find_critical(search)
    if not below(search, _SORTING):
        sort_by_time(search)


def load(search: Search) -> None:
    for number in range(search.decision_count):
        assign(search, search.nodes[search.decisions[number].node], search.given[number])
    for number in range(search.activity_count):
        search.activities[number].time = search.given[search.decision_count + number]
    sort_by_time(search)
    search.stale = 1
    for level in range(search.level_count):
        search.levels[level].weight = 4 * max(1.0, search.temperature)
    evaluate(search)
    keep(search)


def loss(search: Search) -> float:
    """What the move costs: on the level that is improved, and on the others as far as they exceed their limits."""
    improved = 0 if search.squeezing else search.target
    total = float(search.levels[improved].cost - search.levels[improved].held)
    for number in range(search.target + 1):
        if number != improved:
            level = search.levels[number]
            limit = level.best - (number == search.target)
            total += level.weight * (max(level.cost, limit) - max(level.held, limit))
            level.weight = min(max(level.weight * (_STIFFENING if level.held > limit else _EASING), 0.1), 1e18)
    return total


def accepts(search: Search) -> bool:
    cost = loss(search)
    if cost <= 0 or is_record(search):
        return True
    accepted = cost < search.temperature * search.exponentials[below(search, EXPONENTIALS)]
    search.temperature *= 1 + _COOLING * (search.acceptance - accepted)
    return accepted


def try_move(search: Search) -> None:
    search.first_moved, search.last_moved, search.changed_count = 0, -1, 0
    search.moves += 1
    search.work += 30
    if below(search, 6 * search.activity_count + search.decision_count) < search.decision_count:
        move_choice(search)
    elif search.activity_count:
        move_activity(search)
    evaluate(search)
    if accepts(search):
        keep(search)
    else:
        take_back(search)


def run(search: Search, command: int) -> None:
    if command == LOAD:
        load(search)
    while command != LOAD and search.work < search.budget and (search.target or not search.records):
        try_move(search)
