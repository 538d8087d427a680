"""What a solve takes over from an earlier one: a solution or a hint always, and a bound only where it still holds."""

from __future__ import annotations

import os
from typing import Any

from portfolio.formats.source import load_text, source_name
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.model import Constraint, Hierarchy
from portfolio.hierarchy.scoring.edits import possible_gain, raised
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from portfolio.hierarchy.scoring.score import Scale, Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.result import Result
from portfolio.strategies.lanes.facts import Bound, Fact, Hint, Solution

from .assignments import by_name, earlier_values, is_plan
from .results import document_for, sealed_bound


def resume(hierarchy: Hierarchy, start: Any, keep_close: bool) -> tuple[Snapshot, list[Fact]]:
    """The hierarchy to solve, and what is known of it from a result, its file, or a dict of values."""
    document = _document(hierarchy, start)
    known = earlier_values(hierarchy, document.get("assignment"))
    if keep_close and document.get("assignment") is not None:
        hierarchy = _keeping_close(hierarchy, known)
    snapshot, facts = Snapshot(hierarchy), list[Fact]()
    if document.get("assignment") is not None and known.count(None) < max(1, len(known)):
        values = tuple(v.domain.low if value is None else value for v, value in zip(hierarchy.variables, known))
        score = Scorer(snapshot).score(values)
        facts.append(Solution(values, score.dos) if score.feasible else Hint(values))
    bound = _carried_bound(snapshot, start) if isinstance(start, Result) else sealed_bound(snapshot, document)
    return snapshot, facts if bound is None else [*facts, bound]


def _document(hierarchy: Hierarchy, start: Any) -> dict[str, Any]:
    if isinstance(start, Result):
        return {"assignment": start.assignment}
    if is_plan(start):
        return {"assignment": by_name(hierarchy, start)}
    if not isinstance(start, str | os.PathLike):
        raise InputError(f"start_from takes a result, a dict or a file's path, not {type(start).__name__}")
    try:
        return document_for(hierarchy, load_text(start))
    except InputError as failure:
        raise failure.at(source_name(start)) from None


def _keeping_close(hierarchy: Hierarchy, values: list[int | None]) -> Hierarchy:
    hierarchy, name = hierarchy.copy(), "unchanged"
    while any(level.name.lower() == name for level in hierarchy.levels):
        name += "_"
    hierarchy.add_level(name)
    for variable, value in zip(hierarchy.variables, values):
        if value is not None:
            old = variable.display(value)
            wish = variable == (old if variable.symbols else value)
            hierarchy.constraints.append(Constraint(wish, len(hierarchy.levels) - 1, 1, f"{variable.name} stays {old}"))
    return hierarchy


def _carried_bound(snapshot: Snapshot, start: Result) -> Bound | None:
    before = start.snapshot
    gain = possible_gain(before.stated, snapshot.stated)
    if gain is not None:
        return Bound(raised(before.shown(start.upper), gain, Scale.of(snapshot), snapshot.denominators))
    alike = len(snapshot.constraints) == len(before.constraints) and fingerprint(snapshot) == fingerprint(before)
    return Bound(start.upper) if alike else None
