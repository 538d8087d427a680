"""Required global constraints as CP-SAT's own. Each function says whether it could state the constraint so."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from portfolio.encoders.terms.graph import FALSE
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Automaton, Table

from . import schedules
from .operands import Operands


def _all_different(operands: Operands, args: tuple[int, ...], exempt: Domain | None) -> bool:
    if exempt or all(arg in operands.choices for arg in args):
        return False
    operands.proto.add("all_diff", operands.proto.expressions("exprs", [operands.affine(arg) for arg in args]))
    return True


def _diagram(operands: Operands, args: tuple[int, ...], diagram: Any, negated: bool = False) -> bool:
    proto, source = operands.proto, diagram.source
    if isinstance(source, Table) and not any(None in row for row in source.rows):
        spans = [operands.terms.bounds[arg] for arg in args]
        rows = [row for row in source.rows if all(low <= v <= high for v, (low, high) in zip(row, spans))]  # type: ignore[operator]
        body = f"values:{[cell for row in rows for cell in row]} negated:{str(negated).lower()}"
        kind = "table"
    elif isinstance(source, Automaton) and not negated and all(len(each) == 1 for each in source.moves.values()):
        low, high = (pick(operands.terms.bounds[arg][end] for arg in args) for end, pick in enumerate((min, max)))
        rows = [(state, value, *targets) for (state, value), targets in source.moves.items() if low <= value <= high]
        body = f"starting_state:{source.start} final_states:{sorted(source.finals)}"
        for name, column in zip(("tail", "label", "head"), zip(*rows)):
            body += f" transition_{name}:{list(column)}"
        kind = "automaton"
    else:
        return False
    if rows:
        proto.add(kind, proto.expressions("exprs", [operands.affine(arg) for arg in args]) + body)
    return bool(rows)


def _circuit(operands: Operands, args: tuple[int, ...], _: None) -> bool:
    terms, proto, arcs = operands.terms, operands.proto, []
    for tail, successor in enumerate(args):
        tests = [(head, terms.equals(successor, head)) for head in range(len(args))]
        leaving = [(tail, head, operands.exact(test)) for head, test in tests if test != FALSE]
        proto.literals("exactly_one", [literal for _, _, literal in leaving])
        arcs += leaving
    proto.literals("bool_or", [literal for tail, head, literal in arcs if tail != head])
    if arcs and len({tail for tail, _, _ in arcs}) == len(args):  # otherwise it has been refused above
        tails, heads, literals = map(list, zip(*arcs))
        proto.add("circuit", f"tails:{tails} heads:{heads} literals:{literals}")
    return True


_NATIVES: dict[str, Callable[[Operands, tuple[int, ...], Any], bool]] = {
    "distinct": _all_different,
    "diagram": _diagram,
    "circuit": _circuit,
    "cumulative": schedules.cumulative,
    "nooverlap": schedules.machine,
}


def require(operands: Operands, term: int) -> None:
    op, args, data = operands.terms.nodes[abs(term)]
    if term > 0:
        native = op in _NATIVES and _NATIVES[op](operands, args, data)
    else:
        native = op == "diagram" and _diagram(operands, args, data, negated=True)
    if not native:
        operands.state(term)
