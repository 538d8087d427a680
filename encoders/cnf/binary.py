"""Arithmetic on bits: adders, multipliers and comparisons. The log encoding uses it for all, others for wide terms."""

from __future__ import annotations

from collections import deque
from itertools import zip_longest

from portfolio.encoders.terms.graph import FALSE, TRUE, Form, combine

from .clauses import Cnf, Guard
from .literals import Literals, Number
from .views import at_least, at_most, spelling


def _both(cnf: Cnf, a: int, b: int) -> int:
    if a == b or FALSE in (a, b):
        return a if a == b else FALSE
    out = cnf.variable()
    cnf.clauses += [(-out, a), (-out, b), (out, -a, -b)]
    return out


def _add_bits(cnf: Cnf, a: int, b: int, c: int | None) -> tuple[int, int]:
    """The sum and the carry of two or three bits."""
    low = cnf.variable()
    if c is None:
        cnf.clauses += [(-a, -b, -low), (a, b, -low), (a, -b, low), (-a, b, low)]
        return low, _both(cnf, a, b)
    high = cnf.variable()
    for s in (1, -1):  # a full adder is its own mirror image
        x, y, z, odd, two = s * a, s * b, s * c, s * low, s * high
        cnf.clauses += [(-x, -y, two), (-x, -z, two), (-y, -z, two), (-x, -y, -z, odd)]
        cnf.clauses += [(-x, two, odd), (-y, two, odd), (-z, two, odd)]
    return low, high


def add_up(cnf: Cnf, weighted: list[tuple[int, int]], offset: int) -> Number:
    """The exact sum of `offset` and of weight * literal."""
    columns: dict[int, deque[int]] = {}
    most = 0
    for weight, literal in weighted:
        if abs(literal) == TRUE:
            offset += weight * (literal == TRUE)
            continue
        if weight < 0:
            weight, literal, offset = -weight, -literal, offset + weight
        most += weight
        for place in range(weight.bit_length()):
            if weight >> place & 1:
                columns.setdefault(place, deque()).append(literal)
    bits = []
    for place in range(most.bit_length()):
        column = columns.get(place, deque())
        while len(column) > 1:
            low, high = _add_bits(cnf, column.popleft(), column.popleft(), column.popleft() if column else None)
            column.append(low)
            columns.setdefault(place + 1, deque()).append(high)
        bits.append(column[0] if column else FALSE)
    cnf.clauses += [(-carry,) for carry in columns.get(most.bit_length(), ())]
    return Number(bits, offset)


def _weighted(number: Number, factor: int) -> list[tuple[int, int]]:
    return [(factor << place, bit) for place, bit in enumerate(number.bits)]


def sum_of(encoder: Literals, form: dict[int, int]) -> Number:
    key = tuple(sorted(form.items()))
    if key not in encoder.sums:
        parts = [(coefficient, number_of(encoder, term)) for term, coefficient in key]
        weighted = [pair for coefficient, number in parts for pair in _weighted(number, coefficient)]
        encoder.sums[key] = add_up(encoder.cnf, weighted, sum([c * number.offset for c, number in parts]))
    return encoder.sums[key]


def confine(encoder: Literals, form: Form, low: int | None, high: int | None, guard: Guard) -> None:
    """low <= form <= high."""
    bits, offset = sum_of(encoder, form[0])
    offset += form[1]
    if low is not None and low == high:
        encoder.cnf.clauses += [(literal, *guard) for literal in spelling(bits, low - offset)]
        return
    clauses = [] if low is None else at_least(bits, low - offset)
    clauses += [] if high is None else at_most(bits, high - offset)
    encoder.cnf.clauses += [(*clause, *guard) for clause in clauses]


def exclude(encoder: Literals, form: dict[int, int], value: int, guard: Guard) -> None:
    """form != value."""
    bits, offset = sum_of(encoder, form)
    encoder.cnf.add((*[-literal for literal in spelling(bits, value - offset)], *guard))


def match(encoder: Literals, pair: tuple[int, ...], gap: int, equal: bool, guard: Guard) -> bool:
    """a - b == gap, or !=, bit by bit with no adder. Says whether it could: the offsets must make up the gap."""
    cnf, (a, b) = encoder.cnf, (number_of(encoder, term) for term in pair)
    if a.offset - b.offset != gap:
        return False
    columns = list(zip_longest(a.bits, b.bits, fillvalue=FALSE))
    if equal:
        cnf.clauses += [(s * x, -s * y, *guard) for x, y in columns for s in (1, -1)]
    else:
        differs = cnf.block(len(columns))
        cnf.clauses += [(-flag, s * x, s * y) for flag, (x, y) in zip(differs, columns) for s in (1, -1)]
        cnf.add((*differs, *guard))
    return True


def number_of(encoder: Literals, term: int) -> Number:
    """The bits of an integer term, or of a Boolean one."""
    terms, cnf = encoder.terms, encoder.cnf
    if term not in terms.bounds:
        return Number([encoder.exact(term)], 0)
    if term in encoder.numbers:
        return encoder.numbers[term]
    op, args, data = terms.nodes[term]
    low, high = terms.bounds[term]
    if op == "int":
        number = Number(encoder.views.bits(term, data), low)
    elif op == "lin":
        number = sum_of(encoder, terms.form(term)[0])
        number = Number(number.bits, number.offset + data[1])
    elif op == "mul":
        a, b = (number_of(encoder, arg) for arg in args)
        products = [(i * j, _both(cnf, x, y)) for i, x in _weighted(a, 1) for j, y in _weighted(b, 1)]
        number = add_up(cnf, products + _weighted(a, b.offset) + _weighted(b, a.offset), a.offset * b.offset)
    else:
        number = encoder.numbers[term] = Number(cnf.block((high - low).bit_length()), low)
        cnf.clauses += at_most(number.bits, high - low)
        _define(encoder, term)
    encoder.numbers[term] = number
    return number


def _define(encoder: Literals, term: int) -> None:
    """Tie a term's fresh bits to its operands."""
    terms = encoder.terms
    op, args, data = terms.nodes[term]
    own: Form = ({term: 1}, 0)
    if op == "map":
        if not encoder.is_unary(args[0]):
            number_of(encoder, args[0])  # so that its values are read off its bits, not unfolded one by one
        for value, result in zip(terms.values(args[0]) or (), data):
            confine(encoder, own, result, result, (encoder.literal(-terms.equals(args[0], value)),))
    elif op == "pick":
        for test, result in zip(args, args[len(args) // 2 :]):
            confine(encoder, combine((1, own), (-1, terms.form(result))), 0, 0, (encoder.literal(-test),))
    elif op == "max":
        reached = encoder.cnf.block(len(args))
        encoder.cnf.add(tuple(reached))
        for arg, literal in zip(args, reached):
            gap = combine((1, own), (-1, terms.form(arg)))
            confine(encoder, gap, 0, None, ())
            confine(encoder, gap, None, 0, (-literal,))
    else:
        dividend, divisor = terms.form(args[0]), terms.form(args[1])
        whole = own if op == "div" else terms.divide("div", dividend, divisor)
        rest = combine((1, dividend), (-1, terms.times(divisor, whole)))
        if op == "mod":
            confine(encoder, combine((1, own), (-1, rest)), 0, 0, ())
            return
        positive, room = encoder.exact(terms.at_least(args[1], 1)), combine((1, divisor), (-1, rest))
        confine(encoder, rest, 0, None, (-positive,))
        confine(encoder, room, 1, None, (-positive,))
        confine(encoder, rest, None, 0, (positive,))
        confine(encoder, room, None, -1, (positive,))
