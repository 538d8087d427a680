"""What `t >= v` and `t == v` mean for a compound integer term, in terms of its operands, without any bits."""

from __future__ import annotations

from collections.abc import Callable

from portfolio.encoders.terms.graph import Terms, combine
from portfolio.hierarchy.expressions.domain import Domain

_CASES = 64  # the most values of an operand that a product or quotient is split over


def unfold(terms: Terms, atom: int, is_unary: Callable[[int], bool]) -> int | None:
    """A term equal to the signed atom, shaped to make good clauses for that sign. None if it takes bits."""
    relation, (term,), value = terms.nodes[abs(atom)]
    op, args, data = terms.nodes[term]
    sign, exact = (1 if atom > 0 else -1), relation == "eq"
    test = terms.equals if exact else terms.at_least

    def by_cases(cases: list[tuple[int, int]]) -> int:
        return terms.all([terms.any([-condition, sign * outcome]) for condition, outcome in cases])

    if op == "map":
        values = terms.values(args[0]) or []
        hits = [r == value if exact else r >= value for r in data]
        # Stretching each hit to the next value lets a monotone table become one comparison.
        spans = [(v, after - 1) for v, after, hit in zip(values, [*values[1:], values[-1] + 1], hits) if hit]
        return sign * terms.within(args[0], Domain(spans))
    if op == "pick":
        return by_cases([(c, test(result, value)) for c, result in zip(args, args[len(args) // 2 :])])
    if op == "max":
        reached = terms.any([test(arg, value) for arg in args])
        if not exact or _is_magnitude(terms, args, value):
            return sign * reached
        return sign * terms.all([reached, *[-terms.at_least(arg, value + 1) for arg in args]])
    other, split = sorted(args, key=terms.size, reverse=True) if op == "mul" else args
    if terms.size(split) > 1 and (terms.size(split) > _CASES or not is_unary(split)):
        return None
    form, high = terms.form(other), value if exact else None
    if op == "mod" and not is_unary(other):
        return None

    def outcome(operand: int) -> int:
        if op == "mul":
            return terms.linear(combine((operand, form)), value, high)
        if op == "div":
            scaled = form if operand > 0 else combine((-1, form))
            return terms.linear(scaled, value * abs(operand), (value + 1) * abs(operand) - 1 if exact else None)
        hits = [v for v in terms.values(other) or () if (v % operand == value if exact else v % operand >= value)]
        return terms.within(other, Domain.of(hits))

    return by_cases([(terms.equals(split, v), outcome(v)) for v in terms.values(split) or () if v or op == "mul"])


def _is_magnitude(terms: Terms, args: tuple[int, ...], value: int) -> bool:
    """Whether this is max(e, -e, 0) at a positive value, where an operand that equals the value is the greatest."""
    if value <= 0 or len(args) != 3:
        return False
    forms = [terms.form(arg) for arg in args]
    return ({}, 0) in forms and combine(*[(1, form) for form in forms]) == ({}, 0)
