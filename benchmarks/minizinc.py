"""MiniZinc models, solved by the portfolio and by Gecode. Gecode then checks each of our solutions.

Each folder is one family: a model with data files, or models that hold their own data. The middle instance by size
is taken. The time limit includes compiling, so a family that is slow to compile is left out.
"""

import argparse
import os
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from portfolio.installation import PACKAGE

SOLVERS = {"portfolio": ["--solver", "portfolio"], "gecode": ["--solver", "gecode"]}
PLAIN_GECODE = ["--solver", "gecode", "-G", "std"]  # for a Gecode whose own library is stale
ENVIRONMENT = os.environ | {"MZN_SOLVER_PATH": os.path.join(PACKAGE, "interop", "minizinc", "share")}
PRINTING = ["--output-mode", "dzn", "--output-objective"]
COMPILING, CHECKING = 4, 20  # seconds


class Outcome(NamedTuple):
    verdict: str  # proved, solution, nothing or error
    objective: int | None = None
    seconds: float = 0.0
    solution: str = ""

    def __str__(self) -> str:
        value = "" if self.objective is None else f"{self.objective} "
        return {"proved": f"{value}in {self.seconds:.1f} s", "solution": value.strip()}.get(self.verdict, self.verdict)


def minizinc(*words: object, seconds: float) -> subprocess.CompletedProcess[str]:
    command = ["timeout", "-k", "2", str(seconds), "minizinc", *map(str, words)]
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, errors="replace")


def instance_of(folder: Path) -> list[Path]:
    models, data = (sorted(folder.rglob(f"*.{kind}"), key=lambda p: (p.stat().st_size, p)) for kind in ("mzn", "dzn"))
    models = [model for model in models if re.search(r"\bsolve\b", model.read_text(errors="replace"))]
    return [*models[:1], data[len(data) // 2]] if data and models else models[len(models) // 2 :][:1]


def compiled(solver: list[str], files: list[Path], stem: Path, seconds: float = COMPILING) -> bool:
    targets = ["--fzn", stem.with_suffix(".fzn"), "--ozn", stem.with_suffix(".ozn")]
    return minizinc(*solver, "-c", *PRINTING, *targets, *files, seconds=seconds).returncode == 0


def run(solver: list[str], files: list[Path], seconds: float, *flags: object) -> Outcome:
    start = monotonic()
    done = minizinc(*solver, "-t", int(1000 * seconds), *flags, *PRINTING, *files, seconds=seconds + 10)
    took, (*solutions, end) = monotonic() - start, done.stdout.split("-" * 10)
    if done.returncode or "=ERROR=" in end:
        return Outcome("error", solution=done.stderr)
    if not solutions:
        return Outcome("proved" if "UNSATISFIABLE" in end else "nothing", None, took)
    objective = re.search(r"_objective = (-?\d+);", solutions[-1])
    verdict = "proved" if "=" * 10 in end or not objective else "solution"
    return Outcome(verdict, objective and int(objective[1]), took, re.sub(r"_objective = .*", "", solutions[-1]))


def accepted(files: list[Path], ours: Outcome, folder: Path) -> bool | None:
    """None if Gecode cannot tell in time."""
    (folder / "solution.dzn").write_text(ours.solution)
    flags = ["--allow-multiple-assignments", *PRINTING]
    out = minizinc(*PLAIN_GECODE, *flags, *files, folder / "solution.dzn", seconds=CHECKING).stdout
    if "-" * 10 not in out:
        return False if "UNSATISFIABLE" in out else None
    objective = re.search(r"_objective = (-?\d+);", out)
    return not objective or int(objective[1]) == ours.objective


def judged(ours: Outcome, theirs: Outcome, sense: int) -> str:
    """By the answer first, and then by the proof."""

    def merit(outcome: Outcome) -> tuple[bool, int, bool]:
        return outcome.verdict in ("proved", "solution"), -sense * (outcome.objective or 0), outcome.verdict == "proved"

    a, b = merit(ours), merit(theirs)
    disagree = a[0] and b[0] and bool(ours.solution) != bool(theirs.solution)
    if disagree or a[0] and b[0] and (a[2] and a[1] < b[1] or b[2] and b[1] < a[1]):
        return "CONTRADICTION"
    return "ERROR" if ours.verdict == "error" else "ahead" if a > b else "level" if a == b else "behind"


def compare(family: Path, seconds: float, folder: Path) -> tuple[str, str]:
    files, ours, theirs = instance_of(family), folder / "ours", folder / "theirs"
    gecode = next((each for each in (SOLVERS["gecode"], PLAIN_GECODE) if files and compiled(each, files, theirs)), None)
    if gecode is None:
        return "skipped", f"MiniZinc does not compile it for Gecode in {COMPILING} s"
    if not compiled(SOLVERS["portfolio"], files, ours, CHECKING):
        return "ERROR", "MiniZinc does not compile it with our library"
    flat = ours.with_suffix(".fzn").read_text(errors="replace")
    if re.search(r"(?m)^var (float|[-\d]+\.\d)", flat):
        return "skipped", "it has floats"
    a, b = run(SOLVERS["portfolio"], files, seconds), run(gecode, files, seconds, "-p", os.cpu_count())
    sense = -1 if re.search(r"\bmaximize \w+;\s*$", flat) else 1
    check = accepted(files, a, folder) if a.solution and a.verdict != "error" else True
    verdict = judged(a, b, sense) if check is not False else "REJECTED"
    return verdict, f"{files[-1].stem} | {'max' if sense < 0 else ''} | {a} | {b}{'' if check else ' | unchecked'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    options, tally = parser.parse_args(), Counter[str]()
    for family in options.folders:
        with tempfile.TemporaryDirectory() as folder:
            verdict, row = compare(family, options.time_limit, Path(folder))
        tally[verdict] += 1
        print(f"| {family.name} | {row} | {verdict} |", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in tally.most_common()))


if __name__ == "__main__":
    main()
