"""A digest of everything that a hierarchy's optimum depends on. Labels, lines and the file's name are left out."""

from __future__ import annotations

from itertools import count

from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.relations import Accumulation, Automaton, Share, Table
from portfolio.hierarchy.limits import allow_nesting
from portfolio.hierarchy.model import Hierarchy


def fingerprint(hierarchy: Hierarchy) -> str:
    from hashlib import sha256

    allow_nesting()
    digest = sha256()
    numbers: dict[int, str] = {}  # shared parts are written once, and then referred to
    serial = count()

    def define(item: object, text: str) -> str:
        digest.update(f"{text}\n".encode())
        numbers[id(item)] = f"#{next(serial)}"
        return numbers[id(item)]

    def name(item: Operand) -> str:
        if type(item) is Variable:
            return f"v{item.index}"
        if not isinstance(item, Expr):
            return f"{item:x}"
        if id(item) in numbers and not (item.depth == 1 and item.op in ("==", "!=")):  # atoms are shared unasked
            return numbers[id(item)]
        data = item.data
        if isinstance(data, Table | Automaton):
            content = data.rows if isinstance(data, Table) else (data.transitions, data.finals)
            data = numbers.get(id(data)) or define(data, repr(content))
        elif isinstance(data, Accumulation | Share):
            legs = data.legs
            table = numbers.get(id(legs)) or define(legs, repr((legs.stops, legs.at, legs.places, legs.table)))
            data = (table, *[part for part in data[1:] if not isinstance(part, str)])
        return define(item, f"{item.op} {data!r} {' '.join([name(arg) for arg in item.args])}")

    digest.update(ascii([tuple(level) for level in hierarchy.levels]).encode())
    digest.update(ascii([(v.name, v.domain.ranges) for v in hierarchy.variables]).encode())
    for c in hierarchy.constraints:
        digest.update(f"{name(c.expr)} {c.level} {c.weight:x} {c.sense}\n".encode())
    return digest.hexdigest()
