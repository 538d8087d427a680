"""Routes as the rows of a `Routes` record, and the way from a solution to a state of the search."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from portfolio.encoders.sequences.formulas import Formulas, Row, Unsuitable, counted
from portfolio.encoders.sequences.layout import SUM
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.encoders.terms.readings import limits
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Values
from portfolio.native.records import Array

from .layout import BEYOND, NEAR
from .quantities import Quantity
from .sorting import Sorted
from .tour import Link

_RELATED = 8  # a side rule about more stops ties none of them to another


def _usual(sizes: list[Array]) -> float:
    """The median of the sizes that are not 0, or 0."""
    flat = np.abs(np.concatenate([np.zeros(1), *map(np.ravel, sizes)]))
    return float(np.median(flat[flat > 0])) if flat.any() else 0.0


class Problem:
    """`fields` has those of a `Routes`. `sizes` has each level's usual change of cost, or 0 if it has no cost."""

    def __init__(self, hierarchy: Hierarchy):
        self.found = found = Sorted(hierarchy)
        self._terms, self._reduction = found.reader.terms, found.tour.reduction
        self._formulas = formulas = Formulas(self._terms, lambda _: False)
        faults = formulas.add(SUM, [(1, formulas.distance(term)) for term in found.faults]) if found.faults else -1
        costs = [formulas.total(form) if form[0] else -1 for form in found.costs]
        self._watched = set(formulas.inputs)
        if not self._watched.isdisjoint(found.tour.aheads):
            raise Unsuitable
        every = [*found.quantities, *found.lengths]
        for each in every:
            each.settle()
        live = [each for each in every if self._is_valued(each) or not each.never_binds()]
        self.quantities = live + [each for each in found.quantities if each not in live]
        self._hard = 1 + len(live)
        self._nodes = {link.term: n for side in (found.successors, found.predecessors) for n, link in enumerate(side)}
        self._nodes |= {term: n for side in (*[q.terms for q in every], found.vehicles) for n, term in enumerate(side)}
        self._nodes |= {term: found.size + n for n, term in enumerate(found.depot_vehicles)}
        self._nodes.pop(0, None)
        self._choices = formulas.choices(self._nodes)
        stops = self._stops()
        self.fields: dict[str, Any] = formulas.graph(self._choices, self._reduction.outputs(found.tour.count))
        self._aheads = [
            (self._input(term), *ahead) for term, ahead in found.tour.aheads.items() if term in formulas.inputs
        ]
        for node, row in enumerate(stops):
            row |= self._inputs(node)
        nodes = [faults, *[-1] * len(live), *costs]
        self.fields |= counted("level", [{"node": node} for node in nodes])
        self.fields |= {"stops": stops, "stop_count": found.size, "node_count": len(stops), "hard_count": self._hard}
        self.fields |= {"watched": max(nodes) >= 0, "live_count": len(live), "pair_count": len(found.partners)}
        self._marks()
        self._lags()
        self._prices()
        self._routes()

    def _is_valued(self, quantity: Quantity) -> bool:
        return bool(quantity.hinges) or not self._watched.isdisjoint(quantity.terms)

    def _level(self, level: int) -> int:
        return level and level + self._hard - 1

    def _widened(self, costs: Array) -> Array:
        """With a place for each live quantity's level."""
        wide: Array = np.insert(costs, [1] * (self._hard - 1), 0, axis=-1)
        return wide

    def _input(self, term: int) -> int:
        return self._formulas.inputs.get(term, -1)

    def _inputs(self, node: int) -> Row:
        found, vehicles = self.found, [*self.found.vehicles, *self.found.depot_vehicles]
        (successor, ahead), (predecessor, back) = found.successors[node], found.predecessors[node]
        row = {"next_input": self._input(successor), "next_offset": ahead, "vehicle_input": self._input(vehicles[node])}
        return row | {"previous_input": self._input(predecessor), "previous_offset": back}

    def _stops(self) -> list[Row]:
        found, terms = self.found, self._terms
        related: list[set[int]] = [set() for _ in found.origin]
        for term in [*found.faults, *[term for form in found.costs for term in form[0]]]:
            own = {
                self._nodes[part] for part in terms.reachable([term]) if self._nodes.get(part, found.size) < found.size
            }
            for stop in own if len(own) <= _RELATED else ():
                related[stop] |= own - {stop}
        partners = found.partners | {second: first for first, second in found.partners.items()}
        return [
            {"name": name, "optional": node < found.size and found.optional[node], "route": -1, "fits": -1}
            | {"partner": partners.get(node, -1), "leads": node in found.partners}
            | {"related": self._formulas.store(sorted(related[node])), "related_count": len(related[node])}
            for node, name in enumerate(found.origin)
        ]

    def _marks(self) -> None:
        found, rows, marks, hinges = self.found, list[Row](), list[Row](), list[dict[str, Any]]()
        gains, limits, starts = list[Array](), list[Array](), range(found.size, found.size + found.count)
        for each in self.quantities:
            waits = not each.exact
            wanted_late = any(
                h.spans or h.sign * h.slope < 0 for n, own in each.hinges.items() if n >= found.size for h in own
            )
            lingers = waits and (wanted_late or not self._watched.isdisjoint(each.terms[found.size : starts.stop]))
            additive = each.is_additive() and (each.exact or not self._is_valued(each))
            row = {"marks": len(marks), "additive": additive, "rigid": each.exact and not each.is_slack_below()}
            row |= {"valued": self._is_valued(each), "lingers": lingers}
            rows.append(row | {"table": -1 if each.matrix is None else len(gains) * len(found.origin) ** 2})
            gains += [] if each.matrix is None else [np.clip(each.matrix, -BEYOND, BEYOND).astype(np.int64).ravel()]
            columns = np.clip([each.at, each.floor, each.ceiling], -BEYOND, BEYOND).astype(np.int64).T.tolist()
            for node, (gain, floor, ceiling) in enumerate(columns):
                own = each.hinges.get(node, [])
                early = [-h.threshold for h in own if h.sign < 0 and not h.spans]
                early += [ceiling for h in own if h.sign > 0 and h.slope < 0 and node not in starts]
                late = [h.threshold for h in own if h.sign > 0 and not h.spans and h.slope >= 0]
                wish = max(early, default=-BEYOND) if waits else -BEYOND
                mark = {"gain": gain, "floor": floor, "wish": wish, "wait": wish, "due": min(late, default=BEYOND)}
                mark |= {"ceiling": BEYOND if additive and node < found.size else ceiling, "limits": -1}
                mark |= {"input": self._input(each.terms[node]), "hinges": len(hinges), "hinge_count": len(own)}
                mark["waits"] = waits and each.terms[node] in self._watched
                if node in each.by_vehicle:
                    mark["limits"] = 2 * found.count * len(limits)
                    limits.append(each.by_vehicle[node].T.ravel())
                if node < found.size and found.optional[node]:
                    counts = [hinge for hinge in own if id(hinge) not in found.values.excused]
                    mark["idle"] = each.idle_value(node, counts)
                    for hinge in counts:
                        found.fit(node)[-1, hinge.level] += hinge.cost(mark["idle"])
                hinges += [hinge._asdict() | {"level": self._level(hinge.level)} for hinge in own]
                marks.append(mark)
        self.fields |= counted("quantity", rows, "quantities") | {"marks": marks, "hinges": hinges}
        self.fields |= {"gains": np.concatenate([np.zeros(0, np.int64), *gains])}
        self.fields |= {"limits": np.concatenate([np.zeros(0), *limits]), "hinged": bool(hinges)}
        self.fields["ordered"] = not all(row["additive"] for row in rows[: self._hard - 1])

    def _lags(self) -> None:
        found, rows = self.found, []
        for form in [form for term in found.faults for form in limits(found.reader.terms, term) or ()]:
            if (lag := found.lag_in(form)) and not lag[1][0].exact:
                earlier, later = (self.quantities.index(each) * len(found.origin) + node for each, node in lag[:2])
                rows.append({"earlier": earlier, "later": later, "gap": lag[2]})
        self.fields |= counted("lag", rows)

    def _prices(self) -> None:
        found, size = self.found, self.found.size
        tables = [(each.matrix, factors) for each, factors in zip(found.lengths, found.factors) if factors.any()]
        for level, arcs in found.arcs.items():
            tables.append((arcs, np.tile(np.arange(found.levels) == level, (found.count, 1)).astype(float)))
        matrices: list[Any] = [matrix for matrix, _ in tables]
        factors = np.zeros((found.count, len(tables), found.levels))
        for number, (_, own) in enumerate(tables):
            factors[:, number] = own
        for row, stop in enumerate(found.fits):
            found.fits[stop] -= found.fits[stop].min(axis=0)
            self.fields["stops"][stop]["fits"] = row * (found.count + 1)
        fits = np.array([*found.fits.values()]).reshape(-1, found.levels)
        self.fields |= {"prices": np.concatenate([np.zeros(0), *map(np.ravel, matrices)]), "table_count": len(tables)}
        self.fields |= {"factors": self._widened(factors).ravel(), "fits": self._widened(fits).ravel()}
        self._tables = tables
        guides: list[Any] = [m for m, own in tables if own[:, 1:].any()] + [
            q.matrix for q in self.quantities if q.matrix is not None
        ]
        guide = max(guides, key=lambda m: len(np.unique(m[0, :size])), default=np.zeros((len(found.origin),) * 2))
        apart = guide[:size, :size] + guide[:size, :size].T
        np.fill_diagonal(apart, -np.inf)
        count = min(size, NEAR)
        near = np.argpartition(apart, count - 1, axis=1)[:, :count]
        near = np.take_along_axis(near, np.take_along_axis(apart, near, axis=1).argsort(axis=1), axis=1)
        self.fields |= {"near": near.ravel(), "near_count": count, "keys": self._keys(guide[size, :size]).ravel()}
        sizes: list[list[Array]] = [[fits[:, level]] for level in range(found.levels)]
        for matrix, (_, own) in zip(matrices, tables):
            short = np.take_along_axis(matrix[:size], near[:, 1:9], axis=1)
            for level in map(int, np.flatnonzero(own.any(axis=0))):
                sizes[level].append(np.abs(own[:, level]).max() * (short if short.any() else matrix[size:, :9]))
        for hinge in [hinge for each in self.quantities for own in each.hinges.values() for hinge in own]:
            sizes[hinge.level].append(np.array([hinge.step, hinge.slope, hinge.square], float))
        for level, form in enumerate(found.costs, 1):
            sizes[level].append(np.array([*form[0].values()], float))
        self.sizes = [*[1.0] * self._hard, *map(_usual, sizes[1:])]

    def _keys(self, from_depot: Array) -> Array:
        """Stops are put back in one of these orders: large first, far first, near first, tight first, or late first."""
        size, live = self.found.size, self.quantities[: self._hard - 1]
        loads = [np.abs(each.at[:size]) / max(1, each.ceiling[size:].max()) for each in live if each.matrix is None]
        clocks = [each for each in live if each.matrix is not None]
        opens, closes = (clocks[0].floor[:size], clocks[0].ceiling[:size]) if clocks else (from_depot, 0 * from_depot)
        return np.array([-sum(loads, 0 * from_depot), -from_depot, from_depot, closes - opens, -opens])

    def _routes(self) -> None:
        found, kinds, rows = self.found, dict[object, int](), []
        fits = np.array([*found.fits.values()]).reshape(-1, found.count + 1, found.levels)
        live = self.quantities[: self._hard - 1]
        matrices = [m for m in (*[matrix for matrix, _ in self._tables], *[q.matrix for q in live]) if m is not None]
        for vehicle, code in enumerate(found.codes[:-1]):
            start, end = found.size + vehicle, found.size + found.count + vehicle
            parts = [fits[:, vehicle], *[own[vehicle] for _, own in self._tables]]
            parts += [p for m in matrices for p in (m[start, : found.size], m[: found.size, end], m[start, end])]
            parts += [side[[start, end]] for each in live for side in (each.at, each.floor, each.ceiling)]
            parts += [own[:, vehicle] for each in live for own in each.by_vehicle.values()]
            hinges = tuple([tuple(each.hinges.get(node, ())) for each in live for node in (start, end)])
            key = vehicle if self.fields["watched"] else (b"".join([part.tobytes() for part in parts]), hinges)
            rows.append({"start": start, "end": end, "code": int(code), "kind": kinds.setdefault(key, len(kinds))})
        self.fields |= {"routes": [*rows, {"code": int(found.codes[-1])}], "vehicle_count": len(rows)}
        self.fields["kind_count"] = len(kinds)

    def looked_up(self, values: Values) -> dict[int, int]:
        """By their nodes in the graph: the values of the look-ups that some variable is defined by."""

        def value(link: Link) -> int:
            return link.offset + (values[link.term - FIRST_VARIABLE] if link.term else 0)

        return {target: value(items[value(self.found.tour.successors[node])]) for target, node, items in self._aheads}

    def state_of(self, values: Values) -> list[int]:
        """Each node's successor, what each mark waits for, and each decision's value.

        The routes go to the vehicles by their starts. Where the values are no solution, stops may be missing.
        """
        found = self.found
        stops = {name: stop for stop, name in enumerate(found.origin[: found.size])}
        routes = [[start] for start in range(found.size, found.size + found.count)]
        for route in routes:
            while route[-1] >= 0:
                term, offset = found.successors[route[-1]]
                route.append(stops.pop(offset + (values[term - FIRST_VARIABLE] if term else 0), -1))
        places = {stop: (route[0], place) for route in routes for place, stop in enumerate(route)}
        for pair in found.partners.items():
            first, second = (places.get(stop, (-stop, 0)) for stop in pair)
            if first[0] != second[0] or first > second:
                places = {stop: place for stop, place in places.items() if stop not in pair}
        following = list(range(len(found.origin)))
        for route in routes:
            for tail, head in pairwise([*filter(places.__contains__, route[:-1]), route[0] + found.count]):
                following[tail] = head
        waits = []
        for mark, term in zip(self.fields["marks"], [term for each in self.quantities for term in each.terms]):
            chosen = term and (mark["waits"] or mark["wish"] > -BEYOND)
            value = values[term - FIRST_VARIABLE] if chosen else -BEYOND
            waits.append(value if mark["waits"] else min(value, mark["wish"]))
        return [*following, *waits, *[self._reduction.value_in(values, term) for term in self._choices]]
