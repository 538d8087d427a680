"""The global constraints on bins, tours and networks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .arrays import Array
from .axes.alignment import paired
from .axes.labels import Axis, Keys, Labels
from .axes.matching import lined_up
from .constraints import all_of, dot, implies, total
from .containers import flatten, is_nested, members, records, same_length, unpack
from .errors import InputError, quote
from .expressions.domain import Domain
from .expressions.expr import Expr, Operand, Variable, arithmetic, compare, constant, operand
from .expressions.intervals import interval
from .expressions.names import merged
from .expressions.scope import may_lack_a_value
from .indexing import as_number, goes_by_label, index_into
from .limits import VARIABLES, within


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


def _values_of(item: Operand) -> Domain:
    return item.domain if isinstance(item, Variable) else Domain.span(*interval(item))


def _is_simple(item: Operand) -> bool:
    return isinstance(item, Variable) and bool(item.symbols)


def bin_load(bins: Any, sizes: Any, number: int) -> Any:
    """The total size of the items in one bin."""
    items, weights = paired({"bins": bins, "sizes": sizes})
    return _loads(items, weights, [number])[0]


def _loads(items: list[Operand], weights: list[Operand], numbers: Sequence[int]) -> list[Any]:
    """Each has a term only for the items that can go into its bin. A size that may have no value is in all."""
    terms: dict[int, list[Operand]] = {number: [] for number in numbers}
    spelt, wanted = {number: number for number in numbers}, Domain.of(numbers)
    for item, weight in zip(items, weights):
        for number in wanted if may_lack_a_value(weight, set()) else _values_of(item) & wanted:
            terms[number].append(arithmetic("*", (weight, compare("==", item, spelt[number]))))
    return [total(terms[number]) for number in numbers]


def bin_loads(bins: Any, sizes: Any, labels: Any = None) -> Array:
    """The total size in each bin, along the axis "bin". The bins are the `labels`, or all that an item can take."""
    items, weights = paired({"bins": bins, "sizes": sizes}, spread=["sizes"])
    names = merged(items)
    if labels is None:
        values = Domain([span for item in items for span in _values_of(item).ranges])
        within(values.size, VARIABLES, "the number of bins")
    axis = Axis.declare("bin", members(labels, True) if labels is not None else names or values)
    numbers = [names.symbol(label) if names else constant(label, "a bin") for label in axis]
    return Array(_loads(items, weights, numbers), (len(axis),), (axis,))


def binpacking(bins: Any, sizes: Any, capacities: Any) -> Any:
    """Item i goes into the bin of label or position `bins[i]`, and bin b holds at most `capacities[b]`, or the one."""
    items, weights = paired({"bins": bins, "sizes": sizes}, spread=["sizes"])
    if not is_nested(capacities):
        return _alike_bins(items, weights, operand(capacities))
    limits, labels = _listed(capacities)
    numbers: Sequence[int] = range(len(limits))
    names = merged(items)
    by_name = dict(zip(labels or (), limits))
    if names and names.keys() <= by_name.keys() and len(by_name) == len(limits) and all(map(_is_simple, items)):
        numbers, limits = list(names.values()), [by_name.pop(name) for name in names]
        inside = [compare("<=", 0, limit) for limit in by_name.values()]
    else:
        items = _pointers(items, len(limits), labels)
        inside = _inside(items, len(limits))
    return all_of(inside, [compare("<=", load, limit) for load, limit in zip(_loads(items, weights, numbers), limits)])


def _alike_bins(items: list[Operand], weights: list[Operand], capacity: Operand) -> Any:
    """Every value that an item can take is a bin."""
    names, numbers = merged(items), Domain([span for item in items for span in _values_of(item).ranges])
    if not names and numbers.size > 4 * len(items) + 64:  # so many bins that it is shorter to look at each item's
        loads = [0, *[dot(weights, [compare("==", other, item) for other in items]) for item in items]]
    else:
        loads = _loads(items, weights, list(names.values() if names else numbers))
    return all_of([compare("<=", load, capacity) for load in loads])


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
