"""The result for a person at a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from unicodedata import combining, east_asian_width

from portfolio.result import Assignment, Conflict, Result, Stated, Status

from . import layout
from .terminal import printable

_WIDTH = 100
_LISTED = 200  # violated constraints, and single variables
_CAUSES = 30


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text)


def _aligned(rows: Sequence[Sequence[str]], indent: int = 2, gap: int = 2, right: bool = False) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells)]

    def pad(cell: str, width: int) -> str:
        spaces = " " * (width - _width(cell))
        return spaces + cell if right else cell + spaces

    return [(" " * indent + (" " * gap).join(pad(c, w) for c, w in zip(row, widths) if w)).rstrip() for row in cells]


def _wrapped(words: list[str], indent: str, gap: str) -> list[str]:
    lines: list[str] = []
    for word in map(printable, words):
        if lines and len(lines[-1]) + len(gap) + len(word) <= _WIDTH:
            lines[-1] += gap + word
        else:
            lines.append(indent + word)
    return lines


def _solution(solution: Assignment) -> list[list[str]]:
    singles = layout.scalars(solution)
    words = [f"{name} = {value}" for name, value in singles[: 5 * _LISTED]]
    blocks = [[printable(word) for word in words] if len(words) <= 12 else _wrapped(words, "", "   ")]
    if len(singles) > len(words):
        blocks[0].append(f"and {len(singles) - len(words):,} more variables; --format json lists all")
    if solution.snapshot.tasks and len(solution.assignment or ()) == len(solution.values or ()):
        from .timetable import tracks

        for name, bars in tracks(solution):
            times = [(str(bar.start), "to", str(bar.end)) for bar in bars]
            names = [printable(bar.name or "(break)") + "  late" * bar.late for bar in bars]
            blocks.append([printable(name), *[f"{a}  {b}" for a, b in zip(_aligned(times, gap=1, right=True), names)]])
    for grid in layout.grids(solution):
        if grid.labelled:
            rows = [["", *map(str, range(len(grid.rows[0])))], *[[f"{i}:", *row] for i, row in enumerate(grid.rows)]]
            numeric = all(len(cell) < 2 or cell[-1].isdigit() for row in grid.rows for cell in row)
            blocks.append([printable(grid.title), *_aligned(rows, gap=1 if numeric else 2, right=numeric)])
        else:
            blocks.append([printable(grid.title), *_wrapped([cell or "*" for cell in grid.rows[0]], "  ", " ")])
    return blocks


def _constraints(result: Result, items: Sequence[Stated], most: int, indent: int = 2) -> list[str]:
    rows = [(item.level, layout.place_of(item), layout.describe(result.snapshot.stated, item)) for item in items[:most]]
    rest = [" " * indent + f"and {len(items) - most:,} more; --format json lists all"] if len(items) > most else []
    return _aligned(rows, indent) + rest


def _reasons(result: Result, conflict: Conflict | None) -> list[str]:
    if conflict is None:
        cut = result.status is not Status.OPTIMAL
        return ["    no conflict was found" + (" in the time; a better solution may satisfy it" if cut else "")]
    if not conflict.causes:
        return ["    cannot hold for any values of its variables"]
    doubt = "" if conflict.minimal else " (time ran out, so fewer may do)"
    return [f"    cannot hold together with{doubt}:", *_constraints(result, conflict.causes, _CAUSES, indent=6)]


def _violations(result: Result) -> list[str]:
    lines = _constraints(result, result.violated, _LISTED)
    if result.conflicts is not None:
        conflicts = {conflict.wish: conflict for conflict in result.conflicts}
        explained = [
            [line, *_reasons(result, conflicts.get(wish))] for line, wish in zip(lines[:_LISTED], result.violated)
        ]
        lines = [line for block in explained for line in block] + lines[_LISTED:]
    return ["violated", *lines] if lines else []


def render(result: Result, titled: bool = False, checked: bool = False) -> str:
    head = layout.headline(result)
    if checked:
        sound = result.status is not Status.INFEASIBLE
        head = "feasible: the assignment is a solution" if sound else "not a solution: it breaks required constraints"
    blocks = [[*([f"== {printable(result.instance or '')}"] if titled else []), head]]
    if result.values is not None:
        blocks.append(_aligned(layout.level_rows(result, bounds=not checked)))
        if not result.solutions and not checked:
            blocks += _solution(result)
        blocks.append(_violations(result))
    for conflict in result.conflicts or () if result.values is None else ():
        doubt = "" if conflict.minimal else " (time ran out, so fewer may do)"
        blocks.append([f"these cannot all hold{doubt}", *_constraints(result, conflict.causes, _LISTED)])
    if result.status is Status.INFEASIBLE and result.conflicts is None and not checked:
        blocks.append(["--explain names the constraints that conflict"])
    if result.solutions is not None:
        for number, solution in enumerate(result.solutions, 1):
            blocks.append([f"-- solution {number}", *[line for block in _solution(solution) for line in block]])
        kind = "optimal solutions" if result.status is Status.OPTIMAL else "solutions"
        blocks.append(
            [
                f"{kind}: {len(result.solutions)}, "
                + ("and no others" if result.solutions_complete else "and there may be more")
            ]
        )
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n" * titled
