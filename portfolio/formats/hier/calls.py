"""Calls and dots in `.hier`: functions, and the parts of tasks, fleets and tables. `meaning` is the interpreter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.containers import refilled
from portfolio.hierarchy.errors import InputError, quote, suggest, unknown
from portfolio.hierarchy.expressions.names import Symbol
from portfolio.hierarchy.routes.fleet import Fleet, Running
from portfolio.hierarchy.tasks import Task

from .functions import AS_WRITTEN, FUNCTIONS, MATCHING
from .labels import label_text
from .syntax import Node

_PARTS: dict[type, tuple[str, tuple[str, ...]]] = {
    Task: ("task", ("start", "end", "duration", "present", "name")),
    Fleet: ("fleet", ("vehicle", "position", "served", "used", "serves")),
    Running: ("running quantity", ("start", "end")),
}
_OF_A_FLEET = ("length", "running", "before", "follows")


def note_key(value: Any) -> None:
    """A column that names an axis or a variable's values names its table's rows too."""
    if hasattr(value, "table") and value:
        value.table.name_rows_by(value.place)


def part(meaning: Any, value: Any, name: str) -> Any:
    if isinstance(value, list):
        meaning.allowance.spend(len(value))
        return refilled(value, [part(meaning, item, name) for item in value])
    if type(value) not in _PARTS:
        found = meaning.planning.field(value, name)
        meaning.allowance.spend(len(found) if isinstance(found, list) else 0)
        return found
    kind, names = _PARTS[type(value)]
    if name.lower() not in names:
        raise unknown(f"part of a {kind}", name, names)
    return getattr(value, name.lower())


@contextmanager
def _stating(meaning: Any) -> Iterator[None]:
    """The constraints that a call states by itself get its line."""
    constraints, stated = meaning.hierarchy.constraints, len(meaning.hierarchy.constraints)
    yield
    constraints[stated:] = [constraint._replace(line=meaning.line) for constraint in constraints[stated:]]


def _task(meaning: Any, name: Any, duration: Any = None, earliest: Any = None, latest: Any = None, **more: Any) -> Any:
    if not isinstance(name, str | Symbol) and not hasattr(name, "truth"):
        raise InputError('a task has its name first, as in task("cut", duration=90, latest=600)')
    saved = "start" in more and all(isinstance(each, Task) for each in meaning.bound.values())  # by `write_hier`
    text = label_text(name) if saved or not isinstance(name, str) else meaning.filled(name)
    return meaning.hierarchy.task(text, duration, earliest, latest, **more)


def _routes(meaning: Any, name: Any, stops: Any, vehicles: Any, depot: Any, optional: Any = False, **more: Any) -> Any:
    from .planning import axis

    def labels(kind: str, items: Any) -> Any:
        note_key(items)
        items = getattr(items, "rows", items)
        return axis(kind, items) if isinstance(items, list) else meaning.single(items)

    stops, vehicles = labels("stop", stops), labels("vehicle", vehicles)
    return meaning.hierarchy.routes(label_text(name), stops, vehicles, depot, optional, **more)


def _show(meaning: Any, name: Any, values: Any, **layout: Any) -> None:
    from .planning import date_of
    from .times import period

    def plain(data: Any, convert: Callable[[Any], Any]) -> Any:
        if not isinstance(data, list | Array):
            return label_text(data)
        return data if isinstance(data, Array) else refilled(data, [None if str(i) == "" else convert(i) for i in data])

    for key, data in layout.items():
        convert = period if key == "times" else lambda item: item.value() if hasattr(item, "truth") else item
        layout[key] = date_of(data) if key == "date" else plain(data, convert)
    meaning.hierarchy.show(meaning.filled(label_text(name)), meaning.numbers(meaning.spread(values)), **layout)


def _arguments(meaning: Any, trees: list[Any]) -> tuple[list[Any], dict[str, Any]]:
    keywords = [tree.parts for tree in trees if type(tree) is Node and tree.kind == "keyword"]
    if keywords:
        trees = [tree for tree in trees if type(tree) is not Node or tree.kind != "keyword"]
    if any(
        type(tree) is Node and tree.kind == "string" and ":" in tree.parts
        for tree in [*trees, *dict(keywords).values()]
    ):
        assert meaning.planning  # it may be a time
    arguments = meaning.expand([meaning.value(tree) if type(tree) is Node else tree for tree in trees])
    return arguments, {key: meaning.expand(meaning.value(tree)) for key, tree in keywords}


def _called(name: str, target: Callable[..., Any], arguments: list[Any], named: dict[str, Any]) -> Any:
    try:
        return target(*arguments, **named)
    except TypeError as failure:
        if isinstance(failure, InputError):
            raise
        from inspect import signature

        names = ", ".join(str(p).partition(":")[0] for p in signature(target).parameters.values())
        raise InputError(f"wrong arguments; the form is {name}({names.replace('*', '')})") from None


def function(meaning: Any, parts: tuple[str, list[Any]]) -> Any:
    name, (arguments, named) = parts[0].lower(), _arguments(meaning, parts[1])
    if name not in FUNCTIONS and name not in _DECLARING:
        raise InputError(f"unknown function {quote(parts[0])}" + suggest(parts[0], [*FUNCTIONS, *_DECLARING]))
    if name not in (*AS_WRITTEN, "routes", "show") and "planning" in vars(meaning):
        matched = arguments[:1] if name in MATCHING else []
        if name == "cardinality":  # its values are names, and how often they occur is not
            arguments[1:2] = meaning.numbers(arguments[1:2], arguments[:1])
        arguments[name == "task" :] = meaning.numbers(arguments[name == "task" :], matched)
        named = {
            key: getattr(meaning.planning, key.replace("pauses", "breaks"))(value)
            if key in ("families", "breaks", "pauses")
            else meaning.numbers(value, matched)
            for key, value in named.items()
        }
    if name in FUNCTIONS:
        return _called(name, FUNCTIONS[name], arguments, named)
    with _stating(meaning):
        return _called(name, partial(_DECLARING[name], meaning), arguments, named)


def method(meaning: Any, parts: tuple[Any, str, list[Any]]) -> Any:
    from .columns import grid

    fleet, name, (arguments, named) = meaning.value(parts[0]), parts[1].lower(), _arguments(meaning, parts[2])
    if not isinstance(fleet, Fleet):
        raise InputError(f"only a fleet has calls after a dot; write {name}(...) with the value inside the brackets")
    if name not in _OF_A_FLEET:
        raise unknown("call of a fleet", name, _OF_A_FLEET)
    if name in ("before", "follows"):
        arguments[:2] = [fleet.stops[meaning.planning.place(fleet.stops, stop)] for stop in arguments[:2]]
    elif name == "running":
        arguments[:1] = map(label_text, arguments[:1])
    arguments = [grid(each) if hasattr(each, "header") else each for each in arguments]
    named = {key: grid(each) if hasattr(each, "header") else each for key, each in named.items()}
    named |= {key: meaning.single(each) for key, each in named.items() if isinstance(each, str)}
    with _stating(meaning):
        return _called(name, getattr(fleet, name), arguments, named)


_DECLARING: dict[str, Callable[..., Any]] = {"task": _task, "routes": _routes, "show": _show}
