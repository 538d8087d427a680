"""The result for a person at a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any
from unicodedata import combining, east_asian_width

from portfolio.result import Assignment, Conflict, Result, Stated, Status, WhyNot
from portfolio.runtime.stopping import Stop

from . import layout, views
from .itineraries import as_table, fleets_in, itineraries
from .scorecard import RuleScore, Violation, rule_scores, whom
from .terminal import printable

_WIDTH = 100
_LISTED = 200  # violated constraints, and single variables
_CAUSES, _PAGES = 30, 3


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


def _named(grid: layout.Grid) -> list[list[str]]:
    """In as many blocks of columns as it takes. A heading of several words stands on several lines."""
    words = [heading.split(" ") if heading.count(" ") == 2 else [heading] for heading in grid.across]
    heads = [["", *line] for line in zip_longest(*words, fillvalue="") if any(line)]
    rows = heads + [[name, *row] for name, row in zip(grid.down, grid.rows)]
    widths = [max([_width(cell) for cell in column]) + 2 for column in zip(*rows)]
    fitting = max(1, (_WIDTH - widths[0]) // max(widths[1:]))
    step = fitting - fitting % 7 if len(heads) == 3 and 7 < fitting < len(grid.across) else fitting  # whole weeks
    blocks = [_aligned([row[:1] + row[first : first + step] for row in rows]) for first in range(1, len(rows[0]), step)]
    return [[printable(grid.title), *blocks[0]], *blocks[1:]]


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
    for fleet in fleets_in(solution):
        for each in itineraries(solution, fleet):
            lines = _aligned(as_table(fleet, each))
            marks = ["", *["  !" * call.broken for call in each.calls]]
            blocks.append([printable(each.title), *[line + mark for line, mark in zip(lines, marks)]])
    pages, totals = list(views.pages(solution)), views.totals(solution)
    for page in pages[:_PAGES]:
        rows = [["", *page.across], *[[name, *row] for name, row in zip(page.down, page.cells)]]
        blocks.append([printable(f"{page.view}: {page.title}".removesuffix(": ")), *_aligned(rows)])
    blocks.append([f"and {len(pages) - _PAGES} more pages; --output and --wall have all"] * (len(pages) > _PAGES))
    for grid in views.grids_beside(solution, totals):
        if grid.named:
            blocks += _named(grid)
        elif grid.down:
            rows = [["", *grid.across], *[[f"{i}:", *row] for i, row in zip(grid.down, grid.rows)]]
            numeric = all(len(cell) < 2 or cell[-1].isdigit() for row in grid.rows for cell in row)
            blocks.append([printable(grid.title), *_aligned(rows, gap=1 if numeric else 2, right=numeric)])
        else:
            blocks.append([printable(grid.title), *_wrapped([cell or "*" for cell in grid.rows[0]], "  ", " ")])
    return blocks + [
        _aligned([list(map(views.shown, row)) for row in views.as_rows(*pair)], 0) for pair in totals.items()
    ]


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


def answer(why: WhyNot) -> list[str]:
    if why.conflict and why.result:
        first, *rest = _reasons(why.result, why.conflict)
        return [f"conflict: it {first.strip()}", *[line[4:] for line in rest]]
    if why.cost is None:
        return ["granted: the plan has it already" if why.proved else "unknown: no plan with it was found in the time"]
    changes = ", ".join(
        [f"{printable(level)} {'+' * (change > 0)}{change}" for level, change in why.cost.items() if change]
    )
    lost = ["  these wishes would be lost:", *_constraints(why.result, why.lost, _CAUSES, 4)] if why.result else []
    lost = lost if why.lost else []
    if why.kind == "better":
        return [f"better: a better plan grants it ({changes or 'and is a solution'})", *lost]
    lead = "granting it" if why.proved else "the best plan found with it"
    price = f"costs {changes}" if changes else "leaves the totals as they are" if lost else "costs nothing"
    return [f"cost: {lead} {price}", *lost]


def details(violation: Violation) -> str:
    """What its label does not say. A label states the rule, so it must not read as if that were kept."""
    named = whom(violation)
    return f"  ({named})" * bool(named) + "  broken" + f": {violation.found}" * bool(violation.found)


def _by_rule(scores: list[RuleScore]) -> list[str]:
    rows = [
        (s.level, f"{s.violated} of {s.stated}", "" if s.level == "required" else f"cost {s.cost}", s.heading)
        for s in scores
    ]
    return ["broken rules", *_aligned(rows[:_LISTED])] if any(score.stated > 1 for score in scores) else []


def _violations(result: Result, scores: list[RuleScore]) -> list[str]:
    """Each rule's stand together. Where they are too many to list, each rule has its part of the room."""
    room, hierarchy = max(1, _LISTED // max(1, len(scores))), result.snapshot.stated
    found = [
        v for score in scores[:_LISTED] for v in score.violations[: room if len(result.violated) > _LISTED else None]
    ]
    rows = [
        (v.stated.level, layout.place_of(v.stated), layout.describe(hierarchy, v.stated) + details(v)) for v in found
    ]
    conflicts, lines = {conflict.wish: conflict for conflict in result.conflicts or ()}, []
    for line, (wish, *_) in zip(_aligned(rows), found):
        lines.append(line)
        if wish in result.answers:
            lines += ["    " + text for text in answer(result.answers[wish])]
        elif wish in conflicts or result.conflicts is not None and wish.level != "required":
            lines += _reasons(result, conflicts.get(wish))
    rest = len(result.violated) - len(found)
    return ["violated", *lines, *[f"  and {rest:,} more; --format json lists all"] * bool(rest)] if lines else []


def differences(before: Result | None, after: Result, values: dict[str, Any] | None = None) -> str:
    """`values` are all that the earlier plan had, if it was made for another model."""
    from .changes import changes, rule_changes

    sides = [change[:3] for change in changes(values or before or {}, after)]
    found = [
        (name, "(none)" if old is None else str(old), "->", "(none)" if new is None else str(new))
        for name, old, new in sides
    ]
    rows = rule_changes(before, after, headings=True) if before else []
    rules = [(*row[:2], f"cost {row[4]} -> {row[5]}") for row in rows if row[2::2] != row[3::2]]
    return "\n".join([f"changes: {len(found)}", *_aligned(found), *["", "by rule", *_aligned(rules)] * bool(rules)])


def trade_offs(front: Any) -> str:
    rows = [[str(number), *map(str, result.cost)] for number, result in enumerate(front, 1)]
    doubt = "and no others" if front.complete else "and there may be others, and better ones"
    table = _aligned([["", *front[0].levels], *rows], right=True) if front else []
    return "\n".join([f"trade-offs: {len(front)}, {doubt}", *table])


def render(result: Result, titled: bool = False, checked: bool = False) -> str:
    head = layout.headline(result)
    blocks = [[*([f"== {printable(result.instance or '')}"] if titled else []), head]]
    if result.values is not None:
        blocks.append(_aligned(layout.level_rows(result)))
        if not result.solutions and not checked:
            blocks += _solution(result)
        scores = rule_scores(result, only_violated=True)
        blocks += [_by_rule(scores), _violations(result, scores)]
    for conflict in result.conflicts or () if result.values is None else ():
        doubt = "" if conflict.minimal else " (time ran out, so fewer may do)"
        blocks.append([f"these cannot all hold{doubt}", *_constraints(result, conflict.causes, _LISTED)])
    blocks.append(result.diagnosis.reasons() if result.diagnosis else [])
    if result.status is Status.INFEASIBLE and result.conflicts is None and not result.checked:
        blocks.append(["--explain names the constraints that conflict, and --diagnose also finds the nearest plan"])
    elif result.status is Status.UNKNOWN and result.stop is Stop.TIME_LIMIT and result.snapshot.constraints:
        sought = "no shortage was found in the time; " * any(c.rule for c in result.snapshot.constraints)
        blocks.append([f"{sought}--diagnose looks for the reason, and for the nearest plan"])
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
