"""How Ray is started, and what happens when it is not."""

import json
import os
import shutil
import stat
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import psutil
import pytest
import yaml

from tests.oracle import endless
from tests.waiting import read_until

ROOT = Path(__file__).parents[3]


@pytest.mark.cluster
def test_below_uv_run_it_proves_the_roster_and_leaves_no_file(commands):
    temporary, uv = Path("/tmp"), shutil.which("uv", path=os.path.dirname(sys.executable))
    before = {*temporary.glob("portfolio-????????"), *temporary.glob("ray/*")}
    words = [
        uv,
        "run",
        "--offline",
        "--no-project",
        "--no-cache",
        "--python",
        sys.executable,
        "python",
        "-m",
        "portfolio",
    ]
    words += [str(ROOT / "examples" / "roster.hier"), "--runtime", "ray", "--format", "json", "--time-limit", "30"]
    out, err = commands.python("-c", f"import os; os.execv({uv!r}, {words})").communicate()
    assert [json.loads(out)[key] for key in ("status", "runtime")] == ["optimal", "ray"], err
    assert {*temporary.glob("portfolio-????????"), *temporary.glob("ray/*")} <= before
    assert list(commands.folder.iterdir()) == commands.alive() == []


def test_a_ray_that_does_not_start_is_named_and_leaves_nothing(commands):
    (commands.folder / "broken").mkdir()
    (commands.folder / "broken" / "ray.py").write_text("def init(*_, **__):\n    raise OSError('no room')")
    start = "import os; os.environ['PYTHONPATH'] = 'broken'; from portfolio.cli import run; run()"
    process = commands.python("-c", start, commands.save(endless()), "--runtime", "ray")
    assert "no room" in process.communicate()[1] and process.returncode == 2
    assert commands.alive() == []


@pytest.mark.cluster
def test_no_other_user_can_reach_the_socket_or_the_ray(commands):
    process = commands.start(commands.save(endless()), "--runtime", "ray", "--workers", 1, "-v")
    environment = psutil.Process(int(read_until(process.stderr, " runs ").split()[-1])).environ()
    folder = Path(environment["HOME"]).parent
    assert stat.S_ISSOCK((folder / "relay").stat().st_mode) and stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert environment["RAY_AUTH_MODE"] == "token"
    if os.getuid() == 0:
        assert subprocess.run(["test", "-e", folder / "relay"], user=65534, cwd="/").returncode == 1
    process.terminate()
    process.communicate()


def test_the_launchers_file_fits_rays_schema_and_starts_nothing_twice(tmp_path):
    config = yaml.safe_load((ROOT / "configs" / "cluster.yaml").read_text())
    folder = Path(find_spec("ray").origin).parent
    jsonschema.validate(config, json.loads((folder / "autoscaler" / "ray-schema.json").read_text()))
    # Stand-ins: a second `ray start` fails, as it does when the ports are taken.
    for name, script in {"ray": "mkdir up", "pgrep": "test -d up"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    for kind in ("head", "worker"):
        for command in config[f"{kind}_start_ray_commands"] * 2:
            subprocess.run(command, shell=True, check=True, cwd=tmp_path, env={"PATH": f"{tmp_path}:{os.defpath}"})
        (tmp_path / "up").rmdir()


def test_the_kuberay_job_asks_for_a_token():
    cluster = yaml.safe_load((ROOT / "configs" / "kuberay-job.yaml").read_text())["spec"]["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"} and cluster["rayVersion"] >= "2.52"
