"""The records of routes. The nodes are the stops, then each vehicle's start, then each vehicle's end.

A level's cost is a float, so that no distance is too large. Level 0 counts what breaks requirements, the next count
how far each quantity is beyond its limits, and the hierarchy's own levels come last.
"""

from __future__ import annotations

from portfolio.encoders.sequences.layout import Graph
from portfolio.native.records import Record, Small, record

BEYOND = 1 << 50  # any value of a quantity
NEAR = 100  # stops that are listed for each
KEYS = 5  # orders in which stops are put back


@record
class Stop(Record):
    """A node. An input is the number in the graph that it must keep up to date, or -1."""

    next: Small
    previous: Small
    route: Small  # the number of vehicles if it is left out, and -1 while it waits for a place
    optional: Small
    partner: Small  # on the same route, or -1
    leads: Small  # whether it comes before its partner
    fits: Small  # its first row of costs, for each vehicle and for none; or -1
    related: Small  # in the data: the stops that share a side rule with it
    related_count: Small
    name: Small  # its number in the circuit
    next_input: Small
    next_offset: Small
    previous_input: Small
    previous_offset: Small
    vehicle_input: Small
    key: float


@record
class Route(Record):
    start: Small
    end: Small
    size: Small
    kind: Small  # vehicles of one kind are interchangeable
    logged: Small  # where its stops stand in the log, and how many they were
    logged_size: Small
    after: Small  # the best place that it offers to a stop, and to that one's partner
    second_after: Small
    offer: float
    code: int  # the value that stands for it
    touched: int  # these three are stamps
    seen: int
    kind_seen: int


@record
class Quantity(Record):
    """One that is `additive` binds only at the end, so that the order of the stops does not matter to it."""

    marks: Small
    additive: Small
    rigid: Small  # it cannot wait
    valued: Small  # something depends on its values, beside their limits
    lingers: Small  # it should start as late as does no harm
    table: int  # among the gains, or -1


@record
class Mark(Record):
    """A quantity at a node, with summaries of the route up to it and from it on.

    If it waits, they are its `earliest` and `latest` value, with the excess that comes `before` and `after` it. If it
    is rigid, `earliest` is the sum of the gains, and the route's start must lie between each side's need and room.
    """

    gain: int
    floor: int
    ceiling: int
    wait: int  # the value for which it waits on purpose
    earliest: int
    latest: int
    before: int
    after: int
    need_before: int
    need_after: int
    room_before: int
    room_after: int
    value: int
    wish: int  # it is too early below this
    due: int  # and too late above this
    idle: int  # its value if it is left out
    limits: Small  # its floor and ceiling on each vehicle, where those differ; or -1
    input: Small
    waits: Small  # whether a side rule may want it to
    hinges: Small
    hinge_count: Small


@record
class Hinge(Record):
    """A cost that sets in where `sign * value` passes a threshold. If it `spans`, the value counts from the start."""

    level: Small
    sign: Small
    spans: Small
    threshold: int
    step: float
    slope: float
    square: float


@record
class Lag(Record):
    """One mark must wait for another, on whatever route."""

    earlier: Small
    later: Small
    gap: int


@record
class Level(Record):
    node: int  # the part of its cost that only the graph knows, or -1
    cost: float
    held: float
    best: float
    weight: float
    rise: float  # the usual size of a change


@record
class Routes(Graph):
    stops: list[Stop]
    stop_count: int
    node_count: int
    routes: list[Route]  # the last is for the stops that are left out
    vehicle_count: int
    kind_count: int
    pair_count: int
    quantities: list[Quantity]  # first those that the search must heed
    live_count: int
    quantity_count: int
    hinged: int
    ordered: int  # whether any live quantity is more than additive
    watched: int  # whether the graph has any cost
    marks: list[Mark]
    limits: list[int]
    gains: list[int]  # by table, tail and head
    hinges: list[Hinge]
    lags: list[Lag]
    lag_count: int
    prices: list[float]  # by table, tail and head
    table_count: int
    factors: list[float]  # by vehicle, table and level
    fits: list[float]  # by row and level
    near: list[Small]
    near_count: int
    keys: list[float]  # by order and stop
    levels: list[Level]
    level_count: int
    hard_count: int
