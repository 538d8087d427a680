"""A lowered hierarchy loaded into an engine, with literals for demands on its levels."""

from __future__ import annotations

import marshal
from collections.abc import Iterator, Sequence
from itertools import chain

from portfolio.encoders.cnf.binary import number_of
from portfolio.encoders.cnf.cardinality import Totalizer
from portfolio.encoders.cnf.clauses import Clause
from portfolio.encoders.cnf.counter import Chain, Counter
from portfolio.encoders.cnf.encoder import Encoder
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.terms.packing import Rows
from portfolio.hierarchy.limits import bulk_allocation

from .engines import Answer, Engine

_SLICE = 20_000  # clauses
_COUNTER_CLAUSES = 90_000  # beyond this a level is counted in mixed radix
_CHAIN_STEPS = 30_000  # beyond this a level's integers are counted as bits


class Stored:
    """Clauses that are kept for the next engine. As tuples, they would take twenty times the memory."""

    def __init__(self) -> None:
        self._batches: list[bytes] = []
        self._count = 0

    def add(self, clauses: list[Clause]) -> None:
        self._batches.append(marshal.dumps(list(map(tuple, clauses)), 2))
        self._count += len(clauses)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Clause]:
        return chain.from_iterable(map(marshal.loads, self._batches))


class Blueprint:
    """One encoding of the terms. It is built once, and all of a worker's lanes load it."""

    def __init__(self, lowered: Lowered, encoding: str):
        self._stages: list[tuple[Encoder, Stored]] = []
        self._made = Stored()  # of the stage in hand
        self._encoder = Encoder(lowered, encoding)
        self._steps = self._building()
        self.digests: dict[int, bytes] = {}  # of so many stages, where they are needed

    def _building(self) -> Iterator[None]:
        encoder = self._encoder
        for with_levels in (False, True):
            if with_levels:
                for level in range(len(encoder.lowered.levels)):
                    penalty_chains(encoder, level)
            else:
                yield from encoder.requiring()
            yield from encoder.defining()
            self._made.add(encoder.drain())
            self._stages.append((encoder.fork(), self._made))
            self._made = Stored()
            yield

    def advance(self, with_levels: bool) -> int | None:
        """Build for one slice. Returns how many clauses it made, or None once the stage is complete."""
        cnf = self._encoder.cnf
        with bulk_allocation():
            while len(self._stages) <= with_levels:
                if (count := len(cnf.clauses)) > _SLICE:
                    self._made.add(cnf.clauses)
                    cnf.clauses = []
                    return count
                next(self._steps)
        return None

    def clauses(self, stages: int) -> list[Stored | Rows]:
        return [*[clauses for _, clauses in self._stages[:stages]], self._encoder.lowered.clauses]

    def stage(self, with_levels: bool) -> Encoder:
        """A private encoder that goes on after the required constraints, or after the levels too."""
        while self.advance(with_levels):
            pass
        return self._stages[with_levels][0].fork()


def penalty_chains(encoder: Encoder, level: int) -> tuple[int, list[Chain]]:
    """A top and chains of literals: the level's `dos` is at least the top less the chains' sum, and can equal it."""
    terms, (top, wishes, amounts) = encoder.terms, encoder.lowered.levels[level]
    chains = [[(weight, -literal)] for weight, literal in zip(wishes.values(), encoder.literals(wishes))]
    steps = sum([terms.size(term) for term in amounts if encoder.is_unary(term)])
    for term, coefficient in amounts.items():
        if encoder.is_unary(term) and (steps <= _CHAIN_STEPS or terms.size(term) <= 16):
            chains.append([(value, encoder.flag(reached)) for value, reached in encoder.chain(term, coefficient)])
            continue
        bits, offset = number_of(encoder, term)
        cheapest = offset if coefficient > 0 else offset + (1 << len(bits)) - 1
        top += coefficient * (terms.bounds[term][coefficient < 0] - cheapest)
        chains += [[(abs(coefficient) << place, bit if coefficient > 0 else -bit)] for place, bit in enumerate(bits)]
    return top, chains


class Formula:
    """An encoder and the engine that holds its clauses. Unless `with_levels`, a level is encoded when first used."""

    def __init__(
        self, blueprint: Blueprint, engine: str, seed: int = 0, with_levels: bool = True, records: bool = False
    ):
        self.encoder = blueprint.stage(with_levels)
        self.cnf, self.lowered = self.encoder.cnf, self.encoder.lowered
        self.engine = Engine(engine, seed)
        self._loaded = self._calls = 0
        self.blueprint, self.stages = blueprint, 1 + with_levels
        with bulk_allocation():
            for clauses in blueprint.clauses(self.stages):
                self._load(clauses)
        self.later: list[list[Clause]] | None = [] if records else None  # all that is loaded after the blueprint
        self._penalties: dict[int, tuple[int, list[Chain]]] = {}
        self._restated: dict[int, tuple[int, list[Chain]]] = {}
        self._totalizers: dict[tuple[int, ...], Totalizer] = {}
        self._counters: dict[object, Counter] = {}
        self._lexicographic: dict[tuple[int, ...], int] = {}

    def _load(self, clauses: list[Clause] | Stored | Rows) -> None:
        self.engine.add(clauses, self.cnf.variables)
        self._loaded += len(clauses)

    def _take(self, clauses: list[Clause]) -> None:
        self._load(clauses)
        if clauses and self.later is not None:
            self.later.append(clauses)

    def flush(self) -> None:
        self._take(self.encoder.drain())

    def advance(self) -> bool:
        """Make and load one slice of what `flush` would do at once. False if less than that was left."""
        with bulk_allocation():
            if not any(len(self.cnf.clauses) > _SLICE for _ in self.encoder.defining()):
                return False
        clauses, self.cnf.clauses = self.cnf.clauses, []
        self._take(clauses)
        return True

    def solve(self, assumptions: Sequence[int], conflicts: int, propagations: int | None = None) -> Answer:
        self.flush()
        self._calls += 1
        return self.engine.solve(assumptions, conflicts, propagations)

    def set_phases(self, literals: Sequence[int]) -> None:
        self.flush()
        self.engine.set_phases(literals)

    def propagate(self, assumptions: Sequence[int]) -> list[int] | None:
        self.flush()
        return self.engine.propagate(assumptions)

    def work(self) -> float:
        """The effort so far, in rough seconds. It depends on nothing but the calls made."""
        conflicts, propagations = self.engine.effort()
        calls = self._calls * (1e-4 + 2e-7 * self.cnf.variables)
        return 2e-5 * conflicts + 1e-7 * propagations + 1.5e-6 * self._loaded + calls

    def original_penalties(self, level: int) -> tuple[int, list[Chain]]:
        if level not in self._penalties:
            self._penalties[level] = penalty_chains(self.encoder, level)
        return self._penalties[level]

    def penalties(self, level: int) -> tuple[int, list[Chain]]:
        return self._restated.get(level) or self.original_penalties(level)

    def restate(self, level: int, top: int, chains: list[Chain]) -> None:
        """Count the level by other penalties from now on."""
        self._restated[level] = top, chains
        self._counters = {key: counter for key, counter in self._counters.items() if type(key) is int and key != level}
        self._lexicographic = {}

    def totalizer(self, literals: tuple[int, ...]) -> Totalizer:
        if literals not in self._totalizers:
            self._totalizers[literals] = Totalizer(self.cnf, literals)
        return self._totalizers[literals]

    def selectors(self, level: int) -> dict[int, int]:
        """The weight that is lost if a literal is false, for each of a level's."""
        weights: dict[int, int] = {}
        for steps in self.penalties(level)[1]:
            before = 0
            for value, literal in steps:
                weights[-literal] = weights.get(-literal, 0) + value - before
                before = value
        return weights

    def at_least(self, level: int, dos: int) -> int:
        """A literal that implies that the level reaches this `dos`."""
        top, chains = self.penalties(level)
        if level not in self._counters:
            self._counters[level] = Counter(self.cnf, chains, int, _COUNTER_CLAUSES)
        with bulk_allocation():
            return self._counters[level].at_most(top - dos)

    def lexicographically_at_least(self, prefix: tuple[int, ...], first: int = 0) -> int:
        """A literal that implies that the levels from `first` on are lexicographically at least the prefix's."""
        key = (first, *prefix)
        if key not in self._lexicographic:
            rest = 1
            for level in reversed(range(first, len(prefix))):
                ahead = 1 if rest == 1 else self.at_least(level, prefix[level] + 1)
                rest = self.cnf.conjunction([self.at_least(level, prefix[level]), self.cnf.disjunction([ahead, rest])])
            self._lexicographic[key] = rest
        return self._lexicographic[key]

    def weighted_at_least(self, weights: Sequence[int], total: int) -> int:
        """A literal that implies that the sum of weight * dos over the levels reaches the total."""
        levels = [(weight, *self.penalties(level)) for level, weight in enumerate(weights)]
        if tuple(weights) not in self._counters:
            chains = [[(w * value, lit) for value, lit in steps] for w, _, chains in levels for steps in chains]
            self._counters[tuple(weights)] = Counter(self.cnf, chains, int, 20_000)
        return self._counters[tuple(weights)].at_most(sum([weight * top for weight, top, _ in levels]) - total)
