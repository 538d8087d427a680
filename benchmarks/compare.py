"""The portfolio beside its peers, one process at a time on the same cores: a table, a JSON record and plots."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from .generators import write_standard
from .running import OUT, Run, files_in, run_ours, run_peer, table

OURS = {"portfolio": (), "without cpsat": ("--without", "cpsat")}


def cell(run: Run) -> str:
    if run.status == "proved":
        return f"{run.seconds:.2f} s" + (f", {run.megabytes} MB" if run.megabytes else "")
    if run.status == "unsupported":
        return ""
    return run.status if run.status != "open" else "-" if run.dos is None else f"({', '.join(map(str, run.dos))})"


def disagreements(runs: list[Run]) -> list[str]:
    best = max((run.dos for run in runs if run.dos is not None), default=None)
    return [
        f"{run.solver} proved {run.dos} on {run.file}, but {best} exists"
        for run in runs
        if run.status == "proved" and run.dos != best
    ]


def summary(results: list[list[Run]], limit: float) -> str:
    columns = list(zip(*results))
    totals = [
        f"{sum(run.status == 'proved' for run in runs)} proved, "
        f"{sum(run.seconds if run.status == 'proved' else limit for run in runs):.1f} s"
        for runs in columns
    ]
    rows: list[list[object]] = [[runs[0].file, *map(cell, runs)] for runs in results]
    return table(["file", *[runs[0].solver for runs in columns]], [*rows, [f"all, unproved as {limit:g} s", *totals]])


def plot(results: list[list[Run]], target: Path) -> None:
    """A cactus plot, and for each file that stayed open the score over time on the level where the solvers differ."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    hard = [runs for runs in results if any(run.status == "open" and run.dos for run in runs[:1])][:3]
    figure, (axes,) = pyplot.subplots(1, 1 + len(hard), figsize=(6 + 4 * len(hard), 3.6), squeeze=False)
    for runs in zip(*results):
        times = sorted(run.seconds for run in runs if run.status == "proved")
        axes[0].plot(range(1, len(times) + 1), times, marker=".", label=runs[0].solver)
    axes[0].set(xlabel="instances proved", ylabel="seconds, whole process", yscale="log")
    figure.legend(loc="upper center", ncols=len(results[0]), frameon=False)
    for chart, runs in zip(axes[1:], hard):
        best = max(run.dos for run in runs if run.dos is not None)
        level = min(
            [k for run in runs for k, (a, b) in enumerate(zip(run.dos or best, best)) if a != b] or [len(best) - 1]
        )
        for run in runs:
            points = [(at, dos[level]) for at, dos in run.history if dos[:level] == best[:level]]
            chart.step([at for at, _ in points], [dos for _, dos in points], where="post", marker=".")
        chart.set(title=runs[0].file, xlabel="seconds", ylabel=f"dos of level {level + 1}")
    figure.tight_layout(rect=(0, 0, 1, 0.93))
    figure.savefig(target, dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", help="files or folders; by default the generated set")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument(
        "--peers", default="z3,cpsat,cpsat8,clingo,rc2,scip,toulbar2", help="any of these, and ace for XCSP3"
    )
    parser.add_argument("--name", default="compare", help="of the files written to benchmarks/out")
    options = parser.parse_args()
    OUT.mkdir(exist_ok=True)
    results, peers = [], [name for name in options.peers.split(",") if name]
    for path in files_in(options.places) or write_standard(OUT / "instances"):
        ours = [run_ours(path, options.time_limit, flags, name) for name, flags in OURS.items()]
        results.append([*ours, *[run_peer(name, path, options.time_limit) for name in peers]])
        print(path.name, *[f"{run.solver} {cell(run)}" for run in results[-1]], sep=" | ", flush=True)
    (OUT / f"{options.name}.json").write_text(json.dumps([[asdict(run) for run in runs] for runs in results]))
    (OUT / f"{options.name}.md").write_text(summary(results, options.time_limit) + "\n")
    plot(results, OUT / f"{options.name}.png")
    problems = [line for runs in results for line in disagreements(runs)]
    print("", summary(results, options.time_limit), *problems, sep="\n")
    return bool(problems)


if __name__ == "__main__":
    raise SystemExit(main())
