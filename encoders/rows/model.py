"""The rows of a network: the lines of its grids, along the axis that leaves the fewest penalties between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from portfolio.encoders.network.layout import AXES, DIAGRAM, REQUIRED
from portfolio.encoders.network.model import NetworkModel
from portfolio.native.records import Array

from .gauges import MIXED, Gauges
from .layout import STRICT
from .ties import NotLinear, ties_of

_SHORT = 8  # layers; a rule that spans more counts something, and multiplies the size of a diagram
_RATIO = 10  # of a level's least cost to the greatest of the next
_DEAREST = 1e9  # against the least cost, which would be lost in the rounding of greater ones
_MOST_EDGES = 1_000_000


def _costs(duties: Array, levels: int) -> Array:
    """All levels on one scale. That only steers the search, so a level need not outweigh all of the next."""
    costs, least = np.where(duties["level"] == REQUIRED, STRICT, 0.0), 1.0
    for level in reversed(range(levels)):
        if (own := (duties["level"] == level) & (duties["cost"] > 0)).any():
            costs[own] = duties["cost"][own] * (least / duties["cost"][own].min())
            least = min(_RATIO * (costs[own] / duties["unit"][own]).max(), 2 * _DEAREST)
    return costs


class Rows:
    """`lines` has each row's decisions. `rules` has its own penalties: the short ones together, then each long one."""

    def __init__(self, network: Mapping[str, Any], gauges: Gauges, axis: int):
        self.network, self.gauges = network, gauges
        lines, row, first = _placed(network, gauges, axis)
        costs = gauges.all["cost"]
        penalties = np.flatnonzero(costs)
        self.dearest = float(np.max(costs[gauges.first_penalty :] / network["duties"]["unit"], initial=1))
        self.ties = ties_of(gauges, penalties[row[penalties] == MIXED])
        self.lines = _grouped(np.arange(len(lines)), lines, lines.max() + 1)
        self.rules: list[list[Array]] = []
        for own in _grouped(penalties, row[penalties], len(self.lines)):
            long = gauges.all["closes"][own] - first[own] >= _SHORT
            self.rules.append([own[~long], *own[long, None]])


def _grouped(items: Array, groups: Array, count: int) -> list[Array]:
    order = np.argsort(groups, kind="stable")
    return np.split(items[order], np.searchsorted(groups[order], np.arange(count + 1)))[1:-1]


def _placed(network: Mapping[str, Any], gauges: Gauges, axis: int) -> tuple[Array, Array, Array]:
    """Each decision's row, and what `Gauges.place` returns."""
    decisions, layers = network["decisions"], network["positions"][axis::AXES]
    strides = network["grids"]["stride"][AXES * decisions["grid"] + axis]
    lines = np.unique(np.arange(len(decisions)) - layers * strides, return_inverse=True)[1]
    owners = network["owners"][: gauges.slots]
    return lines, *gauges.place(lines[owners], layers[owners])


def _weighed(model: NetworkModel, best: Sequence[int] | None) -> Gauges:
    """A maximum over rows is no sum. Each row is held to what the `best` costs have there, instead."""
    gauges, duties = Gauges(model.fields), model.fields["duties"].copy()
    penalties = gauges.all[gauges.first_penalty :]
    for level, peak in enumerate(model.peaks):
        if peak:
            duties["cost"][duties["level"] == level] = 0
            duties["level"][peak.guides], duties["cost"][peak.guides] = level, peak.cost
            penalties["base"][peak.guides] -= best[level] // peak.cost if best else 0
    penalties["cost"] = _costs(duties, len(model.peaks))
    return gauges


def find_rows(model: NetworkModel, best: Sequence[int] | None = None) -> Rows | None:
    """None unless most rules belong to one row each, and all others are sums. An automaton counts once a layer."""
    network = model.fields
    lengths = network["grids"]["length"].reshape(-1, AXES)
    wide = np.any(network["decisions"]["choices"] < 0)
    if wide or not np.any(lengths[:, 1] > 1) or len(network["edges"]) + 10 * len(network["links"]) > _MOST_EDGES:
        return None
    gauges, shared = _weighed(model, best), {}
    penalties = slice(gauges.first_penalty, None)
    for axis in np.flatnonzero(lengths.max(axis=0) > 1).tolist():
        _, row, first = _placed(network, gauges, axis)
        reaches = (gauges.all["closes"] - first) * (row >= 0)
        own = np.count_nonzero(reaches[penalties]) + reaches[gauges.all["kind"] == DIAGRAM].sum()
        if (mixed := np.count_nonzero(row[penalties] == MIXED)) < own:
            shared[axis] = mixed
    for axis in sorted(shared, key=shared.__getitem__):
        with suppress(NotLinear):
            found = Rows(network, gauges, axis)
            return found if found.dearest <= _DEAREST else None
    return None
