"""Inside other programs, and on platforms that lack a part. Other platforms are only simulated."""

import json
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.oracle import latin_square

KNAPSACK = """
import portfolio as p
h = p.Hierarchy(["profit"])
take = h.bools("take", 12)
h.require(p.dot([3 + 7 * n % 11 for n in range(12)], take) <= 40)
h.maximize("profit", p.dot([5 + 5 * n % 13 for n in range(12)], take))
"""


def run(commands, program):
    out, err = commands.python("-c", program).communicate()
    assert out, err
    return out.split()


@pytest.mark.parametrize("fork", [True, False])
def test_a_daemon_with_closed_streams_can_solve(fork, commands):
    program = f"""{KNAPSACK}
import os, sys, threading
for descriptor in range(3):
    os.close(descriptor)
sys.stdin = sys.stdout = sys.stderr = None
if not {fork}:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
result = p.solve(h, workers=2, lanes=["cpsat", "mip"], time_limit=20)
open("out", "w").write(f"{{result.status}} {{result.notices}}")
"""
    assert commands.python("-c", program).wait() == 0
    assert (commands.folder / "out").read_text() == "optimal ()"


def test_the_command_runs_with_closed_streams(commands):
    words = [commands.save(latin_square(5)), "--output", "out.json"]
    program = (
        f"import os, sys; os.closerange(0, 3); os.execv(sys.executable, [sys.executable, '-m', 'portfolio', *{words}])"
    )
    assert commands.python("-c", program).wait() == 0
    assert json.loads((commands.folder / "out.json").read_text())["dos"] == [5] * 4


EARLIER_USES = {
    "highspy": """
import highspy
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("threads", 4)
highs.maximize(highs.addIntegral(0, 3))
""",
    "or-tools' highs": """
from ortools.math_opt.python import mathopt
model = mathopt.Model()
model.maximize(model.add_integer_variable(lb=0, ub=3))
options = mathopt.SolveParameters()
options.highs.int_options["threads"] = 4
mathopt.solve(model, mathopt.SolverType.HIGHS, params=options)
""",
    "cp-sat": """
from ortools.sat.python import cp_model
model = cp_model.CpModel()
model.maximize(model.new_int_var(0, 3, "x"))
cp_model.CpSolver().solve(model)
""",
}


@pytest.mark.parametrize("use", EARLIER_USES)
def test_the_linear_lanes_work_after_the_caller_has_used_their_libraries(use, commands):
    program = f"""{EARLIER_USES[use]}{KNAPSACK}
found = p.solve(h, workers=1, lanes=["mip"], time_limit=20, on_solution=lambda _: True)
bounded = p.solve(h, workers=1, lanes=["lp"], time_limit=20, start_from=p.solve(h, workers=1).assignment)
print(found.history[0].lane, bounded.winner.lane, len(found.notices + bounded.notices))
"""
    assert run(commands, program) == ["mip", "lp", "0"]


def test_the_threads_of_a_web_server_can_solve_side_by_side(commands):
    program = """
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
import portfolio as p
from tests.oracle import latin_square

class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        result = p.solve(latin_square(int(self.path[1:])), workers=2)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(f"{result.status}:{result.dos[-1]}:{len(result.notices)}".encode())

def get(n):
    connection = HTTPConnection(*server.server_address)
    connection.request("GET", f"/{n}")
    return connection.getresponse().read().decode()

server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(*ThreadPoolExecutor().map(get, [4, 5, 8]))
"""
    assert run(commands, program) == ["optimal:2:0", "optimal:5:0", "optimal:6:0"]
    assert commands.alive() == []


def test_a_worker_that_cannot_begin_says_why(commands):
    program = f"""{KNAPSACK}
from portfolio.runtime.workers.worker import Worker
Worker.hear = lambda *_: 1 / 0
print(p.solve(h, workers=1).notices[0])
"""
    assert "ZeroDivisionError:" in run(commands, program)


def test_without_bliss_and_linuxs_calls_it_solves_and_says_what_it_lacks(commands):
    (commands.folder / "bliss_bind.py").write_text("raise ImportError")
    program = """
import os, sys
import portfolio as p
from tests.oracle import latin_square
os.environ["PYTHONPATH"] += os.pathsep + os.getcwd()
sys.platform = "darwin"
del os.sched_getaffinity, os.sched_setaffinity, os.fork
result = p.solve(latin_square(8), workers=2)
print(result.status, *result.notices)
"""
    words = run(commands, program)
    assert words[0] == "optimal" and "bliss-bind" in words


def test_arm_linux_needs_nothing_that_has_no_wheel_there():
    listed = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]["dependencies"]
    arm = {"sys_platform": "linux", "platform_machine": "aarch64"}
    needed = {r.name: r.specifier for r in map(Requirement, listed) if not r.marker or r.marker.evaluate(arm)}
    assert "bliss-bind" not in needed and "4.13.0.0" in needed["z3-solver"]
