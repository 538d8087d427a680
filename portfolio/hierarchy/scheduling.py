"""The constraints on tasks: machines, shared capacity, and the choice between ways to do a step."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise
from math import prod
from typing import Any

from .arrays import Array
from .axes.alignment import along, paired
from .constraints import all_of, any_of, if_then_else, implies, minimum, total
from .containers import flatten, is_nested, is_unordered, unpack
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, compare, constant, operand, times
from .expressions.intervals import interval
from .expressions.numbers import denominator
from .expressions.relations import Setups
from .expressions.scope import may_lack_a_value
from .tasks import Task, breaks_in, for_each, has_tasks, setups_of, tasks_in, time_of


def _listed(items: Any) -> Any:
    return list(items) if isinstance(items, Iterator) else items


def _machine(starts: list[Operand], durations: list[Operand], setups: Setups | None = None) -> Expr:
    return Expr("nooverlap", (Expr("list", tuple(starts)), Expr("list", tuple(durations))), setups)


def _pauses(breaks: Domain) -> tuple[list[Operand], list[Operand]]:
    """The starts and durations of a calendar's breaks. Those that touch are one."""
    return [low for low, _ in breaks.ranges], [high + 1 - low for low, high in breaks.ranges]


def _distinct(tasks: list[Task]) -> list[str]:
    names = [task.name for task in tasks]
    if len(set(names)) < len(names):
        raise InputError(f"the task {quote(next(name for name in names if names.count(name) > 1))} is listed twice")
    return names


def nooverlap(
    origins: Any,
    lengths: Any = None,
    zero_ignored: bool = True,
    *,
    setup: Any = None,
    families: Any = None,
    breaks: Any = (),
) -> Any:
    """No two tasks overlap each other or a break, and `setup[i][j]` passes between task i and the next, if that is j.

    With `families`, the set-up times are between those. In place of tasks it takes their starts and lengths, or the
    origins and lengths of boxes. Whatever has a length of 0 may go anywhere.
    """
    origins, pauses, labels = _listed(origins), _pauses(breaks_in(breaks)), None
    if lengths is None:
        tasks, labels = tasks_in(origins, ordered=is_nested(setup))
        names = _distinct(tasks)
        corners = [[operand(task.start)] for task in tasks]
        sizes = [[operand(task.duration)] for task in tasks]
    elif has_tasks(origins):
        raise InputError("tasks have their own lengths; for set-up times, write setup=...")
    else:
        corners, sizes = _boxes(origins, lengths)
        names, labels = [str(place) for place in range(len(corners))], unpack(origins, ordered=False)[1]
    starts, durations = flatten(corners), flatten(sizes)
    total(starts, durations)  # refuses named values
    certain = all(interval(duration)[0] >= 1 for duration in durations)
    if len(starts) > len(corners) or not (zero_ignored or certain):
        if setup is not None or pauses[0]:
            raise InputError("set-up times and breaks go neither with boxes nor with zero_ignored=False")
        return _pairwise(corners, sizes, zero_ignored)
    if lengths is not None and setup is None and not pauses[0] and not _are_plain(starts, durations):
        return _pairwise(corners, sizes, zero_ignored)
    for term in (*starts, *durations):
        time_of(term, "a start or a length")
    if setup is None and families is not None:
        raise InputError("families only say which set-up times apply, so give setup=... too")
    kinds = names if families is None else for_each(_listed(families), names, labels, "families")
    setups = None if setup is None else setups_of(setup, list(map(_family, kinds)), labels, families is not None)
    calendar = _machine(starts + pauses[0], durations + pauses[1])
    if not setups:
        return calendar
    return all_of(_machine(starts, durations, setups), calendar) if pauses[0] else _machine(starts, durations, setups)


def _family(kind: Any) -> Any:
    if isinstance(kind, Expr) or is_nested(kind):
        raise InputError(f"a family is a number or a name, not {quote(kind)}")
    return getattr(kind, "name", kind)


def _are_plain(starts: list[Operand], lengths: list[Operand]) -> bool:
    """Whether they are whole, always defined and never run backwards, so that tasks mean what boxes do."""
    odd = any(denominator(term) > 1 or may_lack_a_value(term, set()) for term in (*starts, *lengths))
    return not odd and all(interval(length)[0] >= 0 for length in lengths)


def _boxes(origins: Any, lengths: Any) -> tuple[list[list[Operand]], list[list[Operand]]]:
    corners = Array.of(origins if is_nested(lengths) or not is_unordered(origins) else list(origins))
    depth, sizes = prod(corners.shape[1:]), Array.of(lengths) if is_nested(lengths) else lengths
    if is_nested(sizes) and any(corners.labels) and any(sizes.labels):
        sizes = Array(along(sizes, corners, "the lengths"), corners.shape, corners.labels)
    flats = paired({"origins": corners if hasattr(origins, "shape") else corners.flat, "lengths": sizes}, ["lengths"])
    starts, sizes = ([flat[n * depth : (n + 1) * depth] for n in range(len(corners))] for flat in flats)
    return starts, sizes


def _pairwise(starts: list[list[Operand]], sizes: list[list[Operand]], zero_ignored: bool) -> Any:
    ends = [[total(s, n) for s, n in zip(start, size)] for start, size in zip(starts, sizes)]
    empty = [[compare("==", n, 0) for n in size if zero_ignored and interval(n)[0] <= 0] for size in sizes]
    return all_of(
        any_of(
            [compare("<=", end, start) for a, b in ((i, j), (j, i)) for end, start in zip(ends[a], starts[b])],
            empty[i],
            empty[j],
        )
        for i, j in combinations(range(len(starts)), 2)
    )


def _profile(
    capacity: Any, starts: list[Operand], durations: list[Operand]
) -> tuple[Operand, list[tuple[Domain, int]]]:
    """The greatest capacity, and the stretches that have less, each with how much less."""
    if not is_nested(capacity):
        return operand(capacity), []
    pairs = list(capacity.items()) if hasattr(capacity, "items") else [flatten(pair, ordered=True) for pair in capacity]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise InputError("a capacity that changes is a list of pairs (from when, how much), or a dict of those")
    steps = sorted([(constant(time, "the time of a change"), constant(amount, "a capacity")) for time, amount in pairs])
    if len(dict(steps)) < len(steps) or min([amount for _, amount in steps]) < 0:
        raise InputError("a capacity has one value from each time on, and none is negative")
    first = min([steps[0][0], *[interval(start)[0] for start in starts]])
    last = max([steps[-1][0], *[interval(start)[1] + interval(length)[1] for start, length in zip(starts, durations)]])
    most, changes = max([amount for _, amount in steps]), pairwise([(first, 0), *steps, (last, 0)])
    return most, [(Domain.span(time, end - 1), most - amount) for (time, amount), (end, _) in changes if amount < most]


def setup_time(tasks: Any, setup: Any, families: Any = None) -> Any:
    """The sum of the set-up times between each task of a machine and the next. `nooverlap` keeps the tasks apart."""
    found, labels = tasks_in(_listed(tasks), ordered=is_nested(setup))
    names = _distinct(found)
    kinds = names if families is None else for_each(_listed(families), names, labels, "families")
    setups, parts = setups_of(setup, list(map(_family, kinds)), labels, families is not None), []
    starts, runs = [operand(task.start) for task in found], [compare(">", operand(task.duration), 0) for task in found]
    never = max([interval(start)[1] for start in starts], default=0) + 1
    for a, start in enumerate(starts if setups and len(found) > 1 else ()):
        others = [b for b in range(len(found)) if b != a]
        following = minimum(
            [if_then_else(all_of(runs[b], compare(">", starts[b], start)), starts[b], never) for b in others]
        )
        for b in others:
            if setups and (minutes := setups.between(a, b)):
                parts.append(times(minutes, all_of(runs[a], runs[b], compare("==", starts[b], following))))
    return total(parts)


def cumulative(
    starts: Any, durations: Any = None, demands: Any = None, capacity: Any = None, *, breaks: Any = ()
) -> Any:
    """At no time do the demands of the running tasks exceed the capacity, and no task runs during a break.

    A capacity that changes is a list of pairs (from when, how much), and is 0 before the first.
    It takes tasks, as in `cumulative(tasks, demands, capacity)`, or their starts and durations.
    """
    starts = _listed(starts)
    given = [each for each in (durations, demands, capacity) if each is not None]
    if len(given) == 3 and not has_tasks(starts):
        lists = paired({"starts": starts, "durations": durations, "demands": demands}, spread=["durations", "demands"])
    elif len(given) == 2 or len(given) == 1 and capacity is not None:
        demands, capacity = [1, *given][-2:]
        tasks, labels = tasks_in(starts, ordered=is_nested(demands))
        demands = _listed(demands)
        if is_nested(demands) and any(map(is_nested, unpack(demands)[0])):
            demands = flatten(demands, ordered=True)
        loads = flatten(for_each(demands, _distinct(tasks), labels, "demands"))
        lists = [[operand(task.start) for task in tasks], [operand(task.duration) for task in tasks], loads]
    else:
        raise InputError(
            "write cumulative(tasks, demands, capacity), or cumulative(starts, durations, demands, capacity)"
        )
    total(lists)  # refuses named values
    pauses = _pauses(closed := breaks_in(breaks))
    room, lacks = _profile(capacity, lists[0], lists[1])
    idle = [task for task, demand in enumerate(lists[2]) if pauses[0] and interval(demand)[0] <= 0]
    full = [lists[0] + pauses[0], lists[1] + pauses[1], lists[2] + [room] * len(pauses[0])]
    for stretch, lack in lacks:  # a break already takes all that there is
        for low, high in (stretch - closed).ranges:
            full = [[*items, item] for items, item in zip(full, (low, high + 1 - low, lack))]
    resource = Expr("cumulative", (*[Expr("list", tuple(items)) for items in full], room))
    # A break takes the whole capacity, which does not keep out a task that needs none.
    clear = [
        any_of(compare("<=", length, 0), compare("<=", total(start, length), first), compare(">=", start, first + size))
        for start, length in [(lists[0][task], lists[1][task]) for task in idle]
        for first, size in zip(*pauses)
    ]
    return all_of(resource, clear) if clear else resource


def alternative(task: Any, options: Any) -> Any:
    """If the task is present, exactly one of the options is, with the same start and end. Otherwise none is."""
    if not isinstance(task, Task):
        raise InputError(f"the first argument of alternative is one task, not {quote(task)}")
    ways = tasks_in(options, ordered=False)[0]
    _distinct([task, *ways])
    for way in ways if len(ways) > 1 else ():
        if not isinstance(way.present, Expr):
            raise InputError(f"the task {quote(way.name)} is one of several options, so it needs optional=True")
    links = [
        implies(way.present, compare("==", operand(mine), operand(theirs)))
        for way in ways
        for mine, theirs in ((way.start, task.start), (way.length, task.length))
    ]
    return all_of(compare("==", operand(total([way.present for way in ways])), operand(task.present)), links)
