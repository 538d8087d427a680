"""Looking only for solutions that one symmetry maps to themselves.

Such solutions are few and quick to search through, and highly symmetric hierarchies often have an optimal one among
them. Failing to find one proves nothing, so this is a `Probe`.
"""

from __future__ import annotations

from math import lcm
from random import Random

from ...encoders.engines import Answer
from ..facts import Symmetry
from ..search import Probe, Steps
from .shapes import Points

_FIRST_CONFLICTS = 300
_TRIES_PER_ENGINE = 40
Element = list[int]  # the image of every point


def imposed(search: Probe) -> Steps[None]:
    known = search.known
    while known.symmetry is None:
        yield True
    points = Points(search.problem.domains)
    sampler = _Sampler(known.symmetry, points, search.random)
    literals: list[int] = []
    for tries in range(1 << 62):
        element = sampler.sample()
        search.charge(2e-6 * len(points.pairs))
        if known.closed:
            return
        if element is not None:
            if not literals or tries % _TRIES_PER_ENGINE == 0:
                search.restart()
                literals = [search.formula.encoder.exact(points.term(search.problem, p)) for p in range(len(element))]
            cnf = search.formula.cnf
            on = cnf.variable()
            cnf.clauses += [(-on, -literals[p], literals[image]) for p, image in enumerate(element) if p != image]
            yield from _climb(search, on, _FIRST_CONFLICTS * (1 + tries // 25))
            cnf.add((-on,))
        yield None


def _climb(search: Probe, on: int, conflicts: int) -> Steps[None]:
    """Try for the upper bound itself, then for a step up on each level in turn, strongest first."""
    known, formula = search.known, search.formula
    if known.upper is not None:
        yield from search.attempt(
            [on, formula.lexicographically_at_least(known.upper, search.fix_settled())], conflicts
        )
    if known.best is None:
        yield from search.attempt([on], conflicts)
    level = 0
    while known.best and not known.closed and (level := max(level, search.fix_settled())) < len(known.best.dos):
        dos = known.best.dos
        demand = formula.lexicographically_at_least((*dos[:level], dos[level] + 1), search.fix_settled())
        if (yield from search.attempt([on, demand], conflicts)) is not Answer.YES:
            level += 1
        yield None


class _Sampler:
    def __init__(self, symmetry: Symmetry, points: Points, random: Random):
        self._classes, self._points, self._random = symmetry.value_classes, points, random
        self._identity = list(range(len(points.pairs)))
        self._pool = [[moves.get(p, p) for p in self._identity] for moves in map(dict, symmetry.generators[:40])]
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
        best, fewest = None, 0
        for _ in range(self._random.choice((1, 3, 8))):
            element = self._with_values(self._candidate())
            choices = self._choices(element)
            if choices and (best is None or choices < fewest):
                best, fewest = element, choices
        return best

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

    def _with_values(self, element: Element) -> Element:
        """The element, followed by a rotation of interchangeable values in cycles that fit its order."""
        order, number, random = self._order(element), self._points.number, self._random
        rotation = list(self._identity)
        for variables, values in self._classes:
            lengths = [d for d in range(1, len(values) + 1) if order % d == 0 or order == 1]
            length = lengths[-1] if random.random() < 0.7 else random.choice(lengths)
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
