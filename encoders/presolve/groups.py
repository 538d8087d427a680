"""Boolean variables of which exactly one, or at most one, is true. The search takes each such group as one decision."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from portfolio.hierarchy.expressions.blocks import Clause, WeightedSum, block_of
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.model import REQUIRED, Hierarchy

_LARGEST = 500
_PAIRWISE = 100  # the largest group that is looked for among clauses
_LIMITS = {"==": (0, 0), "<=": (None, 0), "<": (None, -1), ">=": (0, None), ">": (1, None)}


class Group(NamedTuple):
    members: tuple[int, ...]
    exact: bool

    @property
    def stride(self) -> int:
        """The distance between its members, or 0 if that is not even."""
        gaps = {b - a for a, b in zip(self.members, self.members[1:])}
        return gaps.pop() if len(gaps) == 1 else 0


def _is_switch(item: Operand) -> bool:
    return type(item) is Variable and item.domain.ranges == ((0, 1),)


def _counted(expr: Operand, factor: int, found: dict[int, int]) -> bool:
    """Whether this is a weighted sum of 0/1 variables. Their weights go into `found`."""
    if isinstance(expr, Variable):
        found[expr.index] = found.get(expr.index, 0) + factor
        return _is_switch(expr)
    if not isinstance(expr, Expr) or expr.depth > 4:
        return expr == 0 if isinstance(expr, int) else False
    if block := block_of(expr):
        weights = block.weights if isinstance(block, WeightedSum) else ()
        return bool(weights) and all(_counted(v, factor * w, found) for w, v in zip(weights, block.variables))
    if expr.op == "*" and len(expr.args) == 2 and isinstance(expr.args[0], int):
        return _counted(expr.args[1], factor * expr.args[0], found)
    sign = -1 if expr.op == "neg" else 1
    return expr.op in ("sum", "neg") and all(_counted(arg, sign * factor, found) for arg in expr.args)


def _statements(hierarchy: Hierarchy) -> Iterator[tuple[tuple[int, ...], bool, bool]]:
    """Sets of variables, and whether at least one and at most one of each is required."""
    required = [c.expr for c in hierarchy.constraints if c.level == REQUIRED]
    clauses = [expr.numbers for expr in required if type(expr) is Clause and expr.numbers]
    pairs = [clause for clause in clauses if len(clause) == 2 and max(clause) < 0]
    for clause in pairs + [clause for clause in clauses if min(clause) > 0] if pairs else ():
        yield tuple(sorted({abs(number) - 1 for number in clause})), clause[0] > 0, clause[0] < 0
    for expr in [expr for expr in required if isinstance(expr, Expr) and type(expr) is not Clause]:
        if expr.op == "or" and all(map(_is_switch, expr.args)):
            yield tuple(sorted({arg.index for arg in expr.args if isinstance(arg, Variable)})), True, False
        elif expr.op in _LIMITS and isinstance(limit := expr.args[1], int) and abs(limit) <= 2:
            found: dict[int, int] = {}
            if _counted(expr.args[0], 1, found) and set(found.values()) in ({1}, {-1}):
                ends = [None if end is None else (end + limit) * max(found.values()) for end in _LIMITS[expr.op]]
                low, high = ends[:: max(found.values())]
                yield tuple(sorted(found)), low == 1, high == 1


def find_groups(hierarchy: Hierarchy) -> list[Group]:
    """Disjoint groups. Those whose members were declared side by side come first: they are likely to be one choice."""
    if not any(map(_is_switch, hierarchy.variables)):
        return []
    covered: dict[tuple[int, ...], None] = {}
    exclusive: dict[tuple[int, ...], None] = {}
    for members, at_least, at_most in _statements(hierarchy):
        if 2 <= len(members) <= _LARGEST:
            for holds, sets in ((at_least, covered), (at_most, exclusive)):
                if holds:
                    sets[members] = None
    for members in covered:
        if len(members) <= _PAIRWISE and all(pair in exclusive for pair in combinations(members, 2)):
            exclusive[members] = None
    groups = [Group(members, members in covered) for members in exclusive if len(members) > 2 or members in covered]
    groups += [Group(pair, False) for pair in exclusive if len(pair) == 2 and _is_a_line(hierarchy, pair)]
    taken: set[int] = set()
    chosen = []
    for group in sorted(groups, key=lambda group: (group.stride != 1, not group.exact)):
        if (group.exact or group.stride == 1) and taken.isdisjoint(group.members):
            taken.update(group.members)
            chosen.append(group)
    return chosen


def _is_a_line(hierarchy: Hierarchy, pair: tuple[int, ...]) -> bool:
    """Two variables that exclude each other are one choice only if they are a whole row of an array."""
    array = hierarchy.declared.get(hierarchy.variables[pair[0]].name.partition("[")[0])
    shape, first = getattr(array, "shape", ()), getattr(array, "flat", [None])[0]
    return shape[-1:] == (2,) and first is not None and (pair[0] - first.index) % 2 == 0
