"""What more cores buy: the time to a proof on all of this machine's cores, against two, and without sharing."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from .generators import write_standard
from .running import OUT, files_in, table


def seconds_to_a_proof(path: Path, limit: float, flags: list[str]) -> float | None:
    command = [sys.executable, "-m", "portfolio", str(path), "--time-limit", str(limit), "--format", "json", "-q"]
    result = json.loads(subprocess.run([*command, *flags], capture_output=True, check=False).stdout)
    return result["seconds"] if result["stop"] == "proved" else None


def plot(times: dict[str, dict[str, float | None]], limit: float, simulated: bool, path: Path) -> None:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(7, 4), layout="constrained")
    counts = [int(name) for name in next(iter(times.values())) if name.isdigit()]
    ratios = {name: [(row["2"] or limit) / (row[str(n)] or limit) for n in counts] for name, row in times.items()}
    for name, row in ratios.items():
        axes.plot(counts, row, marker=".", linewidth=1, label=name)
    axes.plot(counts, list(map(geometric_mean, zip(*ratios.values()))), "k-o", linewidth=2.5, label="geometric mean")
    axes.set(xscale="log", yscale="log", xlabel="simulated cores" if simulated else "cores")
    axes.set(ylabel="times as quick as on two", title="Speed-up of proofs" + " (simulated)" * simulated)
    axes.minorticks_off()
    axes.set_xticks(counts, list(map(str, counts)))
    axes.set_yticks([1, 2, 4, 8], ["1", "2", "4", "8"])
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    cores = len(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", help="files or folders; by default the generated set")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument(
        "--workers", type=int, nargs="+", default=[n for n in (4, 8, 16, 32, 64) if n < cores] + [cores]
    )
    parser.add_argument("--simulated", action="store_true", help="the cores are not real, and the plot is to say so")
    parser.add_argument("--plot", type=Path, default=OUT / "scaling.png")
    options = parser.parse_intermixed_args()
    counts, limit = sorted({2, *options.workers}), options.time_limit
    runs = {str(count): ["--workers", str(count)] for count in counts}
    runs["no sharing"] = [*runs[str(counts[-1])], "--no-sharing"]
    times = {}
    for path in files_in(options.places) or write_standard(OUT / "instances"):
        name = path.name.partition(".")[0]
        times[name] = {run: seconds_to_a_proof(path, limit, flags) for run, flags in runs.items()}
        print(name, times[name], file=sys.stderr, flush=True)
    rows = [[name, *["-" if t is None else f"{t:.1f} s" for t in row.values()]] for name, row in times.items()]
    means = [f"{geometric_mean([row[run] or limit for row in times.values()]):.1f} s" for run in runs]
    print(table(["file", *runs], [*rows, [f"geometric mean, unproved as {limit:g} s", *means]]))
    options.plot.parent.mkdir(exist_ok=True)
    plot(times, limit, options.simulated, options.plot)


if __name__ == "__main__":
    main()
