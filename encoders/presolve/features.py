"""What sort of model it is. The policy goes by this until the lanes have results, and lanes choose methods by it."""

from __future__ import annotations

from typing import Literal, NamedTuple

from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.expressions.relations import Table
from portfolio.hierarchy.model import Hierarchy

from .effort import decomposition_seconds, table_seconds, wide_cases
from .lowered import Lowered

Character = Literal["times", "amounts", "shop", "tours", "choices", "prices", "clauses"]

_MOST_CHOICES = 256
_FEW_WEIGHTS = 8
_ONE_HOT = 0.8  # where such a part of the variables is in groups, each group is a choice
_BULKY = 70_000  # terms
_ROUNDED = 2000  # variables; with fewer, `mip` and `lp` get there soon enough
_ROWS_PER_TERM = 10
_CASE_SECONDS, _TERMS_PER_CASE = 4e-5, 2  # a case of a look-up is a test and an equation
_SHORT = 16  # a conjunction of so few parts counts as one constraint


class Features(NamedTuple):
    """The last six are measured on terms. Those of routes are costly, and are unknown until a lane needs them."""

    size: int  # constraints, with each conjunction taken apart
    variables: int
    widest: int  # values of one variable
    has_choices: bool  # most variables have a few values, but more than two
    annotated: bool  # the author has given an order of search
    decomposing: float  # seconds that restating the large global constraints would take; once measured, look-ups too
    arcs: int = 0  # of the required circuits, and again for each quantity that runs along them
    character: Character | None = None
    bulk: int = 0
    grains: tuple[int, ...] = ()  # the least change of each level's cost
    has_tasks: bool = False
    is_priced: bool = False  # some level puts many different prices on the variables' own values
    suits_rounding: bool = False  # and those are many, and more than the requirements

    @staticmethod
    def of(hierarchy: Hierarchy) -> Features:
        sizes = [variable.domain.size for variable in hierarchy.variables]
        choices = 2 * sum([2 < size <= _MOST_CHOICES for size in sizes]) > len(sizes)
        size = sum([_parts(c.expr) if type(c.expr) is Expr else 1 for c in hierarchy.constraints if c.level < 0])
        size += sum([c.level >= 0 for c in hierarchy.constraints])
        annotated, seconds = bool(hierarchy.branching), decomposition_seconds(hierarchy)
        arcs = sum([_arcs(c.expr) for c in hierarchy.constraints if c.level < 0 and type(c.expr) is Expr])
        return Features(
            size, len(sizes), max(sizes, default=0), choices, annotated, seconds, arcs, "tours" if arcs else None
        )

    @property
    def is_bulky(self) -> bool:
        """Clauses, or even scoring a solution, would take a good part of a short solve."""
        return self.bulk > _BULKY

    @property
    def is_rounded(self) -> bool:
        """Only the relaxation and its neighbourhoods are likely to get anywhere soon."""
        return self.is_bulky and self.suits_rounding

    def measured(self, structured: Lowered) -> Features:
        steps = [[*level.wishes.values(), *map(abs, level.amounts.values())] for level in structured.levels]
        grains = tuple(min(filter(None, each), default=1) for each in steps)
        cases, is_priced = wide_cases(structured.terms), first_priced(structured) is not None
        rows = len(structured.required) + len(structured.clauses)
        return self._replace(
            decomposing=self.decomposing + _CASE_SECONDS * cases + table_seconds(structured.terms),
            character=character(structured),
            bulk=bulk(structured) + _TERMS_PER_CASE * cases,
            grains=grains,
            has_tasks=bool(structured.structures or structured.pairs),
            is_priced=is_priced,
            suits_rounding=is_priced and self.variables >= max(_ROUNDED, rows),
        )


def _parts(expr: object, depth: int = 2) -> int:
    if depth and isinstance(expr, Expr) and expr.op == "and" and len(expr.args) > _SHORT:
        return sum([_parts(arg, depth - 1) for arg in expr.args])
    return 1


def _arcs(expr: object) -> int:
    if not isinstance(expr, Expr) or expr.op not in ("and", "circuit", "running"):
        return 0
    if expr.op == "and":
        return sum([_arcs(arg) for arg in expr.args if type(arg) is Expr])
    return len(getattr(expr.args[1], "args", ()) if expr.op == "running" else expr.args) ** 2


def character(structured: Lowered) -> Character:
    """Schedules are `times`, and other wide integers `amounts`; machines that only have to finish early are a `shop`;
    routes are `tours`; rosters, timetables and assignments are `choices`.

    A model of mostly Booleans has `prices` if a level or a sum has many different weights, as in an integer programme.
    """
    sizes = [domain.size for domain in structured.domains if domain.size > 1]
    several = [size for size in sizes if size > 2]
    kept = {structured.terms.nodes[term][0] for term in structured.structures}
    if kept == {"circuit"}:
        return "tours"
    by_hand = not kept and 0 < len(several) <= len(structured.pairs)
    if (kept == {"nooverlap"} or by_hand) and _is_a_makespan(structured):
        return "shop"
    if kept:
        return "times"
    if 1.5 * sum([size > _MOST_CHOICES for size in several]) > len(several) >= len(sizes) / 10:
        return "times" if structured.pairs else "amounts"
    if 2 * len(several) > len(sizes):
        return "choices"
    weights = [level.wishes.values() for level in structured.levels]
    weights += [data[0] for op, _, data in structured.terms.nodes if op == "linear"]
    if any(len(set(each)) > _FEW_WEIGHTS for each in weights):
        return "prices"
    grouped = sum([len(group.members) for group in structured.groups if 2 < len(group.members) <= _MOST_CHOICES])
    return "choices" if _ONE_HOT * len(sizes) < grouped and not structured.clauses else "clauses"


def _is_a_makespan(structured: Lowered) -> bool:
    wishes = sum([len(level.wishes) for level in structured.levels])
    return not wishes and sum([len(level.amounts) for level in structured.levels]) == 1


def bulk(structured: Lowered) -> int:
    """The number of terms, with a table counted by its rows."""
    tables = [data.source for op, _, data in structured.terms.nodes if op == "diagram"]
    rows = sum([len(table.rows) for table in tables if isinstance(table, Table)])
    return structured.size + len(structured.clauses) + rows // _ROWS_PER_TERM


def is_linear(lowered: Lowered) -> bool:
    """It has nothing that the linear relaxation is blind to."""
    nodes = lowered.terms.nodes
    return not any(op in ("diagram", "div", "mod") or op == "mul" and args[0] != args[1] for op, args, _ in nodes)


def first_priced(lowered: Lowered) -> int | None:
    """The first level that puts many different prices on the variables' own values, in a linear model."""
    nodes = lowered.terms.nodes
    for level, (_, wishes, amounts) in enumerate(lowered.levels):
        prices = set[int]()
        for term, weight in (wishes | amounts).items():
            op, args, data = nodes[abs(term)]
            if op in ("bool", "int") or op in ("eq", "map") and nodes[args[0]][0] == "int":
                prices.update([weight * each for each in data] if op == "map" else [weight])
        if len(prices) > _FEW_WEIGHTS:
            return level if not lowered.structures and is_linear(lowered) else None
    return None
