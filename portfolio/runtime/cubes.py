"""The record of cube and conquer: which parts of one question are open, and who has them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.facts import Atom, Cube, CubeOutcome, Symmetry


class Split:
    """The open cubes always cover whatever is left of the question, so it is refuted when none is open."""

    def __init__(self, target: Dos, symmetry: Symmetry | None, numbers: Iterator[int]):
        self.target, self.symmetry, self._numbers = target, symmetry, numbers
        self.done = 0
        self.progress = 0.0  # the share of the question that is refuted, taking the parts of a cube as equal
        self._open: dict[int, tuple[tuple[Atom, ...], float]] = {next(numbers): ((), 1.0)}
        self._waiting = list(self._open)
        self._tries: dict[int, int] = {}  # for the cubes that were handed back whole
        self._held: dict[int, set[int]] = {}

    @property
    def left(self) -> int:
        return len(self._open)

    def hand_out(self, workers: Sequence[int], urgent: bool) -> list[Cube]:
        """A cube for each worker that has none, and a second to go on with while there are plenty."""
        cubes = []
        for quota in (1, 2):
            for worker in workers:
                held = self._held.setdefault(worker, set())
                if len(held) < quota and len(self._waiting) > (quota - 1) * len(workers):
                    number = self._waiting.pop()
                    held.add(number)
                    atoms, tries = self._open[number][0], self._tries.get(number, 0)
                    cubes.append(Cube(number, self.target, atoms, self.symmetry, worker, urgent, tries))
        return cubes

    def record(self, outcome: CubeOutcome) -> None:
        """Outcomes that are repeated, or belong to another question, change nothing."""
        if outcome.number not in self._open:
            return
        atoms, share = self._open.pop(outcome.number)
        for held in self._held.values():
            held.discard(outcome.number)
        if outcome.number in self._waiting:
            self._waiting.remove(outcome.number)
        if not outcome.parts:
            self.done += 1
            self.progress += share
        # Depth first, which shows early how the split is faring; but every choice of wishes gets a try before that.
        later = bool(atoms) and atoms[-1].kind == "wish"
        for part in outcome.parts:
            number = next(self._numbers)
            self._open[number] = atoms + part, share / len(outcome.parts)
            if not part:
                self._tries[number] = self._tries.pop(outcome.number, 0) + 1
            self._waiting.insert(0 if later else len(self._waiting), number)

    def release(self, worker: int) -> None:
        """Take back the cubes of a worker that is gone."""
        self._waiting += sorted(self._held.pop(worker, ()))
