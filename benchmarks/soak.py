"""Seeded runs in which workers are killed and stopped, and the driver is signalled, at random moments.

No run may give a wrong answer, hang, leave a process, or end with less than it announced.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from random import Random

import psutil

import portfolio as p

from .generators import chessboard, disguised, latin_square
from .running import OURS, ROOT

# With optima from the literature, and for n = 9 and 12 from docs/symmetry.md.
CASES = [
    (lambda: latin_square(8), [8, 8, 6, 6]),
    (lambda: latin_square(9), [9, 9, 9, 3]),
    (lambda: latin_square(10), [10, 10, 8, 8]),
    (lambda: latin_square(12), [12, 12, 10, 8]),
    (lambda: chessboard(6, 6, 2), [56, 56, 56, 45]),
]


def marked(mark: str) -> list[psutil.Process]:
    everyone = psutil.process_iter(["environ", "status"])
    return [m for m in everyone if (m.info["environ"] or {}).get("SOAK") == mark and m.info["status"] != "zombie"]


def harass(process: subprocess.Popen[bytes], log: Path, random: Random, seconds: float) -> bool:
    """Says whether the driver was killed outright."""
    end = time.monotonic() + seconds
    ending = random.choice([None, None, signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
    ending_at = time.monotonic() + random.uniform(0.2, seconds)
    while process.poll() is None and time.monotonic() < end:
        time.sleep(random.uniform(0.05, seconds / 5))
        pids = [int(pid) for pid in re.findall(r"in process (\d+)", log.read_text())]
        with suppress(psutil.Error):
            ours = [child for child in psutil.Process(process.pid).children(recursive=True) if child.pid in pids]
            if ours:
                random.choice(ours).send_signal(random.choice([signal.SIGKILL, signal.SIGSTOP, signal.SIGCONT]))
        if ending and pids and time.monotonic() > ending_at:
            process.send_signal(ending)
            return ending == signal.SIGKILL
    return False


def one_run(seed: int) -> str:
    random, mark = Random(seed), f"{os.getpid()}-{seed}"
    make, optimum = random.choice(CASES)
    hierarchy, runtime = disguised(make(), seed), random.choices(["local", "auto", "ray"], [7, 2, 1])[0]
    seconds = {"local": 2, "auto": 4, "ray": 14}[runtime]
    with tempfile.TemporaryDirectory() as name:
        model, log, saved = (Path(name, file) for file in ("model.hier", "log", "saved.json"))
        hierarchy.write(model)
        words = [model, "-v", "--format", "json", "--output", saved, "--time-limit", seconds, "--runtime", runtime]
        words += ["--workers", random.randint(1, 4), "--seed", seed]
        with log.open("w") as errors:
            environment = {**os.environ, "SOAK": mark, "SPT_NOENV": "1"}
            process = subprocess.Popen(
                [*OURS, *map(str, words)], stdout=subprocess.PIPE, stderr=errors, env=environment, cwd=ROOT
            )
        killed = harass(process, log, random, seconds)
        try:
            process.wait(seconds + 10)
        except subprocess.TimeoutExpired:
            process.kill()
            return f"FAILED {seed}: it hung"
        deadline = time.monotonic() + (10 if killed else 0)
        while (left := marked(mark)) and time.monotonic() < deadline:
            time.sleep(0.1)
        for survivor in left:
            survivor.kill()
        if left:
            return f"FAILED {seed}: exit status {process.returncode}, and it left {left}; {log.read_text()[-600:]}"
        out = process.communicate()[0]
        if not (saved.exists() if killed else out):
            return f"FAILED {seed}: no result; {log.read_text()[-300:]}"
        result = json.loads(saved.read_text() if killed else out)
        announced = [json.loads(f"[{found}]") for found in re.findall(r"best \(([\d, ]+)\)", log.read_text())]
    dos = result["dos"] and list(p.check(hierarchy, result["assignment"]).dos or ())
    if dos != result["dos"] or not (dos or []) <= optimum <= result["upper_bound"]:
        return f"FAILED {seed}: {result['dos']} and {result['upper_bound']} against the optimum {optimum}"
    if result["status"] == "optimal" and dos != optimum or announced and (dos or []) < announced[-1]:
        return f"FAILED {seed}: {result['status']} {dos} after announcing {announced[-1:]}"
    return f"{runtime}, {'killed' if killed else result['stop']}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--at-once", type=int, default=2)
    options = parser.parse_args()
    with ThreadPoolExecutor(options.at_once) as pool:
        outcomes = Counter(pool.map(one_run, range(options.runs)))
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4}  {outcome}")
    return any(outcome.startswith("FAILED") for outcome in outcomes)


if __name__ == "__main__":
    raise SystemExit(main())
