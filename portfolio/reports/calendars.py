"""A plan as calendars in the iCalendar format: one for each person, class or vehicle, and one with all."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from hashlib import sha256
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from portfolio.formats.sheets.spelling import weekday
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, is_date, text_of
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.views import View, view_of
from portfolio.result import Assignment

from .itineraries import itineraries
from .terminal import printable
from .views import entries

PRODUCT = "-//portfolio-solve//EN"


class Event(NamedTuple):
    owner: str
    text: str
    day: date
    minutes: tuple[int, int] | None  # None for a whole day
    zone: str | None
    weekly: bool = False
    place: str = ""


def _is_dated(view: View) -> bool:
    if isinstance(view.values, str) or view.columns is None:
        return isinstance(view.values, str) and view.date is not None
    axis = view.values.labels[view.columns]
    return bool(axis) and (
        is_date(axis[0]) or bool(view.date) and all(weekday(text_of(day)) is not None for day in axis)
    )


def dated_views(hierarchy: Hierarchy) -> list[View]:
    """Where no view has days, an array of people by dates will do."""
    views = [view for view in hierarchy.views.values() if _is_dated(view)]
    for array in () if views else hierarchy.declared.values():
        axes = array.labels if isinstance(array, Array) and array.ndim == 2 and array.size else ()
        people = [axis for axis in axes if isinstance(axis, Axis) and not is_date(axis[0])]
        if len(people) == 1 and all(isinstance(axis, Axis) for axis in axes):
            views.append(view_of(array, hierarchy.own, per=people[0].name))
    if not views:
        raise InputError("a calendar needs days: an array along dates, or a view with date=...")
    return views


def _visits(solution: Assignment, view: View) -> Iterator[Event]:
    fleet = solution.snapshot.fleets[view.values]
    clocks = [
        (n, each)
        for n, each in enumerate(fleet.quantities.values())
        if each.variables[0].index in solution.snapshot.clocks
    ]
    for vehicle, _, calls in itineraries(solution, fleet):
        for call in calls[1:-1] if vehicle is not None else ():
            spans = [(int(call.amounts[n]), int(call.amounts[n]) + each.rule.legs.at[call.node]) for n, each in clocks]
            owner, place = text_of(fleet.vehicles[vehicle or 0]), text_of(fleet.sites[call.node])
            yield Event(owner, call.name, view.date, spans[0] if spans else None, view.zone, place=place)


def _events(solution: Assignment) -> Iterator[Event]:
    for view in dated_views(solution.snapshot):
        if isinstance(view.values, str):
            yield from _visits(solution, view)
            continue
        for page, row, column, text, value in entries(solution, view):
            minutes = view.times and view.times.get(value if row is None else text_of(row))
            weekly = not is_date(column)
            day = (
                view.date + timedelta(((weekday(text_of(column)) or 0) - view.date.weekday()) % 7) if weekly else column
            )
            if minutes or not view.times:
                yield Event(page, text, day, minutes or None, view.zone, weekly)


def _calendar(title: str, events: list[Event], named: bool) -> bytes:
    import icalendar

    calendar: Any = icalendar.Calendar()
    for key, value in (("version", "2.0"), ("prodid", PRODUCT), ("x-wr-calname", printable(title))):
        calendar.add(key, value)
    seen: dict[tuple[str, date], int] = {}
    for owner, text, day, minutes, zone, weekly, place in events:
        event: Any = icalendar.Event()
        seen[owner, day] = seen.get((owner, day), 0) + 1  # so that a repaired plan updates the same entries
        midnight = datetime.combine(day, time(), ZoneInfo(zone) if zone else None)
        start, end = [midnight + timedelta(minutes=n) for n in minutes] if minutes else [day, day + timedelta(1)]
        fields = {
            "uid": sha256(f"{owner!a} {day} {seen[owner, day]}".encode()).hexdigest()[:32],
            "dtstamp": datetime.now(UTC),
        }
        fields |= {
            "summary": printable(f"{owner}: {text}" if named and owner else text),
            "dtstart": start,
            "dtend": end,
        }
        fields |= ({"rrule": {"freq": "weekly"}} if weekly else {}) | ({"location": printable(place)} if place else {})
        for key, item in fields.items():
            event.add(key, item)
        calendar.add_component(event)
    calendar.add_missing_timezones()
    text_of_all: bytes = calendar.to_ical()
    return text_of_all


def calendars(solution: Assignment, path: str) -> dict[str, bytes]:
    """By their paths. Beside plan.ics, which has all, Ada's is plan-Ada.ics."""
    events, (stem, extension) = list(_events(solution)), os.path.splitext(path)
    files = {path: _calendar(os.path.basename(stem), events, True)}
    for owner in dict.fromkeys([event.owner for event in events if event.owner]):
        name = re.sub(r"[^\w-]+", "_", owner)[:60]
        while f"{stem}-{name}{extension}".casefold() in map(str.casefold, files):
            name += "_"
        files[f"{stem}-{name}{extension}"] = _calendar(
            owner, [event for event in events if event.owner == owner], False
        )
    return files
