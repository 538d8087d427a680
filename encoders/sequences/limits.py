"""Reads requirements as limits on times: not before, not after, and not until some time after another."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from portfolio.encoders.terms.graph import FALSE, TRUE, Form, Terms, combine
from portfolio.encoders.terms.readings import limits

_CASES = 5000  # into which one requirement is split


class Lag(NamedTuple):
    """Where the signed term `guard` holds, `later` is at least `earlier` plus the gap. 0 stands for the time 0."""

    earlier: int
    later: int
    gap: Form
    guard: int


def value_at(terms: Terms, term: int, variable: int, value: int) -> int | None:
    """A signed term's value when a variable has one, if that is all it depends on, and it is of a simple kind."""
    op, args, data = terms.nodes[abs(term)]
    if abs(term) == variable or op == "true":
        found = value if op != "true" else 1
    elif op in ("eq", "ge", "map") and args[0] == variable:
        listed = terms.values(variable) or () if op == "map" else ()
        found = value == data if op == "eq" else value >= data if op == "ge" else data[listed.index(value)]
    elif op in ("and", "lin"):
        parts = []
        for arg in args:
            if (part := value_at(terms, arg, variable, value)) is None:
                return None
            parts.append(part)
        found = all(parts) if op == "and" else data[1] + sum([c * part for c, part in zip(data[0], parts)])
    else:
        return None
    return int(found if term > 0 else 1 - found)


class Limits:
    """What cannot be read as lags is left in `rest`."""

    def __init__(self, terms: Terms, times: Collection[int]):
        self.terms, self.times = terms, times
        self.lags: list[Lag] = []
        self.rest: list[int] = []
        self._timed: dict[int, bool] = {}
        self._room = 0

    def is_timed(self, term: int) -> bool:
        term = abs(term)
        if term not in self._timed:
            self._timed[term] = term in self.times or any(map(self.is_timed, self.terms.nodes[term][1]))
        return self._timed[term]

    def as_term(self, lag: Lag) -> int:
        sides: Form = {term: sign for term, sign in ((lag.later, 1), (lag.earlier, -1)) if term}, 0
        return self.terms.any([-lag.guard, self.terms.linear(combine((1, sides), (-1, lag.gap)), 0, None)])

    def read(self, term: int) -> None:
        self._room = _CASES
        if not self.is_timed(term) or not self._holds(term, []):
            self.rest.append(term)

    def _holds(self, term: int, guards: list[int]) -> bool:
        terms, (op, args, _) = self.terms, self.terms.nodes[abs(term)]
        if not self.is_timed(term):
            self.rest.append(terms.any([term, -terms.all(guards)]))
            return True
        if op == "and" and term > 0:
            return all(self._holds(arg, guards) for arg in args)
        if op == "and":
            timed = [arg for arg in args if self.is_timed(arg)]
            return len(timed) == 1 and self._holds(-timed[0], guards + [arg for arg in args if arg != timed[0]])
        if forms := limits(terms, term):
            return all([self._at_least_zero(form, guards) for form in forms])  # noqa: C419
        # A limit that only the last value of a range passes is stated as a !=.
        sides = limits(terms, -term) or []
        for kept, (parts, constant) in zip(sides, sides[::-1]):
            if terms.span(kept)[0] >= 0:
                return self._at_least_zero(combine((-1, (parts, constant + 1))), guards)
        return False

    def _at_least_zero(self, form: Form, guards: list[int]) -> bool:
        terms, self._room = self.terms, self._room - 1
        form, guard = self._under(form, guards)
        if guard == FALSE or terms.span(form)[0] >= 0:
            return True
        timed = {term: coefficient for term, coefficient in form[0].items() if self.is_timed(term)}
        for term, coefficient in timed.items():
            op, args, _ = terms.nodes[term]
            if op == "int":
                continue
            if op != "pick" and (op != "max" or coefficient > 0) or self._room < 0:
                return False
            cases = list(zip(args, args[len(args) // 2 :])) if op == "pick" else [(TRUE, arg) for arg in args]
            others = combine((1, form), (-coefficient, ({term: 1}, 0)))
            return all(
                not self.is_timed(test)
                and self._at_least_zero(combine((1, others), (coefficient, terms.form(result))), [*guards, test])
                for test, result in cases
            )
        if not timed:
            self.rest.append(terms.any([-guard, terms.linear(form, 0, None)]))
            return True
        sides = {coefficient: term for term, coefficient in timed.items()}
        if len(sides) < len(timed) or not sides.keys() <= {1, -1}:
            return False
        self.lags.append(Lag(sides.get(-1, 0), sides.get(1, 0), combine((1, (timed, 0)), (-1, form)), guard))
        return True

    def _under(self, form: Form, guards: Sequence[int]) -> tuple[Form, int]:
        """A form without the terms that the guards settle, and the guards as one term."""
        terms = self.terms
        known = {abs(guard): int(guard > 0) for guard in guards}
        for guard in guards:
            op, args, value = terms.nodes[abs(guard)]
            if op == "eq" and guard > 0 and terms.nodes[args[0]][0] == "int":
                known |= {t: v for t in form[0] if (v := value_at(terms, t, args[0], value)) is not None}
                others = {g: value_at(terms, g, args[0], value) for g in guards if g != guard}
                guards = [guard, *[g if v is None else TRUE if v else FALSE for g, v in others.items()]]
                break
        settled = sum([c * known[term] for term, c in form[0].items() if term in known])
        return ({t: c for t, c in form[0].items() if t not in known}, form[1] + settled), terms.all(guards)
