"""The grids along which blocks of decisions move: declared arrays, or the rows and columns that constraints suggest."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import prod

import numpy as np

from portfolio.hierarchy.arrays import Array as Declared
from portfolio.hierarchy.model import Hierarchy
from portfolio.native.records import Array, rows

from .decisions import Choice
from .layout import AXES, Axis

Shape = tuple[int, ...]


def _declared(hierarchy: Hierarchy, choices: Sequence[Choice]) -> Iterator[tuple[int, Shape]]:
    """For each declared array or variable, its first decision and the shape of its decisions."""
    variables = [choice.variable for choice in choices]
    for item in hierarchy.declared.values():
        cells = [cell for cell in item.flat if cell is not None] if isinstance(item, Declared) else [item]
        if not cells:
            continue
        first, end = bisect_left(variables, cells[0].index), bisect_left(variables, cells[-1].index + 1)
        shape: Shape = getattr(item, "shape", ())
        if first < end and (group := choices[first].group):  # its members lie along one axis, which is now the code
            sides = [(side, prod(shape[axis + 1 :])) for axis, side in enumerate(shape)]
            shape = tuple(side for side, stride in sides if (side, stride) != (len(group.members), group.stride))
        if first < end:
            yield first, tuple(side for side in shape if side > 1) if prod(shape) == end - first else (end - first,)


def _width(first: int, size: int, targets: Array, decisions: Array) -> int:
    """The length of the rows of a run of decisions, if many sums go down what would be its columns."""
    inside = (decisions >= first) & (decisions < first + size)
    targets, decisions = targets[inside], decisions[inside]
    gaps = np.abs(np.diff(decisions))[np.diff(targets) == 0]
    counts = np.bincount(gaps, minlength=size + 1)
    widths = [width for width in range(3, size // 2 + 1) if size % width == 0]
    best = max(widths, key=lambda width: int(counts[width]), default=size)
    return best if 2 * counts[best] >= size and 20 * counts[best] >= np.count_nonzero(gaps > 1) else size


def find_grids(hierarchy: Hierarchy, choices: Sequence[Choice], scopes: tuple[Array, Array]) -> dict[str, Array]:
    """Arrays of one shape and domain that are declared one after another are the rows of one grid."""
    shapes: list[Shape] = []
    for (shape, _), run in groupby(_declared(hierarchy, choices), lambda each: (each[1], choices[each[0]].values)):
        firsts = [first for first, _ in run]
        shape = tuple(side for side in (len(firsts), *shape) if side > 1)
        if len(shape) == 1 and shape[0] >= 24 and len(shapes) < 50:
            width = _width(firsts[0], shape[0], *scopes)
            shape = (shape[0] // width, width)
        padded = (1,) * AXES + shape
        shapes.append((*padded[:-AXES:-1], prod(padded[: 1 - AXES])))
    lengths = np.array(shapes, np.int64).reshape(-1, AXES)
    sizes = lengths.prod(axis=1)
    strides = np.cumprod(lengths, axis=1) // lengths
    grid = np.repeat(np.arange(len(sizes)), sizes)
    places = np.arange(len(choices)) - (np.cumsum(sizes) - sizes)[grid]
    return {
        "grid": grid,
        "grids": rows(Axis, lengths.size, stride=strides.ravel(), length=lengths.ravel()),
        "positions": (places[:, None] // strides[grid] % lengths[grid]).ravel(),
    }
