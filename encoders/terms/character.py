"""What sort of model it is, by which the lanes judge how much to expect of themselves before they have results."""

from __future__ import annotations

from typing import Literal

from portfolio.hierarchy.expressions.relations import Table

from .lowered import Lowered

Character = Literal["times", "shop", "tours", "choices", "prices", "clauses"]

_MOST_CHOICES = 256
_FEW_WEIGHTS = 8
_ROWS_PER_TERM = 10


def character(structured: Lowered) -> Character:
    """Schedules and amounts are `times`; machines that only have to finish early are a `shop`; routes are `tours`;
    rosters, timetables and assignments are `choices`.

    A model of mostly Booleans has `prices` if a level or a sum has many different weights, as in an integer programme.
    """
    sizes = [domain.size for domain in structured.domains if domain.size > 1]
    several = [size for size in sizes if size > 2]
    kept = {structured.terms.nodes[term][0] for term in structured.lowering.structures}
    if kept == {"circuit"}:
        return "tours"
    if kept == {"nooverlap"} and _is_a_makespan(structured):
        return "shop"
    if 1.5 * sum([size > _MOST_CHOICES for size in several]) > len(several) >= len(sizes) / 10:
        return "times"
    if kept:
        return "times"
    if 2 * len(several) > len(sizes):
        return "choices"
    weights = [level.wishes.values() for level in structured.levels]
    weights += [data[0] for op, _, data in structured.terms.nodes[: structured.size] if op == "linear"]
    return "prices" if any(len(set(each)) > _FEW_WEIGHTS for each in weights) else "clauses"


def _is_a_makespan(structured: Lowered) -> bool:
    wishes = sum([len(level.wishes) for level in structured.levels])
    return not wishes and sum([len(level.amounts) for level in structured.levels]) == 1


def bulk(structured: Lowered) -> int:
    """The number of terms, with a table counted by its rows."""
    tables = [data.source for op, _, data in structured.terms.nodes[: structured.size] if op == "diagram"]
    rows = sum([len(table.rows) for table in tables if isinstance(table, Table)])
    return structured.size + len(structured.clauses) + rows // _ROWS_PER_TERM
