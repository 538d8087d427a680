"""A hierarchy as `.hier` text."""

from __future__ import annotations

from portfolio.hierarchy.arrays import Array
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


def write_hier(hierarchy: Hierarchy) -> str:
    levels = [_spell(n) + ("" if by == "count" else f" by {by}") for n, by in hierarchy.levels]
    lines = [f"levels {', '.join(levels)}".strip()]
    names: dict[int, str] = {}
    for name, item in hierarchy.declared.items():
        cells = item.flat if isinstance(item, Array) else [item]
        whole = all(isinstance(cell, Expr) for cell in cells) and len({_domain(cell) for cell in cells}) == 1
        if isinstance(item, Array) and whole:
            lines.append(f"var {_spell(name)}{''.join(f'[{n}]' for n in item.shape)} in {_domain(cells[0])}")
            names.update({cell.index: _spell(name) + cell.name[len(name) :] for cell in cells})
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
        head += "" if c.weight == 1 else f" weight {written(c.weight)}"
        lines.append(f"{head}: {_SENSES[c.sense]}{show(c.expr, lambda variable: names[variable.index])}")
    return "\n".join(lines) + "\n"
