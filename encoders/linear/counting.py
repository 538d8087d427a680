"""Finds shortages: sums of required constraints that ask for more than there is.

Each constraint is let off at a price, and the linear programme's multipliers say how much of each to add up. Where
only one rule is cheap to break, its multipliers are 1, so the sum is in that rule's own unit. The sum is then checked
exactly.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Generator, Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.presolve.tightening import by_unary_constraints
from portfolio.encoders.terms.decompositions import shared_values
from portfolio.encoders.terms.graph import Form, combine, truth_form
from portfolio.hierarchy.expressions.expr import Expr, Operand
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.operators import COMPARISONS
from portfolio.hierarchy.model import REQUIRED, Hierarchy

from .relaxation import Relaxation, Row
from .simplex import Programme

_BATCH = 500  # constraints between pauses
_DEAR = 1000  # the price of the rules that are not being measured
_RULES = 40  # with more, no pairs are tried; and no more pairs than that
_DENOMINATOR = 720
_MOST_COEFFICIENTS = 2_000_000


class Limit(NamedTuple):
    """A row that a constraint gives. It is an upper or a lower limit of some `amount`."""

    place: int
    rule: Hashable
    upper: bool
    amount: int
    plain: bool  # it adds up variables or their values, and no compound conditions


class Count(NamedTuple):
    """Needed and available are in the whole numbers of the constraint at the first place."""

    places: list[int]
    needed: Fraction
    available: Fraction
    supply: Hashable | None  # the rule that makes so little available, unless it is the variables themselves


def rule_of(hierarchy: Hierarchy, place: int) -> Hashable:
    c = hierarchy.constraints[place]
    return (c.rule.name or c.rule) if c.rule else c.label or place


def _work(resource: Expr) -> Expr:
    """All the work of a machine or a capacity must fit between its first start and its last end."""
    starts, durations, *rest = [getattr(arg, "args", ()) for arg in resource.args[:3]]
    demands, capacity = (rest[0], interval(resource.args[3])[1]) if rest else ([1] * len(starts), 1)
    spans = [(interval(s), max(0, interval(d)[0]), interval(n)[0]) for s, d, n in zip(starts, durations, demands)]
    busy = [(low, high + length, length * need) for (low, high), length, need in spans if length]
    if not busy or min([need for *_, need in spans]) < 0:
        return Expr("<=", (0, 0))
    room = max([end for _, end, _ in busy]) - min([start for start, _, _ in busy])
    return Expr("<=", (sum([work for *_, work in busy]), capacity * room))


class Counting:
    def __init__(self, hierarchy: Hierarchy, seconds: Callable[[], float]):
        """`seconds` says how many are left."""
        self._hierarchy, self._seconds, bare = hierarchy, seconds, hierarchy.copy()
        bare.constraints, bare.levels = [], []
        self._lowered = Lowered(bare, by_unary_constraints(hierarchy), relaxed=True, keep_structure=True)
        self._relaxation = Relaxation(self._lowered)
        self._limits: dict[int, Limit] = {}  # by row
        self._meanings: dict[int, list[int]] = {}  # for a column that is no variable, the rows that define it

    def _forms(self, expr: Operand) -> Iterator[tuple[Form, bool, int]]:
        """Forms that are at least 0, each with whether it is an upper limit, and the amount."""
        lowering, terms = self._lowered.lowering, self._lowered.terms
        if not isinstance(expr, Expr):
            return
        if expr.op == "and":
            for arg in expr.args:
                yield from self._forms(arg)
        elif expr.op in ("nooverlap", "cumulative"):
            yield from self._forms(_work(expr))
        elif expr.op in COMPARISONS and expr.op != "!=" and not any(getattr(arg, "symbols", None) for arg in expr.args):
            left, right = (lowering.form(arg, []) for arg in expr.args)
            op, (total, limit) = expr.op, (left, right)
            if right[0] and not isinstance(expr.args[0], Expr):
                op, total, limit = op.translate(str.maketrans("<>", "><")), right, left
            amount, excess = 0 if limit[0] else limit[1], combine((1, total), (-1, limit))
            for sign in [1] * ("<" not in op) + [-1] * (">" not in op):
                form = combine((sign, excess), (-1, ({}, "=" not in op)))
                if terms.span(form)[0] < 0:
                    yield form, sign < 0, amount + sign * ("=" not in op)
        elif expr.op == "alldifferent":
            members = [terms.number(lowering.form(arg, [])) for arg in expr.args]
            for value in shared_values(terms, members) or ():
                if not (expr.data and value in expr.data):
                    yield combine((1, ({}, 1)), *[(-1, truth_form(terms.equals(m, value))) for m in members]), True, 1
        elif expr.op == "or":
            yield combine((-1, ({}, 1)), *[(1, truth_form(term)) for term in lowering.truths(expr.args)]), False, 1

    def build(self) -> Iterator[None]:
        """It raises OverflowError where the numbers, or the rows, are too many."""
        nodes = self._lowered.terms.nodes
        for place, c in enumerate(self._hierarchy.constraints):
            for form, upper, amount in self._forms(c.expr) if c.level == REQUIRED else ():
                row = self._relaxation.demand(form)
                plain = all(nodes[abs(term)][0] in ("bool", "int", "eq", "ge") for term in form[0])
                self._limits[row] = Limit(place, rule_of(self._hierarchy, place), upper, amount, plain)
            if self._relaxation.size > _MOST_COEFFICIENTS:
                raise OverflowError("the model is too large to count")
            if not place % _BATCH:
                yield
        yield from self._relaxation.build()

    def _needed(self, rules: Collection[Hashable]) -> list[int]:
        """The rows of some rules, and those that say what their columns mean."""
        rows, limits, first = self._relaxation.rows, self._limits, len(self._hierarchy.variables)
        if not self._meanings:
            for number, row in enumerate(rows):
                for column in () if number in limits else row.coefficients:
                    if column >= first:
                        self._meanings.setdefault(column, []).append(number)
        numbers, meanings = [number for number, limit in limits.items() if limit.rule in rules], dict(self._meanings)
        taken = set(numbers)
        for number in numbers:  # which grow
            for column in rows[number].coefficients:
                fresh = [other for other in meanings.pop(column, ()) if other not in taken]
                taken.update(fresh)
                numbers += fresh
        return numbers

    def _multipliers(self, prices: dict[Hashable, int]) -> dict[int, Fraction]:
        """By row. The rules without a price are left out."""
        relaxation, limits, numbers = self._relaxation, self._limits, self._needed(prices)
        bounds, rows, costs = list(relaxation.bounds), [], {}
        for number in numbers:
            row = relaxation.rows[number]
            if number in limits:
                row = Row(row.coefficients | {len(bounds): 1}, row.low)
                costs[len(bounds)] = -prices[limits[number].rule]
                bounds.append((0, 1 << 50))
            rows.append(row)
        seconds = min(max(0.01, self._seconds()), 1e9)
        programme = Programme(bounds, rows, {"time_limit": seconds, "solver": "ipm", "presolve": "off"})
        programme.maximize((costs, 0))
        duals = zip(numbers, programme.multipliers() if costs else ())
        return {n: Fraction(y).limit_denominator(_DENOMINATOR) for n, y in duals if y > 0.5 / _DENOMINATOR}

    def _deficit(self, multipliers: dict[int, Fraction]) -> Fraction:
        """By how much no point can meet the sum of some rows. It is exact, whatever the multipliers are."""
        slopes: dict[int, Fraction | int] = {}
        deficit = Fraction(0)
        for number, y in multipliers.items():
            factor, (coefficients, low) = y.numerator if y.denominator == 1 else y, self._relaxation.rows[number]
            deficit += factor * low
            for column, c in coefficients.items():
                slopes[column] = slopes.get(column, 0) + factor * c
        return deficit - sum([slope * self._relaxation.bounds[column][slope > 0] for column, slope in slopes.items()])

    def _count(self, multipliers: dict[int, Fraction], rule: Hashable) -> Count | None:
        deficit, limits = self._deficit(multipliers), self._limits
        own = {number: y for number, y in multipliers.items() if number in limits and limits[number].rule == rule}
        if deficit <= 0 or not own:
            return None
        upper = 2 * sum([limits[number].upper for number in own]) > len(own)
        unit = Counter([y for number, y in own.items() if limits[number].upper == upper]).most_common(1)[0][0]
        amount = sum([y * limits[n].amount * (1 if limits[n].upper == upper else -1) for n, y in own.items()]) / unit
        places = list(dict.fromkeys([limits[number].place for number in (*own, *multipliers) if number in limits]))
        if upper:
            return Count(places, amount + deficit / unit, amount, rule)
        return Count(places, amount, amount - deficit / unit, None)

    def _pairs(self, without: Collection[Hashable]) -> list[tuple[Hashable, Hashable]]:
        """Each rule that asks for something, beside each that limits. The plainest and smallest come first."""
        sizes, demands, compound = Counter[Hashable](), dict[Hashable, None](), set()
        for number, limit in self._limits.items():
            if limit.rule not in without:
                sizes[limit.rule] += len(self._relaxation.rows[number].coefficients)
                demands |= {limit.rule: None} if not limit.upper and limit.amount > 0 else {}
                compound |= set() if limit.plain else {limit.rule}
        supplies = {limit.rule for limit in self._limits.values() if limit.upper and limit.amount > 0} - demands.keys()
        pairs = [(a, b) for a in demands for b in sizes if b in supplies] if len(sizes) <= _RULES else []
        return sorted(pairs, key=lambda pair: (len(compound & {*pair}), sizes[pair[0]] + sizes[pair[1]]))[:_RULES]

    def shortage(self, without: Collection[Hashable] = ()) -> Generator[None, None, Count | None]:
        """One in which some rules have no part. One between two rules is quickest to find and easiest to grasp."""
        limits = self._limits
        for demand, supply in self._pairs(without):
            if self._seconds() <= 0:
                return None
            if found := self._count(self._multipliers({demand: _DEAR, supply: 1}), supply):
                return found
            yield
        first = self._multipliers({limit.rule: 1 for limit in limits.values() if limit.rule not in without})
        if self._deficit(first) <= 0:
            return None
        yield
        merit = Counter[Hashable]()  # a supply is a rule of upper limits only, and most often has many
        lower = {limit.rule for limit in limits.values() if not limit.upper}
        for limit in [limits[number] for number in first if number in limits]:
            merit[limit.rule] += limit.amount * (limit.rule not in lower) * len(limits) + 1
        if not merit:
            return None
        rule = max(merit, key=merit.__getitem__)
        second = self._multipliers(dict.fromkeys(merit, _DEAR) | {rule: 1}) if len(merit) > 1 else first
        return self._count(second, rule) or self._count(first, rule)
