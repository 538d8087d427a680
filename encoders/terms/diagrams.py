"""Tables and automata as layered decision diagrams."""

from __future__ import annotations

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Automaton, Row, Table

Arc = tuple[int, Domain | None, int]  # source, the values that it is open to (None for all), target


class Diagram:
    """One layer of arcs for each term. A sequence is accepted if it spells a path from `root` to node 0."""

    def __init__(self, source: Table | Automaton, arity: int):
        self.source = source
        self.layers: list[list[Arc]] = [[] for _ in range(arity)]
        self.root: int | None = None
        self._nodes: dict[object, int] = {}
        self._labels: dict[frozenset[int | None], Domain | None] = {}

    def _node(self, layer: int, arcs: list[tuple[int | None, int]]) -> int:
        """The node with these (value, target) arcs: nodes that behave alike are one."""
        key = (layer, frozenset(arcs))
        if key not in self._nodes:
            self._nodes[key] = len(self._nodes) + 1
            targets: dict[int, list[int | None]] = {}
            for value, target in arcs:
                targets.setdefault(target, []).append(value)
            self.layers[layer] += [(self._nodes[key], self._label(v), target) for target, v in targets.items()]
        return self._nodes[key]

    def _label(self, values: list[int | None]) -> Domain | None:
        key = frozenset(values)
        if key not in self._labels:
            self._labels[key] = None if None in key else Domain.of([v for v in values if v is not None])
        return self._labels[key]

    @staticmethod
    def of_table(table: Table) -> Diagram:
        diagram = Diagram(table, table.arity)
        ends: dict[Row, int] = dict.fromkeys(table.rows, 0)
        for layer in reversed(range(table.arity)):
            groups: dict[Row, list[tuple[int | None, int]]] = {}
            for prefix, target in ends.items():
                groups.setdefault(prefix[:-1], []).append((prefix[-1], target))
            ends = {prefix: diagram._node(layer, arcs) for prefix, arcs in groups.items()}
        diagram.root = ends.get(())
        return diagram

    @staticmethod
    def of_automaton(automaton: Automaton, length: int) -> Diagram:
        leaving: dict[int, list[tuple[int, int]]] = {}
        for source, value, target in automaton.transitions:
            leaving.setdefault(source, []).append((value, target))
        reached = [{automaton.start}]
        for _ in range(length):
            reached.append({target for state in reached[-1] for _, target in leaving.get(state, ())})
        diagram = Diagram(automaton, length)
        ends = dict.fromkeys(automaton.finals, 0)
        for layer in reversed(range(length)):
            moves = {s: [(v, ends[t]) for v, t in leaving.get(s, ()) if t in ends] for s in sorted(reached[layer])}
            ends = {state: diagram._node(layer, list(arcs)) for state, arcs in moves.items() if arcs}
        diagram.root = ends.get(automaton.start)
        return diagram
