"""Collects nodes and penalties, checks that no sum can overflow, and lays them out."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from portfolio.native.records import Array, rows

from . import layout
from .layout import UNLIMITED, Arc, Duty, Edge, Fanout, Link, Node, Penalty

_LARGEST = 1 << 60
_CELLS = 30_000_000  # of tables, arcs and memory together
_DENSE = 6  # a table with more entries feeds its first users directly, and the others through one node


def check(number: int) -> None:
    if number >= _LARGEST:
        raise OverflowError("the numbers are too large for local search, which counts in 64 bits")


class Table:
    """A value for each code of a listed decision. Equal tables are one object."""

    def __init__(self, values: tuple[int, ...]):
        self.values, self.least, self.most = values, min(values), max(values)
        check(max(self.most, -self.least))
        self.usual = Counter(values).most_common(1)[0][0]
        self.entries = [(code, value - self.usual) for code, value in enumerate(values) if value != self.usual]
        self.is_dense = len(self.entries) > _DENSE
        self.grain = max(1, (self.most - self.least) // max(1, min(4, len(set(values)) - 1)))


class Atom:
    """What sums are made of: a table on one decision, a matrix on two, or a node.

    `grain` is how much a usual move changes it.
    """

    __slots__ = ("decision", "depth", "grain", "least", "matrix", "most", "node", "number", "other", "table", "uses")

    def __init__(self, least: int, most: int, grain: int = 1, decision: int = -1, table: Table | None = None):
        self.least, self.most, self.grain, self.decision, self.table = least, most, grain, decision, table
        self.number = self.node = self.other = self.depth = -1
        self.matrix: Array | None = None
        self.uses = 0


Parts = Sequence[tuple[int, Atom]]


class Builder:
    def __init__(self, sizes: Sequence[int]):
        """`sizes` are the decisions' numbers of slots."""
        self.sizes = sizes
        self.starts = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]).astype(np.int64)
        self.nodes: list[tuple[int, ...]] = []
        self.penalties: list[tuple[int, ...]] = []
        self.arcs: list[tuple[int, int, int, int]] = []
        self.memory, self.scratch = 0, 1
        self.pairs: list[tuple[int, ...]] = []  # two decisions, a penalty, a table, a factor, and whether they differ
        self._spans: dict[int, tuple[Array, int, int]] = {}
        self._tables: dict[int, tuple[Array, int, bool]] = {}  # by a matrix's identity
        self._atoms: list[Atom] = []
        self._unary: dict[Table, dict[int, Atom]] = defaultdict(dict)  # by the decision
        self._links = array("q")  # triples of a target, an atom and a coefficient; a node is the target ~node
        self._operands = array("i")
        self._data: list[Array] = []
        self._stored = 0
        self._made: dict[Hashable, Any] = {}

    def table(self, values: Iterable[int], private: bool = False) -> Table:
        """The uses of a `private` one are counted apart from those of the others."""
        cells = tuple(map(int, values))
        found: Table = self._made.get((cells, private)) or self._made.setdefault((cells, private), Table(cells))
        return found

    def unary(self, decision: int, table: Table) -> Atom:
        own = self._unary[table]
        if decision not in own:
            own[decision] = atom = Atom(table.least, table.most, table.grain, decision, table)
            atom.number = len(self._atoms)
            self._atoms.append(atom)
        return own[decision]

    def pair(self, decision: int, other: int, matrix: Array) -> Atom:
        """The first decision is the earlier, and picks the row."""
        if id(matrix) not in self._spans:
            self._spans[id(matrix)] = matrix, int(matrix.min()), int(matrix.max())
        atom = Atom(*self._spans[id(matrix)][1:])
        atom.grain = max(1, (atom.most - atom.least) // 2)
        atom.decision, atom.other, atom.matrix = decision, other, matrix
        return atom

    def _numbered(self, atom: Atom) -> Atom:
        atom.number = len(self._atoms)
        self._atoms.append(atom)
        return atom

    def store(self, values: Any) -> int:
        """Where some constants stand in the data."""
        cells = np.asarray(values, np.int64).ravel()
        key = cells.tobytes()
        if key not in self._made:
            self._made[key], self._stored = self._stored, self._stored + len(cells)
            self._data.append(np.frombuffer(key, np.int64))
            self.reserve(0)
        return int(self._made[key])

    def reserve(self, cells: int) -> int:
        self.memory += cells
        if self.memory + self._stored + len(self.arcs) > _CELLS:
            raise MemoryError("the tables are too large for local search")
        return self.memory - cells

    def _plain(self, parts: Parts) -> Parts:
        """With one node for all matrices on the same two decisions, and for each dense table that is used often."""
        for _, atom in parts:
            if atom.table.is_dense if atom.table else atom.matrix is not None:
                break
        else:
            return parts
        plain: list[tuple[int, Atom]] = []
        matrices: dict[tuple[int, int], Any] = {}
        for part in parts:
            coefficient, atom = part
            if atom.matrix is not None:
                key = atom.decision, atom.other
                check(abs(coefficient) * max(atom.most, -atom.least, 1) * len(parts))
                matrices[key] = matrices.get(key, 0) + coefficient * atom.matrix.astype(np.int64)
                continue
            if atom.table and atom.table.is_dense:
                atom.uses += 1
                part = (coefficient, self.as_node(atom)) if atom.uses > 2 else part
            plain.append(part)
        for (first, second), matrix in matrices.items():
            made = first, second, self.store(matrix), "matrix"
            if made not in self._made:
                codes = [self.as_node(self.unary(d, self.table(range(self.sizes[d])))) for d in (first, second)]
                span = int(matrix.min()), int(matrix.max())
                index = [(self.sizes[second], codes[0]), (1, codes[1])]
                self._made[made] = self.node(layout.TABLE, index, 0, span, made[2], matrix.size - 1)
            plain.append((1, self._made[made]))
        return plain

    def _link(self, target: int, parts: Parts, constant: int) -> tuple[int, int, int]:
        """Returns the sum while no source feeds it, its grain, and the depth of its deepest input."""
        reach, grain, depth, links = abs(constant), 1, -1, list[int]()
        for coefficient, atom in parts:
            size = coefficient if coefficient > 0 else -coefficient
            reach += size * (atom.most + 1 if atom.least == 0 else abs(atom.least) + abs(atom.most) + 1)
            links += target, atom.number, coefficient
            if atom.table:
                constant += coefficient * atom.table.usual
            elif atom.depth > depth:
                depth = atom.depth
            if size * atom.grain > grain:
                grain = size * atom.grain
        check(reach)
        self._links.fromlist(links)
        return constant, grain, depth

    def node(self, kind: int, parts: Parts, constant: int, span: tuple[int, int], low: int = 0, high: int = 0) -> Atom:
        """A function of a sum. `span` bounds its value."""
        check(max(span[1], -span[0]))
        parts = self._plain(parts)
        constant, grain, depth = self._link(~len(self.nodes), parts, constant)
        width = span[1] - span[0]
        atom = self._numbered(Atom(*span, max(1, width // 2 if kind == layout.TABLE else min(grain, width))))
        atom.node, atom.depth = len(self.nodes), depth + 1
        self.nodes.append((constant, max(low, -UNLIMITED), min(high, UNLIMITED), kind, atom.depth, 0, 0, *span))
        return atom

    def over(self, kind: int, operands: Sequence[Atom], span: tuple[int, int], low: int = 0, high: int = 0) -> Atom:
        """A function of other nodes' values. Their edges to it add nothing, and only wake it."""
        operands = [self.as_node(atom) for atom in operands]
        atom = self.node(kind, [(0, operand) for operand in operands], 0, span, low, high)
        self.nodes[-1] = (*self.nodes[-1][:5], len(self._operands), len(operands), *span)
        self._operands.extend([operand.node for operand in operands])
        atom.grain = max(1, min(span[1] - span[0], max([operand.grain for operand in operands], default=1)))
        return atom

    def occupants(self, sums: Sequence[tuple[Parts, int]]) -> list[Atom]:
        """Nodes whose values add up to the number of pairs of equal sums, less the number of all pairs."""
        plain = [(self._plain(parts), constant) for parts, constant in sums]
        sums = [([(c, self.as_node(atom) if atom.table else atom) for c, atom in parts], k) for parts, k in plain]
        first, most = len(self.nodes), len(sums) ** 2
        made = [self.node(layout.OCCUPANT, *each, (-most, most), first, first + len(sums) - 1) for each in sums]
        for atom in made:
            atom.grain = 1
        return made

    def as_node(self, atom: Atom) -> Atom:
        if atom.node >= 0:
            return atom
        if atom not in self._made:
            atom.uses = -1
            matrix = self._plain([(1, atom)])[0][1] if atom.matrix is not None else None
            self._made[atom] = matrix or self.node(layout.SUM, [(1, atom)], 0, (atom.least, atom.most))
            atom.uses = 2
        found: Atom = self._made[atom]
        return found

    def penalty(self, parts: Parts, constant: int, width: int, level: int, cost: int = 1, capped: bool = False) -> int:
        constant, grain, _ = self._link(len(self.penalties), self._plain(parts), constant)
        self.penalties.append((constant, min(width, UNLIMITED), capped, cost, 1 if capped else grain, level))
        return len(self.penalties) - 1

    def paired(self, parts: Parts, constant: int, level: int, cost: int = 1) -> int:
        """A penalty that is a sum of matrices, and never negative."""
        factors: dict[tuple[int, int, int, bool], int] = {}
        for coefficient, atom in parts:
            matrix = atom.matrix
            assert matrix is not None
            key = id(matrix)
            if key not in self._tables:
                differ = matrix.shape[0] == matrix.shape[1] and np.array_equal(matrix, 1 - np.eye(len(matrix)))
                self._tables[key] = matrix, self.store(matrix), differ
            pair = atom.decision, atom.other, *self._tables[key][1:]
            factors[pair] = factors.get(pair, 0) + coefficient
        check(abs(constant) + sum([abs(c) * (abs(atom.least) + abs(atom.most)) for c, atom in parts]))
        for (first, second, table, differ), factor in factors.items():
            self.pairs.append((first, second, len(self.penalties), table, factor, differ and level == layout.REQUIRED))
        grain = max([abs(coefficient) * atom.grain for coefficient, atom in parts])
        self.penalties.append((constant, UNLIMITED, False, cost, grain, level))
        return len(self.penalties) - 1

    def _links_of_pairs(self, duties: Array) -> dict[str, Array]:
        first, second, penalty, table, factor, apart = np.array(self.pairs, np.int64).reshape(-1, 6).T
        own, other = np.concatenate([first, second]), np.concatenate([second, first])
        width = np.array(self.sizes)[second]
        strides = np.concatenate([width, np.ones_like(width)])
        both = {"penalty": penalty, "table": table, "factor": factor, "apart": apart}
        columns = {name: np.tile(column, 2) for name, column in both.items()}
        links = rows(Link, len(own), other=other, stride=strides, other_stride=np.roll(strides, len(width)), **columns)
        order = np.lexsort((links["penalty"], own))
        duties["first"] = -1
        duties["first"][penalty], duties["second"][penalty] = first, second
        return {"links": links[order], "first_links": np.searchsorted(own[order], np.arange(len(self.sizes) + 1))}

    def scopes(self) -> tuple[Array, Array]:
        """Pairs of a target and a listed decision that feeds it, in the order of making."""
        targets, atoms, _ = np.frombuffer(self._links, np.int64).reshape(-1, 3).T
        decisions = np.array([atom.decision for atom in self._atoms], np.int64)[atoms]
        return targets[decisions >= 0], decisions[decisions >= 0]

    def _edges(self) -> tuple[Array, Array, Array]:
        """Each edge's source, target and coefficient, sorted. Nodes are the targets after the penalties."""
        slots, tables = int(self.starts[-1]), {atom.table: 0 for atom in self._atoms}
        entries = [(0, 1)]  # that of every node
        for table in filter(None, tables):
            tables[table] = len(entries)
            entries += table.entries
        codes, steps = np.array(entries, np.int64).T
        described = [(tables[a.table], len(a.table.entries) if a.table else 1, a.decision, a.node) for a in self._atoms]
        firsts, counts, decisions, nodes = np.array(described, np.int64).reshape(-1, 4).T
        bases = np.where(nodes < 0, self.starts[decisions], slots + nodes)
        targets, atoms, coefficients = np.frombuffer(self._links, np.int64).reshape(-1, 3).T
        links = np.repeat(np.arange(len(atoms)), counts[atoms])
        entry = np.arange(len(links)) + (firsts[atoms] - np.cumsum(counts[atoms]) + counts[atoms])[links]
        width = len(self.penalties) + len(self.nodes) + 1
        keys = (bases[atoms][links] + codes[entry]) * width + np.where(
            targets < 0, len(self.penalties) + ~targets, targets
        )[links]
        order = np.argsort(keys)
        heads = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sums = np.add.reduceat((coefficients[links] * steps[entry])[order], heads) if len(heads) else heads
        sources, targets = np.divmod(keys[order][heads], width)
        kept = (sums != 0) | (sources >= slots)
        return sources[kept], targets[kept], sums[kept]

    def arrays(self) -> dict[str, Any]:
        sources, targets, coefficients = self._edges()
        slots, penalties, nodes = int(self.starts[-1]), len(self.penalties), len(self.nodes)
        every, order = np.arange(slots + nodes + 1), np.argsort(targets, kind="stable")
        begins = np.searchsorted(sources, every)
        pending, low, high, kind, depth, first, count, least, most = np.array(self.nodes, np.int64).reshape(-1, 9).T
        sums, width, capped, cost, grain, level = np.array(self.penalties, np.int64).reshape(-1, 6).T
        to_nodes = begins + np.bincount(sources[targets < penalties], minlength=len(every))
        duties = rows(Duty, penalties, cost=cost, unit=1 / grain, level=level, strict=level == layout.REQUIRED)
        return self._links_of_pairs(duties) | {
            "fanouts": rows(Fanout, len(every), to_penalties=begins, to_nodes=to_nodes),
            "edges": rows(
                Edge, len(targets), other=targets - penalties * (targets >= penalties), coefficient=coefficients
            ),
            "fanins": np.searchsorted(targets[order], np.arange(penalties + nodes + 1)),
            "inputs": rows(Edge, len(order), other=sources[order], coefficient=coefficients[order]),
            "nodes": rows(
                Node, nodes, pending=pending, low=low, high=high, kind=kind, depth=depth, operands=first, count=count
            ),
            "least": least,
            "most": most,
            "operands": self._operands,
            "penalties": rows(Penalty, penalties, sum=sums, width=width, capped=capped),
            "duties": duties,
            "data": np.concatenate([*self._data, [0]]),
            "arcs": np.array(self.arcs, np.dtype(Arc)),
            "memory": self.memory + 1,
            "scratch": self.scratch,
            "depths": np.concatenate([[0], np.cumsum(np.bincount(depth))]),
            "slot_count": slots,
            "node_count": nodes,
            "penalty_count": penalties,
        }
