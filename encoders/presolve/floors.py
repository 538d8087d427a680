"""Wide variables that only have to be at least some things, and that nothing wants larger: slacks, peaks, ends.

Each is best at the greatest of its floors, so that can be its definition. Searching for it would be hopeless.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from portfolio.encoders.terms.graph import TRUE, Form, Terms
from portfolio.encoders.terms.readings import equation, surplus

from .definitions import Definition
from .lowered import Lowered

_HIGH, _LOW = 1, 2  # what is wanted of a term
_FEW_VALUES = 8


def _is_wide(terms: Terms, term: int) -> bool:
    op, _, domain = terms.nodes[term]
    return op == "int" and domain.size > _FEW_VALUES and len(domain.ranges) == 1


def _floor(terms: Terms, term: int) -> tuple[int, Form] | None:
    """The one wide variable that a signed term wants larger, and what it must be at least."""
    parts, constant = surplus(terms, term) or ({}, 0)
    raised = [arg for arg, c in parts.items() if c > 0 and terms.nodes[arg][0] == "int"]
    if len(parts) < 2 or len(raised) != 1 or parts.pop(raised[0]) != 1 or not _is_wide(terms, raised[0]):
        return None
    return raised[0], ({arg: -c for arg, c in parts.items()}, -constant)


def _slacks(terms: Terms, term: int) -> tuple[int, int, Form] | None:
    """Of an equation such as `staff + under - over == need`: the two, and the floor of the first."""
    parts, constant = equation(terms, term) or ({}, 0)
    wide = sorted([(c, arg) for arg, c in parts.items() if _is_wide(terms, arg)])
    if [c for c, _ in wide] != [-1, 1] or len(parts) < 3:
        return None
    (_, over), (_, under) = wide
    rest = {arg: -c for arg, c in parts.items() if arg not in (over, under)}
    return under, over, (rest, terms.bounds[over][0] - constant)


def _wanted(lowered: Lowered, required: Sequence[int], floors: list[Form], balances: list[Form]) -> list[int]:
    """For each term, whether something other than its own floors could gain by its rising, or by its falling."""
    nodes, wanted = lowered.terms.nodes, [0] * lowered.size

    def want(term: int, sign: int, way: int = _HIGH) -> None:
        wanted[abs(term)] |= way if (sign > 0) == (term > 0) or way == _HIGH | _LOW else way ^ (_HIGH | _LOW)

    for term in chain(required, *lowered.clauses):
        want(term, 1)
    for forms, way in ((floors, _HIGH), (balances, _HIGH | _LOW)):
        for term, c in [part for parts, _ in forms for part in parts.items()]:
            want(term, -c, way)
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


def find_floors(lowered: Lowered) -> dict[int, Definition]:
    """The terms must be open to additions."""
    terms, least = lowered.terms, dict[int, list[tuple[int, Form]]]()
    required = lowered.conjuncts if any(domain.size > _FEW_VALUES for domain in lowered.domains) else []
    floors = {term: found for term in required if (found := _floor(terms, term))}
    pairs = {term: pair for term in required if (pair := _slacks(terms, term))}
    if not floors and not pairs:
        return {}
    others = [term for term in required if term not in floors and term not in pairs]
    wanted = _wanted(lowered, others, [form for _, form in floors.values()], [form for _, _, form in pairs.values()])
    uses = Counter([variable for pair in pairs.values() for variable in pair[:2]])
    uses.update({variable for variable, _ in floors.values()})
    for term, (variable, form) in floors.items():
        if not wanted[variable] & _HIGH and uses[variable] == 1:
            least.setdefault(variable, []).append((term, form))
    for under, over, form in pairs.values():  # the equation stays, and defines the other
        if not (wanted[under] | wanted[over]) & _HIGH and uses[under] == uses[over] == 1:
            least[under] = [(TRUE, form)]
    defined = {}
    for variable, own in least.items():
        sources, forms = zip(*own)
        defined[variable] = Definition(terms.greatest([({}, terms.bounds[variable][0]), *forms]), sources)
    return defined
