"""What a solve takes over from an earlier one: a solution or a hint always, and a bound only where it still holds."""

from __future__ import annotations

import os
from typing import Any

from portfolio.formats.source import load_text, source_name
from portfolio.hierarchy.axes.rules import Rule
from portfolio.hierarchy.containers import flatten
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy
from portfolio.hierarchy.routes.fleet import Fleet
from portfolio.hierarchy.scoring.edits import possible_gain, raised
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from portfolio.hierarchy.scoring.score import Scale, Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.hierarchy.tasks import Task, parts_of
from portfolio.result import Assignment, Result
from portfolio.strategies.lanes.facts import Bound, Fact, Hint, Solution

from .assignments import by_name, earlier_values, is_plan
from .files import sheet_kind
from .results import document_for, sealed_bound


def resume(
    hierarchy: Hierarchy, start: Any, keep_close: bool | str, repair: bool = False
) -> tuple[Snapshot, list[Fact]]:
    """The hierarchy to solve, and what is known of it from a result, its file, or a dict of values."""
    document = _document(hierarchy, start)
    known = earlier_values(hierarchy, document.get("assignment"))
    if repair and document.get("assignment") is None:
        raise InputError("there is no plan to repair")
    if (keep_close or repair) and document.get("assignment") is not None:
        plan = {v.name: v.display(value) for v, value in zip(hierarchy.variables, known) if value is not None}
        hierarchy = _keeping_close(hierarchy, plan, keep_close, repair)
    snapshot, facts = Snapshot(hierarchy), list[Fact]()
    snapshot.notices += [text for text in document.get("left out", ()) if text not in snapshot.notices]
    if document.get("assignment") is not None and known.count(None) < max(1, len(known)):
        values = tuple(v.domain.low if value is None else value for v, value in zip(hierarchy.variables, known))
        score = Scorer(snapshot).score(values)
        facts.append(Solution(values, score.dos) if score.feasible else Hint(values))
    bound = _carried_bound(snapshot, start) if isinstance(start, Result) else sealed_bound(snapshot, document)
    return snapshot, facts if bound is None else [*facts, bound]


def _document(hierarchy: Hierarchy, start: Any) -> dict[str, Any]:
    if isinstance(start, Assignment):
        return {"assignment": start.assignment}
    if is_plan(start):
        return {"assignment": by_name(hierarchy, start)}
    if not isinstance(start, str | os.PathLike):
        raise InputError(f"a plan is a result, a dict or a file's path, not {type(start).__name__}")
    try:
        if sheet_kind(start):
            from .plans import read_plan

            plan = read_plan(hierarchy, start, whole=False)
            return {"assignment": plan.values, "left out": plan.notices}
        return document_for(hierarchy, load_text(start))
    except InputError as failure:
        raise failure.at(source_name(start)) from None


def _idle_parts(hierarchy: Hierarchy, plan: dict[str, Any]) -> set[int]:
    """When a task that was absent would have started, and for how long, is no part of a plan."""
    absent = [
        t for t in hierarchy.tasks.values() if isinstance(t.present, Variable) and not plan.get(t.present.name, True)
    ]
    own = parts_of(absent)
    return {v.index for task in absent for v in (task.start, task.length) if isinstance(v, Variable) and v.name in own}


def keep(hierarchy: Hierarchy, level: int, plan: Any, items: Any, weight: Any, label: str | None) -> list[Constraint]:
    """State that some variables, or all, stay as they are in a plan. One that the plan lacks stays free."""
    document = _document(hierarchy, plan)
    old = document.get("assignment")
    if old is None:
        raise InputError("there is no solution to stay close to; check `status` first")
    named = [
        hierarchy[item] if isinstance(item, str) else item for item in (items if isinstance(items, list) else [items])
    ]
    fleets = hierarchy.fleets.values()
    derived = {variable.index for fleet in fleets for variable in fleet.derived()}
    successors = {variable.index: fleet for fleet in fleets for variable in fleet.successors}
    derived |= _idle_parts(hierarchy, old)
    named = [[p for p in (t.start, t.present) if isinstance(p, Variable)] if isinstance(t, Task) else t for t in named]
    named = [[item.vehicle, item.successors] if isinstance(item, Fleet) else item for item in named]
    variables = [v for v in hierarchy.variables if v.index not in derived] if items is None else flatten(named)
    rule, stated = Rule(label or ("pinned" if level == REQUIRED else "unchanged")), []
    values = earlier_values(hierarchy, old)
    for variable in variables:
        if not isinstance(variable, Variable):
            raise InputError(f"only variables can be kept as they are, not {quote(variable)}")
        hierarchy.own(variable)
        if (value := values[variable.index]) is not None:
            wish = variable == (variable.display(value) if variable.symbols else value)
        elif level == REQUIRED and (variable.name in old or items is not None):
            had = f"cannot be {quote(old[variable.name])} any more" if variable.name in old else "is not in the plan"
            raise InputError(f"{quote(variable.name)} {had}, so it cannot be pinned")
        else:
            continue
        fleet = successors.get(variable.index)
        text = f"{variable.name} stays {fleet.heading(variable, value) if fleet else variable.display(value)}"
        stated.append(Constraint(wish, level, 1 if level == REQUIRED else weight, text, rule=rule))
    hierarchy.constraints += stated
    hierarchy.notices += [text for text in document.get("left out", ()) if text not in hierarchy.notices]
    hierarchy.start = hierarchy.start | {
        v.name: v.display(n) for v, n in zip(hierarchy.variables, values) if n is not None
    }
    return stated


def _keeping_close(hierarchy: Hierarchy, plan: dict[str, Any], level: str | bool, repair: bool) -> Hierarchy:
    """On one of its levels; or else on a new one, which is the strongest for a repair and otherwise the weakest."""
    hierarchy, name = hierarchy.copy(), level if isinstance(level, str) else "unchanged"
    if repair and not isinstance(level, str):
        name = hierarchy.lead_with(name)
    elif not isinstance(level, str):
        while any(each.name.lower() == name for each in hierarchy.levels):
            name += "_"
        hierarchy.add_level(name)
    hierarchy.keep_close(name, plan)
    return hierarchy


def _carried_bound(snapshot: Snapshot, start: Result) -> Bound | None:
    before = start.snapshot
    gain = possible_gain(before.stated, snapshot.stated)
    if gain is not None:
        return Bound(raised(before.shown(start.upper), gain, Scale.of(snapshot), snapshot.denominators))
    alike = len(snapshot.constraints) == len(before.constraints) and fingerprint(snapshot) == fingerprint(before)
    return Bound(start.upper) if alike else None
