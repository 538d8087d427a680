"""What counts over the same choices imply together.

If three of twelve nurses work early, two late and two at night, then at most five are off. An engine takes thousands
of conflicts to find that out from the three counts, and must do so for each day. Stated once, it simply propagates.

A choice is an integer variable, or Booleans of which at most one may hold. Its options exclude each other.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from portfolio.encoders.terms.graph import FALSE, TRUE, Terms, combine, truth_form

_FEWEST, _MOST = 4, 200  # choices in a count
_OPTIONS = 64


class _Count(NamedTuple):
    options: tuple[int, ...]
    low: int
    high: int
    condition: int  # the wish that says so, or TRUE


def implied_counts(terms: Terms, required: Sequence[int], wishes: Sequence[Iterable[int]]) -> list[int]:
    """Terms that hold in every solution. `wishes` has each level's."""
    demands = list(_counts(terms, required, True))
    choices = _Choices(terms, demands)
    if not choices.owners:
        return []
    families: dict[frozenset[int], list[_Count]] = {}
    implied: list[int] = []
    for counts in [demands, *[_counts(terms, level, False) for level in wishes]]:
        grown = {}
        for count in counts:
            family = frozenset(map(choices.owners.get, count.options, [0] * len(count.options)))
            if _FEWEST <= len(family) == len(count.options) <= _MOST and 0 not in family:
                grown[family] = families.setdefault(family, [])
                grown[family].append(count)
        for family, members in grown.items():
            if len(members) > 1:
                implied += choices.leftovers(family, members)
    return [term for term in dict.fromkeys(implied) if term != TRUE]


def _counts(terms: Terms, roots: Iterable[int], required: bool) -> Iterator[_Count]:
    """The limits on a number of true terms that the roots state."""
    for root in roots:
        op, args, _ = terms.nodes[abs(root)]
        condition = TRUE if required else root
        for term in args if op == "and" and root > 0 else (root,):
            op, args, data = terms.nodes[abs(term)]
            if op == "and" and term < 0 and max(args) < 0:
                yield _Count(tuple([-arg for arg in args]), 1, len(args), condition)
            elif op == "linear" and set(data[0]) == {1} and terms.bounds.keys().isdisjoint(args):
                if term > 0:
                    yield _Count(args, data[1], len(args) if data[2] is None else data[2], condition)
                elif data[2] is None:
                    yield _Count(args, 0, data[1] - 1, condition)


class _Choices:
    def __init__(self, terms: Terms, demands: list[_Count]):
        self._terms = terms
        self.owners: dict[int, int] = {}  # an option's choice: an integer variable's term, or a negative number
        self._rows: dict[int, _Count] = {}
        for row in sorted([c for c in demands if c.high == 1], key=lambda c: (c.low, -len(c.options))):
            self._rows[-1 - len(self._rows)] = row
            self.owners.update(dict.fromkeys(row.options, -len(self._rows)))
        if terms.bounds:
            for term, (op, args, _) in enumerate(terms.nodes):
                if op == "eq" and args[0] <= terms.last_variable and terms.size(args[0]) <= _OPTIONS:
                    self.owners[term] = args[0]

    def leftovers(self, family: frozenset[int], members: list[_Count]) -> Iterator[int]:
        """What the least numbers of some options leave for the others, and what the greatest numbers leave to them."""
        size = len(family)
        for sign in (1, -1):
            taken: set[int] = set()
            parts = []
            for count in sorted(members, key=lambda count: -count.low if sign > 0 else count.high):
                if (count.low > 0 if sign > 0 else count.high < size) and taken.isdisjoint(count.options):
                    taken.update(count.options)
                    parts.append(count)
            if len(parts) < 2:
                continue
            rest = self._others(family, taken)
            cases = [(tuple(rest), parts)]
            if set(rest) == {FALSE}:  # every option is counted, so each count is the rest of the others
                cases = [(part.options, [other for other in parts if other is not part]) for part in parts]
            for options, others in cases:
                left = size - sum([count.low if sign > 0 else count.high for count in others])
                form = combine(*[(1, truth_form(term)) for term in options])
                limit = self._terms.linear(form, None, left) if sign > 0 else self._terms.linear(form, left, None)
                yield self._terms.any([limit, *[-count.condition for count in others]])

    def _others(self, family: frozenset[int], taken: set[int]) -> list[int]:
        """For each choice, the term that says that it has none of the options taken."""
        terms, used = self._terms, dict[int, list[int]]()
        for option in sorted(taken):
            used.setdefault(self.owners[option], []).append(option)
        others = []
        for choice in sorted(family):
            row = self._rows.get(choice)
            options = row.options if row else [terms.equals(choice, value) for value in terms.values(choice) or ()]
            spare = [option for option in options if option not in used[choice]]
            by_name = (row is None or row.low == 1) and len(spare) <= len(used[choice])
            others.append(terms.any(spare) if by_name else -terms.any(used[choice]))
        return others
