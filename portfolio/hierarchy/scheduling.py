"""The constraints on tasks: machines, shared capacity, and the choice between ways to do a step."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any

from .arrays import Array
from .axes.alignment import along, paired
from .constraints import all_of, any_of, implies, total
from .containers import flatten, is_nested, is_unordered, records, unpack
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, compare, constant, operand
from .expressions.intervals import interval
from .expressions.numbers import denominator
from .expressions.relations import Setups
from .expressions.scope import may_lack_a_value
from .tasks import Task, for_each, has_tasks, setups_of, tasks_in, time_of


def _listed(items: Any) -> Any:
    return list(items) if isinstance(items, Iterator) else items


def _machine(starts: list[Operand], durations: list[Operand], setups: Setups | None = None) -> Expr:
    return Expr("nooverlap", (Expr("list", tuple(starts)), Expr("list", tuple(durations))), setups)


def _pauses(breaks: Any) -> tuple[list[Operand], list[Operand]]:
    """The starts and durations of a calendar's breaks. Those that touch are one."""
    spans = []
    for pair in records(breaks):
        ends = [constant(end, "the start or end of a break") for end in flatten(pair, ordered=True)]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"a break is a pair (start, end), not {quote(pair)}")
        spans.append((ends[0], ends[1] - 1))
    merged = Domain(spans).ranges
    return [low for low, _ in merged], [high + 1 - low for low, high in merged]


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
    origins, pauses, labels = _listed(origins), _pauses(breaks), None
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


def cumulative(
    starts: Any, durations: Any = None, demands: Any = None, capacity: Any = None, *, breaks: Any = ()
) -> Any:
    """At no time do the demands of the running tasks exceed the capacity, and no task runs during a break.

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
    pauses, room = _pauses(breaks), operand(capacity)
    idle = [task for task, demand in enumerate(lists[2]) if pauses[0] and interval(demand)[0] <= 0]
    full = [lists[0] + pauses[0], lists[1] + pauses[1], lists[2] + [room] * len(pauses[0])]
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
