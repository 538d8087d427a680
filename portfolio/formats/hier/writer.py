"""A hierarchy as `.hier` text."""

from __future__ import annotations

from itertools import product

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis
from portfolio.hierarchy.expressions.expr import Expr, Variable, operand
from portfolio.hierarchy.expressions.printing import quoted, show, spelled, written
from portfolio.hierarchy.model import REQUIRED, Hierarchy

from .statements import KEYWORDS

_SENSES = {0: "", 1: "minimize ", -1: "maximize "}


def _spell(name: str) -> str:
    special = name.lower() in (*KEYWORDS, "minimize", "maximize", "minimise", "maximise")
    return quoted(name, "`") if special else spelled(name)


def _domain(variable: Variable) -> str:
    if variable.symbols:
        return "{" + ", ".join(quoted(name) for name in variable.symbols) + "}"
    return "bool" if variable.boolean else repr(variable.domain)


def _side(axis: object, size: int) -> tuple[str, list[str]]:
    """How an axis is declared, and how each place on it is written."""
    if not isinstance(axis, Axis):
        return f"[{size}]", [f"[{place}]" for place in range(size)]
    kinds = {type(key).__name__ for key in axis.places}
    words = [text if kinds == {"int"} else quoted(text) for text in axis.texts]
    words = [f"date({word})" for word in words] if kinds == {"date"} else words
    return f"[{_spell(axis.name)} = [{', '.join(words)}]]", [f"[{word}]" for word in words]


def write_hier(hierarchy: Hierarchy) -> str:
    levels = [_spell(n) + ("" if by == "count" else f" by {by}") for n, by in hierarchy.levels]
    lines = [f"levels {', '.join(levels)}".strip()]
    names: dict[int, str] = {}
    for name, item in hierarchy.declared.items():
        cells = item.flat if isinstance(item, Array) else [item]
        whole = all(isinstance(cell, Expr) for cell in cells) and len({_domain(cell) for cell in cells}) == 1
        if isinstance(item, Array) and whole:
            sides = [_side(axis, size) for axis, size in zip(item.labels, item.shape)]
            lines.append(f"var {_spell(name)}{''.join([side for side, _ in sides])} in {_domain(cells[0])}")
            places = product(*[indices for _, indices in sides])
            names.update({cell.index: _spell(name) + "".join(place) for cell, place in zip(cells, places)})
            continue
        for cell in cells:  # the cells of an array with several domains become variables of the same names
            if isinstance(cell, Variable):
                names[cell.index] = _spell(cell.name)
                lines.append(f"var {names[cell.index]} in {_domain(cell)}")
    prefix = "task"
    while any(name.startswith(prefix) for name in (*hierarchy.declared, *hierarchy.symbols)):
        prefix += "_"
    for number, task in enumerate(hierarchy.tasks.values()):  # its window stands among the domains and constraints
        parts = {"start": task.start, "duration": task.length, "present": task.present}
        given = [f"{key}={show(operand(part), lambda variable: names[variable.index])}" for key, part in parts.items()]
        lines.append(f"let {prefix}{number} = task({quoted(task.name)}, {', '.join(given)})")
    for c in hierarchy.constraints:
        head = "required" if c.level == REQUIRED else _spell(hierarchy.levels[c.level].name)
        head += "" if c.label is None else f" {quoted(c.label)}"
        head += f" rule {quoted(c.rule.name)}" if c.rule and c.rule.name else ""
        head += "" if c.weight == 1 else f" weight {written(c.weight)}"
        lines.append(f"{head}: {_SENSES[c.sense]}{show(c.expr, lambda variable: names[variable.index])}")
    return "\n".join(lines) + "\n"
