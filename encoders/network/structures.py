"""The nodes of global constraints. Each one's value is how far its constraint is from holding."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from portfolio.encoders.terms.diagrams import Diagram
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.native.records import Array

from . import layout
from .builder import Atom, Builder, Parts
from .layout import UNLIMITED


def clashes(builder: Builder, sums: Sequence[tuple[Parts, int]]) -> tuple[list[tuple[int, Atom]], int]:
    """The number of pairs of sums that are equal."""
    return [(1, atom) for atom in builder.occupants(sums)], len(sums) * (len(sums) - 1) // 2


def diagram(builder: Builder, graph: Diagram, operands: Sequence[Atom], shared: dict[Any, Any]) -> Atom:
    """The fewest operands that must change. The data has each layer's first arc and first state."""
    if graph not in shared:
        numbers, layers = {graph.root: 0}, [len(builder.arcs), 0]
        for arcs in graph.layers:
            first = len(numbers)
            for source, label, target in arcs:
                ends = numbers[source], numbers.setdefault(target, len(numbers))
                spans = ((-UNLIMITED, UNLIMITED),) if label is None else label.ranges
                builder.arcs += [
                    (*ends, min(max(low, -UNLIMITED), UNLIMITED), max(min(high, UNLIMITED), -UNLIMITED))
                    for low, high in spans
                ]
            layers += [len(builder.arcs), first]
        shared[graph] = builder.store([*layers, len(builder.arcs), len(numbers)]), len(numbers)
    start, states = shared[graph]
    builder.scratch = max(builder.scratch, states)
    atom = builder.over(
        layout.DIAGRAM, operands, (0, len(operands)), start, builder.reserve(1 + len(operands) + 2 * states)
    )
    atom.grain = 1
    return atom


def accepted(graph: Diagram, firsts: Array, seconds: Array) -> Array:
    """Which pairs of values a diagram of two layers accepts."""

    def matches(label: Domain | None, values: Array) -> Array:
        if label is None:
            return np.ones(len(values), bool)
        ends = [
            min(max(end, -layout.UNLIMITED), layout.UNLIMITED) for low, high in label.ranges for end in (low, high + 1)
        ]
        inside: Array = np.searchsorted(ends, values, "right") % 2 == 1
        return inside

    tails = {source: matches(label, seconds) for source, label, _ in graph.layers[1]}
    heads = np.array([matches(label, firsts) for _, label, _ in graph.layers[0]])
    matrix: Array = heads.T @ np.array([tails[target] for _, _, target in graph.layers[0]])
    return matrix


def circuit(builder: Builder, successors: Sequence[Atom]) -> Atom:
    builder.scratch = max(builder.scratch, len(successors))
    atom = builder.over(layout.CIRCUIT, successors, (0, 2 * len(successors) + 1))
    atom.grain = 1
    return atom


def cumulative(builder: Builder, operands: Sequence[Atom]) -> Atom:
    """The operands are the tasks' starts, then their ends and their demands, and last the capacity."""
    tasks = len(operands) // 3
    times, amounts = operands[: 2 * tasks], operands[2 * tasks :]
    horizon = max([atom.most for atom in times], default=0) - min([atom.least for atom in times], default=0)
    most = (horizon + 1) * sum(max(atom.most, -atom.least) for atom in amounts)
    builder.scratch = max(builder.scratch, 2 * tasks)
    return builder.over(layout.CUMULATIVE, operands, (0, most), 0, builder.reserve(2 * tasks))
