"""What the solve item asks for: ranked goals, a warm start, and an order of search."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from portfolio.hierarchy.errors import InputError, quote

from .predicates import WISHES
from .program import Annotation, Program, Unknown

_SENSES = {"min_goal": 1, "int_min_goal": 1, "max_goal": -1, "int_max_goal": -1, "sat_goal": 0}
_STRENGTHS = {1: "strong", 2: "medium", 3: "weak"}
_VARIABLE_RULES = {
    **dict.fromkeys(("first_fail", "most_constrained", "dom_w_deg"), "fewest values"),
    "anti_first_fail": "most values",
    "smallest": "lowest",
    "largest": "highest",
}
_VALUE_RULES = {
    **dict.fromkeys(("indomain_max", "outdomain_min"), "greatest"),
    **dict.fromkeys(("indomain_median", "indomain_middle"), "median"),
    "indomain_split": "lower half",
    "indomain_reverse_split": "upper half",
}


class Goal(NamedTuple):
    level: str
    term: Unknown | int
    sense: int  # 0 if the term is wished to be true
    weight: int
    label: str | None
    line: int


def _flattened(notes: list[Any]) -> Iterator[Annotation]:
    for note in notes:
        if isinstance(note, Annotation):
            yield note
            if note.name in ("seq_search", "warm_start_array") and note.args and type(note.args[0]) is list:
                yield from _flattened(note.args[0])


def goals_of(program: Program) -> list[Goal]:
    """Strongest first: the wishes by their strengths, then each goal of a goal_hierarchy, then the objective."""
    found, line = [], program.solve_line
    for call in sorted([call for call in program.calls if call.name in WISHES], key=lambda call: call.args[0]):
        rank, term, weight, label = call.args
        if rank < 1 or weight < 0:
            raise InputError("a strength is 1 or more, and a weight 0 or more", line=call.line)
        sense = {"portfolio_minimize": 1, "portfolio_maximize": -1}.get(call.name, 0)
        found.append(Goal(_STRENGTHS.get(rank, f"level{rank}"), term, sense, weight, label or None, call.line))
    lists = [note.args for note in _flattened(program.annotations) if note.name == "goal_hierarchy"]
    if any(len(args) != 1 or type(args[0]) is not list for args in lists):
        raise InputError("goal_hierarchy takes one array of goals", line=line)
    for number, goal in enumerate([goal for args in lists for goal in args[0]], 1):
        name, args = goal if isinstance(goal, Annotation) else (goal, [])
        if name not in _SENSES or len(args) != 1 or not isinstance(args[0], Unknown | int):
            raise InputError(
                f"{quote(name)} is no goal over an integer or a Boolean; use {', '.join(_SENSES)}", line=line
            )
        if not _SENSES[name] and not getattr(args[0], "boolean", type(args[0]) is bool):
            raise InputError("sat_goal takes a Boolean", line=line)
        found.append(Goal(f"goal{number}", args[0], _SENSES[name], 1, None, line))
    if program.sense:
        found.append(Goal("objective", program.objective, program.sense, 1, None, line))
    return found


def warm_start(program: Program) -> dict[Unknown, int]:
    """Where a variable is given several values, the first counts."""
    values: dict[Unknown, int] = {}
    for name, args in _flattened(program.annotations):
        if name == "warm_start" and [type(arg) for arg in args] == [list, list]:
            for unknown, value in zip(*args):
                if type(unknown) is Unknown and isinstance(value, int):
                    values.setdefault(unknown, int(value))
    return values


def searches_of(program: Program) -> list[tuple[list[Unknown], str, str]]:
    """The variables of each search, and the nearest of our rules for the next variable and for its value."""
    found = []
    for name, args in _flattened(program.annotations):
        if name in ("int_search", "bool_search") and len(args) >= 3 and type(args[0]) is list:
            which, value = (getattr(arg, "name", "") for arg in args[1:3])
            unknowns = [item for item in args[0] if type(item) is Unknown]
            found.append((unknowns, _VARIABLE_RULES.get(which, "first"), _VALUE_RULES.get(value, "least")))
    return found
