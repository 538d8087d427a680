"""The global constraints in the language of `terms`: one definition for every encoding and for Z3."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Accumulation, Share

from .diagrams import Diagram
from .graph import FALSE, TRUE, Form, Terms, combine, truth_form
from .tasks import in_larger_units, machine, pair_by_pair

_TIME_POINTS = 300_000  # the most (task, time) pairs of a cumulative that is stated time by time


def shared_values(terms: Terms, args: tuple[int, ...] | list[int]) -> list[int] | None:
    """The values that any of the terms can take, unless they are too many to list."""
    if any(terms.size(arg) > 4096 for arg in args):
        return None
    return sorted({value for arg in args for value in terms.values(arg) or ()})


def alldifferent(terms: Terms, args: list[int], exempt: Domain | None) -> int:
    if len(args) <= 1:
        return TRUE
    if not exempt:
        values = shared_values(terms, args)
        if len(set(args)) < len(args) or values is not None and len(values) < len(args):
            return FALSE
        if len(args) == 2:
            return -terms.equal(*args)
    return terms.node("distinct", tuple(sorted(args)), exempt)


def differences(terms: Terms, args: tuple[int, ...], exempt: Domain | None) -> int:
    """`distinct`, pair by pair."""
    excused = [terms.within(arg, exempt) if exempt else FALSE for arg in args]
    return terms.all([terms.any([excused[i], -terms.equal(a, b)]) for i, a in enumerate(args) for b in args[:i]])


def allequal(terms: Terms, args: list[int], _: None) -> int:
    members = tuple(sorted(set(args)))
    return terms.node("same", members) if len(members) > 2 else terms.all([terms.equal(*p) for p in pairwise(members)])


def lex(terms: Terms, left: list[int], right: list[int], strict: bool) -> int:
    rest = FALSE if strict else TRUE
    for a, b in zip(reversed(left), reversed(right)):
        rest = terms.all([terms.below(a, b), terms.any([terms.below(a, b, strict=True), rest])])
    return rest


def precedence(terms: Terms, args: list[int], order: tuple[int, ...]) -> int:
    parts = []
    for earlier, later in pairwise(order):
        seen = FALSE
        for arg in args:
            parts.append(terms.any([-terms.equals(arg, later), seen]))
            seen = terms.any([seen, terms.equals(arg, earlier)])
    return terms.all(parts)


def nvalues(terms: Terms, args: list[int], exempt: Domain | None) -> Form:
    values = shared_values(terms, args)
    if values is not None and len(values) <= 8 * len(args):
        used = [terms.any([terms.equals(arg, v) for arg in args]) for v in values if not (exempt and v in exempt)]
    else:  # count the first term to have each value
        used = [
            -terms.any([terms.within(arg, exempt) if exempt else FALSE, *[terms.equal(arg, a) for a in args[:place]]])
            for place, arg in enumerate(args)
        ]
    return combine(*[(1, truth_form(term)) for term in used])


def paths(terms: Terms, args: tuple[int, ...], diagram: Diagram) -> int:
    """A diagram, by which of its nodes are reached."""
    reached = {diagram.root: TRUE}
    for arg, arcs in zip(args, diagram.layers):
        ways: dict[int | None, list[int]] = {}
        for source, label, target in arcs:
            test = TRUE if label is None else terms.within(arg, label)
            ways.setdefault(target, []).append(terms.all([reached.get(source, FALSE), test]))
        reached = {target: terms.any(options) for target, options in ways.items()}
    return reached.get(0, FALSE)


def by_time(times: int, tasks: int) -> bool:
    return times * tasks <= min(_TIME_POINTS, 40 * tasks**2)


def cumulative(terms: Terms, starts: list[int], ends: list[int], demands: list[int], capacity: int) -> int:
    """The load is checked at every time if the horizon is short, and otherwise wherever it can rise."""
    first = min((terms.bounds[start][0] for start in starts), default=0)
    last = max((terms.bounds[end][1] for end in ends), default=0)
    if by_time(last - first, len(starts)):
        running = [
            [terms.all([-terms.at_least(s, time + 1), terms.at_least(e, time + 1)]) for s, e in zip(starts, ends)]
            for time in range(first, last)
        ]
    else:
        times = starts + [end for end, demand in zip(ends, demands) if terms.bounds[demand][0] < 0]
        running = [
            [terms.all([terms.below(s, time), terms.below(time, e, strict=True)]) for s, e in zip(starts, ends)]
            for time in times
        ]
    parts = [terms.at_least(capacity, 0)]
    for row in running:
        loads = [(-1, terms.times(truth_form(on), terms.form(d))) for on, d in zip(row, demands) if on != FALSE]
        parts.append(terms.linear(combine((1, terms.form(capacity)), *loads), 0, None))
    return terms.all(parts)


def circuit(terms: Terms, successors: list[int], definitions: list[int]) -> int:
    """A new Boolean that is true exactly for circuits: `definitions` demand a witness for either of its values.

    A circuit's witness numbers its nodes along the cycle, in binary, from its first member. The witness against
    one is a set that no arc leaves, and that holds some members but not all.
    """
    size = len(successors)
    arcs = [[terms.equals(successor, j) for j in range(size)] for successor in successors]
    members = [-arcs[i][i] for i in range(size)]
    inside = [terms.within(successor, Domain.span(0, size - 1)) for successor in successors]
    plausible = terms.all([*inside, alldifferent(terms, successors, None), terms.any(members)])
    holds = terms.fresh()
    ranks = [[terms.fresh() for _ in range((size - 1).bit_length())] for _ in range(size)]
    marks = [terms.fresh() for _ in range(size)]
    firsts, earlier = [], FALSE
    for member in members:
        firsts.append(terms.all([member, -earlier]))
        earlier = terms.any([earlier, member])
    numbered = [terms.any([-first, -bit]) for first, bits in zip(firsts, ranks) for bit in bits]
    closed = []
    for i, bits in enumerate(ranks):
        following, carry = [], TRUE
        for bit in bits:
            following.append(terms.xor(bit, carry))
            carry = terms.all([bit, carry])
        for j in range(size):
            if i != j and arcs[i][j] != FALSE:
                closed.append(terms.any([-arcs[i][j], -marks[i], marks[j]]))
                step = terms.all([arcs[i][j], -firsts[j]])
                numbered.append(terms.any([-step, -carry]))
                numbered += [terms.any([-step, s * a, -s * b]) for a, b in zip(following, ranks[j]) for s in (1, -1)]
    sides = [terms.any([terms.all([member, sign * mark]) for member, mark in zip(members, marks)]) for sign in (1, -1)]
    definitions.append(terms.any([-holds, terms.all([plausible, *numbered])]))
    definitions.append(terms.any([holds, -plausible, terms.all([*closed, *sides])]))
    return holds


def running(terms: Terms, successors: list[int], values: list[int], data: Accumulation) -> int:
    """A condition for each arc that can be taken."""
    parts, forms = [], list(map(terms.form, values))
    for node, successor in enumerate(successors):
        for head in terms.values(successor) or range(len(values)):
            if head == node:
                holds = TRUE if data.idle is None else terms.equals(values[node], data.idle)
            else:
                gain = data.legs.between(node, head)
                holds = terms.linear(combine((1, forms[head]), (-1, forms[node])), gain, None if data.waits else gain)
            parts.append(terms.any([-terms.equals(successor, head), holds]))
    return terms.all(parts)


def length(terms: Terms, successors: list[int], vehicles: list[int], share: Share) -> Form:
    legs = share.legs

    def leg(node: int) -> Form:
        found = terms.tabulate(terms.form(successors[node]), lambda head: legs.between(node, head), len(legs.at))
        assert found is not None
        return found

    if share.vehicle is None or share.code is None:
        return combine(*[(1, leg(node)) for node in range(len(successors))])
    own = [terms.times(truth_form(terms.equals(each, share.code)), leg(stop)) for stop, each in enumerate(vehicles)]
    return combine(*[(1, form) for form in (leg(legs.stops + share.vehicle), *own)])


def _capacity(terms: Terms, starts: list[int], sizes: list[int], demands: list[int], most: list[int], _: None) -> int:
    times = in_larger_units(terms, starts + sizes)[0]
    starts, sizes = times[: len(starts)], times[len(starts) :]
    ends = [terms.number(combine((1, terms.form(s)), (1, terms.form(d)))) for s, d in zip(starts, sizes)]
    return terms.node("cumulative", (*starts, *ends, *demands, *most))


def thirds(args: tuple[int, ...]) -> list[list[int]]:
    """A cumulative's starts, ends and demands."""
    count = len(args) // 3
    return [list(args[n * count : (n + 1) * count]) for n in range(3)]


def plain(terms: Terms, term: int, definitions: list[int]) -> int:
    """Any global constraint in plain terms."""
    op, args, data = terms.nodes[term]
    match op:
        case "same":
            return terms.all([terms.equal(args[0], arg) for arg in args[1:]])
        case "diagram":
            return paths(terms, args, data)
        case "circuit":
            return circuit(terms, list(args), definitions)
        case "cumulative":
            starts, ends, demands = thirds(args)
            return cumulative(terms, starts, ends, demands, args[-1])
        case "nooverlap":
            return pair_by_pair(terms, args, data)
        case "distinct":
            return _distinct(terms, args, data)
    raise AssertionError(op)


def _distinct(terms: Terms, args: tuple[int, ...], data: Domain | None) -> int:
    values = shared_values(terms, args)
    if values is None or len(values) > 4 * len(args):
        return differences(terms, args, data)
    counted = [value for value in values if not (data and value in data)]
    counts = [combine(*[(1, truth_form(terms.equals(arg, value))) for arg in args]) for value in counted]
    return terms.all([terms.linear(count, None, 1) for count in counts])


# Each takes the terms of its operator's lists, and its data. The first give a Boolean term, and the second a form.
GLOBALS: dict[str, Callable[..., int]] = {
    "alldifferent": alldifferent,
    "allequal": allequal,
    "lex": lex,
    "precedence": precedence,
    "running": running,
    "circuit": lambda terms, successors, _: terms.node("circuit", tuple(successors)),
    "nooverlap": machine,
    "cumulative": _capacity,
}
AMOUNTS: dict[str, Callable[..., Form]] = {"nvalues": nvalues, "length": length}
STRUCTURES = ("circuit", "nooverlap", "cumulative")  # the terms that only some lanes can take whole
