"""What passes between the coordinator and its workers, besides facts."""

from typing import Any, NamedTuple

from portfolio.encoders.presolve.features import Features
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Dos, Scale
from portfolio.strategies.lanes.facts import Fact
from portfolio.strategies.lanes.spec import LaneSpec

from .parcel import Parcel


class Job(NamedTuple):
    hierarchy: Hierarchy | Parcel
    scale: Scale
    reproducible: bool  # schedule lanes by counted work, not by the clock
    features: Features
    shares: dict[str, dict[str, Any]]  # the policy's table
    company: bool = False  # there are replicas to work with
    deadline: float = float("inf")  # by `time.time`. Only the pace of a search depends on it
    work_limit: float = float("inf")  # for each worker, in the seconds by which it schedules its lanes


class Assign(NamedTuple):
    """The lanes that a worker is to run from now on. Those it already has keep their state."""

    worker: int
    lanes: tuple[LaneSpec, ...]


class Lend(NamedTuple):
    """While its core is `lent`, a worker runs nothing; or this lane with many threads, and then never any other."""

    worker: int
    lent: bool
    lane: LaneSpec | None = None


class Report(NamedTuple):
    """What a worker found since its last report. With no findings it is a heartbeat."""

    worker: int
    findings: tuple[tuple[str, Fact], ...] = ()  # each with its lane's name
    lane: str = ""  # the one that ran last
    question: Dos | None = None  # the `dos` that it is trying to reach
    adopted: int = 0  # bounds taken from others, in all
    failures: tuple[str, ...] = ()  # lanes that could not go on
    unsound: str | None = None  # a lane contradicted itself
    exhausted: bool = False  # no lane is left
    memory: int = 0
    adopted_at: float = 0.0  # when it last took a bound, by its own clock
    helpers: tuple[int, ...] = ()  # the processes that its lanes have started
    idle: bool = False  # all its lanes wait for news
    features: Features | None = None  # once, when they have been measured on terms
    gave_up: bool = False  # its lane with many threads has ended
    seconds: tuple[tuple[str, float], ...] = ()  # of CPU, by lane, in all
    spent: bool = False  # it has reached the work limit


class Started(NamedTuple):
    worker: int
    node: str
    pid: int


class Lost(NamedTuple):
    worker: int
    cause: str


class Capacity(NamedTuple):
    """From a Ray cluster: the CPUs that are free on first contact, and later those of nodes that have joined."""

    cpus: int


class Failed(NamedTuple):
    """Ray cannot be used."""

    cause: str


Order = Fact | Assign | Lend
Event = Report | Started | Lost | Capacity | Failed
