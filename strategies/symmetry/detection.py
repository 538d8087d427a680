"""Finding symmetries: interchangeable values and variables by quick checks, and the rest with bliss.

Whatever proposes a permutation, it is used only after `Shapes.extend` has verified it, and after the evaluator has
given sample assignments and their images the same score.
"""

from __future__ import annotations

from collections.abc import Hashable
from heapq import heappop, heappush
from itertools import pairwise

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.strategies.lanes.facts import Symmetry
from portfolio.strategies.lanes.search import Analyst, Steps

from .shapes import Permutation, Shapes, TooLarge

_EDGES = 250_000  # the largest graph that is built
_CHECKING = 3_000_000  # edges visited by all checks together
_BLISS_VERTICES = 60_000
_GENERATORS = 300
_FEW_WISHES = 128


def detect(search: Analyst) -> Steps[None]:
    try:
        shapes = Shapes(search.lowered, _EDGES)
    except (TooLarge, RecursionError):
        return
    search.charge(2e-6 * shapes.edges)
    yield None
    finder = _Finder(search, shapes)
    yield from finder.interchangeable_values()
    order = variable_order(search)
    yield from finder.interchangeable_variables(order)
    yield from finder.automorphisms()
    if finder.classes or finder.generators:
        search.report(finder.result(order))


def variable_order(search: Analyst) -> list[int]:
    """Next comes the variable most tied to those so far, by strong constraints above all: a clique comes first."""
    (scopes, uses), constraints = search.graph(), search.hierarchy.constraints
    strength = [0.01 ** min(c.level + 1, 8) for c in constraints]
    ties = [1e-20 * len(places) for places in uses]
    heap = sorted((-tie, index) for index, tie in enumerate(ties))
    order: dict[int, None] = {}
    effort = 0
    while heap:
        index = heappop(heap)[1]
        if index not in order:
            order[index] = None
            for place in uses[index] if effort < _EDGES else ():
                effort += len(scopes[place])
                for other in scopes[place]:
                    if other not in order:
                        ties[other] += strength[place]
                        heappush(heap, (-ties[other], other))
    return list(order)


class _Finder:
    def __init__(self, search: Analyst, shapes: Shapes):
        self._search, self._shapes, self._points = search, shapes, shapes.points
        self.classes: list[tuple[tuple[int, ...], tuple[int, ...]]] = []
        self.generators: list[Permutation] = []
        self._images: list[Permutation] = []
        self._swaps = 0
        self._values_move_wishes = False
        self._places = {vertex: place for place, vertex in enumerate(shapes.wishes)}
        self._by_domain: dict[Domain, list[int]] = {}
        for index in self._points.of_variable:
            self._by_domain.setdefault(search.lowered.domains[index], []).append(index)
        domains, random = search.lowered.domains, search.random
        self._sample = tuple(d.ceiling(random.randint(d.low, d.high)) for d in domains)
        self._sample_score = search.score(self._sample)

    def _verified(self, permutation: Permutation) -> Permutation | None:
        """What a symmetry does to the wishes; None if it is no symmetry, or the budget is spent."""
        image = self._shapes.extend(permutation) if self._shapes.edges < _CHECKING else None
        if image is None:
            return None
        values = list(self._sample)
        for source, target in permutation.items():
            index, value = self._points.pairs[source]
            if self._sample[index] == value:
                values[self._points.pairs[target][0]] = self._points.pairs[target][1]
        self._shapes.edges += len(self._search.hierarchy.constraints)
        score, expected = self._search.score(tuple(values)), self._sample_score
        if score.feasible != expected.feasible or score.dos != expected.dos:
            return None
        return {
            self._places[v]: self._places[image[v]] for v in image if v in self._places and image[v] in self._places
        }

    def _keep(self, permutation: Permutation) -> bool:
        wishes = self._verified(permutation) if len(self.generators) < _GENERATORS else None
        if wishes is not None:
            self.generators.append(permutation)
            self._images.append(wishes)
        return wishes is not None

    def interchangeable_values(self) -> Steps[None]:
        number = self._points.number
        for domain, variables in self._by_domain.items():
            classes: list[list[int]] = []
            for value in domain:
                for members in classes[-4:]:
                    swap = {number[i, a]: number[i, b] for i in variables for a, b in _both_ways(members[-1], value)}
                    wishes = self._verified(swap)
                    if wishes is not None:
                        self._values_move_wishes |= bool(wishes)
                        members.append(value)
                        break
                else:
                    classes.append([value])
                yield None
            self.classes += [(tuple(variables), tuple(members)) for members in classes if len(members) > 1]

    def interchangeable_variables(self, order: list[int]) -> Steps[None]:
        uses, points = self._search.graph()[1], self._points.of_variable
        alike: dict[Hashable, list[int]] = {}
        for index in order:
            if index in points and uses[index]:
                alike.setdefault((self._search.lowered.domains[index], len(uses[index])), []).append(index)
        for variables in alike.values():
            misses = 0
            for a, b in pairwise(variables):
                swapped = self._keep({x: y for pair in zip(points[a], points[b]) for x, y in _both_ways(*pair)})
                self._swaps += swapped
                misses += not swapped
                if misses > 20:
                    break
            yield None

    def automorphisms(self) -> Steps[None]:
        shapes, count = self._shapes, len(self._points.pairs)
        if len(shapes.colours) > _BLISS_VERTICES:
            return
        try:
            from bliss_bind import Digraph
        except ImportError:  # it has no wheel for Linux on ARM
            self._search.notice("bliss-bind is not installed, so only interchangeable values and variables are sought")
            return

        colours = list(shapes.colours)
        uses = self._search.graph()[1]
        for point, (index, _) in enumerate(self._points.pairs):  # unused variables are alike, to no purpose
            if not uses[index]:
                colours[point] = ("pinned", point)
        for variables, values in self.classes:  # these symmetries are known, and would only slow bliss down
            for point in (self._points.number[index, value] for index in variables for value in values):
                if colours[point] == "point":
                    colours[point] = ("pinned", variables[0], self._points.pairs[point][1])
        graph, numbers = Digraph(), {colour: number for number, colour in enumerate(dict.fromkeys(colours))}
        for colour in colours:
            graph.add_vertex(color=numbers[colour])
        for vertex, children in enumerate(shapes.children):
            for child in children:
                graph.add_edge(vertex, child)
        yield None
        found: list[Permutation] = []

        def collect(images: list[int]) -> None:
            if len(found) < _GENERATORS:
                found.append({point: images[point] for point in range(count) if images[point] != point})

        graph.find_automorphisms(callback=collect)
        self._search.charge(3e-6 * len(colours))
        for permutation in found:
            if permutation and permutation not in self.generators:
                self._keep(permutation)
                yield None

    def result(self, order: list[int]) -> Symmetry:
        notes = [
            f"{len(values)} interchangeable values in {len(variables)} variables" for variables, values in self.classes
        ]
        notes += [f"{self._swaps} swaps of interchangeable variables"] * bool(self._swaps)
        notes += [f"{len(self.generators) - self._swaps} other generators"] * (len(self.generators) > self._swaps)
        wishes = self._shapes.wishes
        return Symmetry(
            tuple(self.classes),
            tuple(tuple(permutation.items()) for permutation in self.generators),
            tuple(tuple(image.items()) for image in self._images),
            tuple(order),
            len(self._places) == len(wishes) <= _FEW_WISHES and not self._values_move_wishes,
            ", ".join(notes),
            len(wishes) - len({place for image in self._images for place in image}),
        )


def _both_ways(a: int, b: int) -> tuple[tuple[int, int], ...]:
    return (a, b), (b, a)
