"""The functions and global constraints that models are written with, in Python and in `.hier` alike.

Some are operators of their own, with a meaning in `evaluate` and a decomposition among the encoders. The rest are
defined here in terms of those, where the definition is already an encoding that propagates well.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any

from .arrays import Array
from .axes.alignment import paired, rows_of
from .axes.labels import DictKeys, Keys, Labels, key_of
from .axes.matching import lined_up
from .axes.sparse import keys_of
from .containers import (
    ItemError,
    Labelled,
    Members,
    domain_of,
    flatten,
    is_nested,
    is_unordered,
    members,
    records,
    same_length,
    unpack,
)
from .errors import InputError, quote, unknown
from .expressions.blocks import Count, WeightedSum, are_alike
from .expressions.domain import Domain
from .expressions.expr import (
    Expr,
    Operand,
    arithmetic,
    choose,
    compare,
    connect,
    is_constant,
    member,
    operand,
    ranked,
    times,
)
from .expressions.names import Symbol, merged, names_of
from .expressions.numbers import handed_out
from .expressions.operators import COMPARISONS
from .expressions.relations import Automaton, Table
from .indexing import index_into
from .limits import bulk_allocation


def _operator(op: str, allowed: tuple[str, ...] = tuple(COMPARISONS)) -> str:
    if op not in allowed:
        raise unknown("comparison", op, allowed)
    return op


def _values(values: list[Any], items: list[Operand], what: str) -> list[int]:
    """Constants to match some terms against. Where there is no term, they need only be told apart."""
    if not items:
        numbers: dict[Any, int] = {}
        return [numbers.setdefault(value, len(numbers)) for value in values]
    names = merged(items)
    return [member(value, names, what) for value in values]


def total(*terms: Any) -> Any:
    """The sum of the operands."""
    return arithmetic("sum", flatten(terms))


def dot(coefficients: Any, terms: Any) -> Any:
    """The sum of `coefficients[i] * terms[i]`."""
    left, right = paired({"coefficients": coefficients, "terms": terms})
    if are_alike(right) and not names_of(right[0]) and set(map(type, left)) == {int}:
        return WeightedSum(tuple(right), tuple(left)).total()  # type: ignore[arg-type]
    with bulk_allocation():
        return total([b if type(a) is int and a == 1 else times(a, b) for a, b in zip(left, right)])


def minimum(*terms: Any) -> Any:
    return arithmetic("min", flatten(terms))


def maximum(*terms: Any) -> Any:
    return arithmetic("max", flatten(terms))


def any_of(*conditions: Any) -> Any:
    return connect("or", flatten(conditions))


def all_of(*conditions: Any) -> Any:
    return connect("and", flatten(conditions))


def xor(*conditions: Any) -> Any:
    """An odd number of the conditions hold."""
    return connect("xor", flatten(conditions))


def implies(premise: Any, conclusion: Any) -> Any:
    if isinstance(premise, Array) or isinstance(conclusion, Array):
        return (premise if isinstance(premise, Array) else handed_out(operand(premise))).implies(conclusion)
    return connect("implies", (operand(premise), operand(conclusion)))


def if_then_else(test: Any, then: Any, otherwise: Any) -> Any:
    return choose(operand(test), operand(then, names_of(otherwise)), operand(otherwise, names_of(then)))


def element(items: Any, index: Any) -> Any:
    """`items[index]`, where the index, or a tuple of them, may be an expression. Out of range, it is undefined."""
    if isinstance(index, tuple):
        return Array.of(items)[index]
    values, labels = unpack(items) if is_nested(items) else ([items], None)
    flat = flatten(items if labels else list(values), ordered=True)
    return Expr("element", (index_into(index, len(flat), labels if len(flat) == len(values) else None), *flat))


_domain_of = lru_cache(256)(Domain.of)  # loops ask for the same few again and again
_TEXTS = frozenset({str})


def is_in(term: Operand, values: Any, inside: bool = True) -> Any:
    """The term takes one of the values or, if not `inside`, none. They may be expressions and decimals."""
    names = names_of(term)
    if names and isinstance(term, Expr) and type(values) is list and _TEXTS.issuperset(map(type, values)):
        return Expr("in" if inside else "not in", (term,), _domain_of(tuple(map(names.symbol, values))))
    if is_nested(values) and not isinstance(values, range | Domain):
        values = [operand(value, names) for value in members(values)]
        if any(isinstance(value, Expr) for value in values):
            tests = [compare("==" if inside else "!=", term, value) for value in values]
            return any_of(tests) if inside else all_of(tests)
    domain = domain_of(list(values) if names and isinstance(values, Domain) else values, names)
    if isinstance(term, Expr):
        return Expr("in" if inside else "not in", (term,), domain)
    return all_of((term in domain) == inside)


Expr.membership = is_in


def count(terms: Any, values: Any, axis: Any = None) -> Any:
    """How many of the terms equal the value, or one of a list of values. With an `axis`, how many along that."""
    wanted = [values] if type(values) in (str, int) else members(values)
    if axis is None:
        return _count(flatten(terms), wanted)
    array = Array.of(terms)
    items = flatten(array)
    if are_alike(items) and keys_of(array) is None:
        return array._reduced(array._numbered(axis), lambda line: _count(line, wanted))
    return Array(_hits(items, wanted) if items else [], array.shape, array.labels).sum(axis)


def _count(items: list[Any], values: list[Any]) -> Operand:
    if are_alike(items):
        names = items[0].symbols
        wanted: Any = tuple([operand(value, names) for value in values])
        if set(map(type, wanted)) == {Symbol if names else int}:
            return Count(tuple(items), _domain_of(wanted), wanted[0] if len(wanted) == 1 else None).total()
    return arithmetic("sum", _hits(items, values) if items else [])


def _hits(items: list[Operand], values: list[Any]) -> list[Any]:
    """For each item, whether it is one of the values."""
    names = merged(items)
    wanted = [operand(value, names) for value in values]
    if len(wanted) == 1:
        return [compare("==", item, wanted[0]) for item in items]
    if not any(isinstance(value, Expr) for value in wanted) and (not names or all(map(names_of, items))):
        domain = domain_of(wanted, names)
        return [Expr("in", (item,), domain) for item in items]
    return [any_of([compare("==", item, value) for value in wanted]) for item in items]


def _exempt(values: Any, items: list[Operand]) -> Domain | None:
    return Domain.of(_values(members(values), items, "an excepted value")) or None


def nvalues(*terms: Any, excepting: Any = ()) -> Any:
    """How many different values the terms take, not counting those of `excepting`."""
    items = flatten(terms)
    return Expr("nvalues", tuple(items), _exempt(excepting, items))


def alldifferent(*terms: Any, excepting: Any = ()) -> Any:
    """No two terms are equal, unless their value is among `excepting`."""
    items = flatten(terms)
    return Expr("alldifferent", tuple(items), _exempt(excepting, items))


def alldifferent_lists(lists: Any, excepting: Any = ()) -> Any:
    """No two lists are equal, unless they are among the rows of `excepting`."""
    given = unpack(lists, ordered=False)[0]
    columns = next((labels for row in given if hasattr(row, "__len__") and (labels := unpack(row)[1])), None)
    rows = rows_of(given)
    exempt = [_cells(row, columns) for row in records(excepting)]
    return all_of(
        any_of([compare("!=", x, y) for x, y in zip(a, b)], [table(a, exempt)] if exempt else [])
        for a, b in combinations(rows, 2)
    )


def allequal(*terms: Any) -> Any:
    return Expr("allequal", tuple(flatten(terms)))


def _cells(row: Any, columns: Labels) -> list[Any]:
    cells, labels = unpack(row) if is_nested(row) else ([row], None)
    if labels and columns and not (labels.facing(columns) or Keys()).places.keys().isdisjoint(columns.places):
        return [cells[place] for place in lined_up(labels, columns, "the table's columns")]
    return list(cells)


def table(terms: Any, rows: Any, allowed: bool = True) -> Any:
    """The terms match one of the rows or, if not `allowed`, none. None in a row matches any value."""
    values, columns = unpack(terms) if is_nested(terms) else ([terms], None)
    items = flatten(list(values), ordered=True)
    if not isinstance(rows, Table):
        names, made = [names_of(item) for item in items], []
        for place, row in enumerate(records(rows)):
            try:
                cells = _cells(row, columns)
                same_length(terms=items, **{"in a row": cells})
                made.append(tuple([c if c is None else member(c, n, "a cell") for c, n in zip(cells, names)]))
            except InputError as failure:
                raise ItemError(failure, place) from None
        rows = Table(made, len(items))
    if rows.arity != len(items):
        raise InputError(f"the table has {rows.arity} columns, but there are {len(items)} terms")
    return Expr("table" if allowed else "not table", tuple(items), rows)


def _transitions(transitions: Any) -> list[list[Any]]:
    if isinstance(transitions, Mapping) and all(isinstance(key, tuple) and len(key) == 2 for key in transitions):
        transitions = [(*key, target) for key, target in transitions.items()]
    triples = [_cells(triple, None) for triple in records(transitions)]
    if any(len(triple) != 3 or any(map(is_nested, triple)) for triple in triples):
        raise InputError("a transition is (state, value, next state)")
    return triples


def regular(terms: Any, transitions: Any, start: Any, finals: Any) -> Any:
    """The automaton, given by (state, value, next state) triples, accepts the sequence of terms."""
    items, triples = flatten(terms, ordered=True), _transitions(transitions)
    ends = list(finals if isinstance(finals, Mapping) else unpack(finals, False)[0]) if is_nested(finals) else [finals]
    if any(is_nested(state) for state in (start, *ends)):
        raise InputError("a state is a number or a name")
    values = _values([triple[1] for triple in triples], items, "a transition's value")
    arcs = [(_state(a), value, _state(b)) for (a, _, b), value in zip(triples, values)]
    return Expr("regular", tuple(items), Automaton(arcs, _state(start), map(_state, ends)))


def _state(state: Any) -> object:
    """A state that shares its name with a named value is that name, not a number."""
    if isinstance(state, Expr) and not is_constant(state):
        raise InputError(f"a state is a number or a name, not {quote(state)}")
    return state.data if isinstance(state, Expr) else state.name if names_of(state) else state


def mdd(terms: Any, transitions: Any) -> Any:
    """The terms spell a path from the root to the terminal of a decision diagram."""
    arcs = _transitions(transitions)
    sources, targets = {_state(arc[0]) for arc in arcs}, {_state(arc[2]) for arc in arcs}
    if len(sources - targets) != 1:
        raise InputError(f"a decision diagram needs one root, not {len(sources - targets)}")
    return regular(terms, arcs, (sources - targets).pop(), list(targets - sources))


def ordered(terms: Any, op: str = "<=", gaps: Any = None) -> Any:
    """`terms[i] + gaps[i] op terms[i + 1]` for every i. One gap stands for all."""
    values, labels = unpack(terms) if is_nested(terms) else ([terms], None)
    items, op = flatten(list(values), ordered=True), _operator(op)
    lefts = items[:-1]
    if gaps is not None:  # labelled gaps are named after the term that each follows
        firsts = Labelled(lefts, labels.part(range(len(lefts))) if labels and len(items) == len(values) else None)
        lefts = [total(*pair) for pair in zip(*paired({"neighbouring pairs": firsts, "gaps": gaps}, ["gaps"]))]
    return all_of([compare(op, a, b) for a, b in zip(lefts, items[1:])])


def lex(lists: Any, op: str = "<=") -> Any:
    """Each list stands in the relation `op` to the next, in lexicographic order."""
    rows, op = rows_of(lists), _operator(op, ("<", "<=", ">", ">="))
    pairs = []
    for a, b in pairwise(rows if "<" in op else rows[::-1]):
        columns = [Expr("<", tuple(ranked(pair)[0])).args for pair in zip(a, b)]
        sides = [Expr("list", tuple([column[side] for column in columns])) for side in (0, 1)]
        pairs.append(Expr("lex", tuple(sides), "=" not in op))
    return pairs[0] if len(pairs) == 1 else all_of(pairs)


def precedence(terms: Any, values: Any, covered: bool = False) -> Any:
    """Each of the values first occurs after the one before it has. If `covered`, all occur."""
    items, wanted = flatten(terms, ordered=True), members(values, ordered=True)
    order = tuple(_values(wanted, items, "a value"))
    if len(set(order)) < len(order):
        raise InputError("the values of a precedence must differ")
    result = Expr("precedence", tuple(items), order)
    return all_of(result, compare(">=", count(items, wanted[-1]), 1)) if covered and order else result


def _order_of(labels: Keys, values: Any, wanted: list[Any]) -> Sequence[int] | None:
    """Numbers of occurrences are labelled as the values are, or else by the values."""
    what, keys = "the numbers of occurrences", Keys(map(key_of, wanted))
    own = unpack(values)[1] if hasattr(values, "iloc") or isinstance(values, Labelled) else None
    named = labels.facing(keys)
    if own and (labels.loose or own == labels or not named or named.places.keys() != keys.places.keys()):
        return lined_up(labels, own, what)
    if not named or labels.loose and named.places.keys() != keys.places.keys():
        return None
    apart = named.places.keys().isdisjoint(keys) and not isinstance(labels, DictKeys)
    return None if apart else lined_up(named, keys, what)


def cardinality(terms: Any, values: Any, occurs: Any, closed: bool = False) -> Any:
    """`values[i]` occurs `occurs[i]` times: an expression or a (least, most) pair. If `closed`, no other does."""
    items, wanted = flatten(terms), members(values)
    amounts, labels = unpack(occurs) if is_nested(occurs) else ([occurs] * len(wanted), None)
    if labels and (order := _order_of(labels, values, wanted)):
        amounts = [amounts[place] for place in order]
    elif is_unordered(values) and len(set(map(repr, amounts))) > 1:
        raise InputError("a set of values has no order to match the numbers of occurrences; give a list")
    same_length(values=wanted, occurs=amounts)
    parts = []
    for value, amount in zip(wanted, amounts):
        number, limits = count(items, value), flatten(amount)
        if isinstance(amount, set | frozenset | range | Members):
            parts.append(is_in(number, limits))
        elif len(limits) in (1, 2):
            parts += [compare(op, number, limit) for op, limit in zip([">=", "<="] if limits[1:] else ["=="], limits)]
        else:
            raise InputError("a number of occurrences is one expression, a (least, most) pair, or a set")
    if closed:
        allowed = [operand(value, merged(items)) for value in wanted] if items else []
        parts += [compare(">=", count([item], allowed), 1) for item in items]
    return all_of(parts)


def instantiation(terms: Any, values: Any) -> Any:
    """Each term has the given value."""
    items, wanted = paired({"terms": terms, "values": values}, spread=["values"])
    return all_of(compare("==", item, value) for item, value in zip(items, wanted))
