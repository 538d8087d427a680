"""Tasks, and the set-up times between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .axes.labels import DictKeys, Keys, Labels, key_of
from .axes.matching import lined_up
from .containers import flatten, is_nested, records, unpack
from .errors import InputError, quote, suggest, unknown
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, arithmetic, choose, compare, condition, connect, constant, operand
from .expressions.intervals import interval
from .expressions.names import names_of, no_number
from .expressions.numbers import denominator, handed_out
from .expressions.relations import Setups
from .expressions.scope import may_lack_a_value


class Task:
    """Something that takes time. `duration` is its `length` if it is present and 0 if not, and `end` follows."""

    __slots__ = ("duration", "end", "length", "name", "present", "start")

    def __init__(self, name: str, start: Operand, length: Operand, present: Operand = True):
        duration = length if present is True else arithmetic("*", (length, present))
        self.name = name
        self.start: Any = handed_out(start)
        self.length: Any = handed_out(length)
        self.present: Any = handed_out(present)
        self.duration: Any = handed_out(duration)
        self.end: Any = arithmetic("sum", (start, duration))

    def __repr__(self) -> str:
        return f"<Task {quote(self.name)}>"


class Slot(NamedTuple):
    """Where a solution puts a task. An absent one has no start and no end."""

    start: int | None
    end: int | None
    duration: int
    present: bool


def time_of(value: Any, what: str) -> Operand:
    try:
        term = operand(value)
    except InputError as failure:
        raise InputError(f"{what} is a whole number of time units: {failure.cause}") from None
    if names_of(term):
        raise no_number(term)
    if denominator(term) > 1:
        raise InputError(f"{what} must be whole, not {quote(term)}; count time in a smaller unit")
    return term if isinstance(term, Expr) else int(term)


def tasks_in(items: Any, ordered: bool) -> tuple[list[Task], Labels]:
    """The tasks in any nesting of containers, and the labels that the outermost gives them, if it has one for each."""
    if isinstance(items, Task):
        return [items], None
    if not is_nested(items):
        raise InputError(f"expected a task, not {quote(items)}; h.task(...) makes one")
    values, labels = unpack(items, ordered)
    found = [task for item in values for task in tasks_in(item, ordered)[0]]
    return found, labels if len(found) == len(values) else None


def has_tasks(items: Any) -> bool:
    """Whether a list's first item is a task. It may not be a generator."""
    while is_nested(items):
        items = next(iter(items.values() if isinstance(items, Mapping) else items), None)
    return isinstance(items, Task)


def _known_as(keys: Keys, names: Sequence[str], labels: Labels) -> Keys | None:
    """The tasks' labels in their container, or else their names, whichever some keys of data mean."""
    for wanted in filter(None, (labels, Keys(names))):
        own = keys.facing(wanted)
        theirs = wanted.facing(own) if own else None
        if own and theirs and not own.places.keys().isdisjoint(theirs.places):
            return wanted
    return None


def for_each(values: Any, names: Sequence[str], labels: Labels, what: str) -> list[Any]:
    """One value for each task: from one for all, a list, or data labelled as the tasks or their container are."""
    if not is_nested(values):
        return [values] * len(names)
    items, keys = unpack(values)
    if keys and any(isinstance(key, Task) for key in keys):
        keys, labels = DictKeys(getattr(key, "name", key) for key in keys), None
    if keys and (wanted := _known_as(keys, names, labels)):
        items = [items[place] for place in lined_up(keys, wanted, f"the {what}", subset=not keys.loose)]
    elif keys and keys.facing(labels or Keys(names)) and (labels and not labels.loose or not _are_positions(keys)):
        lined_up(keys, labels or names, f"the {what}")
    if len(items) != len(names):
        raise InputError(f"the lengths differ: {len(names)} tasks, {len(items)} {what}")
    return list(items)


def _are_positions(keys: Keys) -> bool:
    return keys == tuple(range(len(keys))) or hasattr(keys, "rows")  # a column of a table beside a plain list


def _pairs_in(setup: Any) -> dict[tuple[Any, ...], Any] | None:
    if not isinstance(setup, Mapping) and getattr(getattr(setup, "index", None), "nlevels", 1) != 2:
        return None
    pairs = dict(setup.items())
    return pairs if all(isinstance(key, tuple) and len(key) == 2 for key in pairs) else None


def setups_of(setup: Any, kinds: Sequence[Any], labels: Labels, families: bool) -> Setups | None:
    """From one time for all, a matrix, or a dict of pairs. `kinds` are the tasks' families, or else their names."""
    if not is_nested(setup):
        return _nonzero((0,) * len(kinds), [[setup]])
    pairs = _pairs_in(setup)
    if pairs is not None:
        labels = None if any(isinstance(side, Task) for key in pairs for side in key) else labels
        pairs = {tuple(key_of(getattr(side, "name", side)) for side in key): time for key, time in pairs.items()}
        sides = {side for key in pairs for side in key}
        if families:
            _check_spelling(set(kinds) - sides, sides - set(kinds))
        else:
            kinds = _sides_for(sides, kinds, labels)
    used = list(dict.fromkeys(kinds))
    if pairs is not None:
        matrix = [[pairs.get((a, b), 0) for b in used] for a in used]
    else:
        matrix = [_picked(row, used, labels, families) for row in _picked(setup, used, labels, families)]
    places = {kind: place for place, kind in enumerate(used)}
    return _nonzero(tuple(places[kind] for kind in kinds), matrix)


def _sides_for(sides: set[Any], names: Sequence[str], labels: Labels) -> Sequence[Any]:
    """What each task is called in a dict of pairs: its label in its container, its name, or its position."""
    choices: list[Sequence[Any]] = [list(map(key_of, labels or ())), names, range(len(names))]
    for number, called in enumerate(choices):
        if called and sides <= set(called) and len(set(called)) == len(called):
            return called
        if number == 0 and labels and not labels.loose and labels.is_numeric and sides & set(called):
            break
    known = choices[0] if sides & set(choices[0]) else names
    raise unknown("task", min(sides.difference(known), key=str), map(str, known))


def _check_spelling(unpaired: set[Any], unused: set[Any]) -> None:
    """A family may be in no pair, unless a pair names one that is nearly the same."""
    for kind in sorted(unpaired, key=str):
        if hint := suggest(str(kind), map(str, unused), 0.85):
            raise InputError(f"the family {quote(kind)} is in no pair of the set-up times{hint}")


def _picked(row: Any, kinds: list[Any], labels: Labels, families: bool) -> list[Any]:
    if not is_nested(row):
        raise InputError("set-up times are one number, a square table, or a dict of pairs")
    if not families:
        return for_each(row, kinds, labels, "set-up times in a row or a column")
    items, keys = unpack(row)
    places = ((keys and keys.facing(Keys(kinds))) or Keys(range(len(items)))).places
    for kind in kinds:
        if key_of(kind) not in places:
            raise InputError(f"the set-up times have no row or no column for the family {quote(kind)}")
    return [items[places[key_of(kind)]] for kind in kinds]


def _nonzero(kinds: tuple[int, ...], matrix: list[list[Any]]) -> Setups | None:
    times = tuple(tuple(constant(time, "a set-up time") for time in row) for row in matrix)
    if any(time < 0 for row in times for time in row):
        raise InputError("a set-up time must not be negative")
    return Setups(kinds, times) if any(map(any, times)) else None


def resources_in(expr: Operand) -> list[Expr]:
    """The machines and capacities that a constraint states."""
    if isinstance(expr, Expr) and expr.op == "and":
        return [resource for arg in expr.args for resource in resources_in(arg)]
    return [expr] if isinstance(expr, Expr) and expr.op in ("nooverlap", "cumulative") else []


def tasks_on(resource: Expr, by_start: Mapping[int, Task]) -> list[Task | None]:
    """The task behind each of its starts, which `by_start` has by their identities."""
    return [by_start.get(id(start)) for start in getattr(resource.args[0], "args", ())]


def parts_of(tasks: Iterable[Task]) -> set[str]:
    """The names of the variables that were made for some tasks."""
    return {f"{task.name}.{part}" for task in tasks for part in ("start", "duration", "present")}


def breaks_in(breaks: Any) -> Domain:
    """The times that lie in some pairs (start, end)."""
    spans = []
    for pair in records(breaks):
        ends = [constant(end, "the start or end of a break") for end in flatten(pair, ordered=True)]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"a break is a pair (start, end), not {quote(pair)}")
        spans.append((ends[0], ends[1] - 1))
    return Domain(spans)


def _paused(start: Operand, work: int, pauses: Domain) -> Operand:
    """How long some work takes from a start outside the pauses: each counts in full if the work is not done by then."""
    parts: list[Operand] = [work]
    before: list[tuple[int, int]] = []
    for low, high in pauses.ranges:
        early, left = low, work  # the latest start from which the work ends by this pause
        for first, last in reversed(before):
            if early - left > last:
                break
            left, early = left - (early - last - 1), first
        reached = connect("and", (compare(">", start, early - left), compare("<", start, low)))
        parts.append(arithmetic("*", (high + 1 - low, reached)))
        before.append((low, high))
    return arithmetic("sum", parts)


def declare_task(
    h: Any, name: str, duration: Any, earliest: Any, latest: Any, optional: bool, start: Any, present: Any, pauses: Any
) -> Task:
    """Its variables in a hierarchy, and the constraints on its window that their domains do not already state."""
    h.claim(name, h.tasks)
    if latest is None and (start is None or duration is None):
        raise InputError(f"the task {quote(name)} needs latest=..., the time by which it has ended")
    if optional not in (True, False):
        raise InputError("optional is true or false; for a condition, write present=...")
    first, last = (constant(end or 0, "the earliest or latest time") for end in (earliest, latest))
    length = None if duration is None else time_of(duration, "a duration")
    if length is not None and interval(length)[1] < 0:
        raise InputError(f"the duration of {quote(name)} must not be negative")
    given = None if start is None else time_of(start, "a start")
    there = True if present is None else condition(operand(present))
    for part in ("start", "duration", "present"):
        h.claim(f"{name}.{part}", h.declared if given is None else {})
    for term in (length, given, there):
        h.own(term if term is not None else 0)
    halts = breaks_in(pauses)
    if halts and (not isinstance(length, int) or length <= 0 or given is not None):
        raise InputError("a task that pauses has a start of its own, and a duration that is a number above 0")
    if length is None:
        length = h.declare(f"{name}.duration", (), Domain.span(0, max(0, last - first)))
    if optional and present is None:
        there = h.declare(f"{name}.present", (), None)
    if there is not True and may_lack_a_value(length, set()):
        length = choose(there, length, 0)  # an absent task needs none
    if given is None:
        shortest = max(0, interval(length)[0]) if there is True else 0
        window = Domain.span(first, max(first, last - shortest))
        given = h.declare(f"{name}.start", (), window - halts or window)
        if halts and isinstance(length, int):
            length = _paused(given, length, halts & Domain.span(first, max(first, last)))
            if not window - halts:
                h.require(connect("not", (there,)), f"{name} starts outside the pauses")
    h.time_by([given, length], earliest, latest)
    task = h.tasks[name] = Task(name, given, length, there)
    if interval(length)[0] < 0 and latest is not None:
        h.require(compare(">=", operand(task.duration), 0), f"{name} has no negative duration")
    if earliest is not None and interval(given)[0] < first:
        h.require(compare(">=", given, first), f"{name} starts at {first} or later")
    if latest is not None and last < first:
        h.require(~task.present, f"{name} ends by {last}")
    elif latest is not None and (interval(task.end)[1] > last or may_lack_a_value(length, set())):
        h.require(compare("<=", operand(task.end), last), f"{name} ends by {last}")
    return task
