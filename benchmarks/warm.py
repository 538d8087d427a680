"""A solve after one wish of a roster changes: warm, from the last result in a `Solver`, against cold."""

from __future__ import annotations

import argparse
from random import Random
from statistics import median

import portfolio as p

from .generators import roster
from .running import table


def compare(runtime: str, nurses: int, days: int, edits: int) -> list[object]:
    h, random, warm, cold = roster(nurses, days), Random(0), [], []
    with p.Solver(runtime=runtime, time_limit=60) as solver:
        solver.solve(h)
        for _ in range(edits):
            h.remove(random.choice([c for c in h.constraints if c.level == 1]))
            h.prefer("medium", random.choice(h["shift"].flat) == "off")
            again, afresh = solver.solve(h), p.solve(h, runtime=runtime, time_limit=60)
            if (again.status, again.dos) != ("optimal", afresh.dos):
                raise SystemExit(f"warm {again!r} and cold {afresh!r} disagree")
            warm.append(again.seconds)
            cold.append(afresh.seconds)
    return [
        f"{nurses} x {days}",
        runtime,
        f"{median(cold):.2f} s",
        f"{median(warm):.2f} s",
        f"{median(cold) / median(warm):.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nurses", type=int, nargs="?", default=24)
    parser.add_argument("days", type=int, nargs="?", default=28)
    options = parser.parse_args()
    rows = [compare(runtime, options.nurses, options.days, edits) for runtime, edits in (("auto", 15), ("ray", 5))]
    print(table(["roster", "runtime", "cold", "warm", "ratio"], rows))
