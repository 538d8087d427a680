"""Sorts a hierarchy's requirements and costs into those that routes can judge in constant time, and side rules."""

from __future__ import annotations

import numpy as np

from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.encoders.sequences.reading import Reader
from portfolio.encoders.terms.graph import FIRST_VARIABLE, Form
from portfolio.encoders.terms.readings import equation, limits
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.model import Hierarchy
from portfolio.native.records import Array

from .carries import Carries, Carry
from .quantities import Quantity, Values
from .tour import Link, Tour


class Sorted:
    """Level 0 is for what is required, and the hierarchy's follow. `origin` has each node's number in the circuit."""

    def __init__(self, hierarchy: Hierarchy):
        self.tour = tour = Tour(hierarchy)
        self.reader = Reader(tour.reduction.terms)
        self._carries = carries = Carries(tour, self.reader)
        ends, starts = map(list, zip(*carries.depots))
        stops = sorted(set(range(len(tour.successors))).difference(ends, starts))
        if not stops:
            raise Unsuitable
        self.origin = [*stops, *starts, *ends[1:], ends[0]]
        self.size, self.count, self.levels = len(stops), len(starts), 1 + len(hierarchy.levels)
        self.optional = [not carries.barred[stop, stop] for stop in stops]
        self.successors = [tour.successors[node] for node in self.origin]
        self.predecessors = [(tour.predecessors or [Link(0, 0)] * len(tour.successors))[n] for n in self.origin]
        for place, node in enumerate(self.origin[self.size :], self.size):
            if node in starts and node in ends:
                (self.predecessors if place < self.size + self.count else self.successors)[place] = Link(0, 0)
        self._tails = {link.term: node for node, link in enumerate(self.successors) if link.term}
        self.quantities = [self._quantity(carry) for carry in carries.found]
        self._take_vehicles()
        self.lengths = []
        for legs, variables in tour.lengths.items():
            items = [
                *[Link(0, 0)] * (legs.stops + legs.vehicles),
                *[Link(v.index + FIRST_VARIABLE, 0) for v in variables],
            ]
            self.lengths.append(quantity := self._quantity(Carry.of(legs, tuple(items), True)))
            quantity.floor[: self.size], quantity.ceiling[: self.size] = quantity.floor[-1], quantity.ceiling[-1]
        self.values = Values([*self.quantities, *self.lengths], self.reader, self.vehicles, self.codes)
        self.arcs: dict[int, Array] = {}  # by level
        self.factors = [np.zeros((self.count, self.levels)) for _ in self.lengths]
        self.fits: dict[int, Array] = {}  # by stop: for each vehicle and for none, each level's cost
        self.partners: dict[int, int] = {}  # the later of each pair, by the earlier
        self.faults = self._take_pairs([term for term in carries.rest if not self._requires(term)])
        self.costs: list[Form] = [
            ({term: factor for term, factor in form[0].items() if not self._costs(level, term, factor)}, 0)
            for level, form in enumerate(tour.reduction.costs, 1)
        ]
        for term in self.values.homes:
            if len((domain := self._domain(term)).ranges) > 1:
                self.faults.append(self.reader.terms.within(self.reader.terms.number(({term: 1}, 0)), domain))
        self._bar()

    def _domain(self, term: int) -> Domain:
        return self.tour.variables[term - FIRST_VARIABLE].domain

    def _quantity(self, carry: Carry) -> Quantity:
        return Quantity(carry, self.origin, self.size, self._domain)

    def _take_vehicles(self) -> None:
        """A quantity that never changes, and has a fixed value at each start, says which vehicle calls."""
        self.vehicles, self.codes = [0] * self.size, np.zeros(self.count + 1)
        self.depot_vehicles = [0] * 2 * self.count
        for each in self.quantities:
            if not each.exact or each.matrix is not None or each.at.any():
                continue
            codes = each.floor[self.size : self.size + self.count].copy()
            fixed = codes == each.ceiling[self.size : self.size + self.count]
            homes = {term: n for n, term in enumerate(each.terms[self.size : self.size + self.count]) if term}
            for term in self._carries.rest:
                op, args, value = self.reader.terms.nodes[abs(term)]
                if op == "eq" and term > 0 and args[0] in homes:
                    codes[homes[args[0]]], fixed[homes[args[0]]] = value, True
            if fixed.all():
                self.vehicles, self.depot_vehicles = each.terms[: self.size], each.terms[self.size :]
                self.codes = np.append(codes, codes[0] if each.idle is None else each.idle)
                self.quantities.remove(each)
                break
        self._stops = {term: stop for stop, term in enumerate(self.vehicles) if term}
        self._depot_terms = {term: n % self.count for n, term in enumerate(self.depot_vehicles) if term}

    def fit(self, stop: int) -> Array:
        if stop not in self.fits:
            self.fits[stop] = np.zeros((self.count + 1, self.levels))
        return self.fits[stop]

    def _requires(self, term: int) -> bool:
        variable = self.reader.sole(term)
        if variable in self._stops:
            allowed = self.reader.values(term, self.codes)
            if not allowed[:-1].all():
                self.fit(self._stops[variable])[:-1, 0] += 1 - allowed[:-1]
            self.optional[self._stops[variable]] &= bool(allowed[-1])
            return True
        if variable in self._depot_terms:
            return bool(self.reader.values(term, self.codes)[self._depot_terms[variable]])
        return variable in self.tour.aheads or self.values.requires(term)  # a look-up's range is most often implied

    def _costs(self, level: int, term: int, factor: int) -> bool:
        variable = self.reader.sole(term)
        if variable in self._stops:
            self.fit(self._stops[variable])[:, level] += float(factor) * self.reader.values(term, self.codes)
        elif variable in self._tails:
            node = self._tails[variable]
            heads = np.array(self.origin, float) - self.successors[node].offset
            self._arcs(level)[node] += float(factor) * self.reader.values(term, heads)
        elif term in self.values.homes and (home := self.values.homes[term])[0] in self.lengths:
            self.factors[self.lengths.index(home[0])][home[1] - self.size - self.count, level] += factor
        else:
            return self.values.costs(level, term, factor)
        return True

    def _arcs(self, level: int) -> Array:
        if level not in self.arcs:
            self.arcs[level] = np.zeros((len(self.origin), len(self.origin)))
        return self.arcs[level]

    def _bar(self) -> None:
        """Arcs that no route could take anyway need no price."""
        size, first_end = self.size, self.size + self.count
        barred = self._carries.barred[np.ix_(self.origin, self.origin)]
        homes = barred[size:first_end, first_end:].diagonal() | np.equal(
            self.origin[size:first_end], self.origin[first_end:]
        )
        np.fill_diagonal(barred, 0)
        barred[:, size:first_end], barred[first_end:], barred[size:, first_end:] = 0, 0, 0
        barred[range(size, first_end), range(first_end, len(barred))] = homes
        if barred.any() and not (
            self.count == 1 and not barred[:size].any() and not any(self.optional) and barred.sum() == homes[0]
        ):
            self._arcs(0)[:] += barred
        for level, arcs in self.arcs.items():
            arcs[first_end:] = 0
            for stop in range(size):
                least = min(0, np.delete(arcs[stop], stop).min())
                if least or self.optional[stop] and arcs[stop, stop]:
                    self.fit(stop)[:, level] += [*[least] * self.count, arcs[stop, stop]]
                    arcs[stop] -= least
            np.fill_diagonal(arcs, 0)

    def _take_pairs(self, required: list[int]) -> list[int]:
        """Two stops on one vehicle, of which one must come first, always move together."""
        together = {}
        for term in required:
            form = equation(self.reader.terms, term)
            if form and not form[1] and sorted(form[0].values()) == [-1, 1] and form[0].keys() <= self._stops.keys():
                together[frozenset(map(self._stops.__getitem__, form[0]))] = term
        taken, paired = set(), set[int]()
        rising = [each for each in self.quantities if together and each.rises]
        for term in required if together else ():
            if not (lag := self.lag(term)):
                continue
            (quantity, first), (other, second), gap = lag
            if quantity is other and quantity in rising and gap >= 0 and frozenset((first, second)) in together:
                if paired.isdisjoint((first, second)):
                    self.partners[first] = second
                    paired |= {first, second}
                    taken.add(together[frozenset((first, second))])
                    optional = self.optional[first] and self.optional[second] and (quantity.idle is None or not gap)
                    self.optional[first] = self.optional[second] = optional
                certain = not self.optional[first] or quantity.idle is not None
                if (
                    self.partners.get(first) == second
                    and certain
                    and gap <= quantity.least_gain(slice(first, first + 1))
                ):
                    taken.add(term)
        return [term for term in required if term not in taken]

    def lag(self, term: int) -> tuple[tuple[Quantity, int], tuple[Quantity, int], int] | None:
        """The earlier value, the later, and the least gap between them, if that is all that a signed term says."""
        forms = limits(self.reader.terms, term) or []
        return self.lag_in(forms[0]) if len(forms) == 1 else None

    def lag_in(self, form: Form) -> tuple[tuple[Quantity, int], tuple[Quantity, int], int] | None:
        homes = self.values.homes
        if sorted(form[0].values()) != [-1, 1] or not form[0].keys() <= homes.keys():
            return None
        earlier, later = sorted(form[0], key=form[0].__getitem__)
        return homes[earlier], homes[later], -form[1]
