"""Linear constraints as clauses: by counting, by values, by a decision diagram or by adders, as size allows."""

from __future__ import annotations

from itertools import combinations
from math import comb

from . import binary
from .cardinality import at_most_one
from .clauses import Guard
from .counter import Counter
from .literals import Literals

_SUBSETS = 12  # a cardinality constraint with so few subsets to forbid needs no new variables
_COUNTING = 300_000  # the most clauses for a totalizer


def enforce_linear(encoder: Literals, term: int, guard: Guard) -> None:
    terms = encoder.terms
    _, args, (coefficients, low, high) = terms.nodes[abs(term)]
    form = dict(zip(args, coefficients))
    integers = [arg for arg in args if arg in terms.bounds]
    in_bits = not all(encoder.is_unary(arg) for arg in integers)
    if low == high and len(args) == 2 and not in_bits and encoder.prefers_values(integers, equation=term > 0):
        _by_values(encoder, form, low, term > 0, guard)
    elif low == high and in_bits and coefficients == (1, -1) and binary.match(encoder, args, low, term > 0, guard):
        pass
    elif term < 0 and low == high and in_bits:
        binary.exclude(encoder, form, low, guard)
    elif term < 0 and high is not None:
        encoder.enforce(
            terms.any([terms.linear((form, 0), None, low - 1), terms.linear((form, 0), high + 1, None)]), guard
        )
    else:
        low, high = (low, high) if term > 0 else (None, low - 1)
        if not integers and max(map(abs, coefficients)) == 1:
            _count(encoder, form, low, high, guard)
        elif in_bits or not _by_counters(encoder, form, low, high, guard):
            binary.confine(encoder, (form, 0), low, high, guard)


def _by_values(encoder: Literals, form: dict[int, int], total: int, equal: bool, guard: Guard) -> None:
    """a * x + b * y == total, or !=, with a clause for each value."""
    literal = encoder.literal
    sides = [(c, encoder.value_terms(term)) for term, c in form.items()]
    for (a, mine), (b, theirs) in (sides, sides[::-1]) if equal else (sides,):
        for value, taken in mine.items():
            wanted, rest = divmod(total - a * value, b)
            partner = None if rest else theirs.get(wanted)
            if partner:
                encoder.cnf.add((literal(-taken), literal(partner if equal else -partner), *guard))
            elif equal:
                encoder.enforce(-taken, guard)


def _by_counters(encoder: Literals, form: dict[int, int], low: int | None, high: int | None, guard: Guard) -> bool:
    """State both limits in unary, unless one is too large for that."""
    least, most = encoder.terms.span((form, 0))
    sides = []
    for sign, limit in ((1, None if high is None else high - least), (-1, None if low is None else most - low)):
        if limit is not None:
            key = (sign, *form.items())
            if key not in encoder.counters:
                chains = [encoder.chain(term, sign * coefficient) for term, coefficient in form.items()]
                encoder.counters[key] = Counter(encoder.cnf, chains, encoder.flag, encoder.budget)
            sides.append((encoder.counters[key], limit))
    if len(form) > 2 and not all(counter.is_compact(limit) for counter, limit in sides):
        return False
    for counter, limit in sides:
        clauses = counter.clauses(limit)
        encoder.cnf.clauses += [(*clause, *guard) for clause in clauses] if guard else clauses
    return True


def _count(encoder: Literals, form: dict[int, int], low: int | None, high: int | None, guard: Guard) -> None:
    """Limits on how many Boolean terms hold."""
    cnf, size = encoder.cnf, len(form)
    counted = tuple([term * coefficient for term, coefficient in form.items()])
    negated = sum([term < 0 for term in counted])
    for sign, limit in (
        (1, size if high is None else high + negated),
        (-1, size if low is None else size - low - negated),
    ):
        if limit >= size:
            continue
        # At most `limit` of these are false.
        literals = encoder.literals([-sign * term for term in counted])
        if limit == 1 < size - 1:
            at_most_one(cnf, [-literal for literal in literals], guard)
        elif limit in (0, size - 1) or size <= _SUBSETS and comb(size, limit + 1) <= _SUBSETS:
            cnf.clauses += [subset + guard for subset in combinations(literals, limit + 1)]
        elif size * min(limit + 1, size - limit) > _COUNTING:
            clauses = Counter(cnf, [[(1, -literal)] for literal in literals], int, 0).clauses(limit)
            cnf.clauses += [(*clause, *guard) for clause in clauses]
        else:
            totalizer = encoder.totalizer(counted, {term: -sign * literal for term, literal in zip(counted, literals)})
            cnf.add((totalizer.at_most(limit) if sign > 0 else totalizer.at_least(size - limit), *guard))
