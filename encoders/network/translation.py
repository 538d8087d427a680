"""From terms to atoms. A term of one listed decision is a table, and costs no node."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from portfolio.encoders.terms.columns import OPERATORS, column_of
from portfolio.encoders.terms.graph import FIRST_VARIABLE, TRUE, Form, Terms, combine
from portfolio.encoders.terms.readings import range_of
from portfolio.encoders.terms.tasks import pair_by_pair
from portfolio.hierarchy.expressions.domain import Domain

from . import layout, structures
from .builder import Atom, Builder, Table, check
from .decisions import Choice
from .layout import UNLIMITED
from .matrices import Matrices

Sum = tuple[list[tuple[int, Atom]], int]

_FAN_IN = 12  # of a maximum: a wider one is a tree, so that a change does not visit every operand
_TABLE = 1 << 16
_KINDS = {"mul": layout.PRODUCT, "div": layout.QUOTIENT, "mod": layout.REMAINDER}
_UNSEEN = -2


def span_of(total: Sum) -> tuple[int, int]:
    low = high = total[1]
    for coefficient, atom in total[0]:
        ends = coefficient * atom.least, coefficient * atom.most
        low, high = low + min(ends), high + max(ends)
    return low, high


class Translation:
    """Makes each term's atom when it is first asked for."""

    def __init__(self, terms: Terms, choices: Sequence[Choice], defined: dict[int, Form]):
        self.terms, self.defined = terms, defined
        self.builder = Builder([choice.slots for choice in choices])
        self.wide: dict[int, Atom] = {}  # by decision
        self._atoms: dict[int, Atom | int] = {TRUE: 1}
        # For each term that has been looked at, what `decision_of` says, and then its table or its constant.
        self._owners: dict[int, int | None] = {TRUE: -1}
        self._columns: dict[int, Table | int] = {TRUE: 1}
        self._tables: dict[Any, Table] = {}
        self.shared: dict[Any, Any] = {}
        self.matrix = Matrices(self).atom
        for decision, choice in enumerate(choices):
            if choice.values is None:
                self._atoms[choice.variable + FIRST_VARIABLE] = self._wide(decision, choice.domain)
                continue
            for code, index in enumerate(choice.group.members if choice.group else (choice.variable,)):
                table = self._one_hot(code, choice.slots) if choice.group else self._values(choice)
                self._owners[index + FIRST_VARIABLE], self._columns[index + FIRST_VARIABLE] = decision, table

    def _one_hot(self, code: int, size: int) -> Table:
        if (code, size) not in self._tables:
            self._tables[code, size] = self.builder.table([other == code for other in range(size)])
        return self._tables[code, size]

    def _values(self, choice: Choice) -> Table:
        """A variable of two values is a Boolean term. Codes that its domain has lost stand for one that it has."""
        key, domain = (id(choice.values), choice.domain), choice.domain
        if key not in self._tables:
            values = [value if value in domain else domain.low for value in choice.values or ()]
            self._tables[key] = self.builder.table(values if domain.size > 2 else [v > domain.low for v in values])
        return self._tables[key]

    def _wide(self, decision: int, domain: Domain) -> Atom:
        builder, span = self.builder, (domain.low, domain.high)
        code = builder.node(layout.WIDE, [], 0, (domain.low, domain.low + domain.size - 1))
        code.grain, self.wide[decision] = max(1, domain.size // 64), code
        if len(domain.ranges) == 1:
            return code
        check(max(domain.high, -domain.low))
        if domain.size <= _TABLE:
            return builder.node(
                layout.TABLE, [(1, code)], -domain.low, span, builder.store(list(domain)), domain.size - 1
            )
        parts, skipped = [(1, code)], 0
        for (_, end), (start, _) in zip(domain.ranges, domain.ranges[1:]):
            parts.append(
                (start - end - 1, builder.node(layout.WITHIN, [(1, code)], 0, (0, 1), end + 1 - skipped, UNLIMITED))
            )
            skipped += start - end - 1
        return builder.node(layout.SUM, parts, 0, span)

    def atom(self, term: int) -> Atom | int:
        """That of an unsigned term, or the constant that it is."""
        found = self._atoms.get(term)
        if found is not None:
            return found
        if term in self.defined:
            found = self._computed(term)
        elif (decision := self.decision_of(term)) is None:
            found = self._made(term)
        else:
            column = self._columns[term]
            found = column if isinstance(column, int) else self.builder.unary(decision, column)
        self._atoms[term] = found
        return found

    def total(self, parts: Iterable[tuple[int, int]], constant: int = 0) -> Sum:
        """A sum of signed terms. A linear term among them is spelt out if it is short, or the only one."""
        atoms, known, nodes = [], self._atoms, self.terms.nodes
        for coefficient, term in parts:
            if term < 0:
                constant, coefficient, term = constant + coefficient, -coefficient, -term
            atom = known.get(term)
            if atom is None:
                op, args, data = nodes[term]
                if op == "lin" and (len(args) <= 4 or self.shared.setdefault(term, parts) is parts):
                    inner, constant = self.total(
                        [(coefficient * c, arg) for c, arg in zip(data[0], args)], constant + coefficient * data[1]
                    )
                    atoms += inner
                    continue
                atom = self.atom(term)
            if isinstance(atom, int):
                constant += coefficient * atom
            else:
                atoms.append((coefficient, atom))
        return atoms, constant

    def node(self, total: Sum) -> Atom:
        parts, constant = total
        if len(parts) == 1 and parts[0][0] == 1 and not constant:
            return self.builder.as_node(parts[0][1])
        return self.builder.node(layout.SUM, parts, constant, span_of(total))

    def operand(self, term: int) -> Atom:
        if ("node", term) not in self.shared:
            self.shared["node", term] = self.node(self.total([(1, term)]))
        found: Atom = self.shared["node", term]
        return found

    def decision_of(self, term: int) -> int | None:
        """The one listed decision that a term depends on, -1 if there is none, and None if that is not so."""
        found = self._owners.get(abs(term), _UNSEEN)
        return self._look_at(abs(term)) if found == _UNSEEN else found

    def _look_at(self, term: int) -> int | None:
        owners, columns, (op, args, data) = self._owners, self._columns, self.terms.nodes[term]
        owners[term], owner = None, -1
        if term in self.defined:
            atom = self.atom(term)
            if isinstance(atom, int):
                owners[term], columns[term] = -1, atom
            elif atom.table:
                owners[term], columns[term] = atom.decision, atom.table
            return owners[term]
        if op not in OPERATORS:
            return None
        key = [op, data]
        for arg in args:
            own = owners.get(abs(arg), _UNSEEN)
            if own == _UNSEEN:
                own = self._look_at(abs(arg))
            if own is None or own >= 0 and owner not in (-1, own):
                return None
            owner = own if own >= 0 else owner
            key += arg > 0, columns[abs(arg)]
        likeness = (*key, *(self.terms.values(args[0]) or ())) if op == "map" else tuple(key)
        table = self._tables.get(likeness) or self._tables.setdefault(likeness, self._tabulated(term, owner))
        owners[term], columns[term] = (-1, table.least) if table.least == table.most else (owner, table)
        return owners[term]

    def column(self, term: int, size: int) -> Sequence[int]:
        """The values of a signed term of at most one decision, for each code."""
        column = self._columns[abs(term)]
        values = (column,) * size if isinstance(column, int) else column.values
        return values if term > 0 else [1 - value for value in values]

    def losses(self, decision: int, wishes: dict[int, int]) -> Atom:
        """The weight of those that are false, among signed terms of one decision."""
        base, steps = 0, [0] * self.builder.sizes[decision]
        for term, weight in wishes.items():
            table = self._columns[abs(term)]
            assert isinstance(table, Table)
            base += weight * (1 - table.usual if term > 0 else table.usual)
            for code, step in table.entries:
                steps[code] += -weight * step if term > 0 else weight * step
        return self.builder.unary(decision, self.builder.table([base + step for step in steps], private=True))

    def likeness(self, term: int) -> tuple[bool, Table | int]:
        """Equal for signed terms that have the same column, whatever their decisions."""
        return term > 0, self._columns[abs(term)]

    def _tabulated(self, term: int, decision: int) -> Table:
        size = self.builder.sizes[decision] if decision >= 0 else 1
        parts = [np.array(self.column(arg, size), object) for arg in self.terms.nodes[term][1]]
        return self.builder.table(np.broadcast_to(column_of(self.terms, term, parts, object), size).tolist())

    def _computed(self, variable: int) -> Atom | int:
        """A defined variable. It is held within its domain, and the requirement is violated where that takes force."""
        parts, constant = self.defined[variable]
        total = self.total([(c, term) for term, c in parts.items()], constant)
        if variable not in self.terms.bounds:
            return self._single(total)
        (low, high), (least, most) = self.terms.bounds[variable], span_of(total)
        free = self.shared["unbounded", variable] = self._single(total)
        domain: Domain = self.terms.nodes[variable][2]
        if isinstance(free, int):
            return domain.ceiling(min(free, high))
        if free.table:
            table = self.builder.table([domain.ceiling(min(value, high)) for value in free.table.values])
            return self.builder.unary(free.decision, table)
        if least < low or most > high:
            free = self.builder.node(layout.CLAMP, [(1, free)], 0, (low, high), low, high)
        if len(domain.ranges) == 1:
            return free
        if domain not in self.shared:
            self.shared[domain] = self.builder.store([domain.ceiling(value) for value in range(low, high + 1)])
        held = self.builder.node(layout.TABLE, [(1, free)], -low, (low, high), self.shared[domain], high - low)
        held.grain = free.grain
        return held

    def _single(self, total: Sum) -> Atom | int:
        parts, constant = total
        if not parts:
            return constant
        (coefficient, atom), *others = parts
        if not others and atom.table:
            return self.builder.unary(
                atom.decision, self.builder.table([coefficient * v + constant for v in atom.table.values])
            )
        return atom if not others and (coefficient, constant) == (1, 0) else self.node(total)

    def _made(self, term: int) -> Atom | int:
        builder, (op, args, data) = self.builder, self.terms.nodes[term]
        if limits := range_of(self.terms, term):
            high = UNLIMITED if limits[2] is None else limits[2]
            return builder.node(layout.WITHIN, *self.total(limits[0]), (0, 1), limits[1], high)
        if op in ("diagram", "pick") and (matrix := self.matrix(term)):
            return matrix
        if op == "lin":
            return self.node(self.total(list(zip(data[0], args)), data[1]))
        if op == "max":
            return self._maximum(term)
        if op == "map":
            return self._looked_up(term)
        if op == "pick":
            return self._picked(term)
        if op in _KINDS:
            return builder.over(_KINDS[op], [self.operand(arg) for arg in args], self.terms.bounds[term])
        return builder.node(layout.WITHIN, *self.distance(term), (0, 1), 0, 0)

    def distance(self, term: int) -> Sum:
        """How far a global constraint is from holding."""
        op, args, data = self.terms.nodes[term]
        if op == "distinct":
            counts = self.counts(term)
            if counts is None:
                return structures.clashes(
                    self.builder, [self._excused(arg, data, place) for place, arg in enumerate(args)]
                )
            return [(1, self.builder.node(layout.DISTANCE, *count, (0, len(args)), 0, 1)) for count in counts], 0
        if op == "same":
            gaps = [self.total([(1, a), (-1, b)]) for a, b in zip(args, args[1:])]
            return [(-1, self.builder.node(layout.WITHIN, *gap, (0, 1), 0, 0)) for gap in gaps], len(gaps)
        if op == "nooverlap":
            return self._overlap(term)
        operands = [self.operand(arg) for arg in args]
        if op == "diagram":
            return [(1, structures.diagram(self.builder, data, operands, self.shared))], 0
        return [
            (1, {"circuit": structures.circuit, "cumulative": structures.cumulative}[op](self.builder, operands))
        ], 0

    def _overlap(self, term: int) -> Sum:
        """A machine is a capacity of 1. With set-up times, the pairs of tasks that are too close are counted."""
        terms, (_, args, setups) = self.terms, self.terms.nodes[term]
        if setups:
            plain = pair_by_pair(terms, args, setups)
            op, parts, _ = terms.nodes[abs(plain)]
            return self.total([(1, -part) for part in (parts if op == "and" and plain > 0 else (plain,))])
        starts, one = args[: len(args) // 2], terms.number(({}, 1))
        ends = [
            terms.number(combine((1, terms.form(s)), (1, terms.form(d)))) for s, d in zip(starts, args[len(starts) :])
        ]
        operands = [self.operand(arg) for arg in (*starts, *ends, *[one] * (len(starts) + 1))]
        return [(1, structures.cumulative(self.builder, operands))], 0

    def counts(self, term: int) -> list[Sum] | None:
        """For an alldifferent over tables, how often each value occurs that could occur twice."""
        _, args, exempt = self.terms.nodes[term]
        if any(self.decision_of(arg) is None for arg in args) or sum(map(self.terms.size, args)) > 400_000:
            return None
        parts: dict[int, list[tuple[int, Atom]]] = {}
        constants: dict[int, int] = {}
        for atom in map(self.atom, args):
            if isinstance(atom, int):
                constants[atom] = constants.get(atom, 0) + 1
            elif table := atom.table:
                if table not in self.shared:
                    self.shared[table] = {
                        v: self.builder.table([v == w for w in table.values]) for v in set(table.values)
                    }
                for value, hits in self.shared[table].items():
                    parts.setdefault(value, []).append((1, self.builder.unary(atom.decision, hits)))
        sums = {value: (parts.get(value, []), constants.get(value, 0)) for value in {**parts, **constants}}
        return [s for value, s in sums.items() if len(s[0]) + s[1] > 1 and not (exempt and value in exempt)]

    def _excused(self, term: int, exempt: Domain | None, place: int) -> Sum:
        """A term's value or, where that is exempt, one that no other term has."""
        if not exempt:
            return self.total([(1, term)])
        own, builder = self.operand(term), self.builder
        tests = [builder.node(layout.WITHIN, [(1, own)], 0, (0, 1), low, high) for low, high in exempt.ranges]
        check(max(own.most, -own.least) << 21)
        return [(1, own), *[((place + 1) << 40, test) for test in tests]], 0

    def _maximum(self, term: int) -> Atom:
        span, args = self.terms.bounds[term], self.terms.nodes[term][1]
        varying = [arg for arg in args if self.terms.bounds[arg][0] < self.terms.bounds[arg][1]]
        if len(varying) == 1:
            return self.builder.node(layout.CLAMP, *self.total([(1, varying[0])]), span, *span)
        return self.extreme(layout.MAXIMUM, [self.operand(arg) for arg in args])

    def extreme(self, kind: int, atoms: list[Atom]) -> Atom:
        if len(atoms) > _FAN_IN:
            return self.extreme(
                kind, [self.extreme(kind, atoms[n : n + _FAN_IN]) for n in range(0, len(atoms), _FAN_IN)]
            )
        pick = max if kind == layout.MAXIMUM else min
        return self.builder.over(kind, atoms, (pick(atom.least for atom in atoms), pick(atom.most for atom in atoms)))

    def _looked_up(self, term: int) -> Atom:
        _, (arg,), data = self.terms.nodes[term]
        results, span = dict(zip(self.terms.values(arg) or (), data)), self.terms.bounds[term]
        low, high = min(results), max(results)
        check(max(span[1], -span[0]))
        if high - low < 64 * len(results):
            start = self.builder.store([results.get(value, span[0]) for value in range(low, high + 1)])
            return self.builder.node(layout.TABLE, *self.total([(1, arg)], -low), span, start, high - low)
        tests = [
            (result, self.builder.node(layout.WITHIN, [(1, self.operand(arg))], 0, (0, 1), v, v))
            for v, result in results.items()
        ]
        return self.builder.node(layout.SUM, tests, 0, span)

    def _picked(self, term: int) -> Atom:
        args, bounds = self.terms.nodes[term][1], self.terms.bounds
        cases = list(zip(args, args[len(args) // 2 :]))
        parts, constant = self.total([(bounds[b][0], a) for a, b in cases if bounds[b][0] == bounds[b][1]])
        for test, result in cases:
            if bounds[result][0] < bounds[result][1]:
                span = min(0, bounds[result][0]), max(0, bounds[result][1])
                parts.append((1, self.builder.over(layout.PRODUCT, [self.operand(test), self.operand(result)], span)))
        return self.builder.node(layout.SUM, parts, constant, bounds[term])
