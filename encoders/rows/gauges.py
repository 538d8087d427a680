"""A network's links, nodes and penalties as gauges of one sort, with plain edges between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from portfolio.encoders.network import layout
from portfolio.native.records import Array, rows

from .automata import Automaton, automaton
from .layout import Gauge

MIXED, CONSTANT = -1, -2  # in place of a row
_UNCAPPED = 1 << 60
_UNREAD = -1  # in place of a kind
_ON_SUMS = layout.SUM, layout.WITHIN, layout.DISTANCE, layout.CLAMP, layout.TABLE
_ON_OPERANDS = layout.MAXIMUM, layout.MINIMUM, layout.PRODUCT


def spans(starts: Array, counts: Array) -> Array:
    """All of some ranges, one after another."""
    found: Array = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    return found


def _of_links(network: Mapping[str, Any], links: Array, firsts: Array) -> Array:
    cells = links["stride"].astype(np.int64) * (network["decisions"]["high"][firsts] + 1)
    keys, data = list(zip(links["table"].tolist(), cells.tolist())), network["data"]
    tables = {(start, size): data[start : start + size] for start, size in set(keys)}
    ends = {key: (table.min(), table.max()) for key, table in tables.items()}
    least, most = np.array([ends[key] for key in keys], np.int64).reshape(-1, 2).T
    return rows(Gauge, len(links), kind=layout.TABLE, low=links["table"], high=cells - 1, least=least, most=most)


def _of_nodes(network: Mapping[str, Any]) -> tuple[Array, Array]:
    """And the data, with the automata's tables after the network's own."""
    nodes, least, most = network["nodes"], network["least"], network["most"]
    base = np.select([nodes["kind"] == kind for kind in _ON_OPERANDS], [least, most, 1], nodes["pending"])
    kinds = np.where(np.isin(nodes["kind"], _ON_SUMS + _ON_OPERANDS), nodes["kind"], _UNREAD)
    gauges = rows(
        Gauge, len(nodes), kind=kinds, base=base, low=nodes["low"], high=nodes["high"], least=least, most=most
    )
    data, size = [network["data"]], len(network["data"])
    made: dict[tuple[int, bytes, bytes], tuple[Automaton | None, int]] = {}
    for index in np.flatnonzero(nodes["kind"] == layout.DIAGRAM):
        start, first, count = nodes[["low", "operands", "count"]][index].item()
        lows, highs = (ends[network["operands"][first : first + count]] for ends in (least, most))
        if (key := (start, lows.tobytes(), highs.tobytes())) not in made:
            found, _ = made[key] = automaton(network, start, lows, highs), size
            if found:
                data.append(found.table.ravel())
                size += found.table.size
        found, place = made[key]
        if found:
            fields = layout.DIAGRAM, found.start, place - found.lowest, found.table.shape[1]
            gauges[["kind", "base", "low", "high"]][index] = fields
    return gauges, np.concatenate(data)


def _of_penalties(penalties: Array) -> Array:
    most = np.where(penalties["capped"], 1, _UNCAPPED)
    return rows(Gauge, len(most), kind=layout.DISTANCE, base=penalties["sum"], low=-penalties["width"], most=most)


class Gauges:
    """Slots and gauges are numbered together: slots, then links, nodes and penalties. Edges lead to higher numbers.

    The network must not have been evaluated yet.
    """

    def __init__(self, network: Mapping[str, Any]):
        firsts = np.repeat(np.arange(network["decision_count"]), np.diff(network["first_links"]))
        once = firsts < network["links"]["other"]
        links, firsts = network["links"][once], firsts[once]
        nodes, self.data = _of_nodes(network)
        self.slots = int(network["slot_count"])
        self.first_penalty = self.slots + len(links) + len(nodes)
        kinds = rows(Gauge, self.slots), _of_links(network, links, firsts), nodes, _of_penalties(network["penalties"])
        self.all = np.concatenate(kinds)

        sources, targets, coefficients = map(np.concatenate, zip(*self._edges(network, links, firsts)))
        every, by_source = np.arange(len(self.all) + 1), np.argsort(sources)
        self.first_edges = np.searchsorted(sources[by_source], every)
        self.edges = rows(layout.Edge, len(sources), other=targets[by_source], coefficient=coefficients[by_source])
        by_target = np.argsort(targets, kind="stable")
        self._fanins = np.searchsorted(targets[by_target], every)
        self._sources, self._coefficients = sources[by_target], coefficients[by_target]

        depths = np.concatenate([np.full(self.slots + len(links), -1), network["nodes"]["depth"]])
        depths = np.append(depths, np.full(network["penalty_count"], depths.max() + 1))
        fed = np.diff(self._fanins) > 0
        self._tiers = [np.flatnonzero(fed & (depths == depth)) for depth in np.unique(depths[fed])]

    def _edges(self, network: Mapping[str, Any], links: Array, firsts: Array) -> Iterator[tuple[Array, Array, Array]]:
        nodes, inputs, decisions = network["nodes"], network["inputs"], network["decisions"]
        first_node, numbers = self.slots + len(links), self.slots + np.arange(len(links))
        users = np.roll(np.arange(first_node, len(self.all)), network["penalty_count"])  # it lists penalties first
        users = np.repeat(users, np.diff(network["fanins"]))
        summed = np.isin(self.all["kind"][users], _ON_SUMS)
        sources = inputs["other"] + len(links) * (inputs["other"] >= self.slots)
        yield sources[summed], users[summed], inputs["coefficient"][summed]

        yield numbers, self.first_penalty + links["penalty"], links["factor"]
        for side, stride in ((firsts, links["stride"]), (links["other"], links["other_stride"])):
            sizes = decisions["high"][side] + 1
            codes = spans(np.zeros_like(sizes), sizes)
            slots = np.repeat(decisions["source"][side], sizes) + codes
            yield slots, np.repeat(numbers, sizes), codes * np.repeat(stride, sizes)

        operands = first_node + network["operands"][spans(nodes["operands"], nodes["count"])]
        users = first_node + np.repeat(np.arange(len(nodes)), nodes["count"])
        read = (self.all["kind"][users] != layout.DIAGRAM) | (self.all["least"][operands] < self.all["most"][operands])
        yield operands[read], users[read], np.ones(read.sum(), np.int64)

    def inputs(self, gauges: Array) -> tuple[Array, Array, Array]:
        """The sources and coefficients of all their edges, and how many each has."""
        counts = self._fanins[gauges + 1] - self._fanins[gauges]
        places = spans(self._fanins[gauges], counts)
        return self._sources[places], self._coefficients[places], counts

    def place(self, slot_rows: Array, layers: Array) -> tuple[Array, Array]:
        """Set when each gauge is open, by the slots' rows and layers. Returns each one's row, and its first layer."""
        kinds, opens, closes = self.all["kind"], self.all["opens"], self.all["closes"]
        row, first = np.where(kinds == _UNREAD, MIXED, CONSTANT), np.full(len(kinds), layers.max())
        row[: self.slots], first[: self.slots], closes[: self.slots] = slot_rows, layers, layers
        for tier in self._tiers:
            sources, _, counts = self.inputs(tier)
            starts, theirs = np.cumsum(counts) - counts, row[sources]
            highest = np.maximum.reduceat(theirs, starts)
            lowest = np.minimum.reduceat(np.where(theirs == CONSTANT, np.repeat(highest, counts), theirs), starts)
            late = np.diff(closes[sources], prepend=0) <= 0
            late[starts] = False
            unread = (kinds[tier] == _UNREAD) | (kinds[tier] == layout.DIAGRAM) & np.logical_or.reduceat(late, starts)
            row[tier] = np.where((lowest != highest) | unread, MIXED, highest)
            first[tier] = np.minimum.reduceat(first[sources], starts)
            opens[tier] = np.minimum.reduceat(closes[sources], starts)
            closes[tier] = np.maximum.reduceat(closes[sources], starts)
        return row, first

    def cone(self, gauges: Array) -> Array:
        """With all gauges that feed them, in order."""
        found = [gauges]
        while len(found[-1]):
            sources = self.inputs(found[-1])[0]
            found.append(np.unique(sources[sources >= self.slots]))
        return np.unique(np.concatenate(found))
