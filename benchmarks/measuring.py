"""One measurement of one large model, printed as JSON. It runs as a script, under any release's Python."""

from __future__ import annotations

import json
import runpy
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any


def builders(subject: str) -> dict[str, Callable[[], Any]]:
    """For a model's file; `roster:NURSES`; or `JOB.py:ARGUMENT:...`, with `data`, `model` and perhaps `cpsat`."""
    import portfolio

    name, *words = subject.split(":")
    arguments = [int(word) if word.isdecimal() else word for word in words]
    if name == "roster":
        sys.path.append(str(Path(__file__).parents[1]))  # an installed release has no generators
        from benchmarks.generators import roster

        return {"model": partial(roster, *arguments, 28)}
    if not name.endswith(".py"):
        return {"model": partial(portfolio.read, name)}
    job = runpy.run_path(name)
    data = job["data"](*arguments)
    return {key: partial(job[key], data) for key in ("model", "cpsat") if key in job}


def build(subject: str, which: str) -> dict[str, float]:
    """Seconds of CPU, once the libraries are imported."""
    make = builders(subject).get(which)
    __import__("ortools.sat.python.cp_model" if which == "cpsat" else "portfolio.hierarchy.constraints")
    __import__("portfolio.hierarchy.model")
    start = time.process_time()
    model = make and make()
    return {"seconds": time.process_time() - start} if model else {}


def solve(subject: str, workers: str, limit: str, until: str) -> dict[str, float]:
    """The time to the first solution, with building. It goes on `until` the "first", or the "limit"."""
    import portfolio

    make, found = builders(subject)["model"], list[float]()
    start = time.monotonic()

    def note(_: object) -> bool:
        found.append(time.monotonic() - start)
        return until == "first"

    portfolio.solve(make(), workers=int(workers), time_limit=float(limit), on_solution=note)
    return {"seconds": found[0]} if found else {}


def embed(subject: str, *moments: str) -> dict[str, float]:
    """The longest stall of a caller whose solve is in the background, and the longest wait after `cancel()`."""
    import portfolio

    model, stall, wait = builders(subject)["model"](), 0.0, 0.0
    for moment in map(float, moments):
        start = last = time.monotonic()
        handle, cancelled = portfolio.submit(model, workers=2), 0.0
        while not handle.done():
            time.sleep(0.005)
            stall, last = max(stall, time.monotonic() - last), time.monotonic()
            if not cancelled and last - start > moment:
                cancelled = last
                handle.cancel()
        wait = max(wait, last - (cancelled or last))
        handle.result()
    return {"stall": stall, "cancel": wait}


if __name__ == "__main__":
    print(json.dumps({"build": build, "solve": solve, "embed": embed}[sys.argv[1]](*sys.argv[2:])))
