"""Z3's Optimize: Booleans, pseudo-Boolean constraints, and `assert-soft` with one id a level. It has one thread."""

from __future__ import annotations

from collections.abc import Callable

import z3

from .circuit import Circuit


def solve(circuit: Circuit, remaining: Callable[[], float], cores: int, show: Callable[[list[int]], None]) -> bool:
    def name(gate: int) -> str:
        return f"g{gate}" if gate > 0 else f"(not g{-gate})"

    lines = []  # SMT-LIB text is several times quicker to load than the Python API
    for number, (kind, *rest) in enumerate(circuit.gates[1:], 1):
        if kind == "input":
            lines.append(f"(declare-const g{number} Bool)")
            continue
        parts = list(map(name, rest[0])) if kind == "and" else []
        for op, limit in zip(("pbge", "pble"), rest[1:]):
            if limit is not None:
                weights, gates = " ".join(str(c) for c, _ in rest[0]), " ".join(name(g) for _, g in rest[0])
                parts.append(f"((_ {op} {limit} {weights}) {gates})")
        lines.append(f"(define-fun g{number} () Bool (and true {' '.join(parts)}))")
    lines += [f"(assert ((_ pbeq 1{' 1' * len(row)}) {' '.join(map(name, row))}))" for row in circuit.one_hots()]
    lines += [f"(assert {name(gate)})" for gate in circuit.required]
    for level, wishes in enumerate(circuit.levels):
        lines += [f"(assert-soft {name(gate)} :weight {weight} :id l{level})" for gate, weight in wishes.items()]
    optimizer = z3.Optimize()
    optimizer.from_string("\n".join(lines))
    optimizer.set(priority="lex", timeout=int(1000 * remaining()))
    outcome = optimizer.check()
    if outcome != z3.unsat and len(model := optimizer.model()):
        true = {declaration.name() for declaration in model if z3.is_true(model[declaration])}
        try:
            show(circuit.values(lambda gate: f"g{gate}" in true))
        except StopIteration:  # after a time-out the model may be partial
            return False
    return bool(outcome != z3.unknown)
