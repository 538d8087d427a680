"""The literals of an integer variable: order (x >= v), direct (x == v) and log (bits), and the links between them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from portfolio.hierarchy.expressions.domain import Domain

from .cardinality import at_most_one
from .clauses import Clause, Cnf

ORDER, DIRECT, LOG = "order", "direct", "log"


def at_least(bits: Sequence[int], value: int) -> list[Clause]:
    """Clauses saying that a binary number, least bit first, is at least the value."""
    if value <= 0 or value >> len(bits):
        return [] if value <= 0 else [(-1,)]
    clauses: list[Clause] = []
    spare: list[int] = []
    for place in reversed(range(len(bits))):
        if value >> place & 1:
            clauses.append((*spare, bits[place]))
        else:
            spare.append(bits[place])
    return clauses


def at_most(bits: Sequence[int], value: int) -> list[Clause]:
    return at_least([-bit for bit in bits], (1 << len(bits)) - 1 - value)


def spelling(bits: Sequence[int], value: int) -> list[int]:
    """The literals that are true when the bits spell the value."""
    if value < 0 or value >> len(bits):
        return [-1]
    return [bit if value >> place & 1 else -bit for place, bit in enumerate(bits)]


class Views:
    """Each variable's views, made when first asked for. The first is its `primary` one; later ones are linked to it."""

    def __init__(self, cnf: Cnf):
        self._cnf = cnf
        self.primary: dict[int, str] = {}
        self._order: dict[int, dict[int, int]] = {}
        self._direct: dict[int, dict[int, int]] = {}
        self._bits: dict[int, range] = {}

    def fork(self, cnf: Cnf) -> Views:
        twin = Views(cnf)
        twin.primary, twin._order = dict(self.primary), dict(self._order)
        twin._direct, twin._bits = dict(self._direct), dict(self._bits)
        return twin

    def order(self, variable: int, domain: Domain) -> dict[int, int]:
        """The literal for x >= v, for each value but the least."""
        if variable not in self._order:
            literals = self._cnf.block(domain.size - 1)
            self._order[variable] = dict(zip(list(domain)[1:], literals))
            self._cnf.clauses += [(lower, -higher) for lower, higher in pairwise(literals)]
            self.primary.setdefault(variable, ORDER)
            if variable in self._direct:
                self._link_direct(variable)
            if variable in self._bits:
                self._link_bits(variable, domain)
        return self._order[variable]

    def direct(self, variable: int, domain: Domain) -> dict[int, int]:
        """The literal for x == v, for each value."""
        if variable not in self._direct:
            if variable in self._bits:
                self.order(variable, domain)
            if variable in self._order:  # the least and greatest values already have their literals
                steps = list(self._order[variable].values())
                self._direct[variable] = dict(zip(domain, [-steps[0], *self._cnf.block(domain.size - 2), steps[-1]]))
                self._link_direct(variable)
            else:
                literals = self._cnf.block(domain.size)
                self._direct[variable] = dict(zip(domain, literals))
                self._cnf.add(tuple(literals))
                at_most_one(self._cnf, literals, pairwise=24)
                self.primary[variable] = DIRECT
        return self._direct[variable]

    def bits(self, variable: int, domain: Domain) -> range:
        """The bits of x - domain.low."""
        if variable not in self._bits:
            cnf = self._cnf
            if variable in self._direct:
                self.order(variable, domain)
            bits = self._bits[variable] = cnf.block((domain.high - domain.low).bit_length())
            cnf.clauses += at_most(bits, domain.high - domain.low)
            for (_, before), (after, _) in pairwise(domain.ranges):
                start, end = before + 1 - domain.low, after - domain.low
                while start < end:  # one clause for each aligned block of the gap
                    free = min((start & -start).bit_length(), (end - start).bit_length()) - 1
                    cnf.add([-literal for literal in spelling(bits, start)[free:]])
                    start += 1 << free
            self.primary.setdefault(variable, LOG)
            if variable in self._order:
                self._link_bits(variable, domain)
        return self._bits[variable]

    def _link_direct(self, variable: int) -> None:
        steps = [1, *self._order[variable].values(), -1]
        for equal, reached, passed in zip(self._direct[variable].values(), steps, steps[1:]):
            if equal not in (reached, -passed):
                self._cnf.clauses += [(-equal, reached), (-equal, -passed), (equal, -reached, passed)]

    def _link_bits(self, variable: int, domain: Domain) -> None:
        bits = self._bits[variable]
        for value, literal in self._order[variable].items():
            self._cnf.clauses += [(-literal, *clause) for clause in at_least(bits, value - domain.low)]
            self._cnf.clauses += [(literal, *clause) for clause in at_most(bits, value - 1 - domain.low)]

    def read(self, variable: int, domain: Domain, model: Sequence[int]) -> int:
        """The variable's value in a model. A variable without a view is free."""
        kind = self.primary.get(variable)
        if kind == DIRECT:
            return next(value for value, literal in self._direct[variable].items() if model[literal - 1] > 0)
        if kind == LOG:
            return domain.low + sum([1 << k for k, bit in enumerate(self._bits[variable]) if model[bit - 1] > 0])
        result = domain.low
        for value, literal in self._order[variable].items() if kind else ():
            if model[literal - 1] < 0:
                break
            result = value
        return result

    def meaning(self, variable: int, domain: Domain) -> dict[str, object]:
        """How `read` reads it, as plain data."""
        kind = self.primary.get(variable)
        if kind == DIRECT:
            return {"equals": [list(pair) for pair in self._direct[variable].items()]}
        if kind == ORDER:
            return {"least": domain.low, "at_least": [list(pair) for pair in self._order[variable].items()]}
        return {"least": domain.low, "bits": list(self._bits.get(variable, ()))}

    def fixing(self, variable: int, domain: Domain, value: int) -> list[int]:
        """A few literals that together give the variable the value."""
        if variable in self._direct:
            return [self._direct[variable][value]]
        if variable not in self._order:
            return spelling(self._bits[variable], value - domain.low) if variable in self._bits else []
        steps = self._order[variable]
        above = [-steps[domain.ceiling(value + 1)]] if value < domain.high else []
        return [steps[value], *above] if value > domain.low else above

    def phases(self, variable: int, domain: Domain, value: int) -> list[int]:
        """Every literal of every view, as the value makes it."""
        literals = [lit if v <= value else -lit for v, lit in self._order.get(variable, {}).items()]
        literals += [lit if v == value else -lit for v, lit in self._direct.get(variable, {}).items()]
        return literals + (spelling(self._bits[variable], value - domain.low) if variable in self._bits else [])
