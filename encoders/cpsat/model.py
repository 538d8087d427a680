"""A whole hierarchy for CP-SAT, and the way between its solutions and ours."""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import FIRST_VARIABLE, Form, combine
from portfolio.hierarchy import limits
from portfolio.hierarchy.model import Branching
from portfolio.hierarchy.scoring.score import Values

from . import natives, schedules
from .operands import Operands
from .proto import of_literal, terms_of

# Its proofs are tested against brute force up to these. It errs with coefficients from 2**31.
_TRUSTED_COEFFICIENT, _TRUSTED_REACH = 2**26, 2**31 - 1
_VARIABLE_RULES = {
    "first": "CHOOSE_FIRST",
    "fewest values": "CHOOSE_MIN_DOMAIN_SIZE",
    "most values": "CHOOSE_MAX_DOMAIN_SIZE",
    "lowest": "CHOOSE_LOWEST_MIN",
    "highest": "CHOOSE_HIGHEST_MAX",
}
_MEDIAN_VALUES = 100_000  # CP-SAT refuses a whole model that asks for the median of more
_VALUE_RULES = {
    "least": "SELECT_MIN_VALUE",
    "greatest": "SELECT_MAX_VALUE",
    "median": "SELECT_MEDIAN_VALUE",
    "lower half": "SELECT_LOWER_HALF",
    "upper half": "SELECT_UPPER_HALF",
}


class CpSatModel:
    def __init__(self, lowered: Lowered, branching: Sequence[Branching] = ()):
        limits.allow_nesting()
        with limits.bulk_allocation():
            self._domains, operands = lowered.domains, Operands(lowered.terms.copy())
            required, pairs = lowered.conjuncts, lowered.pairs
            schedules.keep_apart(operands, pairs.values())
            for term in [*required, *lowered.energy]:
                if term not in pairs:
                    natives.require(operands, term)
            for clause in lowered.clauses:
                operands.proto.literals("bool_or", map(operands.name, clause))
            self._losses = [self._loss(operands, lowered, level) for level in range(len(lowered.levels))]
            self._outputs = [
                self._output(operands, term) for term in range(FIRST_VARIABLE, lowered.terms.last_variable + 1)
            ]
            strategies = "".join([self._strategy(operands, each) for each in branching])
            operands.finish()
        proto = operands.proto
        self._spans = [proto.span((loss[0], 0)) for loss in self._losses]
        self.text = proto.text + strategies
        self.trusted = proto.coefficient <= _TRUSTED_COEFFICIENT and proto.reach <= _TRUSTED_REACH

    @staticmethod
    def _loss(operands: Operands, lowered: Lowered, level: int) -> Form:
        """At least the negative of the level's `dos`, and equal to it in some solution with the same values."""
        top, wishes, amounts = lowered.levels[level]
        gains = {abs(term): weight if term > 0 else -weight for term, weight in wishes.items()}
        gains |= {term: -cost for term, cost in amounts.items()}
        return combine((-1, operands.total(gains.items(), 1)), (lowered.terms.span((gains, 0))[1] - top, ({}, 1)))

    @staticmethod
    def _output(operands: Operands, term: int) -> int | dict[int, int]:
        """A variable's number, or each of its values' literals."""
        if term in operands.choices:
            return operands.choices[term]
        return next(iter(operands.form(term)[0])) if term in operands.terms.bounds else operands.name(term)

    def _strategy(self, operands: Operands, branching: Branching) -> str:
        terms = [index + FIRST_VARIABLE for index in branching.variables]
        integers = operands.terms.bounds
        forms = [operands.affine(term) if term in integers else of_literal(operands.name(term)) for term in terms]
        which, value = _VARIABLE_RULES[branching.variable_rule], _VALUE_RULES[branching.value_rule]
        if value == _VALUE_RULES["median"] and any(self._domains[n].size > _MEDIAN_VALUES for n in branching.variables):
            value = _VALUE_RULES["lower half"]
        rules = f"variable_selection_strategy:{which} domain_reduction_strategy:{value}"
        return f"search_strategy{{{operands.proto.expressions('exprs', forms)} {rules}}}"

    def question(self, held: Sequence[int], bounds: tuple[int | None, int | None] = (None, None)) -> str:
        """What to add to the model so that the first levels reach these values, and the next is optimised.

        `bounds` are the least and the greatest `dos` that its optimum can have, as far as they are known.
        """
        lines = []
        for loss, span, dos in zip(self._losses, self._spans, held):
            if -dos - loss[1] < span.high:
                lines.append(f"constraints{{linear{{{terms_of(loss)} domain:{[span.low, -dos - loss[1]]}}}}}")
        if len(held) < len(self._losses) and self._losses[len(held)][0]:
            loss, span = self._losses[len(held)], self._spans[len(held)]
            low = span.low if bounds[1] is None else max(span.low, -bounds[1] - loss[1])
            high = span.high if bounds[0] is None else min(span.high, -bounds[0] - loss[1])
            domain = f" domain:{[low, high]}" if low <= high and bounds != (None, None) else ""
            lines.append(f"objective{{{terms_of(loss)}{domain}}}")
        return "\n".join(lines)

    def weighted(self, weights: Sequence[int], totals: Sequence[int]) -> str:
        """One objective: the sum of each level's cost, which is its total less its `dos`, times its weight."""
        loss = combine(*zip(weights, self._losses), *[(w, ({}, total)) for w, total in zip(weights, totals)])
        return f"objective{{{terms_of(loss)} offset:{loss[1]}}}" if weights else ""

    def meanings(self) -> list[str]:
        """How to read each of the hierarchy's variables from CP-SAT's, in words."""
        found = []
        for output, domain in zip(self._outputs, self._domains):
            if isinstance(output, dict):
                found.append(", ".join([f"{value} if variable {literal}" for value, literal in output.items()]))
            else:
                plain = domain.size > 2 or (domain.low, domain.high) == (0, 1)
                found.append(
                    f"variable {output}" if plain else f"{domain.high} if variable {output}, else {domain.low}"
                )
        return found

    def terms_in(self, level: int) -> int:
        return len(self._losses[level][0]) if level < len(self._losses) else 0

    def dos(self, level: int, objective: int) -> int:
        return -objective - self._losses[level][1]

    def hint(self, values: Values) -> str:
        pairs = {}
        for output, domain, value in zip(self._outputs, self._domains, values):
            if isinstance(output, dict):
                pairs.update({literal: int(value == other) for other, literal in output.items()})
            else:
                pairs[output] = value if domain.size > 2 else int(value > domain.low)
        return f"solution_hint{{vars:{list(pairs)} values:{list(pairs.values())}}}"

    def read(self, solution: Sequence[int]) -> Values:
        values = []
        for output, domain in zip(self._outputs, self._domains):
            if isinstance(output, dict):
                values.append(next(value for value, literal in output.items() if solution[literal]))
            else:
                values.append(solution[output] if domain.size > 2 else domain.high if solution[output] else domain.low)
        return tuple(values)
