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


def seconds_to_a_proof(path: Path, limit: float, flags: list[str]) -> float:
    """Or the limit, if there is none."""
    command = [sys.executable, "-m", "portfolio", str(path), "--time-limit", str(limit), "--format", "json", "-q"]
    result = json.loads(subprocess.run([*command, *flags], capture_output=True, check=False).stdout)
    return min(limit, result["seconds"]) if result["stop"] == "proved" else limit


def shown(seconds: float, limit: float) -> str:
    return "over " * (seconds >= limit) + f"{seconds:.1f} s"


def plot(times: dict[str, dict[int, float]], counts: list[int], simulated: bool, path: Path) -> None:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(7, 4), layout="constrained")
    ratios = {name: [row[2] / row[n] for n in counts] for name, row in times.items()}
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
    times: dict[str, dict[int, float]] = {}  # by the number of workers, and under 0 without sharing
    rows = []
    for path in files_in(options.places) or write_standard(OUT / "instances"):
        name = path.name.partition(".")[0]
        times[name] = {count: seconds_to_a_proof(path, limit, ["--workers", str(count)]) for count in counts}
        patience = min(limit, 2 * times[name][counts[-1]])
        alone = seconds_to_a_proof(path, patience, ["--workers", str(counts[-1]), "--no-sharing"])
        rows.append([name, *[shown(seconds, limit) for seconds in times[name].values()], shown(alone, patience)])
        times[name][0] = alone
        print(*rows[-1], file=sys.stderr, flush=True)
    means = [f"{geometric_mean([row[count] for row in times.values()]):.1f} s" for count in (*counts, 0)]
    print(table(["file", *map(str, counts), "no sharing"], [*rows, ["geometric mean", *means]]))
    options.plot.parent.mkdir(exist_ok=True)
    plot(times, counts, options.simulated, options.plot)


if __name__ == "__main__":
    main()
