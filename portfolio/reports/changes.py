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


def changes(before: Result, after: Result) -> list[Change]:
    old, new, found = before.assignment or {}, after.assignment or {}, []
    for result, names in ((after, list(new)), (before, [name for name in old if name not in new])):
        places = places_in(result.snapshot)
        for name in [name for name in names if old.get(name) != new.get(name)]:
            where = {axis.name: axis[place] for axis, place in places.get(result.snapshot.named[name].index, ())}
            found.append(Change(name, old.get(name), new.get(name), where))
    return found


def rule_changes(before: Result, after: Result) -> list[tuple[Any, ...]]:
    """Each rule's level and name, its violations before and after, and its cost before and after."""
    rows: dict[tuple[str, str], list[Any]] = {}
    for side, result in ((1, after), (0, before)):
        for score in rule_scores(result):
            row = rows.setdefault((score.level, score.rule), [0, 0, 0, 0])
            row[side] += score.violated
            row[2 + side] += score.cost
    return [(*key, *row) for key, row in rows.items()]
