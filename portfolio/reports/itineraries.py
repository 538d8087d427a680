"""A fleet's routes as rows: each vehicle's stops by name, with the running quantities on arrival."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

from portfolio.hierarchy.axes.labels import text_of
from portfolio.hierarchy.expressions.numbers import Clock, Number, quotient
from portfolio.hierarchy.routes.fleet import Fleet
from portfolio.result import Assignment

from .layout import marked


class Call(NamedTuple):
    node: int
    order: int | str  # or "start" or "end"
    name: str  # the stop's, or the depot's
    amounts: list[Number]
    broken: bool


class Itinerary(NamedTuple):
    vehicle: int | None  # None for the stops that are left out
    title: str
    calls: list[Call]


def fleets_in(solution: Assignment) -> list[Fleet]:
    whole = solution.values is not None and len(solution.assignment or ()) == len(solution.values)
    return list(solution.snapshot.fleets.values()) if whole else []


def has_own_places(fleet: Fleet) -> bool:
    return list(map(text_of, fleet.sites[: len(fleet.stops)])) != list(fleet.stops.texts)


def itineraries(solution: Assignment, fleet: Fleet) -> list[Itinerary]:
    values, size, broken = solution.values or (), len(fleet.stops), marked(solution)
    routes, quantities = fleet.routes(values), fleet.quantities.values()

    def call(node: int, order: int | str) -> Call:
        own = [each.variables[node] for each in quantities]
        amounts = [quotient(values[variable.index], each.unit) for variable, each in zip(own, quantities)]
        amounts = [Clock(n) if v.index in solution.snapshot.clocks else n for v, n in zip(own, amounts)]
        own += [fleet.vehicle.flat[node], fleet.successors[node]] if node < size else []
        label: Any = fleet.stops[node] if node < size else fleet.sites[node]
        return Call(node, order, "" if label is None else text_of(label), amounts, any(v.index in broken for v in own))

    found = []
    for vehicle, (name, stops) in enumerate(zip(fleet.vehicles.texts, routes)):
        start, end = size + vehicle, size + len(routes) + vehicle
        calls = [call(start, "start"), *[call(stop, n) for n, stop in enumerate(stops, 1)], call(end, "end")]
        title = f"{name}: {len(stops)} stop{'s' * (len(stops) != 1)}" if stops else f"{name} stays at home"
        for exprs, unit in fleet.tables[:1] if stops else ():
            legs = exprs[0].data.legs
            title += f", length {quotient(sum([legs.between(a.node, b.node) for a, b in pairwise(calls)]), unit)}"
        found.append(Itinerary(vehicle, title, calls))
    left = [call(stop, "") for stop in sorted(set(range(size)).difference(*routes))]
    return found + [Itinerary(None, "left out", left)] * bool(left)


def as_table(fleet: Fleet, itinerary: Itinerary) -> list[list[str]]:
    """A header and a row for each call. There are none for a vehicle that stays at home."""
    places, served = has_own_places(fleet), itinerary.vehicle is not None
    rows = [["", "stop", *["at"] * places, *(fleet.quantities if served else ())]]
    for call in itinerary.calls:
        place = text_of(fleet.sites[call.node]) if call.node < len(fleet.stops) else ""
        rows.append([str(call.order), call.name, *[place] * places, *map(str, call.amounts if served else ())])
    return [] if served and len(itinerary.calls) == 2 else rows
