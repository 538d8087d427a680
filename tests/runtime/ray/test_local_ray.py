"""On a real Ray that the product starts."""

import ipaddress
import json
import os
import re
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import portfolio as p
from portfolio.installation import folder_of
from portfolio.runtime.coordinator import Observer
from portfolio.runtime.stopping import Stopper
from tests.oracle import endless, latin_square
from tests.waiting import eventually, read_until


@pytest.fixture(scope="module")
def solver():
    before, environment = set(psutil.Process().children(recursive=True)), dict(os.environ)
    with p.Solver(runtime="ray", workers=2) as warm:
        yield warm
    assert set(psutil.Process().children(recursive=True)) <= before
    assert [os.environ.get(name) for name in ("HOME", "RAY_USAGE_STATS_ENABLED")] == [
        environment.get(name) for name in ("HOME", "RAY_USAGE_STATS_ENABLED")
    ]


def watched(solver, hierarchy, tick, **options):
    observer = Observer()
    observer.tick = lambda race: tick(race) and race.stopper.cancel()
    return solver.run(hierarchy, Stopper(), [observer], start_from=None, time_limit=100, **options)


def test_actors_overlap_in_time(solver):
    samples = []

    def tick(race):
        if all(member.lane for member in race.crew.members):
            samples.append([psutil.Process(member.pid).cpu_times().user for member in race.crew.members])
        return samples and all(now > then + 0.3 for now, then in zip(samples[-1], samples[0]))

    result = watched(solver, endless(), tick)
    assert (result.runtime, result.stop) == ("ray", "interrupted")
    assert len({worker.pid for worker in result.workers} - {os.getpid()}) == 2


def test_a_bound_from_one_actor_changes_the_next_question_of_another(solver):
    def tick(race):
        asked, last = race.crew.members[1].question, [s for s in race.steps if s.kind == "solution"][-1:]
        return last and last[0].worker == 0 and asked == race.board.known.scale.after(last[0].lower)

    result = watched(solver, endless(size=600), tick, lanes=["lns:hybrid:minisat", "hillclimbing:log"])
    assert result.stop == "interrupted"
    assert result.workers[1].bounds_adopted > 0


def test_two_actors_bounds_together_end_the_search(solver):
    """Here only an imposed symmetry finds the optimum, and a lane that imposes one can prove nothing."""
    h = latin_square(13)
    h.add_level("last")
    flag = h.bool("flag")
    h.constraints[:0] = [h.prefer("rows", flag), h.prefer("rows", ~flag)]
    del h.constraints[-2:]
    result = solver.solve(h, lanes=["imposed:hybrid:minisat", "core"], start_from=None, time_limit=100)
    assert (result.status, result.dos) == ("optimal", (14, 13, 13, 13, 0))
    last = {step.kind: step.worker for step in result.history}
    assert last == {"solution": 0, "bound": 1}


def test_a_warm_solver_keeps_its_actors_and_replaces_a_dead_one(solver):
    first, second = (solver.solve(latin_square(n)) for n in (5, 7))
    assert (first.dos, second.dos) == ((5,) * 4, (7,) * 4)
    assert {worker.pid for worker in first.workers} & {worker.pid for worker in second.workers}
    killed = []

    def tick(race):
        if not killed and race.crew.members[0].lane:
            killed.append(os.kill(race.crew.members[0].pid, signal.SIGKILL))
        return race.crew.members[2:] and race.crew.members[2].adopted

    assert [worker.state for worker in watched(solver, endless(), tick).workers] == ["lost", "stopped", "stopped"]


def is_loopback(address):
    parsed = ipaddress.ip_address(address.ip)
    return (getattr(parsed, "ipv4_mapped", None) or parsed).is_loopback


def test_a_ray_of_our_own_is_guarded_and_dies_with_the_driver(commands):
    process = commands.start(commands.save(endless()), "--workers", 2, "--runtime", "ray", "-v")
    actor = psutil.Process(int(read_until(process.stderr, "worker 1 runs").split()[-1]))
    home = actor.environ()["HOME"]
    assert home != os.environ["HOME"]
    with open(os.path.join(home, "ray_bootstrap_config.yaml")) as file:
        assert file.read().strip() == "{}"
    assert [actor.environ()[f"RAY_{name}"] for name in ("USAGE_STATS_ENABLED", "ENABLE_WINDOWS_OR_OSX_CLUSTER")] == [
        "0"
    ] * 2
    sockets = []
    for member in commands.alive():
        with suppress(psutil.NoSuchProcess):
            sockets += [(member.name(), s) for s in member.net_connections("inet")]
    assert len(sockets) > 5
    assert [(name, s) for name, s in sockets if not all(is_loopback(end) for end in (s.laddr, s.raddr) if end)] == []
    process.kill()
    eventually(lambda: not commands.alive(), 10)
    assert not os.path.exists(os.path.dirname(home))


@pytest.mark.cluster
def test_sixteen_actors_run_the_four_methods(tmp_path):
    """With no delays, and equal shares: where the actors crowd a few cores, a reserve's first turn is minutes away."""
    running, default = set(), Path(folder_of("configs"), "default.toml").read_text()
    (config := tmp_path / "eager.toml").write_text(re.sub(r", (share|delay) = [0-9.]+", "", default))

    def tick(race):
        running.update(member.lane.split(":")[0] for member in race.crew.members)
        return running >= {"hillclimbing", "weighting", "lexicographic", "levelwise", "cpsat", "team"}

    with p.Solver(runtime="ray", workers=16, config=config) as solver:
        result = watched(solver, endless(), tick)
    assert (result.runtime, result.stop, len(result.workers)) == ("ray", "interrupted", 16)


def test_a_solve_on_ray_is_silent_tidy_and_not_misled_by_the_users_files(commands):
    for name in ("strategies", "portfolio", "hierarchy"):
        (commands.folder / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    status, out, err = commands.run(
        commands.save(latin_square(6)), "--runtime", "ray", "--workers", 3, "--format", "json", "-q"
    )
    result = json.loads(out)
    assert (status, err, result["runtime"], result["dos"]) == (0, "", "ray", [6, 6, 4, 0])
    assert len({worker["pid"] for worker in result["workers"]}) == 3
    assert commands.alive() == []


def test_a_signal_while_ray_starts_leaves_nothing(commands):
    process = commands.start(commands.save(endless()), "--runtime", "ray", "--format", "json")
    eventually(lambda: any("gcs_server" in member.name() for member in commands.alive()))
    process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate()[0])["stop"] == "interrupted"
    assert commands.alive() == []
