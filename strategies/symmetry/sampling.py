"""Random members of the symmetry group that a solution could be mapped to itself by."""

from __future__ import annotations

from collections import Counter
from math import lcm
from random import Random

from portfolio.strategies.lanes.facts import Symmetry
from portfolio.strategies.lanes.points import Points

# The image of every point and then, where the symmetry follows the wishes, of every wish, numbered on from there.
Element = list[int]


class Sampler:
    def __init__(self, symmetry: Symmetry, points: Points, wishes: int, random: Random):
        self._classes, self._points, self._random = symmetry.value_classes, points, random
        first = len(points.pairs)
        self._identity = list(range(first + wishes * symmetry.wishes_first))
        self._pool = []
        for generator, images in zip(symmetry.generators[:40], symmetry.wish_images):
            moves = dict(generator) | {first + a: first + b for a, b in images}
            self._pool.append([moves.get(place, place) for place in self._identity])
        self._pool += self._pool[: max(0, 6 - len(self._pool))]
        for _ in range(5 * len(self._pool)):
            self._product()

    def _product(self) -> Element:
        """A random member of the group, by product replacement."""
        if not self._pool:
            return self._identity
        a, b = self._random.sample(range(len(self._pool)), 2)
        self._pool[a] = _then(self._pool[a], self._pool[b])
        return self._pool[a]

    def sample(self) -> Element | None:
        """Of a few candidates, one that leaves every variable a value, and tends to leave few free choices."""
        best, fewest = None, 0.8 * len(self._points.of_variable)  # one that moves little would gain little
        for _ in range(self._random.choice((1, 3, 8))):
            element = self._with_values(self._candidate())
            choices = self._choices(element)
            if 0 < choices < fewest:
                best, fewest = element, choices
        return best

    def keeping(self, wishes: set[int], draws: int) -> list[Element]:
        """Elements that map a set of wishes to itself and move every variable, those drawn most often first."""
        first, found, drawn = len(self._points.pairs), {}, Counter[object]()
        for _ in range(draws):
            element = self._candidate()
            if all(element[first + wish] - first in wishes for wish in wishes):
                cycles = frozenset(map(frozenset, self._variable_cycles(element)))
                if all(len(cycle) > 1 for cycle in cycles):
                    found[cycles] = element
                    drawn[cycles] += 1
        ranked = sorted(found, key=lambda cycles: -drawn[cycles])
        return [e for e in (self._with_values(found[cycles], longest=True) for cycles in ranked) if self._choices(e)]

    def _candidate(self) -> Element:
        element = self._product()
        if self._random.random() < 0.5:  # commutators lie in small normal subgroups, such as the shifts of a grid
            other = self._product()
            element = _then(_then(element, other), _inverse(_then(other, element)))
        order = self._order(element)
        return _power(
            element, self._random.choice([d for d in range(1, min(order, 200) + 1) if order % d == 0][:-1] or [1])
        )

    def _variable_cycles(self, element: Element) -> list[list[int]]:
        pairs, of_variable = self._points.pairs, self._points.of_variable
        cycles, seen = [], set()
        for index in of_variable:
            cycle = []
            while index not in seen:
                seen.add(index)
                cycle.append(index)
                index = pairs[element[of_variable[index][0]]][0]
            if cycle:
                cycles.append(cycle)
        return cycles

    def _order(self, element: Element) -> int:
        return lcm(*map(len, self._variable_cycles(element)))

    def _with_values(self, element: Element, longest: bool = False) -> Element:
        """The element, followed by a rotation of interchangeable values in cycles that fit its order."""
        order, number, random = self._order(element), self._points.number, self._random
        rotation = list(self._identity)
        for variables, values in self._classes:
            lengths = [d for d in range(1, len(values) + 1) if order % d == 0 or order == 1]
            length = lengths[-1] if longest or random.random() < 0.7 else random.choice(lengths)
            for start in range(0, len(values) - length + 1, length):
                for step in range(length):
                    a, b = values[start + step], values[start + (step + 1) % length]
                    for index in variables:
                        rotation[number[index, a]] = number[index, b]
        return _then(element, rotation)

    def _choices(self, element: Element) -> int:
        """How many variables can be chosen freely; 0 if some variable can have no value, or nothing moves."""
        cycles = self._variable_cycles(element)
        for cycle in cycles:
            points = images = self._points.of_variable[cycle[0]]
            for _ in cycle:
                images = [element[point] for point in images]
            if not any(point == image for point, image in zip(points, images)):
                return 0
        return 0 if element == self._identity else len(cycles)


def _then(first: Element, second: Element) -> Element:
    return list(map(second.__getitem__, first))


def _inverse(element: Element) -> Element:
    return sorted(range(len(element)), key=element.__getitem__)


def _power(element: Element, exponent: int) -> Element:
    if exponent == 1:
        return element
    half = _power(_then(element, element), exponent // 2)
    return _then(half, element) if exponent % 2 else half
