"""Learned clauses out of one engine, and into another that has the very same clauses.

A learned clause follows from the formula alone, whatever was assumed. So it holds in any engine whose formula has
the same digest, and in no other is it used.

python-sat has no call for learned clauses, but its extension exports CaDiCaL's own `connect_learner`. That is no
promised interface. Where it is missing, an engine takes clauses and gives none.
"""

from __future__ import annotations

import ctypes
from array import array
from collections.abc import Iterable
from functools import cache
from hashlib import blake2b
from typing import Any

from .engines import Engine
from .formula import Formula

LONGEST = 8  # literals of a clause that is given away
_BATCH = 3000  # literals that are given away after one slice
_ROOM = 400_000  # literals that an engine takes, for it can never drop them; after that, only the shortest clauses
_CONNECT = "_ZN10CaDiCaL1956Solver15connect_learnerEPNS_7LearnerE"


def _digest(start: bytes, parts: Iterable[Iterable[Iterable[int]]]) -> bytes:
    literals = array("i")
    for clauses in parts:
        for clause in clauses:
            literals.extend(clause)
            literals.append(0)
    return blake2b(start + literals.tobytes(), digest_size=20).digest()


@cache
def _connect() -> Any:
    import pysolvers

    connect = getattr(ctypes.PyDLL(pysolvers.__file__), _CONNECT, None)
    if connect:
        connect.argtypes, connect.restype = [ctypes.c_void_p] * 2, None
    return connect


def _listen(engine: Engine, literals: list[int]) -> None:
    """Give the engine a C++ `Learner`: a pointer to a table of two destructors, `learning(size)` and `learn(lit)`."""
    if engine.name != "cadical" or not _connect():
        return
    pointer, number = ctypes.c_void_p, ctypes.c_int
    wants = ctypes.CFUNCTYPE(ctypes.c_bool, pointer, number)(
        lambda _, size: 0 < size <= LONGEST and len(literals) < _BATCH
    )
    takes = ctypes.CFUNCTYPE(None, pointer, number)(lambda _, literal: literals.append(literal))
    table = (pointer * 4)(None, None, ctypes.cast(wants, pointer), ctypes.cast(takes, pointer))
    learner = pointer(ctypes.addressof(table))
    opened = ctypes.PYFUNCTYPE(pointer, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))
    engine.attached = wants, takes, table, learner
    _connect()(opened(engine.handle, None), ctypes.addressof(learner))


class Trade:
    def __init__(self, formula: Formula):
        """The formula must be one that `records` what is added to it."""
        formula.flush()
        assert formula.later is not None
        self._formula, self._parts, blueprint = formula, len(formula.later), formula.blueprint
        if formula.stages not in blueprint.digests:
            blueprint.digests[formula.stages] = _digest(b"", blueprint.clauses(formula.stages))
        self.digest = _digest(blueprint.digests[formula.stages], formula.later)
        self._learned: list[int] = []
        self._seen: set[frozenset[int]] = set()
        self._room = _ROOM
        _listen(formula.engine, self._learned)

    def _new(self, literals: Iterable[int]) -> list[list[int]]:
        clauses, clause = [], list[int]()
        for literal in literals:
            if literal:
                clause.append(literal)
                continue
            if (key := frozenset(clause)) not in self._seen and (self._room > 0 or len(clause) <= 2):
                self._seen.add(key)
                clauses.append(clause)
            clause = []
        return clauses

    def export(self) -> bytes:
        """What the engine has learned since the last call; or nothing, once its formula has more than the digest."""
        clauses = self._new(self._learned) if len(self._formula.later or ()) == self._parts else []
        self._learned.clear()
        return array("i", [literal for clause in clauses for literal in (*clause, 0)]).tobytes()

    def take(self, literals: bytes) -> None:
        clauses = self._new(array("i", literals))
        self._room -= sum(map(len, clauses))
        self._formula.engine.add(clauses, 0)
