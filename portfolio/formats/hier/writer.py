"""A hierarchy as `.hier` text."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import product
from typing import Any

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, key_of, text_of
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.expr import Expr, Variable, operand
from portfolio.hierarchy.expressions.numbers import number, quotient
from portfolio.hierarchy.expressions.printing import quoted, show, spelled, written
from portfolio.hierarchy.model import REQUIRED, Hierarchy
from portfolio.hierarchy.routes.fleet import Fleet

from .statements import KEYWORDS

_SENSES = {0: "", 1: "minimize ", -1: "maximize "}


def _spell(name: str) -> str:
    special = name.lower() in (*KEYWORDS, "minimize", "maximize", "minimise", "maximise")
    return quoted(name, "`") if special else spelled(name)


def _domain(variable: Variable, clocks: Collection[int] = ()) -> str:
    if variable.index in clocks and len(variable.domain.ranges) == 1:
        return f"time({variable.domain.low})..time({variable.domain.high})"
    if variable.symbols:
        return "{" + ", ".join(quoted(name) for name in variable.symbols) + "}"
    return "bool" if variable.boolean else repr(variable.domain)


def _words(labels: Sequence[Any]) -> list[str]:
    kinds = {type(key_of(label)).__name__ for label in labels if label is not None}
    words = [text_of(label) if kinds == {"int"} else quoted(text_of(label)) for label in labels]
    words = [f"date({word})" for word in words] if kinds == {"date"} else words
    return ["*" if label is None else word for label, word in zip(labels, words)]


def _list(items: Iterable[Any], unit: int = 1) -> str:
    parts = [
        i if isinstance(i, str) else _list(i, unit) if isinstance(i, Iterable) else written(quotient(i, unit))
        for i in items
    ]
    return f"[{', '.join(parts)}]"


def _fleet(fleet: Fleet, name: str, clocks: Collection[int]) -> list[str]:
    """The calls that made it, with all their data."""
    size, count, sites = len(fleet.stops), len(fleet.vehicles), _words([*fleet.sites, *fleet.places])
    given = [quoted(fleet.name), _list(_words(fleet.stops)), _list(_words(fleet.vehicles))]
    given += [_list(zip(sites[size : size + count], sites[size + count :])), _list(map(int, fleet.optional))]
    given += [f"at={_list(sites[:size])}", f"places={_list(sites[len(fleet.sites) :])}"]
    given += [f"{side}={_list(map(number, values))}" for side, values in zip("xy", zip(*fleet.coordinates))]
    lines = [f"let {name} = routes({', '.join(given)})"]
    for place, (title, (variables, (legs, waits, _), unit, limits)) in enumerate(fleet.quantities.items()):
        given = [quoted(title), _list(legs.at[:size], unit), f"waits={str(waits).lower()}"]
        given += [f"on_leg={_list([row[:-1] for row in legs.table[:-1]], unit)}"] * bool(legs.table)
        kind = "time" * (variables[0].index in clocks)
        given += [f"limit={kind}({_list(limits, unit)})"] if limits else []
        lines.append(f"let {name}_{place} = {name}.running({', '.join(given)})")
    for share in [exprs[-1].data for exprs, _ in fleet.tables]:
        table = _list([row[:-1] for row in share.legs.table[:-1]])
        lines.append(f"let {share.text.removeprefix('sum(')[:-1]} = {name}.length({table})")
    return lines


def _side(axis: object, size: int) -> tuple[str, list[str]]:
    """How an axis is declared, and how each place on it is written."""
    if not isinstance(axis, Axis):
        return f"[{size}]", [f"[{place}]" for place in range(size)]
    words = _words(axis)
    return f"[{_spell(axis.name)} = [{', '.join(words)}]]", [f"[{word}]" for word in words]


def write_hier(hierarchy: Hierarchy) -> str:
    levels = [_spell(n) + ("" if by == "count" else f" by {by}") for n, by in hierarchy.levels]
    for name, (absolute, relative) in hierarchy.tolerances.items():
        slack = [written(absolute)] * bool(absolute) + [f"{written(100 * relative)}%"] * bool(relative)
        levels[hierarchy.level_index(name)] += " within " + " or ".join(slack)
    lines = [f"levels {', '.join(levels)}".strip()]
    names: dict[int, str] = {}
    fleets, clocks = list(hierarchy.fleets.values()), hierarchy.clocks
    in_fleets = {id(variable) for fleet in fleets for variable in fleet.variables()}
    for name, item in hierarchy.declared.items():
        cells = item.flat if isinstance(item, Array) else [item]
        whole = all(isinstance(cell, Expr) for cell in cells) and len({_domain(cell) for cell in cells}) == 1
        made = bool(cells) and id(cells[0]) in in_fleets
        if isinstance(item, Array) and (whole or made):
            sides = [_side(axis, size) for axis, size in zip(item.labels, item.shape)]
            lines += [f"var {_spell(name)}{''.join([side for side, _ in sides])} in {_domain(cells[0], clocks)}"] * (
                not made
            )
            places = product(*[indices for _, indices in sides])
            names.update({cell.index: _spell(name) + "".join(place) for cell, place in zip(cells, places)})
            continue
        for cell in cells:  # the cells of an array with several domains become variables of the same names
            if isinstance(cell, Variable):
                names[cell.index] = _spell(cell.name)
                lines.append(f"var {names[cell.index]} in {_domain(cell, clocks)}")
    prefix = "task"
    while any(name.startswith(prefix) for name in (*hierarchy.declared, *hierarchy.symbols)):
        prefix += "_"
    for place, task in enumerate(hierarchy.tasks.values()):  # its window stands among the domains and constraints
        parts = {"start": task.start, "duration": task.length, "present": task.present}
        given = [f"{key}={show(operand(part), lambda variable: names[variable.index])}" for key, part in parts.items()]
        lines.append(f"let {prefix}{place} = task({quoted(task.name)}, {', '.join(given)})")
    lines += [line for place, fleet in enumerate(fleets) for line in _fleet(fleet, f"{prefix}_fleet{place}", clocks)]
    implied = {id(c.expr) for fleet in fleets for c in fleet.stated}
    if len(implied) != sum([c.level == REQUIRED and id(c.expr) in implied for c in hierarchy.constraints]):
        raise InputError("a fleet's own constraints have been removed or made wishes, which a .hier file cannot say")
    for c in [c for c in hierarchy.constraints if c.level != REQUIRED or id(c.expr) not in implied]:
        head = "required" if c.level == REQUIRED else _spell(hierarchy.levels[c.level].name)
        head += "" if c.label is None else f" {quoted(c.label)}"
        head += f" rule {quoted(c.rule.name)}" if c.rule and c.rule.name else ""
        head += "" if c.weight == 1 else f" weight {written(c.weight)}"
        lines.append(f"{head}: {_SENSES[c.sense]}{show(c.expr, lambda variable: names[variable.index])}")
    return "\n".join(lines) + "\n"
