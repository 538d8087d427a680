"""The quantities of routes: their limits at each node, and the costs of their values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.encoders.sequences.reading import Reader
from portfolio.encoders.terms.graph import Form, combine
from portfolio.encoders.terms.readings import clause, limits
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.native.records import Array

from .carries import Carry
from .layout import BEYOND

_LARGEST = BEYOND >> 6


class Hinge(NamedTuple):
    """As the record of that name. Its level is the hierarchy's, counted from 1; a requirement's is 0."""

    level: int
    sign: int
    spans: bool
    threshold: int
    step: float = 0
    slope: float = 0
    square: float = 0

    def cost(self, value: int) -> float:
        excess = self.sign * value - self.threshold
        return self.step + excess * (self.slope + excess * self.square) if excess > 0 else 0


class Quantity:
    """By the nodes of the routes. `origin` has the circuit's node for each, and `size` is the number of stops."""

    def __init__(self, carry: Carry, origin: Sequence[int], size: int, domain_of: Callable[[int], Domain]):
        count = self._count = (len(origin) - size) // 2
        self.size, self.exact, self.idle = size, carry.exact, carry.idle
        links = [carry.items[node] for node in origin]
        self.terms = [link.term for link in links]
        spans = [(domain_of(term).low, domain_of(term).high) if term else (offset, offset) for term, offset in links]
        twice = set(origin[size : size + count]) & set(origin[size + count :])
        self.at = carry.at[list(origin)]
        for node, own in enumerate(origin):
            is_end = node >= size + count
            if own in twice and is_end != (own in carry.afresh):  # its variable belongs to its other half
                self.terms[node], spans[node] = 0, (-_LARGEST, _LARGEST) if is_end else (0, 0)
            if own not in carry.tails and not is_end and not carry.exact:
                self.at[node] = -_LARGEST
        if max(abs(end) for span in spans for end in span) > _LARGEST:
            raise Unsuitable
        self.floor, self.ceiling = (np.array(side, float) for side in zip(*spans))
        self.matrix = None if carry.matrix is None else carry.matrix[np.ix_(origin, origin)]
        self.by_vehicle: dict[int, Array] = {}  # floors and ceilings of the stops that depend on their vehicles
        self.hinges: dict[int, list[Hinge]] = {}
        self._loosest = self.floor.copy(), self.ceiling.copy()

    @property
    def rises(self) -> bool:
        return self.least_gain(slice(0, self.size + self._count)) >= 0

    def least_gain(self, tails: slice) -> float:
        return float((self.at[tails] + (0 if self.matrix is None else self.matrix[tails].min(axis=1))).min())

    def limit(self, node: int, sign: int, bounds: Array | float) -> None:
        """`sign * value` is at least so much: on any vehicle, or on each and then on none."""
        side = 0 if sign > 0 else 1
        if np.ndim(bounds) == 0:
            for sides in (self.floor, self.ceiling), self._loosest:
                sides[side][node] = sign * max(sign * sides[side][node], bounds)
            return
        assert not isinstance(bounds, float)
        self._loosest[side][node] = sign * max(sign * self._loosest[side][node], bounds[-1])
        own = self.by_vehicle.setdefault(node, np.full((2, self._count), -float(BEYOND)))
        own[side] = np.maximum(own[side], bounds[:-1])

    def settle(self) -> None:
        """Make one of the limits that are the same on all vehicles and those that are not."""
        for node, own in list(self.by_vehicle.items()):
            own[:] = np.maximum(own[0], self.floor[node]), np.minimum(-own[1], self.ceiling[node])
            self.floor[node], self.ceiling[node] = own[0].min(), own[1].max()
            if (own == own[:, :1]).all():
                del self.by_vehicle[node]

    def idle_value(self, node: int, hinges: Sequence[Hinge]) -> int:
        """The cheapest value for a stop that is left out."""
        low, high = (int(side[node]) for side in self._loosest)
        if self.idle is not None:
            return self.idle
        corners = [low, high, *[min(max(hinge.sign * hinge.threshold, low), high) for hinge in hinges]]
        return min(corners, key=lambda value: ([hinge.cost(value) for hinge in sorted(hinges)], value))

    def is_slack_below(self) -> bool:
        """Whether no floor ever binds, as for a load that starts empty."""
        starts = self.floor[self.size : self.size + self._count].min()
        lowest = min(starts, starts + self.least_gain(slice(self.size, self.size + self._count)))
        others = np.concatenate([self.floor[: self.size], self.floor[self.size + self._count :]])
        return self.rises and not self.by_vehicle and others.max() <= lowest

    def is_additive(self) -> bool:
        if self.matrix is not None or not self.is_slack_below():
            return False
        return bool((self.ceiling + self.at)[: self.size].min() >= self.ceiling[self.size + self._count :].max())

    def never_binds(self) -> bool:
        most = self.at + (0 if self.matrix is None else self.matrix.max(axis=1))
        size, first_end = self.size, self.size + self._count
        reach = (self.floor + most)[size:first_end].max() + most[:size].sum()
        ceilings = np.concatenate([(self.ceiling + most)[:size], self.ceiling[first_end:]])
        if not self.exact or not self.rises or self.by_vehicle or ceilings.min() < reach:
            return False
        leaving = self.at[size:first_end, None] + (0 if self.matrix is None else self.matrix[size:first_end, :size])
        starts = self.floor[size:first_end].min()
        return bool(self.floor[:size].max() <= starts + leaving.min() and self.floor[first_end:].max() <= starts)


class Subject(NamedTuple):
    """A form that is `sign * value + constant`, for one quantity's value at a node, or its growth up to an end."""

    quantity: Quantity
    node: int
    spans: bool
    sign: int
    scale: int  # of the value in the form, without its sign
    constant: int


class Values:
    """Reads terms as limits and costs of single values."""

    def __init__(self, quantities: Sequence[Quantity], reader: Reader, vehicles: Sequence[int], codes: Array):
        """`vehicles` are the stops' variables, which have one of the `codes`. The last code is for no vehicle."""
        self._reader, self._terms, self._vehicles, self._codes = reader, reader.terms, vehicles, codes
        self.homes = {term: (each, node) for each in quantities for node, term in enumerate(each.terms) if term}
        if len(self.homes) < sum([term > 0 for each in quantities for term in each.terms]):
            raise Unsuitable
        self.excused: set[int] = set()  # the identities of the hinges that cost nothing at a stop that is left out

    def subject(self, form: Form) -> Subject | None:
        if not 1 <= len(form[0]) <= 2 or not form[0].keys() <= self.homes.keys():
            return None
        *others, last = sorted(form[0], key=lambda term: self.homes[term][1])
        (quantity, node), factor = self.homes[last], form[0][last]
        count = len(self._codes) - 1
        for other in others:
            if (
                self.homes[other] != (quantity, node - count)
                or node < quantity.size + count
                or form[0][other] != -factor
            ):
                return None
        return Subject(quantity, node, bool(others), 1 if factor > 0 else -1, abs(factor), form[1])

    def requires(self, term: int) -> bool:
        """Take in a limit on a value, which may depend on the stop's vehicle, or on how much a route may gain."""
        reader, parts = self._reader, clause(self._terms, term)
        bodies = [part for part in parts if not reader.scope(part).isdisjoint(self.homes.keys())]
        forms = limits(reader.terms, bodies[0]) if len(bodies) == 1 else None
        guards = [part for part in parts if part not in bodies]
        steps = []
        for form in forms or ():
            own = {part: factor for part, factor in form[0].items() if part in self.homes}
            others = {part: factor for part, factor in form[0].items() if part not in own}
            subject = self.subject((own, form[1]))
            if subject is None or not self._is_its_vehicle(subject, [*guards, *others]):
                return False
            steps.append((subject, others))
        for (quantity, node, spans, sign, scale, constant), others in steps:
            bound = -(constant // scale)
            if spans:
                quantity.hinges.setdefault(node, []).append(Hinge(0, -sign, True, -bound, slope=1))
            elif guards or others:
                bounds = np.ceil(-reader.total((others, constant), self._codes) / scale)
                excused = sum([reader.values(guard, self._codes) for guard in guards], np.zeros(len(self._codes)))
                quantity.limit(node, sign, np.where(excused > 0, -BEYOND, bounds))
            else:
                quantity.limit(node, sign, float(bound))
        return bool(steps)

    def _is_its_vehicle(self, subject: Subject, terms: Sequence[int]) -> bool:
        own = self._vehicles[subject.node] if subject.node < len(self._vehicles) and not subject.spans else 0
        return all(own and self._reader.sole(term) == own for term in terms)

    def costs(self, level: int, term: int, factor: int) -> bool:
        """Take in a level's unsigned term, if it is a step, a ramp or a parabola in one value."""
        terms, (op, args, data) = self._terms, self._terms.nodes[term]
        if term not in terms.bounds:
            return self._steps(level, term if factor > 0 else -term, abs(factor))
        if term in self.homes:
            quantity, node = self.homes[term]
            quantity.hinges.setdefault(node, []).append(Hinge(level, 1, False, terms.bounds[term][0], slope=factor))
            return True
        squared = op == "mul" and args[0] == args[1]
        squared |= op == "map" and data == tuple([value * value for value in terms.values(args[0]) or ()])
        op, args, _ = terms.nodes[args[0] if squared else term]
        forms = sorted(map(terms.form, args), key=lambda form: len(form[0])) if op == "max" else []
        if len(forms) != 2 or forms[0][0] or squared and forms[0][1]:
            return False
        subject = self.subject(combine((1, forms[1]), (-1, forms[0])))
        if subject is None or subject.scale != 1:
            return False
        hinge = Hinge(
            level, subject.sign, subject.spans, -subject.constant, 0, factor * (not squared), factor * squared
        )
        subject.quantity.hinges.setdefault(subject.node, []).append(hinge)
        return True

    def _steps(self, level: int, term: int, weight: int) -> bool:
        """The weight is lost where the signed term holds."""
        reader, parts = self._reader, clause(self._terms, -term)
        bodies = [part for part in parts if not reader.scope(part).isdisjoint(self.homes.keys())]
        guards = [part for part in parts if part not in bodies]
        subjects = list(map(self.subject, (limits(reader.terms, bodies[0]) if len(bodies) == 1 else None) or ()))
        found = [subject for subject in subjects if subject and self._is_its_vehicle(subject, guards)]
        if not found or len(found) < len(subjects) or len({each[:3] for each in found}) > 1:
            return False
        if len({each.sign for each in found}) < len(found) or any(
            reader.values(g, self._codes)[:-1].any() for g in guards
        ):
            return False
        for quantity, node, spans, sign, scale, constant in found:
            quantity.hinges.setdefault(node, []).append(hinge := Hinge(level, -sign, spans, constant // scale, weight))
            if any(reader.values(guard, self._codes)[-1] for guard in guards):
                self.excused.add(id(hinge))
        return True
