"""On real Ray nodes on loopback, which these tests start and stop."""

import json
import os
import re
import signal
import socket
import sys

import psutil
import pytest

from tests.cluster import LoopbackCluster
from tests.conftest import PATHS
from tests.oracle import endless, latin_square
from tests.waiting import eventually, read_until

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def cluster():
    started = LoopbackCluster(1, 1)
    yield started
    started.close()


def join(commands, cluster, hierarchy, *words):
    words = (commands.save(hierarchy), "--address", cluster.address, "--format", "json", "-v", *words)
    return commands.start(*words, env=cluster.environment)


def await_workers(process, count):
    return [int(read_until(process.stderr, " runs ").split()[-1]) for _ in range(count)]


def finish(process):
    process.send_signal(signal.SIGINT)
    return json.loads(process.communicate()[0])


def test_a_solve_proves_and_leaves_the_cluster_up_and_empty(commands, cluster):
    environment = cluster.environment | {"RAY_ADDRESS": cluster.address}
    status, out, err = commands.run(commands.save(latin_square(8)), "--format", "json", "-q", env=environment)
    result = json.loads(out)
    assert (status, err, result["runtime"], result["dos"], len(result["workers"])) == (0, "", "ray", [8, 8, 6, 6], 2)
    eventually(lambda: cluster.living_actors() == 0, 10)


def test_a_killed_driver_leaves_no_actor(commands, cluster):
    process = join(commands, cluster, endless(), "--workers", 3)
    pids = await_workers(process, 3)
    process.kill()
    eventually(
        lambda: cluster.living_actors() == 0 and not commands.alive() and not any(map(psutil.pid_exists, pids)), 15
    )


CALLER = """
import sys
from concurrent.futures import ThreadPoolExecutor
import ray
import portfolio
from tests.oracle import latin_square

ray.init(sys.argv[1], log_to_driver=False, runtime_env={"env_vars": {"PYTHONPATH": sys.argv[2]}})

def solve(n):
    result = portfolio.solve(latin_square(n), workers=1)
    return result.runtime, result.dos

with ThreadPoolExecutor() as threads:
    print(list(threads.map(solve, [4, 5, 6])))
print(ray.get(ray.remote(solve).remote(7)), ray.is_initialized())
"""


def test_the_callers_ray_serves_threads_and_tasks_without_crosstalk(commands, cluster):
    process = commands.python("-c", CALLER, cluster.address, PATHS, env=cluster.environment)
    out, err = process.communicate()
    expected = [("ray", (4, 4, 2, 2)), ("ray", (5, 5, 5, 5)), ("ray", (6, 6, 4, 0))]
    assert out.splitlines()[-2:] == [str(expected), "('ray', (7, 7, 7, 7)) True"], err
    eventually(lambda: cluster.living_actors() == 0, 10)


def test_a_solve_straight_after_another_gets_every_cpu(commands, cluster):
    program = """
import sys, portfolio as p
from tests.oracle import latin_square
import ray
ray.init(sys.argv[1], log_to_driver=False, runtime_env={"env_vars": {"PYTHONPATH": sys.argv[2]}})
print([len(p.solve(latin_square(5)).workers) for _ in range(4)])
"""
    out, err = commands.python("-c", program, cluster.address, PATHS, env=cluster.environment).communicate()
    assert out.splitlines()[-1:] == ["[2, 2, 2, 2]"], err


def test_the_path_of_a_token_may_be_relative(commands, cluster):
    environment = cluster.environment | {"RAY_AUTH_TOKEN_PATH": "token"}
    (commands.folder / "token").write_text(environment.pop("RAY_AUTH_TOKEN"))
    status, _, err = commands.run(commands.save(latin_square(4)), "--address", cluster.address, env=environment)
    assert status == 0, err


@pytest.mark.skipif("PORTFOLIO_TEST_LIBRARY" not in os.environ, reason="needs two releases of Ray: make test-oldest")
def test_a_cluster_of_another_release_is_refused_with_both_versions(commands, cluster):
    program = "import os; os.environ['PYTHONPATH'] = ''; from portfolio.cli import run; run()"
    words = commands.save(latin_square(4)), "--address", cluster.address
    process = commands.python("-c", program, *words, env=cluster.environment)
    assert len(set(re.findall(r"Ray:? (2\.\d+)", process.communicate()[1]))) == 2 and process.returncode == 2


# From here on nodes are killed, which Ray is slow to notice.


def test_workers_spread_a_new_node_is_taken_in_and_a_lost_nodes_lanes_move(commands, cluster):
    process = join(commands, cluster, endless())
    await_workers(process, 2)
    late = cluster.add_node(1)
    await_workers(process, 1)
    cluster.kill_node(late)
    read_until(process.stderr, "worker 3 takes its lanes")
    await_workers(process, 1)
    workers = finish(process)["workers"]
    assert {worker["node"] for worker in workers[:2]} == set(cluster.nodes)
    assert (workers[2]["node"], workers[2]["state"]) == (late, "lost")
    assert (workers[-1]["lanes"], workers[-1]["state"]) == (workers[2]["lanes"], "stopped")
    assert workers[-1]["node"] in cluster.nodes


def test_workers_with_no_cpu_ask_for_one_and_move_to_it(commands, cluster):
    process = join(commands, cluster, endless(), "--workers", 3)
    await_workers(process, 3)
    eventually(lambda: cluster.demand() == 1, 10)
    late = cluster.add_node(1)
    await_workers(process, 1)
    assert (cluster.demand(), finish(process)["workers"][-1]["node"]) == (0, late)
    eventually(lambda: cluster.living_actors() == 0, 10)
    cluster.kill_node(late)


def test_an_address_that_does_not_answer_is_an_error(commands, cluster):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        status, out, err = commands.run(commands.save(latin_square(4)), "--address", address, env=cluster.environment)
    assert (status, out) == (2, "")
    assert address in err
    assert commands.alive() == []


@pytest.mark.jobs
@pytest.mark.parametrize("extra", [{}, {"excludes": ["runtime", "*.log"]}, {"py_modules": ["mine"]}])
def test_a_run_through_ray_job_submit(extra, commands):
    served = LoopbackCluster(2, dashboard=True)
    try:
        commands.save(latin_square(8))
        words = ["job", "submit", "--address", f"http://{served.dashboard}", "--working-dir", "."]
        words += ["--runtime-env-json", json.dumps(extra), "--"]
        (commands.folder / "mine").mkdir()
        (commands.folder / "mine" / "__init__.py").write_text("")
        words += [sys.executable, "-m", "portfolio", "model.hier", "--format", "json", "-q"]
        out, err = commands.python("-m", "ray.scripts.scripts", *words, env=served.environment).communicate()
        assert '{"schema"' in out, out + err
        result = json.loads(next(line for line in out.splitlines() if line.startswith('{"schema"')))
        assert (result["runtime"], result["dos"]) == ("ray", [8, 8, 6, 6])
    finally:
        served.close()
