"""What each of CPMpy's operators and global constraints means, given its translated arguments.

Those that are not here are decomposed by CPMpy.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from portfolio.formats.flatzinc.globals import GLOBALS, Terms
from portfolio.formats.flatzinc.terms import joined, linear, related, within
from portfolio.hierarchy import constraints, resources, scheduling
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Operand, arithmetic, choose, connect, negative
from portfolio.hierarchy.expressions.operators import COMPARISONS


def _table(allowed: bool, terms: Terms, rows: list[list[Any]]) -> Any:
    """A star is a text."""
    cells = [[None if cell == "*" else int(cell) for cell in row] for row in rows]
    return constraints.table(terms, cells, allowed)


def _if_present(terms: Terms, present: Terms | None) -> Terms:
    return [choose(there, term, 0) for there, term in zip(present, terms)] if present else terms


def _ending(starts: Terms, durations: Terms, ends: Terms | None, present: Terms | None) -> Terms:
    links = [related("==", linear((1, 1), pair), end) for *pair, end in zip(starts, durations, ends or ())]
    return [connect("implies", pair) for pair in zip(present, links)] if present else links


def _no_overlap(optional: bool, starts: Terms, durations: Terms, *rest: Terms) -> Operand:
    ends, present = rest[0] if len(rest) > optional else None, rest[-1] if optional else None
    machine = GLOBALS["disjunctive"].build(starts, _if_present(durations, present))
    return joined("and", [*_ending(starts, durations, ends, present), machine])


def _cumulative(optional: bool, starts: Terms, durations: Terms, *rest: Any) -> Operand:
    present, (*ends, demands, capacity) = rest[-1] if optional else None, rest[: len(rest) - optional]
    demands = demands if isinstance(demands, list) else [demands] * len(starts)
    loads = [
        each if not present or isinstance(each, int) and each >= 0 else choose(present[n], each, 0)
        for n, each in enumerate(demands)
    ]
    whole = GLOBALS["cumulative"].build(starts, _if_present(durations, present), loads, capacity)
    return joined("and", [*_ending(starts, durations, ends[0] if ends else None, present), whole])


def _precedence(terms: Terms, values: list[int]) -> Any:
    """A value that is listed twice would have to come before itself, so from there on none may occur."""
    cut = next((place for place, value in enumerate(values) if value in values[place + 1 :]), len(values))
    barred = [constraints.is_in(term, values[cut:], inside=False) for term in terms if values[cut:]]
    return constraints.all_of(constraints.precedence(terms, values[:cut]), barred)


MEANINGS: dict[str, Callable[..., Any]] = {
    **{op: partial(related, op) for op in COMPARISONS},
    "and": constraints.all_of,
    "or": constraints.any_of,
    "xor": constraints.xor,
    "not": lambda a: connect("not", (a,)),
    "->": lambda a, b: connect("implies", (a, b)),
    "ite": lambda test, a, b: constraints.all_of(connect("implies", (test, a)), connect("or", (test, b))),
    "sum": lambda *terms: linear([1] * len(terms), terms),
    "wsum": linear,
    "sub": lambda a, b: linear((1, -1), (a, b)),
    "-": negative,
    "mul": lambda *factors: arithmetic("*", factors),
    "abs": lambda a: arithmetic("abs", (a,)),
    "min": constraints.minimum,
    "max": constraints.maximum,
    "count": lambda terms, value: constraints.count(terms, [value]),
    "among": constraints.count,
    "nvalue": constraints.nvalues,
    "nvalue_except": lambda terms, value: constraints.nvalues(terms, excepting=[value]),
    "alldifferent": constraints.alldifferent,
    "alldifferent_except_n": lambda terms, values: constraints.alldifferent(terms, excepting=values),
    "allequal": constraints.allequal,
    "circuit": lambda *successors: GLOBALS["circuit"].build(list(successors), 0),
    "inverse": lambda there, back: GLOBALS["inverse"].build(there, 0, back, 0),
    "table": partial(_table, True),
    "short_table": partial(_table, True),
    "negative_table": partial(_table, False),
    "regular": constraints.regular,
    **dict.fromkeys(("indomain", "InDomain"), lambda term, values: within(term, Domain.of(values))),
    "cumulative": partial(_cumulative, False),
    "cumulative_optional": partial(_cumulative, True),
    "no_overlap": partial(_no_overlap, False),
    "no_overlap_optional": partial(_no_overlap, True),
    "precedence": _precedence,
    "gcc": lambda terms, values, counts, closed: GLOBALS["global_cardinality" + "_closed" * closed].build(
        terms, values, counts
    ),
    "increasing": lambda *terms: constraints.ordered(terms, "<="),
    "decreasing": lambda *terms: constraints.ordered(terms, ">="),
    "strictly_increasing": lambda *terms: constraints.ordered(terms, "<"),
    "strictly_decreasing": lambda *terms: constraints.ordered(terms, ">"),
    **dict.fromkeys(("lex_less", "lex_chain_less"), lambda *rows: constraints.lex(rows, "<")),
    **dict.fromkeys(("lex_lesseq", "lex_chain_lesseq"), lambda *rows: constraints.lex(rows, "<=")),
}
# For a DirectConstraint: ours that CPMpy has no counterpart of, or a narrower one.
DIRECT: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (
        constraints.alldifferent_lists,
        constraints.cardinality,
        constraints.regular,
        resources.binpacking,
        resources.circuit,
        resources.flow,
        resources.knapsack,
        scheduling.nooverlap,
    )
}
