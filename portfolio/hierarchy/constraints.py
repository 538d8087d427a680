"""The functions and global constraints that models are written with, in Python and in `.hier` alike.

Some are operators of their own, with a meaning in `evaluate` and a decomposition among the encoders. The rest are
defined here in terms of those, where the definition is already an encoding that propagates well.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations, pairwise
from typing import Any

from .arrays import Array, flatten, is_nested, rows_of
from .errors import InputError, quote, unknown
from .expressions.expr import Expr, Operand, arithmetic, choose, compare, connect, constant, domain_of, operand
from .expressions.intervals import interval
from .expressions.operators import COMPARISONS
from .expressions.relations import Automaton, Table


def _same_length(**lists: list[Any]) -> None:
    if len({len(items) for items in lists.values()}) > 1:
        raise InputError("the lengths differ: " + ", ".join(f"{len(items)} {name}" for name, items in lists.items()))


def _operator(op: str, allowed: tuple[str, ...] = tuple(COMPARISONS)) -> str:
    if op not in allowed:
        raise unknown("comparison", op, allowed)
    return op


def _list(items: Any) -> Expr:
    return Expr("list", tuple(flatten(items)))


def total(*terms: Any) -> Any:
    """The sum of the operands."""
    return arithmetic("sum", flatten(terms))


def dot(coefficients: Any, terms: Any) -> Any:
    """The sum of `coefficients[i] * terms[i]`."""
    left, right = flatten(coefficients), flatten(terms)
    _same_length(coefficients=left, terms=right)
    return total([b if isinstance(a, int) and a == 1 else arithmetic("*", (a, b)) for a, b in zip(left, right)])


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
    return connect("implies", (operand(premise), operand(conclusion)))


def if_then_else(test: Any, then: Any, otherwise: Any) -> Any:
    return choose(operand(test), operand(then, otherwise), operand(otherwise, then))


def element(items: Any, index: Any) -> Any:
    """`items[index]`, where the index, or a tuple of them, may be an expression. Out of range, it is undefined."""
    if isinstance(index, tuple):
        return Array.of(items)[index]
    return Expr("element", (operand(index), *flatten(items)))


def count(terms: Any, values: Any) -> Any:
    """How many of the terms equal the value, or one of a list of values."""
    items = flatten(terms)
    wanted = flatten(values, beside=Expr("element", (0, *items)))
    if len(wanted) == 1:
        return total([compare("==", item, wanted[0]) for item in items])
    if not any(isinstance(value, Expr) for value in wanted):
        domain = domain_of(wanted)
        return total([Expr("in", (item,), domain) for item in items])
    return total([any_of([compare("==", item, value) for value in wanted]) for item in items])


def _exempt(values: Any, items: list[Operand]) -> Any:
    return domain_of(flatten(values, beside=Expr("element", (0, *items)))) or None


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
    rows, exempt = rows_of(lists), rows_of(excepting)
    _same_length(**{f"in list {i}": row for i, row in enumerate(rows)})
    return all_of(
        any_of([compare("!=", x, y) for x, y in zip(a, b)], [table(a, exempt)] if exempt else [])
        for a, b in combinations(rows, 2)
    )


def allequal(*terms: Any) -> Any:
    return Expr("allequal", tuple(flatten(terms)))


def table(terms: Any, rows: Any, allowed: bool = True) -> Any:
    """The terms match one of the rows or, if not `allowed`, none. None in a row matches any value."""
    items = flatten(terms)
    if not isinstance(rows, Table):
        cells = [list(row) if is_nested(row) else [row] for row in _iterable(rows)]
        for row in cells:
            _same_length(terms=items, **{"in a row": row})
        rows = Table(
            [tuple(c if c is None else int(constant(c, "a cell", x)) for c, x in zip(row, items)) for row in cells],
            len(items),
        )
    if rows.arity != len(items):
        raise InputError(f"the table has {rows.arity} columns, but there are {len(items)} terms")
    return Expr("table" if allowed else "not table", tuple(items), rows)


def _iterable(items: Any) -> Any:
    if not is_nested(items):
        raise InputError(f"expected a list, not {quote(items)}")
    return items


def _transitions(transitions: Any, items: list[Operand]) -> list[tuple[object, int, object]]:
    triples = [tuple(_iterable(triple)) for triple in _iterable(transitions)]
    if any(len(triple) != 3 or is_nested(triple[0]) or is_nested(triple[2]) for triple in triples):
        raise InputError("a transition is (state, value, next state)")
    beside = Expr("element", (0, *items))
    return [(a, int(constant(value, "a transition's value", beside)), b) for a, value, b in triples]


def regular(terms: Any, transitions: Any, start: Any, finals: Any) -> Any:
    """The automaton, given by (state, value, next state) triples, accepts the sequence of terms."""
    items = flatten(terms)
    ends = list(finals) if is_nested(finals) else [finals]
    if any(is_nested(state) for state in (start, *ends)):
        raise InputError("a state is a number or a name")
    return Expr("regular", tuple(items), Automaton(_transitions(transitions, items), start, ends))


def mdd(terms: Any, transitions: Any) -> Any:
    """The terms spell a path from the root to the terminal of a decision diagram."""
    arcs = _transitions(transitions, flatten(terms))
    sources, targets = {arc[0] for arc in arcs}, {arc[2] for arc in arcs}
    if len(sources - targets) != 1:
        raise InputError(f"a decision diagram needs one root, not {len(sources - targets)}")
    return regular(terms, arcs, (sources - targets).pop(), list(targets - sources))


def ordered(terms: Any, op: str = "<=", gaps: Any = None) -> Any:
    """`terms[i] + gaps[i] op terms[i + 1]` for every i."""
    items, op = flatten(terms), _operator(op)
    lefts = items[:-1]
    if gaps is not None:
        lengths = flatten(gaps)
        _same_length(gaps=lengths, **{"neighbouring pairs": lefts})
        lefts = [total(item, gap) for item, gap in zip(lefts, lengths)]
    return all_of([compare(op, a, b) for a, b in zip(lefts, items[1:])])


def lex(lists: Any, op: str = "<=") -> Any:
    """Each list stands in the relation `op` to the next, in lexicographic order."""
    rows, op = rows_of(lists), _operator(op, ("<", "<=", ">", ">="))
    _same_length(**{f"in list {i}": row for i, row in enumerate(rows)})
    pairs = [Expr("lex", (_list(a), _list(b)), "=" not in op) for a, b in pairwise(rows if "<" in op else rows[::-1])]
    return pairs[0] if len(pairs) == 1 else all_of(pairs)


def precedence(terms: Any, values: Any, covered: bool = False) -> Any:
    """Each of the values first occurs after the one before it has. If `covered`, all occur."""
    items = flatten(terms)
    order = tuple(int(constant(v, "a value")) for v in flatten(values, beside=Expr("element", (0, *items))))
    if len(set(order)) < len(order):
        raise InputError("the values of a precedence must differ")
    result = Expr("precedence", tuple(items), order)
    return all_of(result, compare(">=", count(items, order[-1]), 1)) if covered and order else result


def cardinality(terms: Any, values: Any, occurs: Any, closed: bool = False) -> Any:
    """`values[i]` occurs `occurs[i]` times: an expression or a (least, most) pair. If `closed`, no other does."""
    items = flatten(terms)
    wanted, amounts = flatten(values, beside=Expr("element", (0, *items))), list(_iterable(occurs))
    _same_length(values=wanted, occurs=amounts)
    parts = []
    for value, amount in zip(wanted, amounts):
        number, limits = count(items, value), flatten(amount)
        if len(limits) not in (1, 2):
            raise InputError("a number of occurrences is one expression or a (least, most) pair")
        parts += [compare(op, number, limit) for op, limit in zip([">=", "<="] if limits[1:] else ["=="], limits)]
    if closed:
        parts += [compare(">=", count([item], wanted), 1) for item in items]
    return all_of(parts)


def channel(first: Any, second: Any = None) -> Any:
    """`first[i] == j` implies `second[j] == i`, and conversely if they are equally long. One list is its own second."""
    left = flatten(first)
    right = left if second is None else flatten(second)
    if len(left) > len(right):
        raise InputError("the first list of a channel must not be longer than the second")
    parts: list[Operand] = [Expr("in", (item,), domain_of(range(len(right)))) for item in left]
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            there, back = compare("==", a, j), compare("==", b, i)
            parts.append(compare("==", there, back) if len(left) == len(right) else implies(there, back))
    if len(left) == len(right) and second is not None:
        parts += [Expr("in", (item,), domain_of(range(len(left)))) for item in right]
    return all_of(parts)


def nooverlap(origins: Any, lengths: Any, zero_ignored: bool = True) -> Any:
    """No two tasks, or boxes if each origin and length is a list, overlap. Those of length 0 may go anywhere."""
    starts, sizes = rows_of(origins), rows_of(lengths)
    _same_length(origins=starts, lengths=sizes)
    if len({len(row) for row in (*starts, *sizes)}) > 1:
        raise InputError("all origins and lengths must have the same number of dimensions")
    ends = [[total(s, n) for s, n in zip(start, size)] for start, size in zip(starts, sizes)]
    empty = [[compare("==", n, 0) for n in size if zero_ignored and interval(n)[0] <= 0] for size in sizes]
    return all_of(
        any_of(
            [compare("<=", end, start) for a, b in ((i, j), (j, i)) for end, start in zip(ends[a], starts[b])],
            empty[i],
            empty[j],
        )
        for i, j in combinations(range(len(starts)), 2)
    )


def cumulative(starts: Any, durations: Any, demands: Any, capacity: Any) -> Any:
    """At no time do the demands of the running tasks exceed the capacity."""
    lists = _list(starts), _list(durations), _list(demands)
    _same_length(starts=list(lists[0].args), durations=list(lists[1].args), demands=list(lists[2].args))
    return Expr("cumulative", (*lists, operand(capacity)))


def bin_load(bins: Any, sizes: Any, number: int) -> Any:
    """The total size of the items in one bin."""
    return dot(sizes, [compare("==", item, number) for item in flatten(bins)])


def binpacking(bins: Any, sizes: Any, capacities: Any) -> Any:
    """Item i goes into bin `bins[i]`, counted from 0, and bin b holds at most `capacities[b]`."""
    items, weights, limits = flatten(bins), flatten(sizes), flatten(capacities)
    inside = [Expr("in", (item,), domain_of(range(len(limits)))) for item in items]
    return all_of(inside, [compare("<=", bin_load(items, weights, b), limit) for b, limit in enumerate(limits)])


def knapsack(amounts: Any, weights: Any, capacity: Any, profits: Any, goal: Any) -> Any:
    """The amounts weigh at most the capacity and earn at least the goal."""
    items = flatten(amounts)
    fits = compare("<=", dot(weights, items), operand(capacity))
    return all_of(fits, compare(">=", dot(profits, items), operand(goal)))


def circuit(*successors: Any) -> Any:
    """The arcs from i to `successors[i]` form one cycle of two nodes or more; the other nodes point at themselves."""
    return Expr("circuit", tuple(flatten(successors)))


def flow(amounts: Any, arcs: Any, balances: Any) -> Any:
    """At each node, what leaves less what enters is its balance. Arc i, a (from, to) pair, carries `amounts[i]`."""
    items, pairs, supplies = flatten(amounts), rows_of(arcs), flatten(balances)
    _same_length(amounts=items, arcs=pairs)
    leaving: list[list[Operand]] = [[] for _ in supplies]
    entering: list[list[Operand]] = [[] for _ in supplies]
    for item, pair in zip(items, pairs):
        nodes = [constant(node, "a node") for node in pair]
        if len(nodes) != 2 or not all(0 <= node < len(supplies) for node in nodes):
            raise InputError(f"the arc {nodes} must join two of the {len(supplies)} nodes")
        leaving[nodes[0]].append(item)
        entering[nodes[1]].append(item)
    return all_of(compare("==", total(out), total(into, net)) for out, into, net in zip(leaving, entering, supplies))


def instantiation(terms: Any, values: Any) -> Any:
    """Each term has the given value."""
    items, wanted = flatten(terms), list(_iterable(values))
    _same_length(terms=items, values=wanted)
    return all_of(compare("==", item, operand(value, item)) for item, value in zip(items, wanted))


# The names in `.hier`. The Python API offers the same functions under their own names.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda term: arithmetic("abs", (operand(term),)),
    "sum": total,
    "min": minimum,
    "max": maximum,
    "any": any_of,
    "all": all_of,
    **{
        function.__name__: function
        for function in (
            *(xor, implies, dot, element, count, nvalues, alldifferent, alldifferent_lists, allequal, regular, mdd),
            *(ordered, lex, precedence, cardinality, channel, nooverlap, cumulative, binpacking, knapsack, circuit),
            *(flow, instantiation),
        )
    },
}
