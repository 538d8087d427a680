import json
import os
import signal

import psutil
import pytest

import portfolio as p
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.runtime import coordinator, crew
from portfolio.runtime.stopping import Stopper
from tests.oracle import endless, latin_square, optimum, random_hierarchy
from tests.waiting import eventually, read_until


class Saboteur(coordinator.Observer):
    """Signals workers once they have reported, and ends the search when `enough` says so."""

    def __init__(self, number, most, enough=lambda race: False):
        self.number, self.most, self.enough, self.hit = number, most, enough, set()

    def tick(self, race):
        for member in race.crew.alive:
            if member.lane and race.board.best and member.number not in self.hit and len(self.hit) < self.most:
                self.hit.add(member.number)
                os.kill(member.pid, self.number)
        if self.enough(race):
            race.stopper.cancel()


def sabotaged(hierarchy, saboteur, **options):
    with p.Solver() as solver:
        return solver.run(hierarchy, Stopper(), [saboteur], **{"runtime": "local", "workers": 2, **options})


def test_the_whole_portfolio_agrees_with_brute_force():
    for seed in range(300, 350):
        h = random_hierarchy(seed)
        result = p.solve(h, workers=1 + seed % 4, runtime="local")
        assert (result.dos, result.upper_bound, result.stop) == (optimum(h), optimum(h), "proved")
        assert not any(psutil.pid_exists(worker.pid) for worker in result.workers)


def test_one_worker_and_one_seed_give_one_solution():
    results = [p.solve(latin_square(8), workers=1, seed=seed).values for seed in (3, 3, 3, 4)]
    assert results[0] == results[1] == results[2] != results[3]


def test_a_killed_worker_is_replaced_and_the_proof_still_comes():
    result = sabotaged(latin_square(9), Saboteur(signal.SIGKILL, 2))
    assert (result.status, result.dos) == ("optimal", (9, 9, 9, 3))
    assert sorted(worker.state for worker in result.workers) == ["lost", "lost", "stopped", "stopped"]
    assert all(worker.bounds_adopted for worker in result.workers[2:])


def test_killing_workers_that_share_clauses_or_lend_their_cores_leaves_the_answer_right():
    h = endless(1, 14)
    for options in ({"lanes": ["team"] * 3, "workers": 3}, {"workers": 6}):
        result = sabotaged(h, Saboteur(signal.SIGKILL, 3), **options)
        assert (result.status, result.dos) == ("optimal", optimum(h))
    result = sabotaged(latin_square(9), Saboteur(signal.SIGKILL, 6), workers=6)
    assert (result.status, result.dos) == ("optimal", (9, 9, 9, 3))


def test_one_cpsat_takes_the_cores_that_are_lent_and_has_a_successor():
    hosts, observer = [], coordinator.Observer()

    def tick(race):
        for member in race.crew.alive:
            if (
                member.place > 1
                and member.helpers
                and member not in hosts
                and psutil.Process(*member.helpers).num_threads() > 3
            ):
                hosts.append(member)
                race.stopper.cancel() if hosts[1:] else os.kill(member.pid, signal.SIGKILL)

    observer.tick = tick
    result = sabotaged(endless(), observer, workers=6, time_limit=100)
    assert (result.stop, [member.number for member in hosts]) == ("interrupted", [3, 4])
    eventually(lambda: not any(_is_running(pid) for member in hosts for pid in member.helpers), 10)


def test_no_worker_is_given_up_for_an_actor_on_one_machine():
    watcher = Saboteur(0, 0, lambda race: race.stopper.elapsed > 2 and all(m.lane for m in race.crew.members))
    result = sabotaged(endless(), watcher, runtime="auto", workers=4)
    assert (result.runtime, [worker.state for worker in result.workers]) == ("local", ["stopped"] * 4)


def test_a_silent_worker_that_uses_the_cpu_now_and_then_is_not_hung(commands):
    busy = commands.python("-c", "import time\nwhile True: time.sleep(0.1); sum(range(10**6))")
    team = crew.Crew(0)
    member = team.enrol((), on_ray=False)
    member.pid, member.heard = busy.pid, 0.0
    for now in (20, 22, 24):
        eventually(lambda: sum(psutil.Process(busy.pid).cpu_times()[:2]) > member.computed[0])
        assert team.hung(now, 1.0, True) == []
    busy.send_signal(signal.SIGSTOP)
    eventually(lambda: psutil.Process(busy.pid).status() == psutil.STATUS_STOPPED)
    team.hung(26, 1.0, True)
    assert team.hung(28, 1.0, True) == [member]


def test_a_hung_worker_is_replaced(monkeypatch):
    monkeypatch.setattr(crew, "PATIENCE", 0.5)
    result = sabotaged(endless(), Saboteur(signal.SIGSTOP, 1, lambda race: len(race.crew.members) > 2))
    assert "stopped answering" in result.notices[0]
    assert not any(psutil.pid_exists(worker.pid) for worker in result.workers[:2])


def test_when_all_are_lost_the_best_so_far_remains():
    result = sabotaged(endless(), Saboteur(signal.SIGKILL, 100))
    assert (result.status, result.stop) == ("feasible", "workers-lost")
    assert len(result.workers) == 2 * (1 + coordinator.REPLACEMENTS)
    assert Scorer(result.hierarchy).score(result.values).dos == result.dos


def test_the_largest_worker_is_retired_for_a_leaner_lane():
    watcher = Saboteur(0, 0, lambda race: race.notices)
    result = sabotaged(endless(), watcher, memory_limit="2M")
    assert "retired" in result.notices[0]
    assert "retired" in [worker.state for worker in result.workers[:2]]
    assert result.workers[2].lanes == ("levelwise:log:minisat",)


def test_a_lane_that_cannot_go_on_proves_nothing():
    h = p.parse(f"var x in bool\nweak weight {2**70}: x\nweak: not x")
    result = p.solve(h, lanes=["cpsat"], workers=1)
    assert (result.status, result.stop) == ("unknown", "workers-lost")
    assert "too large" in result.notices[0]


def test_lanes_that_only_wait_for_each_other_end_the_search(commands):
    program = """
import portfolio as p
from portfolio.strategies.lanes.lane import Lane
Lane.step = lambda lane: setattr(lane, "waiting", True)
result = p.solve(p.parse("var x in bool"), workers=2)
print(result.status, result.stop, *result.notices)
"""
    assert commands.python("-c", program).communicate()[0] == "unknown workers-lost no lane that is left can go on\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_the_best_so_far(number, commands):
    process = commands.start(commands.save(endless()), "--format", "json", "--workers", 2, start_new_session=True)
    announced = int(read_until(process.stderr, "best (").split("(")[1].split(",")[0])
    os.killpg(process.pid, number)  # as a terminal does
    out, err = process.communicate()
    result = json.loads(out)
    assert (process.returncode, result["status"], result["stop"]) == (0, "feasible", "interrupted")
    assert result["dos"][0] >= announced
    assert "Traceback" not in err
    assert commands.alive() == []


def test_a_limit_or_a_signal_while_reading_gives_an_honest_result(commands):
    process = commands.start("-", "--format", "json", "--time-limit", 1)  # its input never ends
    assert json.loads(process.stdout.readline())["stop"] == "time-limit"
    assert process.wait() == 4
    process = commands.start("-", "--format", "json")
    process.stdin.write("var x in bool\n" + "weak: x\n" * 100_000)  # more than a pipe holds, so it is being read
    process.send_signal(signal.SIGINT)
    result = json.loads(process.stdout.readline())
    assert (result["status"], result["stop"], result["dos"]) == ("unknown", "interrupted", None)


def test_workers_do_not_outlive_a_killed_driver(commands):
    process = commands.start(commands.save(endless()), "--workers", 3, "--runtime", "local")
    read_until(process.stderr, "best (")
    eventually(lambda: any("cpsat_server.py" in " ".join(member.cmdline()) for member in commands.alive()))
    assert len(commands.alive()) > 4
    process.kill()
    eventually(lambda: not commands.alive(), 10)


def test_a_helper_that_was_only_just_started_ends_with_the_solve(commands):
    program = """
import psutil, portfolio as p
from tests.oracle import latin_square
def helpers():
    mark = psutil.Process().environ()["PORTFOLIO_TEST_MARK"]
    found = [m.info for m in psutil.process_iter(["cmdline", "environ"])]
    return [m for m in found if (m["environ"] or {}).get("PORTFOLIO_TEST_MARK") == mark and "-c" not in m["cmdline"]]
hierarchy, left = latin_square(12), []
for n in range(40):
    p.solve(hierarchy, workers=2, lanes=["cpsat", "cpsat"], time_limit=0.02 + n / 400)
    left += helpers()
print(len(left))
"""
    assert commands.python("-c", program).communicate()[0] == "0\n"


def _is_running(pid):
    """The helper of a killed worker is left to the system's first process, which may be slow to collect it."""
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
