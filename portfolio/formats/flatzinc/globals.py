"""The global constraints that our MiniZinc library passes on whole. Their signatures are as in `builtins`."""

from __future__ import annotations

from functools import partial
from itertools import combinations

from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.relations import Automaton, Table

from .builtins import Predicate
from .terms import joined, linear, related, same, shifted, within

Terms = list[Operand]


def _list(terms: Terms) -> Expr:
    return Expr("list", tuple(terms))


def _numbers(terms: Terms) -> Terms:
    return [term if isinstance(term, Expr) else int(term) for term in terms]


def _different(terms: Terms, exempt: Domain | None = None) -> Operand:
    return Expr("alldifferent", tuple(terms), exempt or None)


class Relations:
    """Tables and automata, each made once however many constraints use it."""

    def __init__(self) -> None:
        self._made: dict[object, Table | Automaton] = {}

    def table(self, terms: Terms, cells: list[int]) -> Operand:
        if not terms:
            return True
        if len(cells) % len(terms) or any(isinstance(cell, Expr) for cell in cells):
            raise InputError(f"a table is whole rows of {len(terms)} fixed values")
        key = len(terms), tuple(cells)
        if key not in self._made:
            self._made[key] = Table(zip(*[map(int, cells)] * len(terms)), len(terms))
        return Expr("table", tuple(_numbers(terms)), self._made[key])

    def regular(
        self,
        terms: Terms,
        states: int,
        values: Domain | int,
        moves: list[int] | list[Domain],
        start: int,
        finals: Domain,
    ) -> Operand:
        """`moves` has a row for each state, with the next state or states for each value. State 0 is failure."""
        values = Domain.span(1, values) if isinstance(values, int) else values
        if len(moves) != states * values.size:
            raise InputError(f"{states} states and {values.size} values need {states * values.size} transitions")
        key = values, tuple(moves), start, finals
        if key not in self._made:
            pairs = [(state, value) for state in range(1, states + 1) for value in values]
            arcs = [
                (*pair, target)
                for pair, targets in zip(pairs, moves)
                for target in (targets if isinstance(targets, Domain) else (targets,))
                if target
            ]
            self._made[key] = Automaton(arcs, start, [state for state in range(1, states + 1) if state in finals])
        return Expr("regular", tuple(terms), self._made[key])

    def predicates(self) -> dict[str, Predicate]:
        return {
            "table_int": Predicate("IN", self.table),
            "table_bool": Predicate("BB", self.table),
            "regular": Predicate("InnNns", self.regular),
            "regular_set": Predicate("InsNns", self.regular),
            "regular_nfa": Predicate("InnSns", self.regular),
        }


def _not_negative(terms: Terms) -> Terms:
    return [related(">=", term, 0) for term in terms if interval(term)[0] < 0]


def _cumulative(starts: Terms, durations: Terms, demands: Terms, capacity: Operand) -> Operand:
    if not starts:
        return True
    whole = Expr("cumulative", (_list(starts), _list(durations), _list(demands), capacity))
    return joined("and", [*_not_negative(durations + demands), whole])


def _before(starts: Terms, lengths: Terms, a: int, b: int) -> Operand:
    return related("<=", linear((1, 1), (starts[a], lengths[a])), starts[b])


def _disjunctive(strict: bool, starts: Terms, durations: Terms) -> Operand:
    """If it is strict, a task that takes no time may not lie inside another."""
    parts = [*_not_negative(durations), Expr("nooverlap", (_list(starts), _list(durations)))]
    if strict and (brief := {task for task, duration in enumerate(durations) if interval(duration)[0] <= 0}):
        pairs = [pair for pair in combinations(range(len(starts)), 2) if not brief.isdisjoint(pair)]
        parts += [joined("or", [_before(starts, durations, a, b), _before(starts, durations, b, a)]) for a, b in pairs]
    return joined("and", parts)


def _subcircuit(successors: Terms, first: int) -> Operand:
    """The nodes are numbered from `first`. All of them may be left out."""
    tour = Expr("circuit", tuple([shifted(term, -first) for term in successors]))
    loops = [_equals(term, node) for node, term in enumerate(successors, first)]
    return joined("or", [tour, joined("and", loops)])


def _circuit(successors: Terms, first: int) -> Operand:
    if len(successors) < 2:
        return not successors
    moves = [related("!=", term, node) for node, term in enumerate(successors, first)]
    return joined("and", [*moves, Expr("circuit", tuple([shifted(term, -first) for term in successors]))])


def _equals(term: Operand, value: Operand) -> Operand:
    if type(term) is Variable and type(value) is int and value not in term.domain:
        return False
    return related("==", term, value)


def _inverse(there: Terms, first: int, back: Terms, first_back: int) -> Operand:
    if len(there) != len(back):
        return False
    parts = [within(term, Domain.span(first_back, first_back + len(back) - 1)) for term in there]
    parts += [within(term, Domain.span(first, first + len(there) - 1)) for term in back]
    for i, a in enumerate(there, first):
        parts += [same(_equals(a, j), _equals(b, i)) for j, b in enumerate(back, first_back)]
    return joined("and", [*parts, _different(there)])


def _lex(strict: bool, a: Terms, b: Terms) -> Operand:
    """Where one list starts with the other, the shorter comes first."""
    size, strict = min(len(a), len(b)), strict if len(a) == len(b) else len(a) > len(b)
    return Expr("lex", (_list(_numbers(a[:size])), _list(_numbers(b[:size]))), strict) if size else not strict


def _count(terms: Terms, value: Operand) -> Operand:
    return linear([1] * len(terms), [_equals(term, value) for term in terms])


def _cardinality(closed: bool, terms: Terms, values: list[int], least: Terms, most: Terms | None = None) -> Operand:
    counts = [_count(terms, value) for value in values]
    parts = [related("==" if most is None else ">=", count, limit) for count, limit in zip(counts, least)]
    parts += [related("<=", count, limit) for count, limit in zip(counts, most or ())]
    if most is None and len(set(values)) == len(values):  # implied, but not obvious to a search
        parts.append(related("==" if closed else "<=", linear([1] * len(least), least), len(terms)))
    allowed = Domain.of(values)
    return joined("and", parts + [within(term, allowed) for term in terms if closed])


def _loads(loads: Terms, first: int, bins: Terms, sizes: list[int]) -> Operand:
    parts = [within(term, Domain.span(first, first + len(loads) - 1)) for term in bins]
    for number, load in enumerate(loads, first):
        parts.append(related("==", linear(sizes, [_equals(term, number) for term in bins]), load))
    return joined("and", [*parts, related("==", linear([1] * len(loads), loads), sum(sizes))])


def _precedence(values: list[int], terms: Terms) -> Operand:
    if len(set(values)) < len(values):
        raise InputError("the values of a chain must differ")
    return Expr("precedence", tuple(terms), tuple(values))


GLOBALS = {
    "all_different_int": Predicate("I", _different),
    "alldifferent_except": Predicate("Is", _different),
    "alldifferent_except_0": Predicate("I", partial(_different, exempt=Domain.span(0, 0))),
    "all_equal_int": Predicate("I", lambda terms: Expr("allequal", tuple(terms))),
    "cumulative": Predicate("IIIi", _cumulative, lengths=(0, 1, 2)),
    "disjunctive": Predicate("II", partial(_disjunctive, False), lengths=(0, 1)),
    "disjunctive_strict": Predicate("II", partial(_disjunctive, True), lengths=(0, 1)),
    "circuit": Predicate("In", _circuit),
    "subcircuit": Predicate("In", _subcircuit),
    "inverse": Predicate("InIn", _inverse),
    "nvalue": Predicate("iI", lambda terms: Expr("nvalues", tuple(terms)), 0),
    "count_eq": Predicate("Iii", _count, 2),
    "lex_less_int": Predicate("II", partial(_lex, True)),
    "lex_less_bool": Predicate("BB", partial(_lex, True)),
    "lex_lesseq_int": Predicate("II", partial(_lex, False)),
    "lex_lesseq_bool": Predicate("BB", partial(_lex, False)),
    "global_cardinality": Predicate("INI", partial(_cardinality, False), lengths=(1, 2)),
    "global_cardinality_closed": Predicate("INI", partial(_cardinality, True), lengths=(1, 2)),
    "global_cardinality_low_up": Predicate("INNN", partial(_cardinality, False), lengths=(1, 2, 3)),
    "global_cardinality_low_up_closed": Predicate("INNN", partial(_cardinality, True), lengths=(1, 2, 3)),
    "bin_packing_load": Predicate("InIN", _loads, lengths=(2, 3)),
    "value_precede_chain_int": Predicate("NI", _precedence),
}
