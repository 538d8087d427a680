"""Moves on the order of the activities and on the choices. Each activity stays after those that it waits for."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import CHANGED, Activity

from .graph import any_size, below, change, take_back_choices
from .state import Search


def regroup(search: Search, first: int, last: int, marked_first: bool) -> None:
    """Part the marked activities of a stretch from the others."""
    for place in range(first, last + 1):
        search.old_order[place] = search.order[place]
    search.first_moved, search.last_moved, free = first, last, first
    for turn in range(2):
        for place in range(first, last + 1):
            activity = search.activities[search.old_order[place]]
            if ((activity.mark == search.stamp) == marked_first) == (turn == 0):
                search.order[free], activity.place = search.old_order[place], free
                free += 1
    search.work += 6 * (last - first)


def shift(search: Search, moved: Activity, goal: int) -> None:
    """To another place, with whatever lies on the way and must keep its side of it."""
    search.stamp += 1
    origin, goal = moved.place, min(max(goal, 0), search.activity_count - 1)
    moved.mark = search.stamp
    for step in range(abs(goal - origin) + 1):
        activity = search.activities[search.order[origin + step if goal > origin else origin - step]]
        for place in range(activity.waits, activity.waits + activity.wait_count):
            earlier = search.activities[search.waits[place].activity]
            if goal > origin and earlier.mark == search.stamp:
                activity.mark = search.stamp
            elif goal < origin and activity.mark == search.stamp:
                earlier.mark = search.stamp
    regroup(search, min(origin, goal), max(origin, goal), goal < origin)


def sort_by_time(search: Search) -> None:
    """So that a place in the order stands for a time."""
    for place in range(search.activity_count):
        number = search.order[place]
        activity = search.activities[number]
        activity.key = activity.time
        for wait in range(activity.waits, activity.waits + activity.wait_count):
            activity.key = max(activity.key, search.activities[search.waits[wait].activity].key)
        free = place
        while free and search.activities[search.order[free - 1]].key > activity.key:
            search.order[free] = search.order[free - 1]
            free -= 1
        search.order[free] = number
        search.work += 6 + 2 * (place - free)
    for place in range(search.activity_count):
        search.activities[search.order[place]].place = place


def choose_again(search: Search, activity: Activity) -> None:
    if activity.choice_count:
        change(search, search.decisions[search.data[activity.choices + below(search, activity.choice_count)]])


def nearby(search: Search, activity: Activity, most: int) -> int:
    return min(max(activity.place + any_size(search, most) * (2 * below(search, 2) - 1), 0), search.activity_count - 1)


def queued_ahead(search: Search, activity: Activity, reach: int) -> int:
    """One that it queues behind: in a long queue, `reach` places ahead on average."""
    ahead = activity.held_cause
    while search.activities[ahead].held_queued and below(search, reach):
        ahead = search.activities[ahead].held_cause
    return ahead


def jump_queue(search: Search, activity: Activity) -> None:
    """Put an activity ahead of one that it queues behind, or that one behind it."""
    ahead = search.activities[queued_ahead(search, activity, 2)]
    if below(search, 2):
        shift(search, activity, ahead.place)
    else:
        shift(search, ahead, activity.place)


def is_in_order(search: Search) -> bool:
    for place in range(search.first_moved, search.last_moved + 1):
        activity = search.activities[search.order[place]]
        for wait in range(activity.waits, activity.waits + activity.wait_count):
            if search.activities[search.waits[wait].activity].place > place:
                return False
    return True


def trade_places(search: Search, one: int, other: int) -> None:
    """Two activities change places, and so do those that they wait for, pair by pair: two jobs as a whole."""
    search.first_moved, search.last_moved = 0, search.activity_count - 1
    for place in range(search.activity_count):
        search.old_order[place] = search.order[place]
    search.work += 3 * search.activity_count
    for _ in range(search.activity_count):
        mine, theirs = search.activities[one], search.activities[other]
        mine.place, theirs.place = theirs.place, mine.place
        search.order[mine.place], search.order[theirs.place] = one, other
        if search.changed_count < CHANGED and not below(search, 3):
            choose_again(search, mine)
        if search.changed_count < CHANGED and not below(search, 3):
            choose_again(search, theirs)
        if not mine.wait_count or not theirs.wait_count:
            break
        one = search.waits[mine.waits + below(search, mine.wait_count)].activity
        other = search.waits[theirs.waits + below(search, theirs.wait_count)].activity
    if not is_in_order(search):
        take_back(search)


def move_activity(search: Search) -> None:
    focused = search.critical_count and below(search, 8)
    number = search.critical[below(search, search.critical_count)] if focused else below(search, search.activity_count)
    activity, kind = search.activities[number], below(search, 16)
    if activity.held_queued and not below(search, 4):
        trade_places(search, number, queued_ahead(search, activity, 3))
    elif activity.choice_count and (kind < 7 or not activity.held_queued and kind < 12):
        choose_again(search, activity)
        if kind < 2:  # another makes room
            choose_again(search, search.activities[search.order[nearby(search, activity, 16)]])
        if kind & 1:
            shift(search, activity, nearby(search, activity, 2 * search.resource_count + 4))
    elif activity.held_queued and kind < 14:
        jump_queue(search, activity)
    else:
        shift(search, activity, nearby(search, activity, search.activity_count))


def take_back(search: Search) -> None:
    for place in range(search.first_moved, search.last_moved + 1):
        search.order[place] = search.old_order[place]
        search.activities[search.order[place]].place = place
    take_back_choices(search)
