"""What the search chooses: a code for each variable that nothing defines, and for each group of Booleans."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Container, Sequence
from typing import NamedTuple

from portfolio.encoders.presolve.groups import Group
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.model import Hierarchy

LISTED = 256  # the most values of a variable that has a slot for each


class Choice(NamedTuple):
    """One decision. A listed variable's code is a place in `values`, and a group's is that of its true member.

    A wide variable's codes count up from its least value, through its domain without the gaps.
    """

    variable: int  # the first, in a group
    values: tuple[int, ...] | None
    domain: Domain
    group: Group | None = None

    @property
    def slots(self) -> int:
        return len(self.values or ())

    def code_of(self, values: Sequence[int]) -> int:
        if self.group:
            return next((code for code, index in enumerate(self.group.members) if values[index]), self.slots - 1)
        value = values[self.variable]
        if self.values:
            return min(bisect_left(self.values, value), self.slots - 1)
        below = sum([min(high + 1, value) - low for low, high in self.domain.ranges if low < value])
        return self.domain.low + min(below, self.domain.size - 1)


def list_choices(
    hierarchy: Hierarchy, domains: Sequence[Domain], groups: Sequence[Group], defined: Container[int]
) -> list[Choice]:
    """In the order of declaration. Codes follow the declared domain, so that they mean the same all over an array."""
    group_of = {index: group for group in groups for index in group.members}
    lists: dict[Domain, tuple[int, ...]] = {}
    plain: dict[int, tuple[tuple[int, ...], Domain]] = {}  # the codes of a group, by their number
    choices = []
    for index, (variable, domain) in enumerate(zip(hierarchy.variables, domains)):
        if group := group_of.get(index):
            if index == group.members[0]:
                size, members = len(group.members) + (not group.exact), [domains[member] for member in group.members]
                if size not in plain:
                    plain[size] = tuple(range(size)), Domain.span(0, size - 1)
                codes, allowed = plain[size]
                if any(each.size == 1 for each in members):
                    forced = Domain.of([code for code, each in enumerate(members) if each.low][:1])
                    barred = Domain.of([code for code, each in enumerate(members) if not each.high])
                    allowed = forced or allowed - barred or Domain.of([0])
                choices.append(Choice(index, codes, allowed, group))
        elif index + FIRST_VARIABLE not in defined:
            space = variable.domain if variable.domain.size <= LISTED else domain
            if space.size <= LISTED and space not in lists:
                lists[space] = tuple(space)
            choices.append(Choice(index, lists.get(space), domain))
    return choices
