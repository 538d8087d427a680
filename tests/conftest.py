import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[1]
# `make test-oldest` names a folder with the oldest releases of some libraries.
PATHS = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PORTFOLIO_TEST_LIBRARY")]))


@pytest.fixture(autouse=True)
def no_foreign_cluster(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


class Commands:
    """Starts programs with a mark in their environment, by which everything that they start can be found."""

    def __init__(self, folder):
        self.folder, self._mark = folder, f"{os.getpid()}-{time.monotonic_ns()}"

    def python(self, *words, env=None, paths=(), **options):
        searched = os.pathsep.join([*map(str, paths), PATHS])
        # Without the second variable Ray's processes write their titles over their environment.
        marks = {"PORTFOLIO_TEST_MARK": self._mark, "SPT_NOENV": "1", "PYTHONPATH": searched}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-P", *map(str, words)]
        return subprocess.Popen(command, env={**(env or os.environ), **marks}, cwd=self.folder, **(pipes | options))

    def start(self, *words, **options):
        return self.python("-m", "portfolio", *words, **options)

    def run(self, *words, stdin=None, **options):
        """The exit status, standard output and standard error."""
        process = self.start(*words, **options)
        out, err = process.communicate(stdin, timeout=120)
        return process.returncode, out, err

    def alive(self):
        found = []
        for process in psutil.process_iter(["environ", "status"]):
            marked = (process.info["environ"] or {}).get("PORTFOLIO_TEST_MARK") == self._mark
            if marked and process.info["status"] != psutil.STATUS_ZOMBIE:
                found.append(process)
        return found

    def save(self, hierarchy, name="model.hier"):
        hierarchy.write(self.folder / name)
        return name


@pytest.fixture
def commands(tmp_path):
    started = Commands(tmp_path)
    yield started
    for process in started.alive():
        process.kill()
