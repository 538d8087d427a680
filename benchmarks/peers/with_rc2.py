"""RC2, stratified, with the settings that won the MaxSAT Evaluations, on python-sat's own encodings. One thread."""

from __future__ import annotations

from collections.abc import Callable

from pysat.card import CardEnc, EncType
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from .circuit import Circuit


def solve(circuit: Circuit, remaining: Callable[[], float], cores: int, show: Callable[[list[int]], None]) -> bool:
    formula, top, (facts, used) = WCNF(), len(circuit.gates), circuit.uses()
    hard: list[list[int]] = [[1]]

    def at_most(pairs: list[tuple[int, int]], limit: int, guard: list[int]) -> None:
        nonlocal top
        literals, weights = [gate for _, gate in pairs], [c for c, _ in pairs]
        if max(weights) > 1:
            from pysat.pb import PBEnc

            made = PBEnc.atmost(literals, weights, limit, top_id=top)
        else:
            kind = EncType.seqcounter if limit < 3 else EncType.totalizer if len(pairs) < 500 else EncType.kmtotalizer
            kind = EncType.pairwise if limit == 1 and len(pairs) < 8 else kind
            made = CardEnc.atmost(literals, limit, top_id=top, encoding=kind)
        top = max(top, made.nv)
        hard.extend([*clause, *guard] for clause in made.clauses)

    def state(gate: int, guard: list[int]) -> None:
        nonlocal top
        kind, *rest = circuit.gates[abs(gate)]
        if kind != "sum":
            parts = rest[0] if kind == "and" else [abs(gate)]
            hard.extend([[part, *guard] for part in parts] if gate > 0 else [[*[-part for part in parts], *guard]])
            return
        pairs, low, high = rest
        total, flipped = sum(c for c, _ in pairs), [(c, -part) for c, part in pairs]
        sides = [(flipped, total - low) if gate > 0 else (pairs, low - 1)] if low is not None else []
        sides += [(pairs, high) if gate > 0 else (flipped, total - high - 1)] if high is not None else []
        guards = [guard, guard]
        if gate < 0 and len(sides) == 2:
            top += 1
            guards = [[*guard, top], [*guard, -top]]
        for side, each in zip(sides, guards):
            at_most(*side, each)

    for row in circuit.one_hots():
        hard.append(row)
        at_most([(1, gate) for gate in row], 1, [])
    for gate in facts:
        state(gate, [])
    for gate in sorted(used):
        state(gate, [-gate])
    formula.hard, formula.nv, scale = [clause or [-1] for clause in hard], top, 1
    for wishes in reversed(circuit.levels):
        for gate, weight in wishes.items():
            formula.append([gate], weight=scale * weight)
        scale *= 1 + sum(wishes.values())
    if not formula.soft:
        formula.append([1], weight=1)
    model = RC2Stratified(formula, solver="g3", adapt=True, exhaust=True, minz=True, blo="full").compute()
    if model is not None:
        true = set(model)
        show(circuit.values(lambda gate: gate in true))
    return True
