"""Wide variables that only have to be at least some things, and that nothing wants larger: slacks, peaks, ends.

Each is best at the greatest of its floors, so that can be its definition. Searching for it would be hopeless.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from portfolio.encoders.terms.graph import Form, Terms, combine
from portfolio.encoders.terms.lowered import Lowered

_HIGH, _LOW = 1, 2  # what is wanted of a term
_FEW_VALUES = 8


def _floor(terms: Terms, term: int) -> tuple[int, Form] | None:
    """The one wide variable that a signed term wants larger, and what it must be at least."""
    op, args, data = terms.nodes[abs(term)]
    if op != "linear" or data[2] is not None:
        return None
    sign, low = (1, data[1]) if term > 0 else (-1, 1 - data[1])
    raised = [(arg, sign * c) for arg, c in zip(args, data[0]) if sign * c > 0 and terms.nodes[arg][0] == "int"]
    if len(raised) != 1 or raised[0][1] != 1:
        return None
    variable, domain = raised[0][0], terms.nodes[raised[0][0]][2]
    if domain.size <= _FEW_VALUES or len(domain.ranges) > 1:
        return None
    return variable, ({arg: -sign * c for arg, c in zip(args, data[0]) if arg != variable}, low)


def _wanted(lowered: Lowered, required: Sequence[int], floors: dict[int, tuple[int, Form]]) -> list[int]:
    """For each term, whether something other than its own floors could gain by its rising, or by its falling."""
    nodes, wanted = lowered.terms.nodes, [0] * lowered.size

    def want(term: int, sign: int, way: int = _HIGH) -> None:
        wanted[abs(term)] |= way if (sign > 0) == (term > 0) or way == _HIGH | _LOW else way ^ (_HIGH | _LOW)

    for term in chain([term for term in required if term not in floors], *lowered.clauses):
        want(term, 1)
    for _, (parts, _) in floors.values():
        for term, c in parts.items():
            want(term, -c)
    for _, wishes, amounts in lowered.levels:
        for term, gain in [*wishes.items(), *[(term, -cost) for term, cost in amounts.items()]]:
            want(term, gain)
    for term in range(lowered.size - 1, lowered.terms.last_variable, -1):
        if way := wanted[term]:
            op, args, data = nodes[term]
            is_sum = op == "lin" or op == "linear" and data[2] is None
            for arg, sign in zip(args, data[0] if is_sum else [1] * len(args)):
                want(arg, sign, way if is_sum or op in ("and", "ge", "max") else _HIGH | _LOW)
    return wanted


def find_floors(lowered: Lowered, required: Sequence[int]) -> tuple[Terms, dict[int, tuple[int, list[int]]]]:
    """The terms with what this adds; and for each such variable, an equation and the requirements that it replaces."""
    floors = {term: found for term in required if (found := _floor(lowered.terms, term))}
    wanted, sources = _wanted(lowered, required, floors) if floors else [], dict[int, list[int]]()
    for term, (variable, _) in floors.items():
        if not wanted[variable] & _HIGH:
            sources.setdefault(variable, []).append(term)
    terms, found = lowered.terms.copy(lowered.size) if sources else lowered.terms, {}
    for variable, own in sources.items():
        greatest = terms.greatest([({}, terms.bounds[variable][0]), *[floors[term][1] for term in own]])
        equation = terms.linear(combine((1, ({variable: 1}, 0)), (-1, greatest)), 0, 0)
        op, _, data = terms.nodes[abs(equation)]
        if equation > 0 and op == "linear" and data[1] == data[2]:
            found[variable] = equation, own
    return terms, found
