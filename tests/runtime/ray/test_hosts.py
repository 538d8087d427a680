"""Solves across three hosts, under delay and loss, with a partition that heals or a host that vanishes."""

import json
import re
import subprocess
import sys
from random import Random
from time import sleep

import pytest

import portfolio as p
from tests.hosts import HostCluster
from tests.oracle import latin_square
from tests.waiting import eventually, read_until

pytestmark = pytest.mark.hosts
OPTIMA = {9: [9, 9, 9, 3], 10: [10, 10, 8, 8], 12: [12, 12, 10, 8]}
LIMIT = 14


@pytest.fixture(scope="module")
def cluster():
    started = HostCluster()
    try:
        for host in started.hosts:
            started.boot(host)
        yield started
    finally:
        started.close()


@pytest.mark.parametrize("seed", range(20))
def test_a_solve_ends_with_the_optimum_or_the_best_that_was_seen(seed, cluster, tmp_path):
    random, wire, fault = Random(seed), cluster.wire, ("loss", "partition", "partition", "vanishing")[seed % 4]
    order, victim = list(OPTIMA)[seed % 3], random.choice(cluster.hosts[1:])
    (hierarchy := latin_square(order)).write(tmp_path / "m.hier")
    wire.delay, wire.loss, dropped = random.uniform(0.005, 0.04), 0.0, wire.dropped
    words = [
        "m.hier",
        "--address",
        cluster.address,
        "--workers",
        "3",
        "--time-limit",
        str(LIMIT),
        "--format",
        "json",
        "-v",
    ]
    command = [*cluster.head.inside, sys.executable, "-m", "portfolio", *words]
    with subprocess.Popen(command, env=cluster.environment, cwd=tmp_path, stdout=-1, stderr=-1, text=True) as process:
        try:
            for _ in range(2):  # so one is on another host
                read_until(process.stderr, " runs ")
            wire.loss = 0.1 if fault == "loss" else 0.01
            seen = cluster.actors()
            if fault != "loss":
                wire.cut = {victim}
                victim.wipe() if fault == "vanishing" else sleep(random.uniform(2, 5))
                wire.cut = {victim} if fault == "vanishing" else set()
            process.wait(LIMIT + 5)
        finally:
            process.kill()
        result, log = json.loads(process.stdout.read()), process.stderr.read()
    wire.loss, wire.cut = 0.0, set()
    print(
        f"{fault}, order {order}: {result['stop']} {result['dos']} in {result['seconds']} s", *result.get("notices", ())
    )
    announced = [json.loads(f"[{found}]") for found in re.findall(r"best \(([\d, ]+)\)", log)]
    assert list(p.check(hierarchy, result["assignment"]).dos) == result["dos"] == max([result["dos"], *announced])
    assert result["dos"] <= OPTIMA[order] <= result["upper_bound"]
    assert (result["stop"], result["status"]) in (("proved", "optimal"), ("time-limit", "feasible"))
    assert result["stop"] == "time-limit" or result["dos"] == OPTIMA[order]
    assert seen and wire.dropped > dropped and len({worker["node"] for worker in result["workers"]} - {None}) > 1
    eventually(lambda: not cluster.actors(), 40)
    if fault == "vanishing":
        cluster.boot(victim)
