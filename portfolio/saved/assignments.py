"""Values for a hierarchy's variables, from a dict, a result or a competition's lines."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

from portfolio.formats.source import integer, load_text, source_name
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.alignment import along, shaped
from portfolio.hierarchy.containers import is_nested
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.expr import Variable
from portfolio.hierarchy.expressions.numbers import number
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.routes.completion import completed
from portfolio.hierarchy.routes.fleet import Fleet
from portfolio.hierarchy.scoring.score import Values
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.result import Assignment

from .files import Path, sheet_kind
from .results import document_for


def _number(variable: Variable, value: Any) -> int | None:
    """A value as the variable's own, or None if it cannot take it."""
    if variable.symbols:
        codes = list(map(int, variable.symbols.values()))
        if type(value) is int and codes == list(range(len(codes))) and str(value) not in variable.symbols:
            return value if value in variable.domain else None  # a code and a place in the list are then the same
        symbol = variable.symbols.get(value) if isinstance(value, str) else None
        return None if symbol is None else int(symbol)
    try:
        value = number(value)
    except InputError:
        return None
    return int(value) if isinstance(value, int) and value in variable.domain else None


def earlier_values(hierarchy: Hierarchy, assignment: dict[str, Any] | None) -> list[int | None]:
    values = [_number(variable, (assignment or {}).get(variable.name)) for variable in hierarchy.variables]
    return completed(Snapshot.of(hierarchy), values) if hierarchy.fleets else values


def is_plan(source: Any) -> bool:
    return isinstance(source, Mapping | Assignment) or hasattr(source, "iloc") and source.ndim == 1


def by_name(hierarchy: Hierarchy, plan: Any) -> dict[str, Any]:
    """A user's dict with one entry for each variable. Its keys may be names, variables, arrays or fleets."""
    if isinstance(plan, Assignment):
        return plan.assignment or {}
    if isinstance(plan.get("assignment"), dict) and "schema" in plan:  # from `to_json`
        plan = plan["assignment"]
    values: dict[str, Any] = {}
    for key, value in plan.items():
        item = key
        if isinstance(key, str):
            item = hierarchy.named.get(key, hierarchy.declared.get(key, hierarchy.fleets.get(key)))
        if isinstance(item, Fleet) and isinstance(value, Mapping):
            values |= item.plan(value)
            continue
        if isinstance(item, Array):
            cells = shaped(value) if is_nested(value) else Array([value] * item.size, item.shape)
            if not any(item.labels) and cells.shape != item.shape:
                raise InputError(f"the values for {quote(key)} have the shape {cells.shape}, not {item.shape}")
            found = along(cells, item, f"the values for {quote(key)}")
            pairs = [(cell, given) for cell, given in zip(item.flat, found) if cell is not None]
        else:
            pairs = [(item, value)]
        for variable, given in pairs:
            if not isinstance(variable, Variable) or variable.name not in hierarchy.named:
                raise InputError(f"unknown variable {quote(key)}" + suggest(str(key), hierarchy.named))
            if _number(hierarchy.named[variable.name], given) is None:
                raise InputError(f"{quote(variable.name)} cannot be {quote(given)}")
            values[variable.name] = given
    return values


def load_assignment(hierarchy: Hierarchy, source: Any) -> Values:
    """A whole assignment, from a mapping, a result, a JSON file, or the `v` lines of a competition."""
    if is_plan(source):
        return _complete(hierarchy, source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an assignment is a dict, a result or a file's path, not {type(source).__name__}")
    try:
        if sheet_kind(source):
            from .plans import read_plan

            return _complete(hierarchy, read_plan(hierarchy, source, whole=True).values)
        text = load_text(source)
        if text.lstrip()[:1] != "{":
            return _complete(hierarchy, _from_v_lines(hierarchy, text))
        assignment = document_for(hierarchy, text).get("assignment")
        if assignment is None:
            raise InputError("this result has no assignment")
        return _complete(hierarchy, assignment)
    except InputError as failure:
        raise failure.at(source_name(source)) from None


def stored_values(hierarchy: Hierarchy, path: Path) -> dict[str, Any]:
    """All that a plan's file has, by name, whether or not the model still has it."""
    found: dict[str, Any] | None
    try:
        if sheet_kind(path):
            from .plans import SavedPlan

            plan = SavedPlan(hierarchy, path, whole=False)
            found = plan.values | plan.others
        else:
            text = load_text(path)
            is_json = text.lstrip()[:1] == "{"
            found = document_for(hierarchy, text).get("assignment") if is_json else _from_v_lines(hierarchy, text)
        if not found and hierarchy.variables:
            raise InputError("there is no plan in this file")
    except InputError as failure:
        raise failure.at(source_name(path)) from None
    known = zip(hierarchy.variables, earlier_values(hierarchy, found))
    return (found or {}) | {variable.name: variable.display(value) for variable, value in known if value is not None}


def _complete(hierarchy: Hierarchy, plan: Any) -> Values:
    values = earlier_values(hierarchy, by_name(hierarchy, plan))
    if None in values:
        lacking = [v for fleet in hierarchy.fleets.values() for v in fleet.vehicle.flat if values[v.index] is None]
        raise InputError(f"{quote([*lacking, hierarchy.variables[values.index(None)]][0].name)} has no value")
    return tuple([value or 0 for value in values])


def _from_v_lines(hierarchy: Hierarchy, text: str) -> dict[str, Any]:
    lines = [line.strip() for line in text.splitlines()]
    body = " ".join(line[1:] for line in lines if line[:2].strip() == "v")
    if "<instantiation" in (body or text):
        return _from_instantiation(hierarchy, body or text)
    if not any(line[:2].strip() == "v" for line in lines):
        raise InputError("expected a JSON result, or lines that start with 'v'")
    words, variables = body.split(), hierarchy.variables
    if hierarchy.format == "opb":
        return {word.lstrip("-~"): word[0] not in "-~" for word in words}
    if hierarchy.format in ("cnf", "wcnf", "mcnf"):
        if len(words) != 1 or len(words[0]) != len(variables) or set(words[0]) - {"0", "1"}:
            return {f"x{abs(literal)}": literal > 0 for literal in map(integer, words) if literal}
        words = list(words[0])
    if len(words) != len(variables):
        raise InputError(f"there are {len(words)} values for {len(variables)} variables")
    return {v.name: word if word in (v.symbols or ()) else integer(word) for v, word in zip(variables, words)}


def _from_instantiation(hierarchy: Hierarchy, text: str) -> dict[str, Any]:
    from portfolio.formats.xcsp.xcsp3_scope import Scope
    from portfolio.formats.xcsp.xml_tree import parse_xml

    found = re.findall(r"(?s)<instantiation.*?</instantiation>", text)
    if not found:
        raise InputError("the <instantiation> is not closed")
    node, scope = parse_xml(found[-1]), Scope(hierarchy)
    values = scope.items(node.one("values").text)
    cells: list[Any] = []
    for word in node.one("list").text.split():
        array = hierarchy.declared.get(word.partition("[")[0])
        cells += scope.cells(word)[0] if isinstance(array, Array) else scope.leaf(word)
    if len(cells) != len(values):  # some solvers skip the cells that have no domain, and some give them a *
        cells = [cell for cell in cells if cell is not None]
    if len(cells) != len(values) or not all(isinstance(cell, Variable | None) for cell in cells):
        raise InputError(f"there are {len(values)} values for {len(cells)} variables")
    given = [
        (cell, cell.display(cell.domain.low) if v is None else v) for cell, v in zip(cells, values) if cell is not None
    ]
    return {cell.name: getattr(value, "name", value) for cell, value in given}
