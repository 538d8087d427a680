"""Required global constraints as CP-SAT's own. Each function says whether it could state the constraint so."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any

from portfolio.encoders.terms.graph import FALSE, TRUE, Form, combine
from portfolio.encoders.terms.machines import Apart, find_machines
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Automaton, Table

from .operands import Operands
from .proto import Proto


def interval(proto: Proto, times: Sequence[Form], present: int | None = None) -> int:
    fields = [proto.expressions(name, [form]) for name, form in zip(("start", "size", "end"), times)]
    return proto.add("interval", "".join(fields), present)


def keep_apart(operands: Operands, pairs: Collection[Apart]) -> None:
    """Whole machines where there are any, and one literal for the order of each two starts where that is not enough."""
    proto, (machines, covered) = operands.proto, find_machines(pairs)
    for lengths in machines:
        intervals = []
        for task, length in lengths.items():
            start, present = operands.affine(task.start), None if task.present == TRUE else operands.exact(task.present)
            intervals.append(interval(proto, [start, ({}, length), (start[0], start[1] + length)], present))
        proto.add("no_overlap", f"intervals:{intervals}")
    orders: dict[tuple[int, int], int] = {}
    for (a, b), gaps in [pair for pair in pairs if pair not in covered]:
        if (a.start, b.start) not in orders:
            orders[a.start, b.start] = proto.variable()
        both, order = (
            [operands.exact(task.present) for task in (a, b) if task.present != TRUE],
            orders[a.start, b.start],
        )
        for first, second, gap, literal in ((a, b, gaps[0], order), (b, a, gaps[1], ~order)):
            lead = combine((1, operands.affine(second.start)), (-1, operands.affine(first.start)))
            proto.within(lead, Domain.span(gap, max(gap, proto.span(lead).high)), [*both, literal])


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


def _cumulative(operands: Operands, args: tuple[int, ...], _: None) -> bool:
    terms, proto, count = operands.terms, operands.proto, len(args) // 3
    starts, ends, demands = (args[n * count : (n + 1) * count] for n in range(3))
    sizes = [terms.number(combine((1, terms.form(end)), (-1, terms.form(start)))) for start, end in zip(starts, ends)]
    if any(terms.bounds[term][0] < 0 for term in (*sizes, *demands)):
        return False
    operands.state(terms.at_least(args[-1], 0))
    tasks = [interval(proto, [operands.affine(term) for term in task]) for task in zip(starts, sizes, ends)]
    loads = proto.expressions("demands", [operands.affine(demand) for demand in demands])
    proto.add("cumulative", proto.expressions("capacity", [operands.affine(args[-1])]) + f"intervals:{tasks} {loads}")
    return True


_NATIVES: dict[str, Callable[[Operands, tuple[int, ...], Any], bool]] = {
    "distinct": _all_different,
    "diagram": _diagram,
    "circuit": _circuit,
    "cumulative": _cumulative,
}


def require(operands: Operands, term: int) -> None:
    op, args, data = operands.terms.nodes[abs(term)]
    if term > 0:
        native = op in _NATIVES and _NATIVES[op](operands, args, data)
    else:
        native = op == "diagram" and _diagram(operands, args, data, negated=True)
    if not native:
        operands.state(term)
