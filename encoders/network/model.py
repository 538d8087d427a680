"""The network of a whole hierarchy, and the way between its codes and the variables' values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from portfolio.encoders.presolve.definitions import Choice, Definitions
from portfolio.encoders.presolve.floors import find_floors
from portfolio.encoders.presolve.indicators import find_indicators
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.graph import FIRST_VARIABLE
from portfolio.hierarchy import limits
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Dos, Values
from portfolio.native.records import Array, as_stored, rows

from .builder import Atom, Builder, check
from .decisions import list_choices
from .grids import find_grids
from .layout import Decision, Network
from .penalties import PenaltyBuilder
from .translation import Translation


def _definitions(lowered: Lowered) -> Definitions:
    owners = {index + FIRST_VARIABLE: group for group in lowered.groups for index in group.members}
    choices = {term: Choice(~each.members[0], len(each.members)) for term, each in owners.items() if each.exact}
    given = find_floors(lowered) | find_indicators(lowered, owners)
    return Definitions(lowered.terms, lowered.conjuncts, owners, choices, given)


class NetworkModel:
    """`fields` are those of a `Network` before its first evaluation. The terms must keep their structure."""

    def __init__(self, hierarchy: Hierarchy, lowered: Lowered):
        limits.allow_nesting()
        self._tops = [level.top for level in lowered.levels]
        check(max([max(d.high, -d.low) for d in {id(d): d for d in lowered.domains}.values()], default=0))
        with limits.bulk_allocation():
            found = _definitions(lowered := lowered.extended())
            self.choices = list_choices(hierarchy, lowered.domains, lowered.groups, found.values)
            translation = Translation(lowered.terms, self.choices, found.values)
            penalties = PenaltyBuilder(translation)
            for variable in found.values:
                penalties.define(variable)
            for term in found.required:
                penalties.require(term)
            for clause in lowered.clauses:
                penalties.require_any(clause)
            penalties.finish_requirements()
            levels = len(lowered.levels)
            self.peaks = [penalties.level(n, each, n + 1 == levels) for n, each in enumerate(lowered.levels)]
            self._outputs(translation, lowered.domains)
            builder, wide, barred = translation.builder, translation.wide, penalties.barred
            del translation, penalties, found, lowered  # laying out needs their room
            grids = find_grids(hierarchy, self.choices, builder.scopes())
            fields = builder.arrays() | {"level_count": levels}
            fields |= self._decisions(builder, wide, barred, grids.pop("grid")) | grids
            self.fields: dict[str, Any] = as_stored(Network, fields)

    def _outputs(self, translation: Translation, domains: Sequence[Domain]) -> None:
        """For each variable: a table on a decision, or a node. A Boolean term is scaled to its variable's values."""
        described, tables, size = [], dict[Any, int](), 0
        for index, domain in enumerate(domains):
            atom = translation.atom(index + FIRST_VARIABLE)
            scale = (0, 1) if domain.size > 2 else (domain.low, domain.high - domain.low)
            if isinstance(atom, int):
                described.append((-1, 0, -1, scale[0] + scale[1] * atom, 0))
            elif atom.table:
                size += 0 if atom.table in tables else len(atom.table.values)
                described.append(
                    (atom.decision, tables.setdefault(atom.table, size - len(atom.table.values)), -1, *scale)
                )
            else:
                described.append((-1, 0, translation.builder.as_node(atom).node, *scale))
        self._reading = np.array(described, np.int64).reshape(-1, 5).T
        self.reads_nodes = bool(np.any(self._reading[2] >= 0))
        self._tables = np.array([value for table in tables for value in table.values], np.int64)

    def _decisions(
        self, builder: Builder, wide: dict[int, Atom], barred: list[tuple[int, Iterable[int]]], grid: Array
    ) -> dict[str, Any]:
        starts, slots = builder.starts, int(builder.starts[-1])
        masks: dict[Any, list[bool]] = {}
        for choice in self.choices:
            if (id(choice.values), choice.domain) not in masks:
                masks[id(choice.values), choice.domain] = [value in choice.domain for value in choice.values or ()]
        allowed = np.array([flag for c in self.choices for flag in masks[id(c.values), c.domain]], bool)
        for decision, truths in barred:
            left = allowed[starts[decision] : starts[decision + 1]] & np.array(truths, bool)
            if left.any():  # otherwise there is no solution, and a penalty says so
                allowed[starts[decision] : starts[decision + 1]] = left
        owners = np.concatenate(
            [np.repeat(np.arange(len(self.choices)), np.diff(starts)), np.full(len(builder.nodes), -1)]
        )
        open_slots = np.flatnonzero(allowed)
        firsts = np.searchsorted(open_slots, starts)
        columns = {"high": np.diff(starts) - 1, "source": starts[:-1], "choices": firsts[:-1], "count": np.diff(firsts)}
        decisions = rows(Decision, len(self.choices), grid=grid, **columns)
        for decision, atom in wide.items():
            owners[slots + atom.node] = decision
            for name, value in (
                ("low", atom.least),
                ("high", atom.most),
                ("source", slots + atom.node),
                ("choices", -1),
                ("count", 2),
            ):
                decisions[name][decision] = value
        return {
            "decisions": decisions,
            "decision_count": len(decisions),
            "allowed": allowed,
            "owners": owners,
            "choices": open_slots - starts[owners[open_slots]],
        }

    def codes(self, values: Sequence[int]) -> list[int]:
        return [choice.code_of(values) for choice in self.choices]

    def values(self, codes: Array, nodes: Array) -> Values:
        """From the decisions' codes, and the nodes' values under those."""
        decision, table, node, base, factor = self._reading
        found = np.zeros(len(base), np.int64)
        found[decision >= 0] = self._tables[table[decision >= 0] + codes[decision[decision >= 0]]]
        found[node >= 0] = nodes[node[node >= 0]]
        return tuple((base + factor * found).tolist())

    def flipped(self, vector: Sequence[int]) -> Dos:
        """The levels' costs as a `dos`, or a `dos` as their costs."""
        return tuple([top - int(value) for top, value in zip(self._tops, vector)])
