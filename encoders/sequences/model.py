"""A shop as the rows of a `Schedule`, and the way from a solution, or from nothing, to a first state."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import FALSE, TRUE, Form, combine
from portfolio.hierarchy.scoring.score import Values

from . import layout
from .formulas import Formulas, Row, Unsuitable, counted
from .limits import Lag, value_at
from .shop import Shop

_LATEST = 1 << 40
_BEARING = 40  # terms that are looked through for the choices that bear on an activity


class ScheduleModel:
    """`fields` has a list of rows, a list of numbers or a number for each field of a `Schedule`."""

    def __init__(self, lowered: Lowered):
        self.shop = shop = Shop(lowered)
        self._terms = terms = shop.terms
        self._formulas = formulas = Formulas(terms, shop.limits.is_timed)
        self.tops = [level.top for level in lowered.levels]
        if any(max(map(abs, terms.bounds[time])) > _LATEST for time in shop.order):
            raise Unsuitable
        self._places = {time: place for place, time in enumerate(shop.order)}
        self._bearing: dict[int, list[int]] = {time: [] for time in shop.order}
        for choice, lag in shop.delays.items():
            self._bearing[lag.later].append(choice)
        self.fields: dict[str, Any] = {}
        activities = [{"node": formulas.node(time)} for time in shop.order]
        self._lags(activities)
        self._resources(activities)
        self._levels()
        self.choices = formulas.choices(self._places)
        self.values_of = formulas.values
        self._bear(activities)
        self.fields |= formulas.graph(self.choices, shop.reduction.outputs(len(lowered.domains)))
        self.fields |= counted("activity", activities, "activities")

    def _guarded(self, lag: Lag, otherwise: int) -> Form:
        return self._terms.pick([(lag.guard, lag.gap), (-lag.guard, ({}, otherwise))])

    def _lags(self, activities: list[Row]) -> None:
        terms, formulas, waits = self._terms, self._formulas, list[Row]()
        lags: dict[int, list[Lag]] = {time: [] for time in self._places}
        for lag in self.shop.lags:
            lags[lag.later or lag.earlier].append(lag)
        for time, row in zip(self._places, activities):
            (low, high), ranges = terms.bounds[time], terms.nodes[time][2].ranges
            releases = [({}, low), *[self._guarded(lag, low) for lag in lags[time] if not lag.earlier]]
            limits = [({}, -high), *[self._guarded(lag, -high) for lag in lags[time] if not lag.later]]
            row["release"] = formulas.total(terms.greatest(releases))
            row["deadline"] = formulas.total(combine((-1, terms.greatest(limits))))
            row["waits"] = len(waits)
            for lag in [lag for lag in lags[time] if lag.earlier and lag.later]:
                gap = terms.number(self._guarded(lag, -2 * _LATEST))
                waits.append({"activity": self._places[lag.earlier], "gap": formulas.node(gap)})
                self._bearing[lag.earlier].append(gap)
            row["wait_count"], row["gap_count"] = len(waits) - row["waits"], len(ranges) - 1
            row["gaps"] = formulas.store([end for a, b in pairwise(ranges) for end in (a[1] + 1, b[0] - 1)])
        self.fields["waits"] = waits

    def _resources(self, activities: list[Row]) -> None:
        formulas, resources, uses, steps = self._formulas, [], list[Row](), 0
        by_time: dict[int, list[Row]] = {time: [] for time in self._places}
        for number, (tasks, capacity, setups) in enumerate(self.shop.resources):
            fixed = len(uses)
            for use in sorted(tasks, key=lambda use: use.offset):
                amounts = {"duration": formulas.node(use.duration), "demand": formulas.node(use.demand)}
                by_time.get(use.time, uses).append(
                    {"offset": use.offset, "resource": number, "kind": use.kind, **amounts}
                )
                self._bearing.get(use.time, []).extend([use.duration, use.demand, capacity or TRUE])
            row = {"capacity": formulas.node(capacity) if capacity else -1, "families": len(setups), "steps": steps}
            row |= {"setups": formulas.store([time for times in setups for time in times])}
            resources.append(row | {"fixed": fixed, "fixed_count": len(uses) - fixed})
            steps += 2 * len(tasks) + 2 if capacity else 0
        for time, row in zip(self._places, activities):
            row["uses"], row["use_count"] = len(uses), len(by_time[time])
            uses += by_time[time]
        self.fields |= counted("resource", resources) | {"uses": uses, "steps": [{}] * steps}

    def _levels(self) -> None:
        """A requirement among choices that fails weighs as much as being late by a task's usual duration."""
        formulas, limits = self._formulas, self.shop.limits
        durations = sorted([self._terms.bounds[use.duration][1] for r in self.shop.resources for use in r.uses]) or [1]
        weight = max(1, min(durations[len(durations) // 2], 1 << 20))
        rest = self._terms.conjuncts(limits.rest)
        faults = [(1 if limits.is_timed(term) else weight, formulas.distance(term)) for term in rest]
        nodes = [formulas.add(layout.SUM, faults), *map(formulas.total, self.shop.reduction.costs)]
        self.fields |= counted("level", [{"node": node} for node in nodes])

    def _bear(self, activities: list[Row]) -> None:
        """Tell each activity which choices bear on it."""
        terms, formulas = self._terms, self._formulas
        numbers = {term: number for number, term in enumerate(self.choices)}
        for time, row in zip(self._places, activities):
            found = list(dict.fromkeys(self._bearing[time]))
            for term in found:
                if len(found) < _BEARING + len(self._bearing[time]):
                    found += [abs(arg) for arg in terms.nodes[term][1] if abs(arg) not in found]
            choices = [numbers[term] for term in found if term in numbers]
            row["choices"], row["choice_count"] = formulas.store(choices), len(choices)

    def is_timed(self, level: int) -> bool:
        """Whether a level's cost depends on times, and not only on choices. The requirements are level 0."""
        return bool(self._formulas.nodes[self.fields["levels"][level]["node"]]["timed"])

    def state_of(self, values: Values) -> list[int]:
        """Each decision's value, and each activity's priority."""
        value_in, delays = self.shop.reduction.value_in, self.shop.delays
        waited = {c: int(value_in(values, lag.later) >= self._terms.span(lag.gap)[0]) for c, lag in delays.items()}
        return [waited[term] if term in waited else value_in(values, term) for term in (*self.choices, *self._places)]

    def first_state(self, patient: bool = False) -> list[int]:
        """Choices that spread the work, and the most urgent activities first. If `patient`, all wait as is wished."""
        choices = [int(patient) if c in self.shop.delays else value for c, value in zip(self.choices, self._balanced())]
        return [*choices, *self._latest_starts(patient)]

    def _balanced(self) -> list[int]:
        terms, loads = self._terms, [0] * len(self.shop.resources)
        uses: dict[int, list[tuple[int, int]]] = {term: [] for term in self.choices}
        for number, resource in enumerate(self.shop.resources):
            for use in resource.uses:
                parts, constant = terms.form(use.duration)
                loads[number] += 0 if parts else constant
                for term in terms.reachable(parts):
                    uses.get(term, []).append((number, use.duration))
        capacities, chosen = set(terms.reachable([r.capacity or FALSE for r in self.shop.resources])), []
        for term in self.choices:
            values = self._formulas.values(term)
            works = {
                value: [(number, value_at(terms, duration, term, value) or 0) for number, duration in uses[term]]
                for value in (values[-1:] if term in capacities else values[:_BEARING])
            }
            chosen.append(min(works, key=lambda v: sum([loads[n] + 3 * work for n, work in works[v] if work])))  # noqa: B023
            for number, work in works[chosen[-1]]:
                loads[number] += work
        return chosen

    def _latest_starts(self, patient: bool) -> list[int]:
        terms = self._terms
        latest = {time: terms.bounds[time][1] for time in self._places}
        for lag in self.shop.delays.values() if patient else ():
            latest[lag.later] = min(latest[lag.later], terms.span(lag.gap)[1])
        lags = [lag for lag in self.shop.lags if lag.earlier and lag.later and lag.guard == TRUE]
        for lag in sorted(lags, key=lambda lag: -self._places[lag.earlier]):
            latest[lag.earlier] = min(latest[lag.earlier], latest[lag.later] - sum(terms.span(lag.gap)) // 2)
        return list(latest.values())
