"""Large models: what building, a first solution and embedding cost, beside another release and CP-SAT's own model.

python -m benchmarks.large [--release PYTHON] [--parts build first memory crowd thread] [SUBJECT ...]
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from .generators import write_wcnf
from .running import OUT, ROOT, table

_SCRIPT = str(Path(__file__).with_name("measuring.py"))
_MOMENTS = "0.05", "0.3", "1", "2.5", "6"  # seconds after which a solve is cancelled
_REPEATS = 3  # of a build, of which the quickest counts


def measure(python: str, *words: object, memory: bool = False) -> dict[str, float]:
    """With `memory`, also the peak of all its processes' proportional set sizes, in MB. Looking takes some CPU."""
    process = subprocess.Popen([python, _SCRIPT, *map(str, words)], cwd=ROOT, stdout=subprocess.PIPE)
    peak = 0
    while memory and process.poll() is None:
        with suppress(psutil.Error):
            root = psutil.Process(process.pid)
            peak = max(peak, sum([each.memory_full_info().pss for each in (root, *root.children(recursive=True))]))
        time.sleep(0.25)
    return {"megabytes": peak >> 20, **json.loads(process.communicate()[0] or "{}")}


def _seconds(found: dict[str, float], key: str = "seconds") -> str:
    return f"{found[key]:.2f} s" if key in found else "none"


def _build(python: str, subject: str, which: str) -> str:
    runs = [measure(python, "build", subject, which) for _ in range(_REPEATS)]
    return _seconds(min(runs, key=lambda run: run.get("seconds", 0)))


def figures(python: str, subject: str, parts: list[str], limit: float) -> dict[str, str]:
    row = {}
    if "build" in parts:
        row["building"] = _build(python, subject, "model")
    if "first" in parts:
        row["first solution"] = _seconds(measure(python, "solve", subject, 2, 6 * limit, "first"))
    for part, workers in (("memory", 2), ("crowd", 16)):
        if part in parts:  # each worker has as much of the CPU, however few the cores are
            seconds = limit * max(1, workers / (psutil.cpu_count() or 1) / 2)
            found = measure(python, "solve", subject, workers, seconds, "limit", memory=True)
            row[f"{workers} workers"] = f"{found['megabytes']} MB"
    if "thread" in parts:
        found = measure(python, "embed", subject, *_MOMENTS)
        row |= {"longest stall": _seconds(found, "stall"), "cancel()": _seconds(found, "cancel")}
    return row


def main() -> None:
    parser, parts = argparse.ArgumentParser(description=__doc__), ["build", "first", "memory", "crowd", "thread"]
    parser.add_argument("subjects", nargs="*", help="see `builders` in measuring.py")
    parser.add_argument("--release", help="the Python of another release")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--time-limit", type=float, default=10, help="of the solves whose memory is measured")
    options, clauses = parser.parse_args(), OUT / "clauses-1000000.wcnf"
    if not options.subjects and not clauses.exists():
        OUT.mkdir(exist_ok=True)
        write_wcnf(clauses, 1_000_000)
    rows, heads = list[list[object]](), list[str]()
    for subject in options.subjects or ["roster:840", str(clauses)]:
        for name, python in {"this": sys.executable, "release": options.release}.items():
            if python:
                row = figures(python, subject, options.parts, options.time_limit)
                rows.append([Path(subject).name, name, *row.values()])
                heads = list(row)
        if "build" in options.parts and ".py" in subject:
            rows.append([Path(subject).name, "CP-SAT", _build(sys.executable, subject, "cpsat")])
    print(table(["model", "solver", *heads], rows))


if __name__ == "__main__":
    main()
