"""Finds the quantities that run along a tour, and the depots that cut it into routes.

A quantity is stated as one `running`, or for each node as in `load[after[i]] >= load[i] + demand`, or for each arc as
in `after[i] == j implies load[j] >= load[i] + demand`. Whatever is read too strictly here only narrows the search.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from portfolio.encoders.sequences.formulas import Unsuitable
from portfolio.encoders.sequences.reading import Reader
from portfolio.encoders.terms.graph import FIRST_VARIABLE, Form, combine
from portfolio.encoders.terms.readings import clause, limits
from portfolio.hierarchy.expressions.relations import Legs
from portfolio.native.records import Array

from .layout import BEYOND
from .tour import Items, Link, Tour

_FREE = -BEYOND // 4  # the gain on an arc of which nothing is asked


def matrix_of(legs: Legs) -> Array:
    """From each node to each, without what is gained at the first."""
    places = np.array(legs.places)
    matrix: Array = np.array(legs.table, float)[np.ix_(places, places)]
    matrix[legs.stops :, legs.stops :] = 0
    return matrix


class Carry:
    """A quantity, by the nodes of the circuit."""

    def __init__(self, items: Items, exact: bool):
        self.items, self.exact = items, exact
        self.at = np.zeros(len(items))
        self.matrix: Array | None = None
        self.tails: set[int] = set()  # the nodes from which it is carried on
        self.exempt: set[int] = set()  # those to which it is not
        self.afresh: set[int] = set()  # those that it leaves at 0, whatever it arrived with
        self.idle: int | None = None
        self.skips = False  # it asks nothing of a node that is left out

    def rows(self) -> Array:
        self.matrix = np.zeros((len(self.items), len(self.items))) if self.matrix is None else self.matrix
        return self.matrix

    @staticmethod
    def of(legs: Legs, items: Items, exact: bool) -> Carry:
        carry = Carry(items, exact)
        carry.at[: legs.stops], carry.skips = legs.at[: legs.stops], True
        carry.tails.update(range(legs.stops + legs.vehicles))
        carry.matrix = matrix_of(legs) if legs.table else None
        if any(legs.at[legs.stops :]):  # a vehicle that stays at home gains nothing
            carry.rows()[legs.stops :, : legs.stops] += np.array(legs.at[legs.stops :])[:, None]
        return carry


class Carries:
    """`rest` are the requirements that are still to be read. `barred` has a 1 for each arc that may not be taken."""

    def __init__(self, tour: Tour, reader: Reader):
        self._tour, self._reader, self._terms = tour, reader, reader.terms
        self._size = size = len(tour.successors)
        self._nodes = {link.term: node for node, link in enumerate(tour.successors) if link.term}
        self.barred = np.ones((size, size), np.int8)
        for node, (term, offset) in enumerate(tour.successors):
            for low, high in tour.variables[term - FIRST_VARIABLE].domain.ranges if term else [(0, 0)]:
                self.barred[node, max(0, low + offset) : max(0, high + offset + 1)] = 0
        self.found: list[Carry] = []
        for running in tour.runnings:
            self.found.append(Carry.of(running.data.legs, tour.values_of(running), not running.data.waits))
            self.found[-1].idle = running.data.idle
        self._by_array: dict[int, Carry] = {}
        self._arcs: list[tuple[int, int, Form, bool]] = []
        required = sorted(self._terms.conjuncts(tour.reduction.required), key=self._is_a_range)
        self.rest = [term for term in required if not self._takes(term)]
        self._join_arcs()
        for carry in self.found:
            loops = carry.at + (0 if carry.matrix is None else carry.matrix.diagonal())
            for node in () if carry.skips else carry.tails:
                self.barred[node, node] |= loops[node] > 0 or carry.exact and loops[node] < 0
        self.depots = self._depots()

    def heads(self, node: int) -> Array:
        """The value of a node's successor for each node that it could stand for."""
        return np.arange(self._size, dtype=float) - self._tour.successors[node].offset

    def _is_a_range(self, term: int) -> bool:
        """A limit on a look-up alone, as FlatZinc has on each. It is the rule of a node only if that has no other."""
        is_equation = term > 0 and self._terms.nodes[term][0] == "eq"
        return self._reader.sole(term) in self._tour.aheads and not is_equation

    def _arc(self, term: int) -> tuple[int, int] | None:
        op, args, value = self._terms.nodes[abs(term)]
        node = self._nodes.get(args[0]) if op == "eq" else None
        return None if node is None else (node, value + self._tour.successors[node].offset)

    def _takes(self, term: int) -> bool:
        reader = self._reader
        if (node := self._nodes.get(reader.sole(term))) is not None:
            self.barred[node] |= reader.values(term, self.heads(node)) == 0
            return True
        parts = clause(reader.terms, term)
        guards = {part: arc for part in parts if (arc := self._arc(part))}
        bodies = [part for part in parts if part not in guards]
        forms = limits(reader.terms, bodies[0]) if len(bodies) == 1 else None
        if not forms or len(forms) > 2 or len(forms) == 2 and combine((1, forms[0]), (1, forms[1])) != ({}, 0):
            return False
        form, exact = forms[0], len(forms) == 2
        if aheads := [part for part in form[0] if part in self._tour.aheads]:
            exempt = [arc for guard, arc in guards.items() if guard > 0]
            return len(exempt) == len(guards) and self._takes_node(aheads[0], form, exact, exempt)
        plain = all(self._terms.nodes[part][0] == "int" and part not in self._tour.links for part in form[0])
        if len(guards) == 1 and min(guards) < 0 and plain and sorted(form[0].values()) == [-1, 1]:
            self._arcs.append((*guards[min(guards)], form, exact))
            return True
        return False

    def _takes_node(self, ahead: int, form: Form, exact: bool, exempt: list[tuple[int, int]]) -> bool:
        node, items = self._tour.aheads[ahead]
        own, successor = items[node], self._tour.successors[node].term
        if form[0][ahead] != 1 and not (exact and form[0][ahead] == -1) or any(tail != node for tail, _ in exempt):
            return False
        parts, gain = combine((-form[0][ahead], form), (1, ({ahead: 1}, 0)))
        carried = parts.pop(own.term, 0)
        if carried not in (0, 1) or any(self._reader.sole(part) != successor for part in parts):
            return False
        if id(items) not in self._by_array:
            self._by_array[id(items)] = Carry(items, exact)
            self.found.append(self._by_array[id(items)])
        carry = self._by_array[id(items)]
        if node in carry.tails:
            return False
        carry.tails.add(node)
        carry.exact |= exact
        carry.at[node] = gain - (0 if own.term else own.offset)
        if own.term and not carried:
            carry.afresh.add(node)
        if parts:
            carry.rows()[node] = self._reader.total((parts, 0), self.heads(node))
        carry.exempt.update([head for _, head in exempt if head != node])
        carry.skips |= (node, node) in exempt
        return True

    def _join_arcs(self) -> None:
        """Of an equation's two variables, the tail's is that which is known to be, or which more of its arcs have."""
        uses = Counter([(tail, term) for tail, _, form, _ in self._arcs for term in form[0]])
        arcs, neighbours, homes = [], dict[int, list[int]](), dict[int, int]()
        for tail, head, form, exact in sorted(self._arcs, key=lambda arc: arc[3]):
            earlier, later = sorted(form[0], key=form[0].__getitem__)
            claims = {term: (homes.get(term) == tail, uses[tail, term]) for term in form[0]}
            if exact and claims[later] > claims[earlier]:
                earlier, later, form = later, earlier, combine((-1, form))
            if homes.setdefault(earlier, tail) != tail or homes.setdefault(later, head) != head:
                raise Unsuitable
            arcs.append((earlier, tail, head, -form[1], exact))
            neighbours.setdefault(earlier, []).append(later)
            neighbours.setdefault(later, []).append(earlier)
        owners: dict[int, Carry] = {}
        for first in neighbours:
            if first not in owners:
                members, seen = [first], {first}
                for term in members:
                    members += [other for other in set(neighbours[term]) - seen if not seen.add(other)]  # type: ignore[func-returns-value]
                terms = {homes[term]: term for term in members}
                if len(terms) < len(members):
                    raise Unsuitable
                carry = Carry(tuple([Link(terms.get(node, 0), 0) for node in range(self._size)]), False)
                carry.rows()[:], carry.exempt, carry.skips = _FREE, set(range(self._size)), True
                owners |= dict.fromkeys(members, carry)
                self.found.append(carry)
        votes = Counter[Carry]()  # a limit that only the last value of a range meets is stated as an equation
        for earlier, tail, head, gain, exact in arcs:
            carry = owners[earlier]
            carry.rows()[tail, head] = max(gain, carry.rows()[tail, head])
            votes[carry] += 1 if exact else -1
            carry.exact = votes[carry] >= 0
            carry.tails.add(tail)
            carry.exempt.discard(head)
        for carry in set(owners.values()):
            carry.rows()[carry.rows() == _FREE] = 0 if carry.exact else _FREE

    def _depots(self) -> list[tuple[int, int]]:
        """Each is the node at which one route ends and that at which the next starts. They may be one and the same."""
        tails = set().union(*[carry.tails for carry in self.found])
        ends = [node for node in range(self._size) if node not in tails] if self.found else []
        onwards = {end: [int(head) for head in np.flatnonzero(self.barred[end] == 0) if head != end] for end in ends}
        # That a load is at least 0 after a start goes without saying, so a start may be no tail either.
        starts = {heads[0] for heads in onwards.values() if len(heads) == 1 and len(onwards.get(heads[0], ())) > 1}
        ends, depots = [end for end in ends if end not in starts], dict[int, int]()
        for end, heads in [(end, onwards[end]) for end in ends]:
            free = [head for head in heads if head not in depots and head not in ends]
            depots[free[0] if free and len(heads) <= len(ends) else end] = end
        resets = set().union(*[carry.afresh for carry in self.found])
        resets |= set.intersection(*[carry.exempt for carry in self.found]) if self.found else set()
        depots |= {node: node for node in resets - depots.keys() - set(ends)}
        if not depots:
            first = int(np.argmax(self.barred.diagonal()))
            depots[first] = first
        return [(depots[start], start) for start in sorted(depots)]
