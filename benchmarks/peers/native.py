"""Peers that read a file with their own reader: SCIP for OPB, and toulbar2 for WCSP."""

from __future__ import annotations

import os
import sys
import time
from math import ceil


def scip(path: str, seconds: float) -> tuple[dict[str, int], bool]:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", seconds)
    model.optimize()
    values = {v.name: round(model.getVal(v)) for v in model.getVars()} if model.getNSols() else {}
    return values, model.getStatus() in ("optimal", "infeasible")


def toulbar2(path: str, seconds: float) -> tuple[dict[str, int], bool]:
    from pytoulbar2 import CFN

    network = CFN()
    network.Read(path)
    began, limit = time.process_time(), ceil(seconds - 0.5)
    solution = network.Solve(timeLimit=limit)
    values = {f"#{index}": value for index, value in enumerate(solution[0] if solution else ())}
    return values, time.process_time() - began < limit - 0.1


READERS = {"scip": ("opb", scip), "toulbar2": ("wcsp", toulbar2)}

if __name__ == "__main__":
    name, path, seconds = sys.argv[1:]
    found, proved = READERS[name][1](path, float(seconds) - time.process_time())
    if found:
        print("v", *[f"{key}={value}" for key, value in found.items()])
    print("proved" if proved else "open", flush=True)
    os._exit(0)
