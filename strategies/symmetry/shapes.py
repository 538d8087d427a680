"""A lowered hierarchy as a coloured graph whose automorphisms are symmetries of the hierarchy.

The leaves are points: "this variable has this value". Every other vertex is a colour and a multiset of children, and
its meaning follows from those alone. So a permutation of the points that maps the root to itself keeps every
required constraint and every level's score. Levels and weights are colours.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from heapq import heappop, heappush

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.strategies.lanes.points import MOVABLE, Points

Permutation = dict[int, int]  # only what moves


class TooLarge(Exception):
    """The graph would exceed its budget."""


class Shapes:
    def __init__(self, lowered: Lowered, budget: int):
        if lowered.size + len(lowered.clauses) + sum([min(d.size, MOVABLE) for d in lowered.domains]) > budget:
            raise TooLarge
        self._terms, self._budget = lowered.terms.copy(), budget
        self.points = Points(lowered.domains)
        self.colours: list[Hashable] = ["point"] * len(self.points.pairs)
        self.children: list[tuple[int, ...]] = [()] * len(self.colours)
        self.parents: list[list[int]] = [[] for _ in self.colours]
        self.edges = 0
        self._vertices: dict[tuple[Hashable, tuple[int, ...]], int] = {}
        self._of_term: dict[int, int] = {}
        self.roots = {self._vertex("variable", points) for points in self.points.of_variable.values()}
        clauses = [self._vertex("or", map(self._shape, clause)) for clause in lowered.clauses]
        self.roots |= {self._vertex("required", [v]) for v in clauses + [self._shape(t) for t in lowered.required]}
        for level, (_, wishes, amounts) in enumerate(lowered.levels):
            weights: dict[tuple[str, int], int] = {}
            for kind, terms in (("wish", wishes), ("amount", amounts)):
                for term, weight in terms.items():  # different terms can have one shape
                    key = (kind, self._shape(term))
                    weights[key] = weights.get(key, 0) + weight
            self.roots |= {self._vertex((kind, level, weight), [v]) for (kind, v), weight in weights.items()}
        self.wishes = [self._shape(term) for term in lowered.wishes]

    def _vertex(self, colour: Hashable, children: Iterable[int]) -> int:
        key = (colour, tuple(sorted(children)))
        vertex = self._vertices.get(key)
        if vertex is None:
            vertex = self._vertices[key] = len(self.colours)
            self.colours.append(colour)
            self.children.append(key[1])
            self.parents.append([])
            for child in key[1]:
                self.parents[child].append(vertex)
            self.edges += len(key[1])
            if self.edges > self._budget:
                raise TooLarge
        return vertex

    def _shape(self, term: int) -> int:
        if term not in self._of_term:
            self._of_term[term] = self._make(term)
        return self._of_term[term]

    def _make(self, term: int) -> int:
        op, args, data = self._terms.nodes[abs(term)]
        shape, vertex = self._shape, self._vertex
        subject = args[0] if op in ("ge", "eq") else abs(term)
        points = self.points.of_variable.get(subject - FIRST_VARIABLE)
        if points and op == "bool":
            return points[term > 0]
        if points and op == "int":
            return vertex("number", [vertex(("value", self.points.pairs[point][1]), [point]) for point in points])
        if points and op == "ge":
            return vertex("or", [point for point in points if (self.points.pairs[point][1] >= data) == (term > 0)])
        if points and term > 0:
            return self.points.number[subject - FIRST_VARIABLE, data]
        if op == "and":
            return vertex("and" if term > 0 else "or", [shape(arg if term > 0 else -arg) for arg in args])
        if op == "linear" and data[2] is None:
            return self._at_least(args, data[0], data[1]) if term > 0 else self._at_most(args, data[0], data[1] - 1)
        if term < 0:
            return vertex("not", [shape(-term)])
        if op == "linear":
            return self._between(args, *data)
        if op in ("distinct", "same") and all(self._terms.size(arg) <= MOVABLE for arg in args):
            takers: dict[int, list[int]] = {}
            for arg in args:
                for value in self._terms.values(arg) or ():
                    if not (data and value in data):
                        takers.setdefault(value, []).append(shape(self._terms.equals(arg, value)))
            if op == "same":
                return vertex("or", [vertex("and", group) for group in takers.values() if len(group) == len(args)])
            return vertex("and", [vertex("at most one", group) for group in takers.values() if len(group) > 1])
        if op in ("xor", "max", "mul", "distinct", "same"):
            return vertex((op, data), map(shape, args))
        if op == "lin":
            return vertex((op, data[1]), [vertex(("times", c), [shape(arg)]) for c, arg in zip(data[0], args)])
        if op == "map":
            data = (tuple(self._terms.values(args[0]) or ()), data)
        if not args:
            return vertex(("fixed", term), [])
        return vertex((op, data), [vertex(("place", place), [shape(arg)]) for place, arg in enumerate(args)])

    def _at_most(self, args: tuple[int, ...], coefficients: Sequence[int], high: int) -> int:
        return self._at_least(args, [-c for c in coefficients], -high)

    def _at_least(self, args: tuple[int, ...], coefficients: Sequence[int], low: int) -> int:
        groups: dict[int, list[int]] = {}
        for arg, c in zip(args, coefficients):
            if c < 0 and arg not in self._terms.bounds:
                arg, c, low = -arg, -c, low - c
            groups.setdefault(c, []).append(self._shape(arg))
        if list(groups) == [1]:
            return self._vertex(("count", low), groups[1])
        return self._vertex(("sum", low), [self._vertex(("times", c), group) for c, group in groups.items()])

    def _between(self, args: tuple[int, ...], coefficients: Sequence[int], low: int, high: int) -> int:
        terms = self._terms
        if low == high and len(args) == 2 and all(a in terms.bounds and terms.size(a) <= MOVABLE for a in args):
            pairs = []
            for value in terms.values(args[0]) or ():
                other, rest = divmod(low - coefficients[0] * value, coefficients[1])
                both = [terms.equals(args[0], value), -1 if rest else terms.equals(args[1], other)]
                if -1 not in both:
                    pairs.append(self._vertex("and", map(self._shape, both)))
            return self._vertex("or", pairs)
        return self._vertex("and", [self._at_least(args, coefficients, low), self._at_most(args, coefficients, high)])

    def extend(self, permutation: Permutation) -> Permutation | None:
        """Where a permutation of points takes every vertex, or None if it is not a symmetry."""
        if sorted(permutation) != sorted(permutation.values()):
            return None
        image = dict(permutation)
        queue = sorted({parent for point in permutation for parent in self.parents[point]})
        queued = set(queue)
        while queue:  # children before parents
            vertex = heappop(queue)
            moved = tuple(sorted([image.get(child, child) for child in self.children[vertex]]))
            self.edges += len(moved)
            target = self._vertices.get((self.colours[vertex], moved))
            if target is None or (vertex in self.roots) != (target in self.roots):
                return None
            if target != vertex:
                image[vertex] = target
                for parent in self.parents[vertex]:
                    if parent not in queued:
                        queued.add(parent)
                        heappush(queue, parent)
        return image
