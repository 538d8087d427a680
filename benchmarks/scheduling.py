"""Schedules and tours beside CP-SAT, each in a fresh process: python -m benchmarks.scheduling [--seeds N] [NAME ...]

A time is that of the call to solve, with the model built. CP-SAT takes the levels one at a time, each with half of the
time that is left, and runs with as many workers as there are cores and with eight.
"""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from time import monotonic
from typing import Any

import portfolio as p
from portfolio.runtime.workers.machine import usable_cores

from . import schedules

FAMILIES = {
    "jobshop": (schedules.job_shop, 30),
    "jobshop-seconds": (partial(schedules.job_shop, unit=3600), 30),
    "flexible": (schedules.flexible_shop, 15),
    "workshop": (schedules.workshop, 10),
    "long": (schedules.long_shop, 10),
    "tour": (schedules.tour, 10),
    "deliveries": (schedules.deliveries, 10),
}


def _ours(problem: Any, limit: float) -> str:
    result = p.solve(problem.ours(), time_limit=limit)
    first = next((f"{step.seconds:.1f} s" for step in result.history if step.kind == "solution"), "-")
    proof = f" proved in {result.seconds:.1f} s" * (result.status == "optimal")
    return f"{result.cost}{proof}, first after {first}"


def _theirs(problem: Any, limit: float, workers: int) -> str:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    levels, began = problem.theirs(model), monotonic()
    costs, proved = None, True
    for place, level in enumerate(levels):
        model.minimize(level)
        solver.parameters.num_workers = workers
        solver.parameters.max_time_in_seconds = max(0.1, began + limit - monotonic()) / (
            2 if levels[place + 1 :] else 1
        )
        status = solver.solve(model)
        proved &= status == cp_model.OPTIMAL
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            costs = tuple(map(solver.value, levels))
            model.clear_hints()
            for index, value in enumerate(solver.response_proto.solution):
                model.add_hint(model.get_int_var_from_proto_index(index), value)
        if costs:
            model.add(level <= costs[place])
    return f"{costs}" + f" proved in {monotonic() - began:.1f} s" * proved


def main(families: Mapping[str, tuple[Any, float]]) -> None:
    """For each family: what makes a problem from a seed, and its time limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(families))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print(
        f"| instance | portfolio-solve | CP-SAT, {usable_cores()} workers | CP-SAT, 8 workers |\n" + "| --- " * 4 + "|"
    )
    for name in options.names:
        for seed in range(1, options.seeds + 1):
            cells, (make, limit) = [f"{name} {seed}"], families[name]
            for run in (_ours, partial(_theirs, workers=usable_cores()), partial(_theirs, workers=8)):
                with ProcessPoolExecutor(1) as pool:
                    cells.append(pool.submit(run, make(seed), limit).result())
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(FAMILIES)
