"""A schedule whose first level is one maximum of ends, and that has no other rule than its lags and resources.

There, the longest path is all that counts, and moves can be judged from each activity's head and tail.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from portfolio.encoders.terms.graph import TRUE, Form
from portfolio.native.records import Record, Small, record

from .formulas import Row, Unsuitable, counted
from .model import ScheduleModel
from .reading import Reader

_MOST, _CELLS = 3000, 2_000_000  # activities, and times of all resources together


@record
class Mode(Record):
    """One way to do an activity."""

    duration: int
    machine: Small  # or -1
    needs: Small
    need_count: Small
    tabu: int  # the move until which it may not come back


@record
class Need(Record):
    resource: Small
    demand: Small


@record
class Arc(Record):
    """The other activity, and the time between the end of the earlier and the start of the later."""

    other: Small
    gap: int


@record
class Job(Record):
    release: int
    delivery: int  # from its end to the end of all
    duration: int
    head: int  # its earliest start
    tail: int  # the longest path from its end on
    mode: Small
    modes: Small
    mode_count: Small
    machine: Small
    before: Small  # on its machine, or -1
    after: Small
    entering: Small  # among the arcs; those that leave follow
    leaving: Small
    arc_end: Small
    waiting: Small


@record
class Project(Record):
    jobs: list[Job]
    job_count: int
    modes: list[Mode]
    needs: list[Need]
    arcs: list[Arc]
    capacities: list[int]
    resource_count: int
    horizon: int  # 0 for machines; otherwise each resource has a load for each time up to this


class Makespan:
    """`fields` are those of a `Project`. Its jobs are the plan's activities, each with at most one choice."""

    def __init__(self, plan: ScheduleModel):
        self._shop = shop = plan.shop
        self._terms, self._reader, self._plan = shop.terms, Reader(shop.terms), plan
        if len(shop.order) > _MOST or self._terms.conjuncts(shop.limits.rest) or not shop.reduction.costs:
            raise Unsuitable
        self._places = {time: place for place, time in enumerate(shop.order)}
        self._uses: list[list[tuple[int, Any]]] = [[] for _ in shop.order]
        for number, resource in enumerate(shop.resources):
            for use in resource.uses:
                if resource.setups or not use.time or use.offset:
                    raise Unsuitable
                self._uses[self._places[use.time]].append((number, use))
        self.choices = [self._choice_of(uses) for uses in self._uses]
        chosen = list(filter(None, self.choices))
        if len(set(chosen)) < len(chosen) or any(len(self._terms.nodes[time][2].ranges) > 1 for time in shop.order):
            raise Unsuitable
        self.values = [list(plan.values_of(choice)) if choice else [0] for choice in self.choices]
        self.fields: dict[str, Any] = {"modes": [], "needs": []}
        jobs = [self._job(place) for place in range(len(shop.order))]
        self._arcs(jobs)
        self._ends(jobs)
        capacities = [self._constant(({r.capacity: 1}, 0)) if r.capacity else 1 for r in shop.resources]
        shared = max(capacities, default=0) > 1 or any(m["need_count"] > 1 for m in self.fields["modes"])
        horizon = self._horizon(jobs) if shared else 0
        if horizon * len(capacities) > _CELLS or horizon and (chosen or min([job["release"] for job in jobs]) < 0):
            raise Unsuitable
        if any(need["demand"] > capacities[need["resource"]] for need in self.fields["needs"]) or max(capacities) >> 30:
            raise Unsuitable
        self.fields |= counted("job", jobs)
        self.fields |= {"capacities": capacities, "resource_count": len(capacities), "horizon": horizon}

    def _horizon(self, jobs: list[Row]) -> int:
        """No pass in either direction reaches it."""
        work = sum([int(self._durations(place).max()) for place in range(len(jobs))])
        gaps: int = sum([max(0, arc["gap"]) for arc in self.fields["arcs"]])
        edges: int = max([abs(job["release"]) + max(0, job["delivery"]) for job in jobs])
        return work + gaps + 2 * edges + 2

    def _choice_of(self, uses: list[tuple[int, Any]]) -> int:
        scopes = [self._reader.scope(term) for _, use in uses for term in (use.duration, use.demand)]
        variables = frozenset().union(*scopes)
        if 0 in variables or len(variables) > 1 or not variables <= set(self._plan.choices):
            raise Unsuitable
        return next(iter(variables), 0)

    def _column(self, form: Form, place: int) -> Any:
        """A form's value in each of an activity's modes."""
        if any(not self._reader.scope(term) <= {self.choices[place]} - {0} for term in form[0]):
            raise Unsuitable
        return self._reader.total(form, np.array(self.values[place], float)).astype(np.int64)

    def _constant(self, form: Form) -> int:
        low, high = self._terms.span(form)
        if low < high:
            raise Unsuitable
        return low

    def _durations(self, place: int) -> Any:
        columns = [self._column(({use.duration: 1}, 0), place) for _, use in self._uses[place]]
        return np.max([np.zeros(len(self.values[place]), np.int64), *columns], axis=0)

    def _job(self, place: int) -> Row:
        modes, needs, durations = self.fields["modes"], self.fields["needs"], self._durations(place)
        uses = [
            (n, self._column(({use.duration: 1}, 0), place), self._column(({use.demand: 1}, 0), place))
            for n, use in self._uses[place]
        ]
        for mode, duration in enumerate(durations.tolist()):
            own = [
                (n, int(lengths[mode]), int(demands[mode]))
                for n, lengths, demands in uses
                if lengths[mode] > 0 < demands[mode]
            ]
            if any(length != duration for _, length, _ in own) or len({n for n, _, _ in own}) < len(own):
                raise Unsuitable
            modes.append(
                {"duration": duration, "machine": own[0][0] if own else -1, "needs": len(needs), "need_count": len(own)}
            )
            needs += [{"resource": number, "demand": demand} for number, _, demand in own]
        release = self._terms.bounds[self._shop.order[place]][0]
        first = len(modes) - len(durations)
        return {"modes": first, "mode_count": len(durations), "release": release, "delivery": -1 << 50}

    def _beyond_its_end(self, form: Form, place: int) -> int:
        """The same in all modes, or else the most."""
        return int((self._column(form, place) - self._durations(place)).max())

    def _arcs(self, jobs: list[Row]) -> None:
        entering: list[list[Row]] = [[] for _ in jobs]
        leaving: list[list[Row]] = [[] for _ in jobs]
        wished = set(map(id, self._shop.delays.values()))
        for lag in self._shop.lags:
            if not lag.later or id(lag) in wished:  # the shortest schedule mostly meets a deadline; the plan checks
                continue
            if lag.guard != TRUE:
                raise Unsuitable
            later = self._places[lag.later]
            if not lag.earlier:
                jobs[later]["release"] = max(jobs[later]["release"], self._terms.span(lag.gap)[1])
                continue
            gap = self._beyond_its_end(lag.gap, earlier := self._places[lag.earlier])
            if gap < 0:
                raise Unsuitable
            entering[later].append({"other": earlier, "gap": gap})
            leaving[earlier].append({"other": later, "gap": gap})
        arcs = self.fields["arcs"] = []
        for job, before, after in zip(jobs, entering, leaving):
            job |= {"entering": len(arcs), "leaving": len(arcs) + len(before)}
            arcs += before + after
            job["arc_end"] = len(arcs)

    def _ends(self, jobs: list[Row]) -> None:
        terms, cost = self._terms, self._shop.reduction.costs[0][0]
        if len(cost) != 1 or min(cost.values()) < 0:
            raise Unsuitable
        op, args, _ = terms.nodes[term := next(iter(cost))]
        for parts, constant in map(terms.form, args if op == "max" else [term]):
            times = [part for part in parts if part in self._places]
            if parts and (len(times) != 1 or parts.pop(times[0]) != 1):
                raise Unsuitable
            for job, place in [(jobs[self._places[time]], self._places[time]) for time in times]:
                job["delivery"] = max(job["delivery"], self._beyond_its_end((parts, constant), place))
        least = min([job["delivery"] for job in jobs if job["delivery"] > -1 << 50], default=0)
        for job in jobs:  # what need not end in time for the cost is still made to, which keeps every tail real
            job["delivery"] = max(0, job["delivery"] - least)

    def modes_in(self, state: list[int]) -> list[int]:
        """Each job's mode and then each job's start, from a state of the plan."""
        given = dict(zip(self._plan.choices, state))
        modes = [values.index(given[choice]) if choice else 0 for choice, values in zip(self.choices, self.values)]
        return [*modes, *state[len(given) :]]

    def state_of(self, found: list[int], state: list[int]) -> list[int]:
        """The other way round. Nothing waits, and the other choices that are no job's stay as they are in a state."""
        chosen = {choice: values[mode] for choice, values, mode in zip(self.choices, self.values, found)}
        chosen |= dict.fromkeys(self._shop.delays, 0)
        choices = [chosen.get(choice, old) for choice, old in zip(self._plan.choices, state)]
        return choices + found[len(self.choices) :]
