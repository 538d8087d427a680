"""The records of a schedule. A field that names a list, with a count beside it, is the place of its first item."""

from __future__ import annotations

from portfolio.native.records import Record, Small, record

INPUT, SUM, WITHIN, DISTANCE, MAXIMUM, PICK, ELEMENT, TABLE, PRODUCT, QUOTIENT, REMAINDER = range(11)
FAR = 1 << 60
EXPONENTIALS = 1024  # the length of `exponentials`
CHANGED = 12  # and of `changed`: two places for each choice that one move can change


@record
class Node(Record):
    """A number. A sum starts from `constant`; WITHIN and DISTANCE compare it with `low` and `high`."""

    value: int
    constant: int
    low: int
    high: int
    op: Small
    operands: Small
    count: Small
    users: Small
    user_count: Small
    timed: Small
    stale: Small
    blamed: Small


@record
class Operand(Record):
    factor: int
    node: int


@record
class Decision(Record):
    """A choice. Its `values` are listed in the data, unless it has all from `low` on."""

    node: int
    low: int
    values: int
    count: int


@record
class Activity(Record):
    """A time. `release` and `deadline` are nodes. `cause` is the activity that it had to wait for last, or -1."""

    time: int
    key: int
    node: Small
    release: Small
    deadline: Small
    waits: Small
    wait_count: Small
    uses: Small
    use_count: Small
    gaps: Small  # in the data: the first and the last time of each gap in its range
    gap_count: Small
    choices: Small  # in the data: the decisions that bear on it
    choice_count: Small
    cause: Small
    queued: Small  # whether that was for a resource
    held_cause: Small  # the same two in the schedule that was last accepted
    held_queued: Small
    place: Small
    mark: Small


@record
class Wait(Record):
    activity: Small
    gap: Small  # a node


@record
class Use(Record):
    offset: int
    resource: Small
    duration: Small
    demand: Small
    kind: Small


@record
class Resource(Record):
    """A machine has a `capacity` of -1, and is `free` from some time on. Any other has a profile of `steps`."""

    free: int
    capacity: Small
    setups: Small
    families: Small
    last: Small
    last_kind: Small
    fixed: Small  # the uses that have no activity, in the order of time
    fixed_count: Small
    passed: Small
    steps: Small
    step_count: Small


@record
class Step(Record):
    """The load from a time on, and the activity that ends then."""

    time: int
    load: int
    ender: int


@record
class Level(Record):
    """The first is how far the requirements are from holding."""

    node: int
    cost: int
    held: int
    best: int
    weight: float


@record
class Graph(Record):
    """Numbers that are worked out from choices, as the searches of schedules and of routes both need them."""

    nodes: list[Node]
    operands: list[Operand]
    users: list[int]
    data: list[int]
    untimed: list[int]  # the nodes that follow from the choices alone, those that need times, and the variables'
    untimed_count: int
    timed: list[int]
    timed_count: int
    late_nodes: list[int]
    late_count: int
    outputs: list[int]
    output_count: int
    decisions: list[Decision]
    decision_count: int
    solution: list[int]  # the outputs' values
    changed: list[int]  # by the last move: nodes, each with its old value
    changed_count: int
    stale: int  # whether a choice has changed since the nodes were worked out
    exponentials: list[float]  # draws from the exponential distribution
    temperature: float
    records: int
    seed: int
    work: int
    budget: int
    moves: int


@record
class Schedule(Graph):
    activities: list[Activity]
    activity_count: int
    waits: list[Wait]
    uses: list[Use]
    resources: list[Resource]
    resource_count: int
    steps: list[Step]
    levels: list[Level]
    level_count: int
