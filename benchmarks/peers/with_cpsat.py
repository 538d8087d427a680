"""CP-SAT, a level at a time: maximize, fix the level, and start the next from the solution."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from .circuit import Circuit


def solve(circuit: Circuit, remaining: Callable[[], float], cores: int, show: Callable[[list[int]], None]) -> bool:
    model, (facts, used) = cp_model.CpModel(), circuit.uses()
    flags: dict[int, Any] = {n: model.new_bool_var("") for n, gate in enumerate(circuit.gates) if gate == ("input",)}
    flags |= {number: model.new_bool_var("") for number in {abs(gate) for gate in used}}

    def literal(gate: int) -> Any:
        return flags[gate] if gate > 0 else ~flags[-gate]

    def weighted(pairs: Any) -> Any:
        return cp_model.LinearExpr.weighted_sum([literal(gate) for _, gate in pairs], [c for c, _ in pairs])

    def state(gate: int) -> Any:
        kind, *rest = circuit.gates[abs(gate)]
        if kind == "input":
            return model.add_bool_or([literal(gate)])
        if kind == "and":
            parts = [literal(part if gate > 0 else -part) for part in rest[0]]
            return model.add_bool_and(parts) if gate > 0 else model.add_bool_or(parts)
        inside = cp_model.Domain(rest[1] or 0, sum(c for c, _ in rest[0]) if rest[2] is None else rest[2])
        return model.add_linear_expression_in_domain(weighted(rest[0]), inside if gate > 0 else inside.complement())

    for row in circuit.one_hots():
        model.add_exactly_one(map(literal, row))
    for gate in facts:
        state(gate)
    for gate in sorted(used):
        state(gate).only_enforce_if(literal(gate))
    for wishes in [level for level in circuit.levels if level] or [{}]:
        goal = weighted([(weight, gate) for gate, weight in wishes.items()])
        model.maximize(goal)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = cores, remaining()
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            show(circuit.values(lambda gate, solver=solver: solver.boolean_value(flags[gate])))
        if status != cp_model.OPTIMAL:
            return bool(status == cp_model.INFEASIBLE)
        model.add(goal >= solver.value(goal))
        model.clear_hints()
        for flag in flags.values():
            model.add_hint(flag, solver.boolean_value(flag))
    return True
