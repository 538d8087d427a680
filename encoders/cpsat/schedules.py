"""Required machines and capacities as CP-SAT's intervals."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import combinations, permutations

from portfolio.encoders.presolve.machines import Apart, find_machines
from portfolio.encoders.terms.decompositions import thirds
from portfolio.encoders.terms.graph import FALSE, TRUE, Form, combine
from portfolio.encoders.terms.tasks import Run, least_gaps, run_of, runs_of, shortest_lengths
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Setups

from .operands import Operands


def _conditions(operands: Operands, *presences: int) -> list[int]:
    return [operands.exact(present) for present in presences if present != TRUE]


def _interval(operands: Operands, run: Run) -> int:
    """A task that is on several machines is one interval."""
    if run not in operands.intervals:
        start, size = operands.affine(run.start), operands.affine(run.length)
        end = (
            operands.affine(operands.terms.number(run.end(operands.terms)))
            if size[0]
            else (start[0], start[1] + size[1])
        )
        fields = [
            operands.proto.expressions(name, [form]) for name, form in (("start", start), ("size", size), ("end", end))
        ]
        operands.intervals[run] = operands.proto.add("interval", "".join(fields), _conditions(operands, run.present))
    return operands.intervals[run]


def _lead(operands: Operands, first: Form, gap: int, second: int, conditions: list[int]) -> None:
    lead = combine((1, operands.affine(second)), (-1, first))
    operands.proto.within(lead, Domain.span(gap, max(gap, operands.proto.span(lead).high)), conditions)


def keep_apart(operands: Operands, pairs: Collection[Apart]) -> None:
    """Whole machines where there are any, and one literal for the order of each two starts where that is not enough."""
    proto, (machines, covered) = operands.proto, find_machines(pairs)
    for lengths in machines:
        runs = [Run(task.start, operands.terms.number(({}, length)), task.present) for task, length in lengths.items()]
        proto.add("no_overlap", f"intervals:{[_interval(operands, run) for run in runs]}")
    orders: dict[tuple[int, int], int] = {}
    for (a, b), gaps in [pair for pair in pairs if pair not in covered]:
        if (a.start, b.start) not in orders:
            orders[a.start, b.start] = proto.variable()
        both, order = _conditions(operands, a.present, b.present), orders[a.start, b.start]
        _lead(operands, operands.affine(a.start), gaps[0], b.start, [*both, order])
        _lead(operands, operands.affine(b.start), gaps[1], a.start, [*both, ~order])


def machine(operands: Operands, args: tuple[int, ...], setups: Setups | None) -> bool:
    terms, proto, runs = operands.terms, operands.proto, runs_of(operands.terms, args)
    if len(set(runs)) < len(runs):
        return False
    proto.add("no_overlap", f"intervals:{[_interval(operands, run) for run in runs]}")
    if setups is None:
        return True
    ends = [combine((1, operands.affine(run.start)), (1, operands.affine(run.length))) for run in runs]
    gaps = least_gaps(setups, shortest_lengths(terms, runs))
    if gaps != setups and any(
        gaps.between(*pair) < setups.between(*pair) for pair in permutations(range(len(runs)), 2)
    ):
        _sequence(operands, runs, ends, setups)
        return True
    for a, b in combinations(range(len(runs)), 2):
        if setups.between(a, b) or setups.between(b, a):
            both, order = _conditions(operands, runs[a].present, runs[b].present), proto.variable()
            _lead(operands, ends[a], setups.between(a, b), runs[b].start, [*both, order])
            _lead(operands, ends[b], setups.between(b, a), runs[a].start, [*both, ~order])
    return True


def _sequence(operands: Operands, runs: Sequence[Run], ends: Sequence[Form], setups: Setups) -> None:
    """A circuit through the tasks that are present, and through one more node for the machine's start and end."""
    proto, idle = operands.proto, len(runs)
    arcs = [(idle, idle, operands.exact(operands.terms.all([-run.present for run in runs])))]
    for place, run in enumerate(runs):
        arcs += [(idle, place, proto.variable()), (place, idle, proto.variable())]
        arcs += [(place, place, ~literal) for literal in _conditions(operands, run.present)]
    for a, b in permutations(range(idle), 2):
        arcs.append((a, b, proto.variable()))
        _lead(operands, ends[a], setups.between(a, b), runs[b].start, [arcs[-1][2]])
    tails, heads, literals = map(list, zip(*arcs))
    proto.add("circuit", f"tails:{tails} heads:{heads} literals:{literals}")


def cumulative(operands: Operands, args: tuple[int, ...], _: None) -> bool:
    terms, proto, (starts, ends, demands) = operands.terms, operands.proto, thirds(args)
    if any(terms.bounds[demand][0] < 0 for demand in demands):
        return False
    sizes = [terms.number(combine((1, terms.form(end)), (-1, terms.form(start)))) for start, end in zip(starts, ends)]
    uses = [(run_of(terms, start, size), demand) for start, size, demand in zip(starts, sizes, demands)]
    uses = [(run, demand) for run, demand in uses if run.present != FALSE]
    operands.state(terms.at_least(args[-1], 0))
    intervals = [_interval(operands, run) for run, _ in uses]
    loads = proto.expressions("demands", [operands.affine(demand) for _, demand in uses])
    proto.add(
        "cumulative", proto.expressions("capacity", [operands.affine(args[-1])]) + f"intervals:{intervals} {loads}"
    )
    return True
