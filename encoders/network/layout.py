"""The arrays of a network.

A decision takes a code. A listed decision has a slot for each code; a wide one is a node. Slots and nodes are sources,
whose edges add to the sums of later nodes and of penalties. A node's value is a function of its sum or its operands.
"""

from __future__ import annotations

from portfolio.native.records import Record, Single, Small, record

UNLIMITED = 1 << 62  # no sum comes near it

# Kinds of node, by their sum: itself; 1 if it is in low..high; its distance from there; the nearest value there;
# data[low + sum]; a wide decision; and a running count of the nodes low..high whose sum is the same.
SUM, WITHIN, DISTANCE, CLAMP, TABLE, WIDE, OCCUPANT = range(7)
# By their operands. The last three are how far a global constraint is from holding.
MAXIMUM, MINIMUM, PRODUCT, QUOTIENT, REMAINDER, DIAGRAM, CIRCUIT, CUMULATIVE = range(7, 15)

REQUIRED, GUIDE = -1, -2  # in place of a level. A guide costs nothing: it steers towards a lower maximum
AXES = 3


@record
class Decision(Record):
    code: int
    trial: int  # its code under the move that is being tried
    low: int
    high: int
    source: Small  # its first slot, or its node's source if it is wide
    choices: Small  # where its allowed codes are listed, or -1 if it is wide
    count: Small  # of those
    grid: Small
    moved: Small
    frozen: Small  # no move may change it for now
    unsaved: Small  # it may differ from the best solution


@record
class Axis(Record):
    stride: Small
    length: Small


@record
class Edge(Record):
    other: Small
    coefficient: int


@record
class Fanout(Record):
    """A source's edges to penalties come first. Those to nodes end where the next source's begin."""

    to_penalties: Small
    to_nodes: Small


@record
class Node(Record):
    sum: int
    pending: int
    value: int
    low: int
    high: int
    kind: Small
    depth: Small
    queued: Small
    operands: Small  # where they are listed
    count: Small
    spare: Small  # fills the cache line


@record
class Penalty(Record):
    """It is violated by as much as its sum lies outside -width..0, or by 1 if it is capped."""

    sum: int
    pending: int
    width: int
    weight: Single
    capped: Small


@record
class Duty(Record):
    """What a penalty stands for. Trying a move does not need it."""

    cost: int  # of one unit, on its level
    unit: float  # one over the violation that a usual move makes
    level: Small
    strict: Small  # it has a weight of its own that adapts, as a requirement does
    fault: Small  # its place among the faults, or -1
    first: Small  # the two decisions of a penalty that only their links feed; otherwise -1
    second: Small


@record
class Link(Record):
    """A table over one decision's code and another's. It feeds a penalty directly, with no node between."""

    other: Small
    penalty: Small
    table: Small  # in the data
    stride: Small
    other_stride: Small
    apart: Small  # all that it says is that the two must differ
    factor: int


@record
class Arc(Record):
    source: Small
    target: Small
    low: int
    high: int


@record
class Network(Record):
    decisions: list[Decision]
    choices: list[Small]
    allowed: list[Small]  # for each slot
    owners: list[Small]  # for each source, its decision or -1
    grids: list[Axis]  # AXES for each grid, the innermost first
    positions: list[Small]  # AXES for each decision
    fanouts: list[Fanout]
    edges: list[Edge]
    fanins: list[Small]  # for each penalty and then each node, where its inputs begin
    inputs: list[Edge]
    links: list[Link]
    first_links: list[Small]  # for each decision
    nodes: list[Node]
    least: list[int]  # of each node's values
    most: list[int]
    operands: list[Small]
    penalties: list[Penalty]
    duties: list[Duty]
    data: list[int]  # tables, and the layers of diagrams
    arcs: list[Arc]
    memory: list[int]  # what global constraints keep between evaluations
    scratch: list[int]
    depths: list[Small]  # where each depth's part of the queue begins
    decision_count: int
    slot_count: int
    node_count: int
    penalty_count: int
    level_count: int
