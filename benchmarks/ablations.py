"""What each part earns: workers, sharing, symmetry, cubes, each lane alone, and the original nine configurations."""

from __future__ import annotations

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

from portfolio.runtime.portfolios import choose_portfolio
from portfolio.runtime.workers.machine import usable_cores
from portfolio.settings import Settings
from portfolio.strategies.lanes.spec import LaneSpec

from .compare import summary
from .generators import write_standard
from .running import OUT, Run, files_in, run_ours, table

PARTS = {
    "default": (),
    "1 worker": ("--workers", "1"),
    "no sharing": ("--no-sharing",),
    "no symmetry": ("--no-symmetry",),
    "no cubes": ("--no-cubes",),
}


def charged(run: Run, limit: float) -> float:
    return run.seconds if run.status == "proved" else limit


def alone(spec: LaneSpec, path: Path, limit: float) -> Run:
    skipped = () if spec.traits.encodes else ("encoding", "engine")
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in spec._asdict().items() if key not in skipped)
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as config:
        config.write(f"[[lanes]]\n{keys}")
        config.flush()
        return run_ours(path, limit, ("--workers", "1", "--config", config.name), spec.name)


def lanes(specs: list[LaneSpec], paths: list[Path], limit: float) -> list[list[Run]]:
    with ThreadPoolExecutor(usable_cores()) as pool:
        return [list(pool.map(lambda spec, path=path: alone(spec, path, limit), specs)) for path in paths]


def means(columns: dict[str, list[Run]], limit: float) -> str:
    rows: list[list[object]] = [
        [name, sum(run.status == "proved" for run in runs), f"{geometric_mean(charged(r, limit) for r in runs):.2f} s"]
        for name, runs in columns.items()
    ]
    return table(["", "proved", f"geometric mean, unproved as {limit:g} s"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("parts", "lanes", "paper"))
    parser.add_argument("places", nargs="*", help="files or folders; by default the generated set")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--lanes", type=int, default=64, help="how many of the default portfolio's to record")
    parser.add_argument("--parts", default=",".join(PARTS))
    options = parser.parse_intermixed_args()
    paths, limit = files_in(options.places) or write_standard(OUT / "instances"), options.time_limit
    if options.study == "parts":
        results = [[run_ours(path, limit, PARTS[name], name) for name in options.parts.split(",")] for path in paths]
    else:
        portfolio = choose_portfolio(Settings(config="paper" if options.study == "paper" else "default"))
        count = len(portfolio.lanes) if options.study == "paper" else options.lanes
        results = lanes([hand[0] for hand in portfolio.plan(count, 1)], paths, limit)
    columns = {f"{n + 1}. {runs[0].solver}": list(runs) for n, runs in enumerate(zip(*results))}
    if options.study == "lanes":
        # A simulation: with a core for each of the first lanes and no sharing, the quickest of them decides.
        for cores in [n for n in (4, 8, 16, 32, 64) if n <= options.lanes]:
            best = [min(runs[:cores], key=lambda run: charged(run, limit)) for runs in results]
            columns[f"simulated: the best of the first {cores} lanes"] = best
        columns["the portfolio, measured"] = [run_ours(path, limit) for path in paths]
    print(summary(results, limit), means(columns, limit), sep="\n\n")


if __name__ == "__main__":
    main()
