"""List scheduling: each activity in turn starts as early as those before it allow."""

from __future__ import annotations

from portfolio.encoders.sequences.layout import FAR, Activity, Resource, Use

from .state import Search


def delay(activity: Activity, time: int, cause: int, queued: int) -> None:
    if time > activity.time:
        activity.time, activity.cause, activity.queued = time, cause, queued


def skip_gaps(search: Search, activity: Activity) -> None:
    for gap in range(activity.gap_count):
        if search.data[activity.gaps + 2 * gap] <= activity.time <= search.data[activity.gaps + 2 * gap + 1]:
            activity.time = search.data[activity.gaps + 2 * gap + 1] + 1


def setup(search: Search, machine: Resource, before: int, after: int) -> int:
    return search.data[machine.setups + before * machine.families + after] if machine.families and before >= 0 else 0


def queue(search: Search, activity: Activity, use: Use, duration: int) -> None:
    """After the machine's last task, and after each fixed one that it cannot end before."""
    machine = search.resources[use.resource]
    while True:
        ready = machine.free + setup(search, machine, machine.last_kind, use.kind)
        delay(activity, ready - use.offset, machine.last, machine.last >= 0)
        if machine.passed == machine.fixed_count:
            return
        fixed = search.uses[machine.fixed + machine.passed]
        if search.nodes[fixed.duration].value > 0:
            if activity.time + use.offset + duration + setup(search, machine, use.kind, fixed.kind) <= fixed.offset:
                return
            machine.free, machine.last_kind = fixed.offset + search.nodes[fixed.duration].value, fixed.kind
        machine.passed += 1


def step_at(search: Search, resource: Resource, time: int) -> int:
    low, high = resource.steps, resource.steps + resource.step_count - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if search.steps[middle].time <= time:
            low = middle
        else:
            high = middle - 1
    search.work += 12
    return low


def fit(search: Search, activity: Activity, use: Use, duration: int) -> None:
    """At the first time from which the profile leaves enough room. What is too large for any waits for an empty one."""
    resource = search.resources[use.resource]
    room = max(0, search.nodes[resource.capacity].value - search.nodes[use.demand].value)
    first = place = step_at(search, resource, activity.time + use.offset)
    while (
        place < resource.steps + resource.step_count - 1
        and search.steps[place].time < activity.time + use.offset + duration
    ):
        place += 1
        if search.steps[place - 1].load > room:
            step = search.steps[place]
            delay(activity, step.time - use.offset, step.ender, step.ender >= 0)
    search.work += 2 * (place - first)


def split(search: Search, resource: Resource, time: int) -> int:
    """The step that begins at a time. It is made if there is none."""
    place = step_at(search, resource, time)
    if search.steps[place].time == time:
        return place
    for step in range(resource.steps + resource.step_count - place):
        old = search.steps[resource.steps + resource.step_count - 1 - step]
        new = search.steps[resource.steps + resource.step_count - step]
        new.time, new.load, new.ender = old.time, old.load, old.ender
    search.work += resource.steps + resource.step_count - place
    resource.step_count += 1
    search.steps[place + 1].time, search.steps[place + 1].ender = time, -1
    return place + 1


def occupy(search: Search, use: Use, start: int, activity: int) -> None:
    resource, duration, demand = (
        search.resources[use.resource],
        search.nodes[use.duration].value,
        search.nodes[use.demand].value,
    )
    if duration <= 0 or demand <= 0:
        return
    if resource.capacity < 0:
        resource.free, resource.last, resource.last_kind = start + duration, activity, use.kind
        return
    first = split(search, resource, start)
    last = split(search, resource, start + duration)
    search.steps[last].ender, excess = activity, 0
    for place in range(first, last):
        search.steps[place].load += demand
        excess = max(excess, search.steps[place].load - search.nodes[resource.capacity].value)
    search.lateness += min(excess, 1 << 10) * duration
    search.work += last - first


def clear(search: Search, resource: Resource) -> None:
    resource.free, resource.last, resource.last_kind, resource.passed = -FAR, -1, -1, 0
    if resource.capacity >= 0:
        resource.step_count = 1
        search.steps[resource.steps].time, search.steps[resource.steps].load = -FAR, 0
    free = -FAR
    for place in range(resource.fixed, resource.fixed + resource.fixed_count):
        use = search.uses[place]
        if resource.capacity >= 0:
            occupy(search, use, use.offset, -1)
        elif search.nodes[use.duration].value > 0:
            search.lateness += max(0, free - use.offset)
            free = use.offset + search.nodes[use.duration].value


def place_activity(search: Search, number: int) -> None:
    activity = search.activities[number]
    for place in range(activity.waits, activity.waits + activity.wait_count):
        wait = search.waits[place]
        delay(activity, search.activities[wait.activity].time + search.nodes[wait.gap].value, wait.activity, 0)
    settled = False
    while not settled:
        skip_gaps(search, activity)
        settled = True
        demands = activity.gap_count
        for place in range(activity.uses, activity.uses + activity.use_count):
            use, time = search.uses[place], activity.time
            duration = search.nodes[use.duration].value
            if duration > 0 and search.nodes[use.demand].value > 0:
                if search.resources[use.resource].capacity < 0:
                    queue(search, activity, use, duration)
                else:
                    fit(search, activity, use, duration)
                if demands and activity.time > time:
                    settled = False
                demands += 1
    for place in range(activity.uses, activity.uses + activity.use_count):
        occupy(search, search.uses[place], activity.time + search.uses[place].offset, number)
    search.nodes[activity.node].value = activity.time
    search.lateness += max(0, activity.time - search.nodes[activity.deadline].value)
    search.work += 12 + 3 * activity.wait_count + 5 * activity.use_count


def schedule(search: Search) -> None:
    search.lateness = 0
    for number in range(search.resource_count):
        clear(search, search.resources[number])
    for number in range(search.activity_count):
        activity = search.activities[number]
        activity.time, activity.cause, activity.queued = search.nodes[activity.release].value, -1, 0
    for place in range(search.activity_count):
        place_activity(search, search.order[place])
