"""What a worker knows of the search so far. Bounds only tighten, so the order of the news does not matter."""

from __future__ import annotations

from collections import deque
from operator import ne

from portfolio.hierarchy.scoring.score import Dos, Scale, Values

from .facts import Bound, Core, Cores, Cube, Elite, Fact, Hint, Learned, Solution, Symmetry

POOL, BATCHES = 6, 64  # solutions, and batches of learned clauses, that are kept
_APART = 0.05  # of the variables, in which the pool's members differ at least


class Knowledge:
    def __init__(self, scale: Scale):
        self.scale = scale
        self.best: Solution | None = None
        self.upper: Dos | None = scale.ceiling
        self.cores: list[Core] = []
        self.proofs: dict[tuple[int, str], Cores] = {}  # by level and encoding: those that prove most
        self.hint: Values | None = None
        self.symmetry: Symmetry | None = None
        self.cubes: list[Cube] = []
        self.pool: list[Elite] = []  # good solutions that differ, the best first
        self.learned: deque[Learned] = deque(maxlen=BATCHES)
        self.batches = 0  # how many have come in all
        self._cores: set[Core] = set()

    @property
    def lower(self) -> Dos | None:
        return self.best.dos if self.best else None

    @property
    def closed(self) -> bool:
        """The bounds have met, or there is no solution."""
        return self.upper is None or self.best is not None and self.best.dos >= self.upper

    @property
    def settled(self) -> Dos:
        """The optimum of the strongest levels, as far as both bounds agree on them."""
        agreed: list[int] = []
        for low, high in zip(self.lower or (), self.upper or ()):
            if low != high:
                break
            agreed.append(low)
        return tuple(agreed)

    @property
    def gap(self) -> float:
        """How far apart the bounds are on the first level where they differ."""
        if self.best is None or self.upper is None:
            return float("inf")
        return next((high - low for low, high in zip(self.best.dos, self.upper) if low != high), 0)

    def can_gain(self, level: int) -> bool:
        """Whether there is a solution, and a better one might be better on this level."""
        return self.best is not None and level >= len(self.settled) and self.best.dos[level] < self.scale.ceiling[level]

    def decides(self, target: Dos) -> bool:
        """Whether it is already known if some solution reaches the target."""
        return self.upper is None or self.upper < target or self.best is not None and self.best.dos >= target

    def _admit(self, elite: Elite) -> bool:
        least = _APART * len(elite.values)
        alike = [each for each in self.pool if sum(map(ne, each.values, elite.values)) <= least]
        if any(each.dos >= elite.dos for each in alike):
            return False
        others = [each for each in self.pool if each not in alike]
        self.pool = sorted([*others, elite], key=lambda each: each.dos, reverse=True)[:POOL]
        return elite in self.pool

    def learn(self, fact: Fact) -> bool:
        """Take a fact in, and say whether it was new."""
        if isinstance(fact, Solution):
            if self.best is not None and fact.dos <= self.best.dos:
                return False
            self.best = fact
        elif isinstance(fact, Elite):
            return self._admit(fact)
        elif isinstance(fact, Learned):
            self.learned.append(fact)
            self.batches += 1
        elif isinstance(fact, Bound):
            if self.upper is None or fact.upper is not None and fact.upper >= self.upper:
                return False
            self.upper = fact.upper
        elif isinstance(fact, Core):
            if fact in self._cores:
                return False
            self._cores.add(fact)
            self.cores.append(fact)
        elif isinstance(fact, Cores):
            held = self.proofs.get((fact.level, fact.encoding))
            if held is not None and held.upper <= fact.upper:
                return False
            self.proofs[fact.level, fact.encoding] = fact
        elif isinstance(fact, Symmetry):
            if self.symmetry is not None:
                return False
            self.symmetry = fact
        elif isinstance(fact, Hint):
            self.hint = fact.values
        elif isinstance(fact, Cube):
            self.cubes.append(fact)
        return True
