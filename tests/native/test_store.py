"""The compiled kernel is made once, in the background, and is never loaded from a doubtful place."""

import os
import time

import pytest

from portfolio.native import store
from portfolio.native.loading import kernel
from portfolio.strategies.local.kernel import SOURCE
from tests.oracle import endless


@pytest.fixture
def cache(tmp_path, monkeypatch):
    kernel(SOURCE, wait=True)
    code = store.read(SOURCE)
    monkeypatch.setenv("PORTFOLIO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return code


GATE = """
import os, sys, time

def hold(event, arguments):
    while event == "import" and arguments[0].endswith(".compiler.machine") and os.path.exists(__file__):
        open(__file__ + ".held", "w").close()
        time.sleep(0.02)

sys.addaudithook(hold)
"""


def test_a_short_first_run_does_not_wait_and_its_one_compiler_finishes(cache, commands, tmp_path):
    (gate := tmp_path / "sitecustomize.py").write_text(GATE)
    name = commands.save(endless())
    status, out, _ = commands.run(name, "--workers", 2, "--time-limit", 1.5, paths=[tmp_path])
    assert status == 0 and "feasible" in out
    while not gate.with_suffix(".py.held").exists():
        assert commands.alive()
    assert store.read(SOURCE) is None and len(commands.alive()) == 1
    gate.unlink()
    kernel(SOURCE, wait=True)
    made = store.writable(SOURCE)[0].stat().st_mtime_ns
    time.sleep(0.01)
    assert commands.run(name, "--lane", "anneal", "--workers", 2, "--time-limit", 1.5)[0] == 0
    assert store.writable(SOURCE)[0].stat().st_mtime_ns == made


def test_a_damaged_file_is_not_loaded(cache):
    store.write(cache, SOURCE)
    assert store.read(SOURCE) == cache
    store.writable(SOURCE)[0].write_bytes(store.writable(SOURCE)[0].read_bytes()[:-1])
    assert store.read(SOURCE) is None


def test_a_folder_that_others_can_write_is_not_used(cache, tmp_path):
    store.write(cache, SOURCE)
    store.writable(SOURCE)[0].parent.chmod(0o777)
    assert store.read(SOURCE) is None
    assert store.writable(SOURCE)[0].parent == tmp_path / f"portfolio-solve-{os.getuid()}"


def test_an_installation_that_cannot_be_written_uses_the_users_cache(cache, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("PORTFOLIO_CACHE_DIR")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(store, "_OWN", tmp_path / "file" / "folder")
    store.write(cache, SOURCE)
    assert store.read(SOURCE) == cache and [path.suffix for path in (tmp_path / "home").glob("*/*")] == [".o"]


def test_a_compiler_that_failed_is_not_started_again_and_says_why(cache):
    store.writable(SOURCE)[0].with_suffix(".failed").write_text("ImportError: llvmlite")
    with pytest.raises(RuntimeError, match="could not be compiled: ImportError: llvmlite"):
        kernel(SOURCE)


def test_where_no_memory_may_be_executable_the_lane_says_so(commands):
    program = """
import ctypes, sys, portfolio as p
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):  # PR_SET_MDWE, from Linux 6.3 on
    from llvmlite import binding
    binding.check_jit_execution = lambda: open("/", "w")
from portfolio.runtime.coordinator import Observer
from portfolio.runtime.stopping import Stopper
observer = Observer()
observer.tick = lambda race: race.notices and race.stopper.cancel()
print(p.Solver().run(sys.argv[1], Stopper(), [observer], lanes=["anneal"], workers=1, time_limit=60).notices)
"""
    kernel(SOURCE, wait=True)
    out = commands.python("-c", program, commands.save(endless())).communicate()[0]
    assert "can be made executable" in out and "lost" not in out
