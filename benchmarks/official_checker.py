"""Has XCSP3's official solution checker, which ships with PyCSP3, judge our solutions to some files. Needs Java."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from portfolio.formats.source import load_text

from .running import OURS, ROOT, ace_jar, files_in


def verdict(path: Path, limit: str) -> str:
    solved = subprocess.run(
        [*OURS, path, "--format", "competition", "-q", "--time-limit", limit], cwd=ROOT, capture_output=True, text=True
    )
    lines = [line[2:] for line in solved.stdout.splitlines() if line.startswith("v ")]
    if not lines:
        return "no solution"
    with tempfile.TemporaryDirectory() as folder:
        instance, solution = Path(folder, "instance.xml"), Path(folder, "solution.xml")
        instance.write_text(load_text(path))
        solution.write_text(lines[-1])
        command = ["java", "-cp", ace_jar() or "", "org.xcsp.parser.callbacks.SolutionChecker", instance, solution]
        checked = subprocess.run(command, capture_output=True, text=True)
    accepted = any(line.startswith("OK") for line in checked.stdout.splitlines())
    return "accepted" if accepted else "REJECTED " + " ".join((checked.stdout + checked.stderr).split())[:300]


def main() -> int:
    """Arguments: the seconds for each file, then files or folders."""
    verdicts = []
    for path in files_in(sys.argv[2:]):
        verdicts.append(verdict(path, sys.argv[1]))
        print(path.name, verdicts[-1], flush=True)
    print(
        f"{verdicts.count('accepted')} of {len(verdicts)} accepted, {verdicts.count('no solution')} without a solution"
    )
    return any(text.startswith("REJECTED") for text in verdicts)


if __name__ == "__main__":
    raise SystemExit(main())
