"""A shop as the rows of a `Schedule`, and the way from a solution, or from nothing, to a first state."""

from __future__ import annotations

from itertools import accumulate, pairwise
from typing import Any

from portfolio.encoders.terms.graph import FALSE, FIRST_VARIABLE, TRUE, Form, combine
from portfolio.encoders.terms.lowered import Lowered
from portfolio.hierarchy.scoring.score import Values

from . import layout
from .formulas import Formulas, Row
from .limits import Lag, value_at
from .shop import Shop, Unsuitable

_LISTED = 4096
_NEAR = 10
_LATEST = 1 << 40
_BEARING = 40  # terms that are looked through for the choices that bear on an activity


class Plan:
    """`fields` has a list of rows, a list of numbers or a number for each field of a `Schedule`."""

    def __init__(self, lowered: Lowered):
        self.shop = shop = Shop(lowered)
        self._terms = terms = shop.terms
        self._formulas = formulas = Formulas(terms, shop.limits.is_timed)
        self._domains, self.tops = lowered.domains, [level.top for level in lowered.levels]
        if any(max(map(abs, terms.bounds[time])) > _LATEST for time in shop.order):
            raise Unsuitable
        self._places = {time: place for place, time in enumerate(shop.order)}
        self._bearing: dict[int, list[int]] = {time: [] for time in shop.order}
        self.fields: dict[str, Any] = {}
        activities = [{"node": formulas.node(time)} for time in shop.order]
        self._lags(activities)
        self._resources(activities)
        self._tour()
        self._levels()
        self._decisions(activities)
        scored = len(formulas.nodes)
        outputs = [formulas.total(shop.reduction.total(terms.variable(index))) for index in range(len(self._domains))]
        for term, node in formulas.inputs.items():
            if node >= scored:  # nothing depends on it
                formulas.nodes[node]["value"] = terms.bounds.get(term, (0, 1))[0]
        self._programme(scored)
        self._list("output", outputs)
        self._list("activity", activities, "activities")

    def _list(self, name: str, rows: list[Any], plural: str = "") -> None:
        self.fields |= {plural or f"{name}s": rows, f"{name}_count": len(rows)}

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
        self._list("resource", resources)
        self.fields |= {"uses": uses, "steps": [{}] * steps}

    def _tour(self) -> None:
        terms, shop, count = self._terms, self.shop, len(self.shop.stops)
        tables: dict[int, list[tuple[int, int]]] = {}
        for term, factor in [part for cost in shop.costs for part in cost[0].items()] if count else ():
            if terms.nodes[term][0] == "map":
                tables.setdefault(terms.nodes[term][1][0], []).append((factor, term))
        stops, allowed, self._prices = [], [], list[dict[int, int]]()
        for here, (parts, offset) in enumerate(shop.stops):
            variable, scale = next(iter(parts.items()), (0, 0))
            values = (terms.values(variable) or []) if variable in terms.bounds else [0, 1]
            prices = dict.fromkeys(values, 0)
            for factor, table in tables.get(variable, ())[:1]:
                prices = {value: factor * price for value, price in zip(values, terms.nodes[table][2])}
            self._prices.append({there: p for v, p in prices.items() if 0 <= (there := offset + scale * v) < count})
            for there, price in self._prices[-1].items() if variable not in tables else ():
                self._prices[-1][there] = price + sum([lag.gap[1] for lag in shop.carried.get((here, there), ())])
            near = sorted(self._prices[-1].keys() - {here}, key=self._prices[-1].__getitem__)[:_NEAR]
            row = {"node": self._formulas.node(variable) if variable else -1, "offset": offset, "scale": scale}
            stops.append(row | {"near": self._formulas.store(near), "near_count": len(near)})
            allowed += [int(there in self._prices[-1]) for there in range(count)]
        arcs = [shop.carried.get((a, b), []) for a in range(count if shop.carried else 0) for b in range(count)]
        rows = [(self._places[lag.earlier], self._places[lag.later], lag.gap[1]) for lags in arcs for lag in lags]
        self._list("carry", [dict(zip(("earlier", "later", "gap"), row)) for row in rows], "carries")
        self._list("stop", stops)
        self.fields |= {"allowed": allowed, "arcs": list(accumulate(map(len, arcs), initial=0))}
        entering = [0] * count
        for (_, there), lags in shop.carried.items():
            entering[there] += len(lags)
        self._origin = min(range(count), key=lambda stop: (stop in self._prices[stop], entering[stop]), default=0)

    def _levels(self) -> None:
        """A requirement among choices that fails weighs as much as being late by a task's usual duration."""
        formulas, limits = self._formulas, self.shop.limits
        durations = sorted([self._terms.bounds[use.duration][1] for r in self.shop.resources for use in r.uses]) or [1]
        weight = self.fields["weight"] = max(1, min(durations[len(durations) // 2], 1 << 20))
        rest = self._terms.conjuncts(limits.rest)
        faults = [(1 if limits.is_timed(term) else weight, formulas.distance(term)) for term in rest]
        nodes = [formulas.add(layout.SUM, faults), *map(formulas.total, self.shop.costs)]
        self._list("level", [{"node": node} for node in nodes])

    def _decisions(self, activities: list[Row]) -> None:
        terms, formulas = self._terms, self._formulas
        fixed = {*self._places, *[term for stop in self.shop.stops for term in stop[0]]}
        self._choices = [term for term in formulas.inputs if term not in fixed and self._values(term)[1:]]
        rows = []
        for term in self._choices:
            values = self._values(term)
            listed = -1 if isinstance(values, range) else formulas.store(values)
            rows.append({"node": formulas.inputs[term], "low": values[0], "values": listed, "count": len(values)})
        self._list("decision", rows)
        numbers = {term: number for number, term in enumerate(self._choices)}
        for time, row in zip(self._places, activities):
            found = list(dict.fromkeys(self._bearing[time]))
            for term in found:
                if len(found) < _BEARING + len(self._bearing[time]):
                    found += [abs(arg) for arg in terms.nodes[term][1] if abs(arg) not in found]
            choices = [numbers[term] for term in found if term in numbers]
            row["choices"], row["choice_count"] = formulas.store(choices), len(choices)

    def _values(self, variable: int) -> range | list[int]:
        op, _, domain = self._terms.nodes[variable]
        if op == "bool":
            return range(2)
        if len(domain.ranges) > 1 and domain.size <= _LISTED:
            return list(domain)
        low, high = max(domain.ranges, key=lambda ends: ends[1] - ends[0])
        return range(low, high + 1)

    def _programme(self, scored: int) -> None:
        nodes, operands = self._formulas.nodes, self._formulas.operands
        computed = [number for number, node in enumerate(nodes) if node["op"] != layout.INPUT]
        untimed = [number for number in computed if number < scored and not nodes[number]["timed"]]
        users: list[list[int]] = [[] for _ in nodes]
        for number in untimed:
            first = nodes[number]["operands"]
            for operand in operands[first : first + nodes[number]["count"]]:
                users[operand["node"]].append(number)
        for node, first, own in zip(nodes, accumulate(map(len, users), initial=0), users):
            node["users"], node["user_count"] = first, len(own)
        self._list("untimed", untimed, "untimed")
        self._list("timed", [number for number in computed if number < scored and nodes[number]["timed"]], "timed")
        self._list("late", [number for number in computed if number >= scored], "late_nodes")
        self.fields |= {"nodes": nodes, "operands": operands, "data": self._formulas.data}
        self.fields["users"] = [number for own in users for number in own]

    def state_of(self, values: Values) -> list[int]:
        """Each decision's value, each activity's priority, the number of stops on the tour, and all stops in order."""

        def value(term: int) -> int:
            if members := self.shop.reduction.groups.get(term):
                return next((place for place, member in enumerate(members) if value(member)), len(members))
            found, domain = values[term - FIRST_VARIABLE], self._domains[term - FIRST_VARIABLE]
            return found if domain.size > 2 else int(found > domain.low)

        following = [offset + sum([c * value(term) for term, c in parts.items()]) for parts, offset in self.shop.stops]
        tour = [self._origin] if following else []
        if following and following[self._origin] == self._origin:
            tour = [next(stop for stop, there in enumerate(following) if stop != there)]
        while tour and following[tour[-1]] != tour[0]:
            tour.append(following[tour[-1]])
        outside = [stop for stop, there in enumerate(following) if stop == there]
        return [*map(value, self._choices), *map(value, self._places), len(tour), *tour, *outside]

    def first_state(self) -> list[int]:
        """Choices that spread the work, the most urgent activities first, and always the cheapest stop next."""
        tour = [self._origin] if self.shop.stops else []
        left = set(range(len(self.shop.stops))) - set(tour)
        while left:
            prices = self._prices[tour[-1]]
            tour.append(min(left, key=lambda stop: (stop not in prices, len(self._prices[stop]) < 2, prices.get(stop))))
            left.remove(tour[-1])
        return [*self._balanced(), *self._latest_starts(), len(tour), *tour]

    def _balanced(self) -> list[int]:
        terms, loads = self._terms, [0] * len(self.shop.resources)
        uses: dict[int, list[tuple[int, int]]] = {term: [] for term in self._choices}
        for number, resource in enumerate(self.shop.resources):
            for use in resource.uses:
                parts, constant = terms.form(use.duration)
                loads[number] += 0 if parts else constant
                for term in terms.reachable(parts):
                    uses.get(term, []).append((number, use.duration))
        capacities, chosen = set(terms.reachable([r.capacity or FALSE for r in self.shop.resources])), []
        for term in self._choices:
            values = self._values(term)
            works = {
                value: [(number, value_at(terms, duration, term, value) or 0) for number, duration in uses[term]]
                for value in (values[-1:] if term in capacities else values[:_BEARING])
            }
            chosen.append(min(works, key=lambda v: sum([loads[n] + 3 * work for n, work in works[v] if work])))  # noqa: B023
            for number, work in works[chosen[-1]]:
                loads[number] += work
        return chosen

    def _latest_starts(self) -> list[int]:
        terms = self._terms
        latest = {time: terms.bounds[time][1] for time in self._places}
        lags = [lag for lag in self.shop.lags if lag.earlier and lag.later and lag.guard == TRUE]
        for lag in sorted(lags, key=lambda lag: -self._places[lag.earlier]):
            latest[lag.earlier] = min(latest[lag.earlier], latest[lag.later] - sum(terms.span(lag.gap)) // 2)
        return list(latest.values())
