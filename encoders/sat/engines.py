"""The SAT engines behind one small interface.

This calls python-sat's extension module, not `pysat.solvers`: importing that takes longer than solving a small
hierarchy, and its wrappers cost a Python call for each clause.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from enum import Enum
from itertools import repeat
from typing import Any

# Kissat is left out: it ignores assumptions, and a second call aborts the process.
ENGINES = {
    "cadical": "cadical195",
    "cadical153": "cadical153",
    "glucose": "glucose421",
    "glucose3": "glucose3",
    "minisat": "minisat22",
}


class Answer(Enum):
    YES = "yes"
    NO = "no"
    UNDECIDED = "undecided"  # out of budget, which proves nothing


class Engine:
    """An incremental SAT solver. Seed 0 leaves its heuristics as they come."""

    def __init__(self, name: str, seed: int = 0):
        import pysolvers

        self.name, self._library, self._prefix = name, pysolvers, ENGINES[name]
        self.attached: object = None  # what the engine points to, and must live as long as it does
        self._cadical = name.startswith("cadical")
        self.keeps_phases = self._cadical  # phases that are set stay forced; elsewhere the search overwrites them
        self.handle = self._function("new")()
        self._assumptions: Sequence[int] = ()
        self._variables = 0
        self._delete = self._function("del")
        if seed and self._cadical:
            for option, value in (("seed", seed % 2**30), ("shuffle", 1), ("shufflerandom", 1), ("phase", seed % 2)):
                self._call("set", option, value)
        elif seed and name == "glucose":
            self._call("set_rnd_seed", float(seed % 2**30 + 1))
            self._call("set_rnd_init_act", 1)
        self._seed = 0 if self._cadical or name == "glucose" else seed

    def _function(self, name: str) -> Any:
        return getattr(self._library, f"{self._prefix}_{name}")

    def _call(self, name: str, *args: object) -> Any:
        return self._function(name)(self.handle, *args)

    def __del__(self) -> None:
        if hasattr(self, "_delete"):
            self._delete(self.handle, *([None] if self._cadical else []))

    def add(self, clauses: Iterable[Iterable[int]], variables: int) -> None:
        if variables > self._variables:
            self._call("add_cl", (1, variables))  # so that every model has them all
            if self._seed:
                from random import Random

                choose = Random(self._seed + variables).choice
                self._call("setphases", [v * choose((1, -1)) for v in range(self._variables + 1, variables + 1)])
            self._variables = variables
        deque(map(self._function("add_cl"), repeat(self.handle), clauses), maxlen=0)

    def solve(self, assumptions: Sequence[int], conflicts: int, propagations: int | None = None) -> Answer:
        """Search for about so many conflicts: some engines look at their budget only when they restart."""
        self._assumptions = assumptions
        self._call("cbudget", conflicts)
        if self._cadical:
            status = {0: None, 1: True, -1: False}[self._call("solve_lim", assumptions, 0)]
        else:
            self._call("pbudget", propagations or 2**30)
            status = self._call("solve_lim", assumptions, 0, 0)
        return Answer.UNDECIDED if status is None else Answer.YES if status else Answer.NO

    def model(self) -> list[int]:
        """After YES: each variable in turn, negated if it is false."""
        return self._call("model") or []

    def core(self) -> list[int]:
        """After NO: assumptions that cannot all hold."""
        return (self._call("core", self._assumptions) if self._cadical else self._call("core")) or []

    def set_phases(self, literals: Sequence[int]) -> None:
        if self._cadical:
            self._call("set", "lucky", 0)
        self._call("setphases", literals)

    def propagate(self, assumptions: Sequence[int]) -> list[int] | None:
        """What unit propagation derives from the assumptions, or None if it meets a conflict."""
        consistent, literals = self._call("propagate", assumptions, 0, 0)
        return (literals or []) if consistent else None

    def trace(self, file: Any) -> None:
        """Have CaDiCaL write its proof to a file, as textual LRAT. No clause may have been added yet."""
        self._call("set", "lrat", 1)
        self._call("set", "binary", 0)
        self._call("tracepr", file)
        self.attached = file

    def effort(self) -> tuple[int, int]:
        """Conflicts and propagations so far."""
        statistics = self._call("acc_stats")
        return statistics["conflicts"], statistics["propagations"]
