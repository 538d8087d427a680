"""Clauses that keep the lexicographically greatest of each set of symmetric solutions.

All compare a solution with its image in one order: the wishes' truth values (if `wishes_first`), then the points,
variable by variable. So value precedence and the lex-leader clauses never contradict each other, and any of them may
be left out or cut short.
"""

from __future__ import annotations

from collections.abc import Iterable

from portfolio.encoders.sat.formula import Formula
from portfolio.encoders.terms import decompositions

from .facts import Symmetry
from .points import Points

_COMPARED = 200  # positions for each generator
_WISH_PERMUTATIONS = 2500


def break_symmetry(formula: Formula, symmetry: Symmetry) -> None:
    encoder, lowered = formula.encoder, formula.lowered
    terms, points = lowered.terms, Points(lowered.domains)
    for variables, values in symmetry.value_classes:
        members = set(variables)
        ordered = [terms.number(terms.variable(index)) for index in symmetry.variable_order if index in members]
        encoder.enforce(decompositions.precedence(terms, ordered[:_COMPARED], values), ())
    selectors = encoder.literals(lowered.wishes) if symmetry.wishes_first else []
    rank = {
        point: r for r, point in enumerate(p for i in symmetry.variable_order for p in points.of_variable.get(i, ()))
    }
    for generator, wishes in zip(symmetry.generators, symmetry.wish_images):
        pairs = [(selectors[a], selectors[b]) for a, b in sorted(wishes)] if selectors else []
        for moved in sorted(generator, key=lambda pair: rank[pair[0]])[:_COMPARED]:
            a, b = (encoder.exact(points.terms(lowered)[point]) for point in moved)
            pairs.append((a, b))
        _at_least(formula, pairs)


def break_wish_orbits(formula: Formula, symmetry: Symmetry) -> None:
    """Keep just one of each set of symmetric choices of wishes, by comparing with every member of the group."""
    selectors = formula.encoder.literals(formula.lowered.wishes)
    certain = {place for place, selector in enumerate(selectors) if formula.propagate([-selector]) is None}
    for permutation in _closure(symmetry.wish_images, len(selectors)):
        pairs = [(a, b) for a, b in enumerate(permutation) if a not in certain or b not in certain]
        _at_least(formula, [(selectors[a], selectors[b]) for a, b in pairs])


def _closure(generators: Iterable[Iterable[tuple[int, int]]], size: int) -> list[tuple[int, ...]]:
    """Every permutation that the generators make, or none if those are too many."""
    steps = {tuple(moves.get(place, place) for place in range(size)) for moves in map(dict, generators)}
    found = [tuple(range(size))]
    seen = set(found)
    for permutation in found:
        for step in sorted(steps):
            product = tuple([permutation[place] for place in step])
            if product not in seen:
                seen.add(product)
                found.append(product)
        if len(found) > _WISH_PERMUTATIONS:
            return []
    return found[1:]


def _at_least(formula: Formula, pairs: list[tuple[int, int]]) -> None:
    """The left literals are lexicographically at least the right ones."""
    cnf, tied = formula.cnf, 1
    compared: set[tuple[int, int]] = set()
    for a, b in pairs:
        if a != b and not compared.intersection([(b, a), (-a, -b), (-b, -a)]):
            compared.add((a, b))
            still = cnf.variable()
            cnf.clauses += [(-tied, a, -b), (-tied, a, still), (-tied, -b, still)]
            tied = still
