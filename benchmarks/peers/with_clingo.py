"""clingo: choice rules, weight rules, and weak constraints with one priority a level, on its own threads."""

from __future__ import annotations

from collections.abc import Callable

import clingo

from .circuit import Circuit


def solve(circuit: Circuit, remaining: Callable[[], float], cores: int, show: Callable[[list[int]], None]) -> bool:
    def name(gate: int) -> str:
        return f"g({gate})" if gate > 0 else f"not g({-gate})"

    def body(gate: int) -> str:
        kind, *rest = circuit.gates[gate]
        if kind == "and":
            return ", ".join(map(name, rest[0])) or "#true"
        terms = "; ".join(f"{c},{place}: {name(part)}" for place, (c, part) in enumerate(rest[0]))
        return f"{rest[1] or ''} #sum {{ {terms} }} {'' if rest[2] is None else rest[2]}" if kind == "sum" else ""

    facts, used = circuit.uses()
    rules = [f"1 {{ {'; '.join(map(name, row))} }} 1." for row in circuit.one_hots()]
    rules += [f"{{ g({max(choices.values())}) }}." for choices in circuit.choices if len(choices) == 2]
    rules += [f"g({gate}) :- {body(gate)}." for gate in sorted({abs(gate) for gate in used})]
    for gate in facts:
        plain = circuit.gates[abs(gate)][0] == "input"
        rules.append(f":- {name(-gate)}." if plain else f":- {'not ' * (gate > 0)}{body(abs(gate))}.")
    for level, wishes in enumerate(circuit.levels):
        rules += [f":~ {name(-gate)}. [{weight}@{-level},{gate}]" for gate, weight in wishes.items()]
    control = clingo.Control([f"--parallel-mode={cores}", "--warn=none"])
    control.add("\n".join(rules))
    control.ground()
    atoms = {atom.symbol.arguments[0].number: atom.literal for atom in control.symbolic_atoms}
    with control.solve(async_=True) as handle:  # with no callback: Python would slow every improvement
        if not handle.wait(remaining()):
            handle.cancel()
        result, model = handle.get(), handle.last()
        if model is not None:
            show(circuit.values(lambda gate: model.is_true(atoms[gate])))
        return bool(result.exhausted or result.satisfiable and not any(circuit.levels))
