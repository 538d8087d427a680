"""What differs between two plans."""

from __future__ import annotations

from typing import Any, NamedTuple

from portfolio.result import Result, Value

from .scorecard import places_in, rule_scores


class Change(NamedTuple):
    variable: str
    before: Value | None  # None where the plan has no such variable
    after: Value | None
    where: dict[str, Any]


def _as_planned(values: dict[str, Any], result: Result) -> dict[str, Any]:
    """Of a fleet, only who calls where, and where they go next."""
    for fleet in result.snapshot.fleets.values():
        derived = {variable.name for variable in fleet.derived()}
        values = {name: value for name, value in values.items() if name not in derived}
        values |= {v.name: fleet.heading(v, values[v.name]) for v in fleet.successors if v.name in values}
    return values


def changes(before: Result | dict[str, Any], after: Result) -> list[Change]:
    """`before` may be just the values, by name, of a plan that no longer fits the model."""
    old, new = before if isinstance(before, dict) else before.assignment or {}, after.assignment or {}
    old, new = _as_planned(old, after if isinstance(before, dict) else before), _as_planned(new, after)
    found, earlier = [], after if isinstance(before, dict) else before
    for result, names in ((after, list(new)), (earlier, [name for name in old if name not in new])):
        places, variables = places_in(result.snapshot), result.snapshot.named
        for name in [name for name in names if old.get(name) != new.get(name)]:
            own = places.get(variables[name].index, ()) if name in variables else ()
            found.append(Change(name, old.get(name), new.get(name), {axis.name: axis[place] for axis, place in own}))
    return found


def rule_changes(before: Result, after: Result, headings: bool = False) -> list[tuple[Any, ...]]:
    """Each rule's level and name or heading, its violations before and after, and its cost before and after."""
    rows: dict[tuple[str, str], list[Any]] = {}
    shown = {}
    for side, result in ((1, after), (0, before)):
        for score in rule_scores(result):
            row = rows.setdefault((score.level, score.rule), [0, 0, 0, 0])
            shown[score.rule] = score.heading if headings else score.rule
            row[side] += score.violated
            row[2 + side] += score.cost
    return [(level, shown[rule], *row) for (level, rule), row in rows.items()]
