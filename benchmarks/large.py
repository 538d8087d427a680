"""Large inputs: the time and memory until the first solution, for a large WCNF and a large roster."""

from __future__ import annotations

import sys
from pathlib import Path

from .generators import roster, write_wcnf
from .running import OUT, Run, table, watch

_PROGRAM = (
    "import sys, portfolio; portfolio.solve(sys.argv[1], on_solution=lambda _: print('found', flush=True) or True)"
)


def first_solution(path: Path) -> list[object]:
    run = Run(path.name, "portfolio")
    seconds = next(at for at, line in watch(run, [sys.executable, "-c", _PROGRAM, str(path)], 120) if line == "found")
    return [path.name, f"{seconds:.2f} s", f"{run.largest_megabytes} MB", f"{run.megabytes} MB"]


def main() -> None:
    OUT.mkdir(exist_ok=True)
    paths = [OUT / name for name in ("clauses-100000.wcnf", "clauses-1000000.wcnf", "roster-840-28.hier")]
    for path in paths:
        if not path.exists():
            write_wcnf(path, int(path.stem.split("-")[1])) if path.suffix == ".wcnf" else roster(840, 28).write(path)
    print(table(["file", "first solution", "largest process", "all processes"], [first_solution(p) for p in paths]))


if __name__ == "__main__":
    main()
