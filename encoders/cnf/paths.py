"""A decision diagram as clauses: some path through it is taken, or none is."""

from __future__ import annotations

from portfolio.encoders.terms.diagrams import Arc, Diagram
from portfolio.encoders.terms.graph import FALSE, TRUE

from .clauses import Guard
from .literals import Literals

OpenArc = tuple[int, int, Arc]  # the source, the term that says that its value is taken, and the arc

_DENSE, _MANY_ARCS = 4, 300  # a layer with so many arcs for each node, and in all, is encoded by its nodes


def _open_layers(encoder: Literals, diagram: Diagram, args: tuple[int, ...]) -> list[list[OpenArc]]:
    """The arcs that lie on some path that the domains allow, each after its source and its condition."""
    layers = []
    alive = {diagram.root}
    for term, arcs in zip(args, diagram.layers):
        labels = {label for source, label, _ in arcs if source in alive}
        tests = {label: TRUE if label is None else 0 for label in labels}
        for source, label, _ in arcs:  # in the arcs' order, so that terms are numbered alike in every run
            if source in alive and label is not None and not tests[label]:
                tests[label] = encoder.terms.within(term, label)
        layers.append([(arc[0], tests[arc[1]], arc) for arc in arcs if arc[0] in alive and tests[arc[1]] != FALSE])
        alive = {arc[2] for _, _, arc in layers[-1]}
    alive = {0}
    for place in reversed(range(len(layers))):
        layers[place] = [entry for entry in layers[place] if entry[2][2] in alive]
        alive = {source for source, _, _ in layers[place]}
    return layers


def accept(encoder: Literals, diagram: Diagram, args: tuple[int, ...], guard: Guard) -> None:
    """Some path is taken."""
    cnf, layers = encoder.cnf, _open_layers(encoder, diagram, args)
    if not layers[0]:
        cnf.add(guard)
        return
    active = cnf.variable() if guard else TRUE
    cnf.add((*guard, active))
    on = {layers[0][0][0]: active, 0: active}
    for term, arcs in zip(args, layers):
        targets = dict.fromkeys([target for _, _, (_, _, target) in arcs if target])
        on.update(zip(targets, cnf.block(len(targets))))
        nodes = len(targets) + len({source for source, _, _ in arcs})
        dense = len(arcs) > max(_DENSE * nodes, _MANY_ARCS) and encoder.is_unary(term)
        if dense and all(label is not None and label.size == 1 for _, _, (_, label, _) in arcs):
            _by_nodes(encoder, term, arcs, on)
        else:
            _by_arcs(encoder, term, arcs, on)


def _by_nodes(encoder: Literals, term: int, arcs: list[OpenArc], on: dict[int, int]) -> None:
    """A layer with no literal for each arc. That propagates less, but a dense layer has many times fewer variables."""
    cnf, active = encoder.cnf, on[0]
    taken = {test: encoder.exact(test) for test in encoder.value_terms(term).values()}
    for steps in ([(s, test, t) for s, test, (_, _, t) in arcs], [(t, test, s) for s, test, (_, _, t) in arcs]):
        ends: dict[int, dict[int, list[int]]] = {}
        starts: dict[int, list[int]] = {test: [] for test in taken}
        for start, test, end in steps:
            by_test = ends.setdefault(on[start], {})
            if test in taken:  # a label may name a value that a compound term never takes
                by_test.setdefault(test, []).append(on[end])
                starts[test].append(on[start])
        for node, by_test in ends.items():
            cnf.clauses += [(-node, -taken[test], *others) for test, others in by_test.items() if active not in others]
            if len(by_test) < len(taken):
                cnf.add((-node, *[taken[test] for test in by_test]))
        cnf.clauses += [(-active, -taken[test], *nodes) for test, nodes in starts.items()]


def _by_arcs(encoder: Literals, term: int, arcs: list[OpenArc], on: dict[int, int]) -> None:
    """A layer in which unit propagation removes every value that has no path."""
    cnf, active = encoder.cnf, on[0]
    leaving: dict[int, list[int]] = {}
    entering: dict[int, list[int]] = {}
    for place, (source, _, (_, _, target)) in enumerate(arcs):
        leaving.setdefault(source, []).append(place)
        entering.setdefault(target, []).append(place)
    taken = []
    for source, test, (_, _, target) in arcs:
        arc = on[source] if len(leaving[source]) == 1 else on[target] if len(entering[target]) == 1 else cnf.variable()
        taken.append(arc)
        cnf.clauses += [(-arc, end) for end in (on[source], on[target]) if end not in (arc, TRUE)]
        encoder.enforce(test, (-arc,))
    for node, places in (*leaving.items(), *entering.items()):
        if taken[places[0]] != on[node]:
            cnf.add((-on[node], *[taken[place] for place in places]))
    if encoder.is_unary(term):
        values = encoder.terms.values(term) or []
        supports: dict[int, list[int]] = {value: [] for value in values}
        for arc, (_, _, (_, label, _)) in zip(taken, arcs):
            for value in values if label is None else label:
                if value in supports:
                    supports[value].append(arc)
        for value, support in supports.items():
            if active not in support:
                cnf.add((-active, encoder.literal(-encoder.terms.equals(term, value)), *support))


def reject(encoder: Literals, diagram: Diagram, args: tuple[int, ...], guard: Guard) -> None:
    """No path reaches the end."""
    cnf = encoder.cnf
    reached: dict[int | None, int] = {diagram.root: TRUE}
    for arcs in _open_layers(encoder, diagram, args):
        for source, test, (_, _, target) in arcs:
            if target and target not in reached:
                reached[target] = cnf.variable()
            encoder.enforce(-test, (-reached[source], *((reached[target],) if target else guard)))
