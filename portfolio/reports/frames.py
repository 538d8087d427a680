"""A result as DataFrames."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis
from portfolio.hierarchy.errors import InputError
from portfolio.result import Assignment, Result, plain_number

from .changes import changes, rule_changes
from .scorecard import rule_scores


def _index(labels: Any, size: int) -> Any:
    if getattr(labels, "parts", ()):
        return pd.MultiIndex.from_tuples(list(labels), names=labels.parts)
    return pd.Index(list(labels), name=getattr(labels, "name", None)) if labels else pd.RangeIndex(size)


def frame(solution: Assignment, items: Any) -> Any:
    declared = {name: item for name, item in solution.snapshot.declared.items() if isinstance(item, Array)}
    if items is None and len(declared) != 1:
        raise InputError(f"say which array to show: there are {len(declared)}")
    array = (
        next(iter(declared.values()))
        if items is None
        else solution.snapshot[items]
        if isinstance(items, str)
        else items
    )
    array = Array.of(array)
    cells, sides = [solution[item] for item in array.flat], list(map(_index, array.labels, array.shape))
    if array.ndim == 1:
        return pd.DataFrame(
            {next((name for name, item in declared.items() if item is array), "value"): cells}, sides[0]
        )
    width, rows = array.shape[-1], sides[0] if array.ndim == 2 else pd.MultiIndex.from_product(sides[:-1])
    return pd.DataFrame([cells[n * width : (n + 1) * width] for n in range(len(rows))], rows, sides[-1])


def _solved(result: Result) -> Result:
    if result.values is None:
        raise InputError("there is no solution to score; check `status` first")
    return result


def by_rule(result: Result) -> Any:
    rows = [(*score[:4], plain_number(score.cost)) for score in rule_scores(_solved(result))]
    return pd.DataFrame(rows, columns=["level", "rule", "stated", "violated", "cost"])


def violations(result: Result, axes: bool) -> Any:
    found = [violation for score in rule_scores(_solved(result), only_violated=True) for violation in score.violations]
    rows = [(v.stated.level, v.rule, v.label, *map(plain_number, (v.stated.weight, v.error, v.cost))) for v in found]
    table = pd.DataFrame(rows, columns=["level", "rule", "label", "weight", "error", "cost"])
    for name in dict.fromkeys([name for violation in found for name in violation.where] if axes else ()):
        table[f"{name} label" if name in table else name] = [v.where.get(name, [None])[0] for v in found]
    return table


class Comparison(NamedTuple):
    changes: Any
    by_rule: Any


def comparison(before: Result, after: Result) -> Comparison:
    found = changes(_solved(before), _solved(after))
    table = pd.DataFrame([change[:3] for change in found], columns=["variable", "before", "after"], dtype=object)
    arrays = [item for item in after.snapshot.declared.values() if isinstance(item, Array)]
    names = dict.fromkeys([axis.name for array in arrays for axis in array.labels if isinstance(axis, Axis)])
    for name in [name for name in names if name not in table]:
        table.insert(len(table.columns) - 2, name, [change.where.get(name) for change in found])
    columns = ["level", "rule", "violated_before", "violated_after", "cost_before", "cost_after", "change"]
    rows = [(*row[:4], *map(plain_number, (*row[4:], row[5] - row[4]))) for row in rule_changes(before, after)]
    return Comparison(table, pd.DataFrame(rows, columns=columns))
