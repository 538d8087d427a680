"""What the kernel works on.

A diagram's node has the steps from `firsts[node]` to `firsts[node + 1]`. Node 0 is the end, steps lead to lower
nodes, and the last node is the root. Each path from there spells one pattern of the row.
"""

from __future__ import annotations

from portfolio.encoders.network.layout import Edge
from portfolio.encoders.rows.layout import Gauge, Step, Tie
from portfolio.native.records import Record, Small, record

REFINE, SWEEP = range(2)  # commands


@record
class Layer(Record):
    first: Small  # of its decision's slots
    end: Small
    taken: Small  # the slot
    best: Small


@record
class Row(Record):
    first: Small  # of its layers
    length: Small
    nodes: Small  # where their `firsts` begin
    node_count: Small
    cost: float  # of its pattern, by its own gauges


@record
class Sheet(Record):
    rows: list[Row]
    row_count: int
    layers: list[Layer]
    layer_count: int
    firsts: list[Small]
    steps: list[Step]
    work: int  # about a nanosecond each

    # Refining the diagram of one row.
    row: int
    gauges: list[Gauge]
    first_edges: list[Small]
    edges: list[Edge]
    data: list[int]
    chosen: list[Small]
    chosen_count: int
    live: list[Small]  # those that are open in one layer
    live_count: int
    room: int  # for steps, and for the keys of one layer
    keys: list[int]  # two halves, for the states of two layers: a node, and the totals of the open gauges
    table: list[Small]  # of hashing
    first_states: list[Small]  # for each layer
    draft_firsts: list[Small]
    draft: list[Step]
    renamed: list[Small]  # for each state, its new node or -1
    new_firsts: list[Small]
    new_steps: list[Step]
    new_count: int  # of nodes; 0 if no pattern is left, or there was no room

    # Sweeping over the rows.
    ties: list[Tie]
    tie_count: int
    first_shares: list[Small]  # for each slot
    shares: list[Edge]  # what it adds to ties
    order: list[Small]  # of the rows
    prices: list[float]  # for each slot
    costs: list[float]  # from each node of one row to the end
    stiffness: float  # what an excess adds to its tie's price at once
    give: float  # one over that
    pace: float  # and for good, after each sweep
    noise: float
    seed: int
    cost: float  # of all rows and ties
    broken: int  # the excess of the ties that are required
    best_cost: float
    best_broken: int
