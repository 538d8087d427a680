"""Runs one solver on one file as a process of its own, and scores what it says with our evaluator."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import psutil

import portfolio as p
from portfolio.formats.source import load_text
from portfolio.runtime.workers.machine import usable_cores

from .peers.native import READERS

ROOT = Path(__file__).parents[1]
OUT = ROOT / "benchmarks" / "out"
OURS = [sys.executable, "-m", "portfolio"]
_GRACE = 2.0


@dataclass
class Run:
    file: str
    solver: str
    seconds: float = 0.0
    megabytes: int = 0  # the peak, of all its processes together
    status: str = "open"  # proved, open, unsupported, invalid or crashed
    dos: list[int] | None = None
    history: list[tuple[float, list[int]]] = field(default_factory=list)
    largest_megabytes: int = 0  # the peak of its largest process


@lru_cache(maxsize=2)
def hierarchy_of(path: Path) -> p.Hierarchy:
    return p.read(path)


def ace_jar() -> str | None:
    spec = find_spec("pycsp3")
    jars = sorted(Path(spec.origin).parent.glob("solvers/ace/ACE*.jar")) if spec and spec.origin else []
    return str(jars[-1]) if jars else None


def watch(run: Run, command: list[str], limit: float) -> list[tuple[float, str]]:
    """Each line of the command's output with its time. Fills in the run's time and memory."""
    start, lines = time.perf_counter(), []
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    process = subprocess.Popen(command, cwd=ROOT, text=True, start_new_session=True, **pipes)
    done = threading.Event()

    def sample() -> None:
        while not done.wait(0.1):
            with suppress(psutil.Error):
                root = psutil.Process(process.pid)
                sizes = [member.memory_info().rss >> 20 for member in (root, *root.children(recursive=True))]
                run.megabytes, run.largest_megabytes = (
                    max(run.megabytes, sum(sizes)),
                    max(run.largest_megabytes, *sizes),
                )
            if time.perf_counter() - start > limit + _GRACE:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    threading.Thread(target=sample, daemon=True).start()
    for line in process.stdout or ():
        lines.append((time.perf_counter() - start, line.strip()))
    process.wait()
    run.seconds = time.perf_counter() - start
    done.set()
    return lines


def _score(run: Run, path: Path, assignment: dict[str, object] | Path) -> None:
    try:
        result = p.check(hierarchy_of(path), assignment)
    except p.InputError:
        result = None
    if result is None or result.status == "infeasible":
        run.status = "invalid"
    else:
        run.dos = list(result.dos or ())


def run_ours(path: Path, limit: float, flags: tuple[str, ...] = (), name: str = "portfolio") -> Run:
    run = Run(path.name, name)
    lines = watch(run, [*OURS, str(path), "--format", "json", "--time-limit", str(limit), *flags], limit)
    found = [(at, re.search(r"best \(([-\d, ]*)\)", line)) for at, line in lines if not line.startswith("{")]
    run.history = [(round(at, 3), json.loads(f"[{match[1]}]")) for at, match in found if match]
    answers = [json.loads(line) for _, line in lines if line.startswith("{")]
    run.status = "crashed" if not answers else "proved" if answers[0]["stop"] == "proved" else "open"
    if answers and answers[0]["assignment"] is not None:
        _score(run, path, answers[0]["assignment"])
    return run


def run_peer(name: str, path: Path, limit: float) -> Run:
    if name == "ace":
        return _run_ace(path, limit)
    if name in READERS:
        return _run_native(name, path, limit)
    run, (module, threads) = Run(path.name, name), ("cpsat", 8) if name == "cpsat8" else (name, usable_cores())
    command = [sys.executable, "-m", "benchmarks.peers", module, str(path), str(limit), str(threads)]
    lines, variables = watch(run, command, limit), hierarchy_of(path).variables
    words = {line.partition(" ")[0] for _, line in lines}
    for at, line in lines:
        if line.partition(" ")[0] == "v":
            run.status = "open"
            _score(run, path, {v.name: v.display(int(word)) for v, word in zip(variables, line.split()[1:])})
            run.history += [(round(at, 3), run.dos)] if run.dos is not None and run.status == "open" else []
    if run.status != "invalid":
        fallback = "crashed" if "Traceback" in words else "open"
        run.status = next((word for word in ("proved", "unsupported") if word in words), fallback)
    return run


def _run_native(name: str, path: Path, limit: float) -> Run:
    run, hierarchy = Run(path.name, name), hierarchy_of(path)
    if hierarchy.format != READERS[name][0]:
        run.status = "unsupported"
        return run
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, f"instance.{hierarchy.format}")
        plain.write_text(load_text(path))
        command = [sys.executable, "-m", "benchmarks.peers.native", name, str(plain), str(limit)]
        lines = [line for _, line in watch(run, command, limit)]
    run.status = next((word for word in ("proved", "open") if word in lines), "crashed")
    for line in [line for line in lines if line.startswith("v ")]:
        values = dict(word.split("=") for word in line.split()[1:])
        _score(run, path, {v.name: int(values.get(v.name) or values[f"#{v.index}"]) for v in hierarchy.variables})
        run.history = [(round(run.seconds, 3), run.dos)] if run.dos is not None else []
    return run


def _run_ace(path: Path, limit: float) -> Run:
    run, jar = Run(path.name, "ace"), ace_jar()
    if jar is None or hierarchy_of(path).format != "xcsp3":
        run.status = "unsupported"
        return run
    with tempfile.TemporaryDirectory() as folder:
        plain, answer = Path(folder, "instance.xml"), Path(folder, "answer")
        plain.write_text(load_text(path))
        lines = [line for _, line in watch(run, ["java", "-jar", jar, str(plain), f"-t={int(limit)}s", "-npc"], limit)]
        ends = ["s UNSATISFIABLE", "s OPTIMUM FOUND" if hierarchy_of(path).levels else "s SATISFIABLE"]
        run.status = "proved" if any(line.startswith(tuple(ends)) for line in lines) else "open"
        if solutions := [line for line in lines if line.startswith("v ")]:
            answer.write_text("\n".join(solutions))
            _score(run, path, answer)
    return run


def files_in(places: list[str]) -> list[Path]:
    paths = [Path(place).resolve() for place in places]
    return [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path]) if file.is_file()]


def table(head: list[str], rows: list[list[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [head, ["---"] * len(head), *rows])
