"""The coordinator's record of each worker, and its judgement of which are hung or too large."""

from __future__ import annotations

from portfolio.strategies.lanes.spec import LaneSpec

from .workers.machine import resident_memory

PATIENCE = 10.0  # seconds of silence, at least, before a worker counts as hung
_LONGEST = 600.0  # seconds of silence for one that uses the CPU: it is probably encoding something large
_SAMPLE = 1.0  # seconds without any use of the CPU
_STANDSTILL = 2.0  # seconds in which news would have reached every worker


class Member:
    """`state` is starting, running, stopped, lost, retired or exhausted."""

    def __init__(self, number: int, lanes: tuple[LaneSpec, ...], on_ray: bool, replacements: int):
        self.number, self.lanes, self.on_ray = number, lanes, on_ray
        self.replacements = replacements  # how many went before it in its place
        self.lean = False
        self.state = "starting"
        self.node: str | None = None
        self.pid: int | None = None
        self.lane = ""
        self.question: tuple[int, ...] | None = None
        self.solutions = self.published = self.adopted = self.memory = 0
        self.adopted_at = 0.0
        self.helpers: tuple[int, ...] = ()
        self.place = number  # in the plan, which its replacements take over
        self.computed = -1.0, 0.0  # its seconds of CPU, and when they were first seen
        self.heard: float | None = None
        self.idle_since: float | None = None
        self.seconds: tuple[tuple[str, float], ...] = ()
        self.spent = False
        self.names: dict[str, None] = {}
        self.assign(lanes)

    def assign(self, lanes: tuple[LaneSpec, ...]) -> None:
        self.lanes = lanes
        self.names.update(dict.fromkeys(spec.name for spec in lanes if not spec.traits.duty))

    @property
    def alive(self) -> bool:
        return self.state in ("starting", "running")


class Crew:
    def __init__(self, constraints: int):
        self.members: list[Member] = []
        self._patience = PATIENCE + 1e-4 * constraints

    def enrol(self, lanes: tuple[LaneSpec, ...], on_ray: bool, replacements: int = 0) -> Member:
        self.members.append(Member(len(self.members), lanes, on_ray, replacements))
        return self.members[-1]

    @property
    def alive(self) -> list[Member]:
        return [member for member in self.members if member.alive]

    def hear(self, member: Member, now: float) -> None:
        """A silence that ended shows how long a slice of this hierarchy can honestly take."""
        if member.heard is not None:
            self._patience = max(self._patience, 5 * (now - member.heard))
        member.heard = now

    @property
    def at_a_standstill(self) -> bool:
        """Every worker waits for news from the others, as when the lanes that could make a start have failed."""
        starts = [member.idle_since for member in self.alive if member.idle_since is not None]
        if not starts or len(starts) < len(self.alive):
            return False
        return all((member.heard or 0) > max(starts) + _STANDSTILL for member in self.alive)

    def hung(self, now: float, crowding: float, actors_are_local: bool) -> list[Member]:
        """Workers that are silent for too long. Each replacement waits longer, in case the slice is just slow."""
        return [
            member
            for member in self.alive
            if member.heard is not None
            and now - member.heard > self._patience * max(1.0, crowding / 2) * 4**member.replacements
            and not (
                (actors_are_local or not member.on_ray) and now - member.heard < _LONGEST and _is_computing(member, now)
            )
        ]

    def over(self, limit: int, local_only: bool, actors_are_local: bool) -> Member | None:
        """The largest worker of a node whose workers together exceed the limit."""
        nodes: dict[str | None, list[Member]] = {}
        for member in self.alive:
            local = not member.on_ray or actors_are_local
            if local and member.pid:
                member.memory = sum(map(resident_memory, [member.pid, *member.helpers]))
            if local or not local_only:
                nodes.setdefault(None if local else member.node, []).append(member)
        for members in nodes.values():
            if sum(member.memory for member in members) > limit:
                return max(members, key=lambda member: member.memory)
        return None


def _is_computing(member: Member, now: float) -> bool:
    """By its CPU time. A busy process that is looked at once may well be waiting for a core, or for the disk."""
    import psutil

    try:
        seconds = sum(psutil.Process(member.pid).cpu_times()[:2]) if member.pid else 0.0
    except psutil.Error:
        return False
    if seconds > member.computed[0]:
        member.computed = seconds, now
    return now - member.computed[1] < _SAMPLE
