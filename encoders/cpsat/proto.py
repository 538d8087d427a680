"""Writes the variables and constraints of a `CpModelProto`, and notes how large its numbers get.

A literal is a variable's number, or its complement `~number`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from portfolio.encoders.terms.graph import Form
from portfolio.hierarchy.expressions.domain import BINARY, Domain

Condition = int | list[int] | None  # the literals under which a constraint holds

_LARGEST = 2**50


def _ends(domain: Domain) -> list[int]:
    return [end for pair in domain.ranges for end in pair]


def of_literal(literal: int) -> Form:
    return ({literal: 1}, 0) if literal >= 0 else ({~literal: -1}, 1)


class Proto:
    """A `Form` here is over the numbers of its variables."""

    def __init__(self) -> None:
        self._variables: list[str] = []
        self._constraints: list[str] = []
        self._bounds: list[tuple[int, int]] = []
        self.coefficient = self.reach = 1  # the largest, and the farthest that a variable or a sum can be from 0

    @property
    def text(self) -> str:
        return "\n".join([*self._variables, *self._constraints])

    def _admit(self, reach: int) -> None:
        self.reach = max(self.reach, reach)
        if reach > _LARGEST:
            raise OverflowError("the numbers are too large for CP-SAT")

    def variable(self, domain: Domain = BINARY) -> int:
        if domain is not BINARY:
            self._admit(max(domain.high, -domain.low))
        self._variables.append(
            "variables{domain:[0,1]}" if domain is BINARY else f"variables{{domain:{_ends(domain)}}}"
        )
        self._bounds.append((domain.low, domain.high))
        return len(self._bounds) - 1

    def span(self, form: Form) -> Domain:
        low = high = form[1]
        reach = abs(low)
        for variable, coefficient in form[0].items():
            least, most = self._bounds[variable]
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
            reach += abs(coefficient) * max(most, -least, 1)
        self._admit(reach)
        self.coefficient = max([self.coefficient, *map(abs, form[0].values())])
        return Domain.span(low, high)

    def add(self, kind: str, body: str, condition: Condition = None) -> int:
        """Returns the constraint's number."""
        prefix = "" if condition is None or condition == [] else f"enforcement_literal:{condition} "
        self._constraints.append(f"constraints{{{prefix}{kind}{{{body}}}}}")
        return len(self._constraints) - 1

    def literals(self, kind: str, literals: Iterable[int], condition: Condition = None) -> None:
        self.add(kind, f"literals:{list(literals)}", condition)

    def within(self, form: Form, wanted: Domain, condition: Condition = None, inside: bool = True) -> None:
        span = self.span(form)
        allowed = span & wanted if inside else span - wanted
        if not allowed:
            self.literals("bool_or", [], condition)
        elif allowed != span:
            self.add("linear", f"{terms_of(form)} domain:{[end - form[1] for end in _ends(allowed)]}", condition)

    def expressions(self, field: str, forms: Sequence[Form]) -> str:
        for form in forms:
            self.span(form)
        return "".join([f"{field}{{{terms_of(form)} offset:{form[1]}}}" for form in forms])

    def function(self, kind: str, result: Form, operands: Sequence[Form]) -> None:
        self.add(kind, self.expressions("target", [result]) + self.expressions("exprs", operands))


def terms_of(form: Form) -> str:
    return f"vars:{list(form[0])} coeffs:{list(form[0].values())}"
