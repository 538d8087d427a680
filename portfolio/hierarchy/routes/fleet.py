"""A fleet's routes, as variables and constraints.

The nodes are the stops, then each vehicle's start, then each vehicle's end. One circuit runs through them all, from
each end on to the next vehicle's start, and a stop that follows itself is left out. A stop's vehicle and its place
on the route are running quantities, like a load.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

from portfolio.hierarchy.arguments import labels_from
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis, text_of
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable, arithmetic, compare, connect, operand
from portfolio.hierarchy.expressions.numbers import Number, quotient
from portfolio.hierarchy.expressions.printing import quoted, spelled
from portfolio.hierarchy.expressions.relations import Accumulation, Legs, Share

from .data import depots_of, for_each, in_whole_numbers, label_of, numbers_for, table_between


class Running(Array):
    """A quantity's value on arrival at each stop. `start` and `end` have it for each vehicle."""

    __slots__ = ("end", "start")
    start: Array
    end: Array


class Lengths(Array):
    """Each vehicle's. Their sum does not depend on who drives where, and is far simpler stated so."""

    __slots__ = ("total",)
    total: Operand

    def sum(self, axis: Any = None, *more: Any, **named: Any) -> Any:
        plain = axis in (None, 0, "vehicle") and not more and not any(named.values()) and hasattr(self, "total")
        return self.total if plain else Array.sum(self, axis, *more, **named)


class Quantity(NamedTuple):
    """A running quantity as it was declared. Its variables, one for each node, count in steps of one over `unit`."""

    variables: list[Variable]
    rule: Accumulation
    unit: int
    limits: list[int] | None


def _global(op: str, lists: Sequence[Expr], data: Any) -> Expr:
    expr = Expr(op, tuple(lists), data, 2)
    expr.home = lists[0].home
    return expr


def _scaled(item: Operand, unit: int) -> Operand:
    return item if unit == 1 else arithmetic("*", (operand(quotient(1, unit)), item))


def _axis(name: str, labels: Any) -> Axis:
    axis = Axis.declare(name, labels_from(labels))
    axis.origin = getattr(labels, "origin", None)
    if not axis:
        raise InputError(f"routes need at least one {name}")
    return axis


class Fleet:
    """What `Hierarchy.routes` gives. `vehicle`, `position` and `served` are arrays along "stop"."""

    def __init__(self, h: Any, name: str, stops: Any, vehicles: Any, depot: Any, optional: Any, **where: Any):
        at, places, x, y = map(where.get, ("at", "places", "x", "y"))
        h.claim(name, h.fleets | h.declared)
        for part in ("next", "vehicle", "position"):
            h.claim(f"{name}.{part}", h.declared)
        self._h, self.name = h, name
        self.stops, self.vehicles = _axis("stop", stops), _axis("vehicle", vehicles)
        self.optional = [_is_yes(each) for each in for_each(optional, self.stops, "optional")]
        starts, ends = depots_of(depot, self.vehicles)
        sites = self.stops if at is None else for_each(at, self.stops, "the stops' places")
        self.sites = [*map(label_of, sites), *starts, *ends]  # each node's place; None is nowhere
        used = [site for site in dict.fromkeys(self.sites) if site is not None]
        self.places = _axis("place", used if places is None else list(map(label_of, labels_from(places))))
        self.places.by_position = places is not None
        self._numbers = [len(self.places) if site is None else self.places.place(site) for site in self.sites]
        if (x is None) != (y is None):
            raise InputError("to draw the routes, give both x and y")
        sides = [] if x is None else [for_each(side, self.places, "the coordinates", True) for side in (x, y)]
        self.coordinates = [(_coordinate(a), _coordinate(b)) for a, b in zip(*sides)]
        self.quantities: dict[str, Quantity] = {}
        self.tables: list[tuple[list[Expr], int]] = []  # of each call of `length`: the vehicles', and all; their unit
        self.stated: list[Any] = []  # the constraints that give its variables their meaning
        self._declare()

    def __repr__(self) -> str:
        return f"<Fleet {quote(self.name)}: {len(self.vehicles)} vehicles, {len(self.stops)} stops>"

    def of(self, h: Any) -> Fleet:
        """The same, for a copy of its hierarchy."""
        twin = copy(self)
        twin._h, twin.quantities = h, dict(self.quantities)
        twin.tables, twin.stated = list(self.tables), list(self.stated)
        return twin

    def _require(self, constraint: Any, label: str, rule: str) -> None:
        self.stated.append(self._h.require(constraint, label, rule))

    def _declare(self) -> None:
        h, name, size, count = self._h, self.name, len(self.stops), len(self.vehicles)
        first_end, rule = size + count, f"{name}: routes"
        anywhere = Domain([(0, size - 1), (first_end, first_end + count - 1)])
        domains = [anywhere if may else anywhere - Domain.span(n, n) for n, may in enumerate(self.optional)]
        domains += [Domain([(0, size - 1), (first_end + n, first_end + n)]) for n in range(count)]
        titles = [f"{name}.next[{text_of(stop)}]" for stop in self.stops]
        titles += [f"{name}.first[{text_of(vehicle)}]" for vehicle in self.vehicles]
        self.successors: list[Variable] = [h.new_variable(*pair) for pair in zip(titles, domains)]
        h.declared[f"{name}.next"] = Array(list(self.successors), (first_end,))
        self._next = Expr("list", tuple(self.successors))

        names: Any = list(self.vehicles) if self.vehicles.is_numeric else list(self.vehicles.texts)
        self.nobody: Any = min(names) - 1 if self.vehicles.is_numeric else "none"
        while self.nobody in names:
            self.nobody += "_"
        values = [*names, *[self.nobody] * any(self.optional)]
        domain = Domain.of(map(int, values)) if self.vehicles.is_numeric else values
        self.vehicle: Array = h.declare(f"{name}.vehicle", (self.stops,), domain)
        self.position: Array = h.declare(f"{name}.position", (self.stops,), Domain.span(not any(self.optional), size))
        self.codes = [h.symbols[value] if isinstance(value, str) else int(value) for value in values]
        self._lasts = h.declare(f"{name}.position.end", (self.vehicles,), Domain.span(0, size + 1)).flat
        h.helpers |= {f"{name}.{part}" for part in ("next", "vehicle", "position", "position.end")}

        onwards = [size + (n + 1) % count for n in range(count)]
        self._require(Expr("circuit", (*self.successors, *onwards)), "each stop is on one route", rule)
        nothing, codes = Legs(size, [0] * (first_end + count)), self.codes[:count]
        self._carry([*self.vehicle.flat, *codes, *codes], Accumulation(nothing, False, self.codes[-1]), "the vehicles")
        steps = Accumulation(Legs(size, [1] * (first_end + count)), False, 0)
        self._carry([*self.position.flat, *[0] * count, *self._lasts], steps, "the positions")

    def _carry(self, values: Sequence[Operand], data: Accumulation, what: str) -> None:
        running = _global("running", (self._next, Expr("list", tuple(values))), data)
        self._require(running, f"{what} must agree with the routes", f"{self.name}: routes")

    @property
    def served(self) -> Array:
        """Whether some vehicle calls at each stop."""
        served: Array = self.vehicle != self.nobody if any(self.optional) else self.position >= 1
        return served

    @property
    def used(self) -> Array:
        """Whether each vehicle leaves its depot."""
        firsts, first_end = self.successors[len(self.stops) :], len(self.successors)
        return Array([first != first_end + n for n, first in enumerate(firsts)], (len(firsts),), (self.vehicles,))

    @property
    def serves(self) -> Array:
        """Whether each vehicle calls at each stop, along "stop" and "vehicle"."""
        flat = [compare("==", own, code) for own in self.vehicle.flat for code in self.codes[: len(self.vehicles)]]
        return Array(flat, (len(self.stops), len(self.vehicles)), (self.stops, self.vehicles))

    def before(self, first: Any, second: Any, optional: bool = False) -> Any:
        """One vehicle calls at both stops, in this order. If that is `optional`, both may also be left out."""
        a, b = (self.stops.place(label_of(stop)) for stop in (first, second))
        if a == b:
            raise InputError(f"{quote(text_of(self.stops[a]))} cannot come before itself")
        (mine, theirs), (earlier, later) = ((each.flat[a], each.flat[b]) for each in (self.vehicle, self.position))
        return connect("and", (compare("==", mine, theirs), compare("<=" if optional else "<", earlier, later)))

    def follows(self, stop: Any, previous: Any) -> Any:
        """A vehicle goes to a stop straight from another."""
        tail, head = (self.stops.place(label_of(each)) for each in (previous, stop))
        return compare("==", self.successors[tail], head) if tail != head else connect("or", ())

    def length(self, table: Any) -> Array:
        """The sum of `table[from][to]` over each vehicle's route. It is 0 for one that stays at home."""
        rows, unit = in_whole_numbers(table_between(table, self.places, "the table"))
        legs, text = Legs(len(self.stops), [0] * len(self.sites), self._numbers, rows), f"{self.name}.length"
        text = spelled(text + str(len(self.tables) + 1) * bool(self.tables))
        lists = self._next, Expr("list", tuple(self.vehicle.flat))
        names = [name if self.vehicles.is_numeric else quoted(name) for name in self.vehicles.texts]
        shares = [Share(legs, f"{text}[{name}]", n, self.codes[n]) for n, name in enumerate(names)]
        own = [_global("length", lists, share) for share in shares]
        whole = _global("length", (self._next, Expr("list", ())), Share(legs, f"sum({text})"))
        self.tables.append(([*own, whole], unit))
        lengths = Lengths([_scaled(each, unit) for each in own], (len(own),), (self.vehicles,))
        lengths.total = _scaled(whole, unit)
        return lengths

    def running(
        self, name: str, at_stop: Any = 0, on_leg: Any = None, limit: Any = None, waits: bool | None = None
    ) -> Running:
        """A quantity that grows at each stop and on each leg, from 0 up to its limit: a load, a clock, a range.

        One that grows on legs `waits`: it may grow by more than it must. Any other starts at 0, unless it also falls.
        """
        h, size, count = self._h, len(self.stops), len(self.vehicles)
        waits = on_leg is not None if waits is None else bool(waits)
        if waits and limit is None:
            raise InputError(f"{quote(name)} may wait, so it needs limit=..., the most that it can reach")
        for title in (name, f"{name}.start", f"{name}.end"):
            h.claim(title, h.declared)
        limits: list[Number] = [] if limit is None else numbers_for(limit, self.vehicles, "the limit")
        table = [] if on_leg is None else table_between(on_leg, self.places, "on_leg")
        (gains, most, *rows), unit = in_whole_numbers([numbers_for(at_stop, self.stops, "at_stop"), limits, *table])
        if min(most, default=0) < 0:
            raise InputError(f"the limit of {quote(name)} must not be negative")
        legs = Legs(size, [*gains, *[0] * 2 * count], self._numbers if rows else (), rows)
        # Past the limit there is room for the values of a plan that breaks it, so that a check can name them.
        falls, reach = legs.span[0] < 0, legs.span[1] - legs.span[0]
        domain = Domain.span(0, max(most, default=0) + min(reach, 4 * max(most)) if most else reach)
        stops = h.declare(name, (self.stops,), domain)
        starts = h.declare(f"{name}.start", (self.vehicles,), domain if waits or falls else Domain.span(0, 0))
        ends = h.declare(f"{name}.end", (self.vehicles,), domain)
        h.helpers |= {name, f"{name}.start", f"{name}.end"}
        quantity = Quantity([*stops.flat, *starts.flat, *ends.flat], Accumulation(legs, waits), unit, most or None)
        self.quantities[name] = quantity
        h.time_by(quantity.variables if unit == 1 else (), *limits)
        self._carry(quantity.variables, quantity.rule, f"the values of {name}")
        self._limit(name, quantity, falls)
        values = Running([_scaled(each, unit) for each in stops.flat], stops.shape, stops.labels)
        values.start, values.end = (side.map(lambda each: _scaled(each, unit)) for side in (starts, ends))
        return values

    def _limit(self, name: str, quantity: Quantity, falls: bool) -> None:
        """Unless it falls, a quantity is greatest at the end, and the stops need no limit of their vehicle's own."""
        limits, size, count = quantity.limits, len(self.stops), len(self.vehicles)
        if limits is None:
            return
        by_code = dict(zip(self.codes, [*limits, max(limits)]))

        def most(node: int) -> Operand:
            if node >= size or not falls or len(set(limits)) == 1:
                return max(limits) if node < size else limits[(node - size) % count]
            own = self.vehicle.flat[node]
            return arithmetic("sum", [arithmetic("*", (n, compare("==", own, code))) for code, n in by_code.items()])

        wheres = [f"at {text_of(stop)}" for stop in self.stops]
        wheres += [f"of {text_of(vehicle)} at its {end}" for end in ("start", "end") for vehicle in self.vehicles]
        for node, (variable, where) in enumerate(zip(quantity.variables, wheres)):
            if variable.domain.size > 1:
                within = compare("<=", _scaled(variable, quantity.unit), _scaled(most(node), quantity.unit))
                self._require(within, f"{name} {where} is within its limit", f"{name} is within its limit")

    def routes(self, values: Sequence[int]) -> list[list[int]]:
        """Each vehicle's stops in an assignment, by their places on the axis."""
        routes, size = list[list[int]](), len(self.stops)
        for first in self.successors[size:]:
            routes.append([])
            node = values[first.index]
            while node < size and len(routes[-1]) < size:  # one that breaks the circuit could go round for ever
                routes[-1].append(node)
                node = values[self.successors[node].index]
        return routes

    def variables(self) -> list[Variable]:
        return [*self.successors, *self.vehicle.flat, *self.derived()]

    def heading(self, variable: Variable, head: int) -> str:
        """Where a successor's value leads, in words."""
        size = len(self.stops)
        if head == variable.index - self.successors[0].index:
            return "left out"
        return text_of(self.stops[head]) if head < size else "the end"

    def plan(self, routes: Any) -> dict[str, Any]:
        """By the variables' names: the vehicles and positions in a dict of each vehicle's stops."""
        values = {v.name: self.nobody for v in self.vehicle.flat if any(self.optional)}
        for vehicle, stops in routes.items():
            number = self.vehicles.place(vehicle)
            for position, stop in enumerate(map(self.stops.place, stops), 1):
                if self.position.flat[stop].name in values:
                    raise InputError(f"{quote(text_of(self.stops[stop]))} stands twice in the routes")
                own = self.vehicle.flat[stop]
                values |= {own.name: own.display(self.codes[number]), self.position.flat[stop].name: position}
        return values

    def derived(self) -> list[Variable]:
        """The variables that follow from the successors, as far as any choice in them makes no other plan."""
        return [*self.position.flat, *self._lasts, *[v for each in self.quantities.values() for v in each.variables]]

    def settled(self, routes: Sequence[Sequence[int]]) -> dict[int, int]:
        """The values that some routes give to the successors, vehicles and positions, by the variables' indices."""
        size, first_end = len(self.stops), len(self.successors)
        nodes = {stop: (stop, self.codes[-1], 0) for stop in range(size)}
        values = {}
        for vehicle, route in enumerate(routes):
            heads = [*route, first_end + vehicle]
            nodes |= {stop: (heads[place + 1], self.codes[vehicle], place + 1) for place, stop in enumerate(route)}
            values[self.successors[size + vehicle].index] = heads[0]
            values[self._lasts[vehicle].index] = len(heads) if route else 0
        for stop, own in nodes.items():
            variables = self.successors[stop], self.vehicle.flat[stop], self.position.flat[stop]
            values |= {variable.index: int(value) for variable, value in zip(variables, own)}
        return values


def _is_yes(item: Any) -> bool:
    value = item.truth() if hasattr(item, "truth") else item
    if isinstance(value, Expr | str) or value not in (True, False):
        raise InputError(f"optional is true or false, for all stops or for each, not {quote(value)}")
    return bool(value)


def _coordinate(item: Any) -> float:
    number = operand(item.number() if hasattr(item, "truth") else item)
    if isinstance(number, Expr) and number.op != "decimal":
        raise InputError(f"a coordinate must be a constant, not {quote(number)}")
    return float(number.data if isinstance(number, Expr) else number)
