"""Everything that a walk keeps, beside its network."""

from __future__ import annotations

from portfolio.encoders.network.layout import Network
from portfolio.native.records import Record, Single, Small, record

RISE = 1.03  # the usual `rise`
WHEEL = 512  # places, each of which holds an arm
EXPONENTIALS = 1024  # samples of the exponential distribution

START, REVIEW, JUMP, TRY, ANNEAL, SAMPLE, FLIP = range(7)  # commands


@record
class Arm(Record):
    """One way to make a move, and how it has done lately."""

    move: Small
    axis: Small
    links: Small  # how often the move may be extended to mend what it breaks
    tries: float
    work: float
    gain: float


@record
class Change(Record):
    """A node as it was before the move that is being tried."""

    node: int
    sum: int
    value: int


@record
class Level(Record):
    cost: int
    best: int
    limit: int  # what a stronger level than the one being improved is held to; otherwise -1
    factor: float  # on the costs of its penalties, to give their weights
    floor: float  # of that factor, for each degree of temperature
    kept: int  # it has been within its limit since the weights were last adapted


@record
class Flip(Record):
    """What flipping a decision would do."""

    harm: float  # to the requirements, by their loads
    price: float  # of code 1 against code 0; none unless it is free
    until: int  # it stays until so many moves are made
    place: Small  # among the savers
    free: Small  # it is a Boolean with both its values


@record
class Load(Record):
    weight: float  # of a penalty, for flipping
    reach: int  # its greatest coefficient


@record
class Walk(Network):
    # The move that is being tried.
    moved: list[Small]
    moved_count: int
    queue: list[Small]
    queued: list[Small]  # for each depth, how many
    waiting: int  # in all
    changes: list[Change]
    change_count: int
    touched: list[Small]  # penalties, some more than once
    shifts: list[int]  # by how much each one's sum changes
    touched_count: int
    delta: float
    estimates: list[float]  # for each code of one decision

    # Where the walk stands.
    levels: list[Level]
    broken: int  # how many required penalties are violated
    faults: list[Small]  # the strict penalties that are violated
    fault_count: int
    best: list[int]  # codes
    unsaved: list[Small]
    unsaved_count: int
    records: int  # how often it has bettered the best

    # For flipping.
    flips: list[Flip]
    loads: list[Load]
    savers: list[Small]  # the decisions whose flip would lower the cost
    saver_count: int
    target: int  # the level
    tenure: int  # steps, at most, for which a flip is not taken back

    # What steers it.
    seed: int
    free: list[Small]  # decisions that have a choice
    free_count: int
    wish_count: int  # the last so many penalties are not required
    background: int  # a code that most decisions have, so that moves should start from the others; or -1
    arms: list[Arm]
    wheel: list[Small]
    exponentials: list[Single]
    samples: list[float]
    sample_count: int
    temperature: float
    floor: float  # the least weight of a strict penalty
    rise: float  # of the weight of what stays violated, in one period
    period: int  # moves between adaptations of the weights
    countdown: int
    relaxed: int  # it has had no fault at some point in this period
    focus: int  # of 256 moves, so many start at a fault
    work: int  # about a nanosecond each
    budget: int
    moves: int
    climbs: int  # moves for the worse that were kept
