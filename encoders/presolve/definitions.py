"""Variables that follow from others. A search that moved them by themselves would hardly ever be feasible.

An equation defines one of its variables, as in `end == start + length`. So does an equation for each option of a
choice, as for the length of a step on each of its machines.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from portfolio.encoders.terms.graph import FIRST_VARIABLE, TRUE, Form, Terms, combine, truth_form
from portfolio.encoders.terms.readings import equation, implications

_GAPPED = 20_000  # the span of a domain with gaps, beyond which no table can hold a value within it


class Definition(NamedTuple):
    value: Form
    sources: Sequence[int]  # the requirements that it stands for
    rest: Sequence[int] = ()  # what is left of them


class Choice(NamedTuple):
    """At most one of its options holds."""

    name: int
    options: int


class _Case(NamedTuple):
    """Where the signed term `guard` holds, the requirement `source` makes the form 0."""

    guard: int
    form: Form
    source: int


class Definitions:
    """`values` has each defined variable's term after those that it depends on, and `required` what is still to hold.

    No variable that is `taken` is defined. `choices` has the Booleans that are options. With `starts`, which are the
    variables that tasks start at, all is defined that can be; otherwise only what stands out from its equation.
    """

    def __init__(
        self,
        terms: Terms,
        required: Sequence[int],
        taken: Container[int],
        choices: Mapping[int, Choice],
        given: Mapping[int, Definition] | None = None,
        starts: Container[int] | None = None,
    ):
        self._terms, self._taken, self._choices, self._starts = terms, taken, choices, starts
        self._found = dict(given or {})
        self._by_equations(required)
        for term in required:
            op, args, _ = terms.nodes[abs(term)]
            if op == "xor" and (variable := next(filter(self._is_free, args[::-1]), 0)):
                other = sum(args) - variable
                self._found[variable] = Definition(truth_form(-other if term > 0 else other), [term])
        found = _in_order(terms, self._found)
        self.values = {variable: each.value for variable, each in found.items()}
        used = {source for each in found.values() for source in each.sources}
        self.required = [term for term in required if term not in used]
        self.required += terms.conjuncts([term for each in found.values() for term in each.rest])

    def _is_free(self, term: int) -> bool:
        is_variable = FIRST_VARIABLE <= term <= self._terms.last_variable
        return is_variable and term not in self._found and term not in self._taken

    def _choice_of(self, guard: int) -> Choice | None:
        op, args, _ = self._terms.nodes[abs(guard)]
        if op == "eq" and guard > 0 and args[0] not in self._taken:
            return Choice(args[0], self._terms.size(args[0]))
        return self._choices.get(guard)

    def _cases(self, required: Sequence[int]) -> Iterator[_Case]:
        terms, facts = self._terms, set(required)
        for term in required:
            for guard, fact in ((TRUE, term), *implications(terms, term)):
                guard = TRUE if guard in facts else guard
                if form := equation(terms, fact):
                    yield _Case(guard, form, term)
                elif terms.nodes[abs(fact)][0] == "bool" and (guard == TRUE or self._choice_of(guard)):
                    yield _Case(guard, truth_form(-fact), term)  # a length with just two values is a Boolean too

    def _candidates(self, case: _Case) -> list[int]:
        """In a sum of like variables none stands out, and to compute one would only hide it from the moves."""
        terms, parts = self._terms, case.form[0]
        sizes = {arg: terms.nodes[arg][2].size for arg in parts if self._is_free(arg)}
        found = [arg for arg in sizes if abs(parts[arg]) == 1 and (arg in terms.bounds or len(parts) == 1)]
        if self._starts is not None or not found:
            return found
        widest = max(sizes.values())
        alike = len(sizes) > 2 and sum([2 * size > widest for size in sizes.values()]) > 1
        if alike or case.guard == TRUE and len(parts) == 1:  # a fixed one keeps its place in its array
            return []
        domains = {arg: terms.nodes[arg][2] for arg in found if sizes[arg] == widest}
        return [arg for arg, domain in domains.items() if not domain.ranges[1:] or domain.high - domain.low <= _GAPPED]

    def _by_equations(self, required: Sequence[int]) -> None:
        cases = sorted(self._cases(required), key=lambda case: case.guard != TRUE)
        uses = Counter([arg for case in cases for arg in case.form[0]])
        by_choice: dict[tuple[int, Choice], dict[int, _Case]] = {}
        for case in cases:
            free, certain, size = self._candidates(case), case.guard == TRUE, len(case.form[0])
            starts = [arg for arg in free if arg in (self._starts or ())]
            others = [arg for arg in free if arg not in starts]
            if certain and others and (not starts or size > 2 or uses[others[0]] <= 2):
                self._define(max(others, key=lambda arg: (self._terms.nodes[arg][2].size, arg)), [case])
            elif starts and size <= 2 and (certain or len(free) == 2):  # an option starts with its step
                self._define(min(free, key=lambda arg: (uses[arg], -arg)), [case])
            elif choice := self._choice_of(case.guard):
                for variable in others:
                    by_choice.setdefault((variable, choice), {})[case.guard] = case
        for (variable, choice), own in by_choice.items():
            if len(own) == choice.options and self._is_free(variable):
                self._define(variable, list(own.values()))

    def _define(self, variable: int, cases: list[_Case]) -> None:
        """Where no case applies, it has its least value."""
        terms = self._terms
        solved = [(guard, combine((-form[0][variable], form), (1, ({variable: 1}, 0)))) for guard, form, _ in cases]
        otherwise: Form = {}, terms.bounds.get(variable, (0, 1))[0]
        none = terms.all([-guard for guard, _ in solved])
        value = solved[0][1] if cases[0].guard == TRUE else terms.pick([*solved, (none, otherwise)])
        self._found[variable] = Definition(value, [case.source for case in cases])


def _in_order(terms: Terms, found: dict[int, Definition]) -> dict[int, Definition]:
    """Each after those that it depends on. Of a circle, the one that closes it is left out."""
    kept, done = dict(found), dict[int, None]()
    path: dict[int, Iterator[int]] = {0: iter(found)}  # each term on it, with its operands that are still to come
    while path:
        term = next((arg for arg in path[next(reversed(path))] if arg not in done), 0)
        if not term:
            done[path.popitem()[0]] = None
        elif term not in path:
            path[term] = iter(kept[term].value[0]) if term in kept else map(abs, terms.nodes[term][1])
        else:
            while kept.pop(path.popitem()[0], None) is None:
                pass
    return {term: kept[term] for term in done if term in kept}
