"""Reads a fleet's sheet: a row for each stop, with its vehicle and its order on the route."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from portfolio.formats.sheets.cells import Cell, Source
from portfolio.formats.sheets.spelling import fold
from portfolio.hierarchy.errors import quote
from portfolio.hierarchy.routes.fleet import Fleet

from .codec import Codec, spellings

_TITLES = 30


def _columns(fleet: Fleet, rows: list[list[Cell]], source: Source) -> tuple[int, list[int | None]]:
    """The header's row, and the columns of the vehicle, the order, the stop and each quantity."""
    for place, row in enumerate(rows[:_TITLES]):
        words = ["vehicle" if word.endswith("[vehicle]") else word for word in (fold(str(cell)) for cell in row)]
        if {"vehicle", "order", "stop"} <= set(words):
            keys = [words.index(word) for word in ("vehicle", "order", "stop")]
            rest = {word: column for column, word in enumerate(words) if column not in keys}
            return place, [*keys, *[rest.get(fold(name)) for name in spellings(list(fleet.quantities))]]
    raise source.fault("there is no header with the columns 'vehicle', 'order' and 'stop'")


def routes_in(
    fleet: Fleet, rows: list[list[Cell]], source: Source, find: Callable[[Codec, Cell], int | None], whole: bool
) -> dict[str, Any]:
    """The values by the variables' names. The order may have gaps and decimals, to put a stop between two others."""
    header, columns = _columns(fleet, rows, source)
    size, count = len(fleet.stops), len(fleet.vehicles)
    stops = Codec(fleet.stops, "a stop")
    vehicles = Codec([*fleet.vehicles, fleet.nobody], "a vehicle")
    calls: dict[int, tuple[int, Any]] = {}
    values = {v.name: v.domain.low for each in fleet.quantities.values() for v in each.variables[size:]}
    for row in rows[header + 1 :]:
        driver, order, stop, *amounts = [None if column is None else row[column] for column in columns]
        assert driver is not None and order is not None and stop is not None
        depot = {"start": size, "end": size + count}.get(fold(str(order)))
        if stop.is_empty and depot is None:
            continue
        node = depot if depot is not None else find(stops, stop)
        vehicle = None if node is None else count if driver.is_empty else find(vehicles, driver)
        if node is None or vehicle is None or depot is not None and vehicle == count:
            continue
        if depot is None:
            if node in calls:
                raise stop.fault(f"{quote(str(stop))} has a row already")
            if vehicle == count and not any(fleet.optional):
                if whole:
                    raise driver.fault(f"{quote(str(stop))} needs a vehicle")
                continue
            calls[node] = vehicle, 0 if vehicle == count else order.number()
        for cell, quantity in zip(amounts, fleet.quantities.values()):
            variable = quantity.variables[node if depot is None else node + vehicle]
            value = None if cell is None or not cell.is_number else cell.number() * quantity.unit
            if value is not None and value.denominator == 1 and int(value) in variable.domain:
                values[variable.name] = int(value)
    for stop_name in [text for text, node in fleet.stops.texts.items() if node not in calls and whole]:
        raise source.fault(f"there is no row for the stop {quote(stop_name)}")
    routes: dict[Any, list[Any]] = {vehicle: [] for vehicle in fleet.vehicles}
    for node, (vehicle, _) in sorted(calls.items(), key=lambda pair: pair[1]):
        if vehicle < count:
            routes[fleet.vehicles[vehicle]].append(fleet.stops[node])
    absent = {fleet.vehicle.flat[node].name for node in range(size) if node not in calls}
    return values | {name: value for name, value in fleet.plan(routes).items() if name not in absent} if calls else {}
