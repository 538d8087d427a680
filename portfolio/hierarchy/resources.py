"""The global constraints on bins, tours and networks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .axes.alignment import paired
from .axes.labels import Keys, Labels
from .axes.matching import lined_up
from .constraints import all_of, dot, implies, total
from .containers import flatten, is_nested, records, same_length, unpack
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, Variable, compare, constant, operand
from .expressions.intervals import interval
from .expressions.names import names_of
from .indexing import as_number, goes_by_label, index_into


def _listed(items: Any) -> tuple[list[Operand], Labels]:
    """A list whose positions, or labels, other terms point at."""
    if type(items) is tuple and len(items) == 1:
        items = items[0]
    values, labels = unpack(items) if is_nested(items) else ([items], None)
    flat = flatten(items if labels else list(values), ordered=True)
    return flat, labels if len(flat) == len(values) else None


def _pointers(terms: list[Any], size: int, labels: Labels) -> list[Operand]:
    by_label = goes_by_label(terms, labels)
    return [as_number(index_into(term, size, labels, by_label)) for term in terms]


def _inside(terms: list[Operand], size: int) -> list[Operand]:
    return [Expr("in", (term,), Domain.span(0, size - 1)) for term in terms]


def channel(first: Any, second: Any = None) -> Any:
    """`first[i] == j` implies `second[j] == i`, and conversely if they are equally long. One list is its own second."""
    left, left_labels = _listed(first)
    right, right_labels = (left, left_labels) if second is None else _listed(second)
    if len(left) > len(right):
        raise InputError("the first list of a channel must not be longer than the second")
    left, right = _pointers(left, len(right), right_labels), _pointers(right, len(left), left_labels)
    parts = _inside(left, len(right))
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            there, back = compare("==", a, j), compare("==", b, i)
            parts.append(compare("==", there, back) if len(left) == len(right) else implies(there, back))
    if len(left) == len(right) and second is not None:
        parts += _inside(right, len(left))
    return all_of(parts)


def circuit(*successors: Any) -> Any:
    """The arcs from i to `successors[i]` form one cycle of two nodes or more; the other nodes point at themselves."""
    terms, labels = _listed(successors)
    return Expr("circuit", tuple(_pointers(terms, len(terms), labels)))


def bin_load(bins: Any, sizes: Any, number: int) -> Any:
    """The total size of the items in one bin."""
    return dot(sizes, [compare("==", item, number) for item in flatten(bins)])


def binpacking(bins: Any, sizes: Any, capacities: Any) -> Any:
    """Item i goes into the bin of label or position `bins[i]`, and bin b holds at most `capacities[b]`, or the one."""
    items, weights = paired({"bins": bins, "sizes": sizes}, spread=["sizes"])
    if not is_nested(capacities):
        return _alike_bins(items, weights, operand(capacities))
    limits, labels = _listed(capacities)
    items = _pointers(items, len(limits), labels)
    fits = [compare("<=", bin_load(items, weights, number), limit) for number, limit in enumerate(limits)]
    return all_of(_inside(items, len(limits)), fits)


def _alike_bins(items: list[Operand], weights: list[Operand], capacity: Operand) -> Any:
    """Every value that an item can take is a bin."""
    named = {int(symbol): symbol for item in items for symbol in (names_of(item) or {}).values()}
    spans = [span for x in items for span in (x.domain.ranges if isinstance(x, Variable) else [interval(x)])]
    numbers = Domain(spans)
    if not named and numbers.size > 4 * len(items) + 64:  # so many bins that it is shorter to look at each item's
        loads = [dot(weights, [compare("==", other, item) for other in items]) for item in items]
        return all_of([compare("<=", load, capacity) for load in (0, *loads)])
    return all_of([compare("<=", bin_load(items, weights, b), capacity) for b in list(named.values()) or numbers])


def knapsack(amounts: Any, weights: Any, capacity: Any, profits: Any, goal: Any) -> Any:
    """The amounts weigh at most the capacity and earn at least the goal."""
    lists = {"amounts": amounts, "weights": weights, "profits": profits}
    items, loads, gains = paired(lists, spread=["weights", "profits"])
    return all_of(compare("<=", dot(loads, items), operand(capacity)), compare(">=", dot(gains, items), operand(goal)))


def flow(amounts: Any, arcs: Any, balances: Any) -> Any:
    """At each node, what leaves less what enters is its balance. Arc i, a (from, to) pair, carries `amounts[i]`."""
    (items, carried), (supplies, nodes) = _listed(amounts), _listed(balances)
    by_arc = bool(carried) and all(isinstance(label, tuple) for label in carried or ())
    rows, named = (records(arcs), None) if by_arc or isinstance(arcs, Mapping) else unpack(arcs)
    pairs = [tuple(unpack(row)[0]) for row in rows]
    named = Keys(arcs) if isinstance(arcs, Mapping) else named
    if carried and (by_arc or named):
        items = [items[place] for place in lined_up(carried, pairs if by_arc else named or (), "the amounts")]
    same_length(amounts=items, arcs=pairs)
    leaving: list[list[Operand]] = [[] for _ in supplies]
    entering: list[list[Operand]] = [[] for _ in supplies]
    joined = {node for pair in pairs for node in pair if not isinstance(node, Expr)}
    by_label = bool(nodes) and joined <= (nodes or Keys()).places.keys() or goes_by_label([*joined], nodes)
    for item, pair in zip(items, pairs):
        ends = [constant(index_into(node, len(supplies), nodes, by_label), "a node") for node in pair]
        if len(ends) != 2 or not all(0 <= node < len(supplies) for node in ends):
            raise InputError(f"the arc {quote(list(pair))} must join two of the {len(supplies)} nodes")
        leaving[ends[0]].append(item)
        entering[ends[1]].append(item)
    return all_of(compare("==", total(out), total(into, net)) for out, into, net in zip(leaving, entering, supplies))
