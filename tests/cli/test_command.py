import json
import os
import pty
import re
import resource
import signal
import time

import pytest
from openpyxl import Workbook

from tests.formats.samples import SAMPLES
from tests.oracle import endless, latin_square
from tests.waiting import eventually, read_until

DAY = """var start, finish in 8..18
var remote in bool
var x[2][2] in 1..2
required: finish - start >= 9
required: alldifferent(x[0]) and x[0][0] == x[1][1] < x[1][0]
strong "keep lunch free" weight 2: finish <= 12 or start >= 13
medium: not remote
weak: minimize finish
"""


@pytest.fixture
def day(commands):
    (commands.folder / "day.hier").write_text(DAY)
    return "day.hier"


def test_json_has_the_documented_keys(commands, day):
    status, out, err = commands.run(day, "--format", "json", "-q", "--workers", 2)
    result = json.loads(out)
    assert (status, err, out.count("\n")) == (0, "", 1)
    assert set(result.pop("winner")) == {"lane", "worker"}
    assert result.pop("seconds") > 0
    keys = ["id", "node", "pid", "lanes", "state", "solutions", "bounds_published", "bounds_adopted"]
    assert [list(worker) for worker in result.pop("workers")] == [keys, keys]
    assert {tuple(lane) for lane in result.pop("lanes")} == {("name", "seconds", "solutions", "bounds")}
    assert result.pop("options")["workers"] == 2
    assert result == {
        "schema": 1,
        "version": "0.5.0",
        "cost_bound": [2, 0, 17],
        "gap": 0,
        "certified": False,
        "instance": "day.hier",
        "status": "optimal",
        "stop": "proved",
        "levels": ["strong", "medium", "weak"],
        "dos": [0, 1, -17],
        "cost": [2, 0, 17],
        "upper_bound": [0, 1, -17],
        "assignment": {
            "start": 8,
            "finish": 17,
            "remote": False,
            "x[0][0]": 1,
            "x[0][1]": 2,
            "x[1][0]": 2,
            "x[1][1]": 1,
        },
        "violated": [{"level": "strong", "label": "keep lunch free", "line": 6, "weight": 2}],
        "runtime": "local",
    }


def test_text_shows_levels_grids_violations_and_reasons(commands):
    _, out, err = commands.run("-", "--explain", stdin=DAY)
    assert out.startswith("optimal: proved by ")
    assert "strong  0 of 1 satisfied, weight 0 of 2\n  medium  1 of 1 satisfied\n  weak    cost 17" in out
    assert "remote = false\n\nx\n     0 1\n  0: 1 2\n  1: 2 1\n" in out
    assert (
        "keep lunch free (weight 2)  broken\n    cannot hold together with:\n      required  line 4  finish - start"
        in out
    )
    assert all(" best (" in line for line in err.splitlines())


def test_users_text_cannot_steer_the_terminal(commands):
    _, out, _ = commands.run("-", "-q", stdin='var `a\x1b[2J` in bool\nweak "\x1b]0;x\x07\u202e": false')
    assert out.replace("\n", "").isprintable()
    assert "\\x1b]0;x" in out


@pytest.mark.parametrize(
    ("text", "words", "status", "said"),
    [
        ("var x in 1..2\nrequired: x > 2", [], 3, "infeasible"),
        ("var x in 1..2\nweak: x = 2", [], 2, "<stdin>:2:9: "),
        (DAY, ["--time-limit", 0], 4, "unknown"),
        (DAY, ["--workers", 0], 2, "1 or more"),
        (DAY, ["--lane", "core:unary"], 2, "unknown encoding"),
        (DAY, ["--memory-limit", "lots"], 2, "such as 500M"),
        (DAY, ["--output", "no/such/folder"], 2, "does not exist"),
        ("var x in 0..1000000000\nweak: x > 5", ["--lane", "levelwise:order"], 2, "use log or hybrid"),
        ("var x in 0..1000000000\nweak: x > 5", ["--config", "paper"], 0, "optimal"),
        ("var x, y in 1..2\nweak: x != y", ["--all-solutions"], 0, "optimal solutions: 2, and no others"),
        ("var x, y in 1..3\nweak: x != y", ["--all-solutions", "--project", "x"], 0, "optimal solutions: 3,"),
        ("h 1 0\n3 -1 0\n2 2 0", ["--format", "competition"], 30, "o 3\ns OPTIMUM FOUND\nv 11\n"),
        ("p cnf 1 2\n1 0\n-1 0", ["--format", "competition"], 20, "s UNSATISFIABLE\n"),
        (SAMPLES["opb"][0], ["--format", "competition"], 30, "v -x1 -x2 x3\n"),
        (SAMPLES["xcsp3"][0], ["--format", "competition"], 30, 'v <instantiation type="optimum"'),
    ],
    ids=lambda value: str(value)[:20],
)
def test_exit_status_and_message(text, words, status, said, commands):
    code, out, err = commands.run("-", "-q", *words, stdin=text)
    assert code == status
    assert said in (err if status == 2 else out)
    assert "Traceback" not in err


def test_one_bad_file_does_not_stop_the_rest(commands, day):
    hard = commands.save(endless())
    status, out, err = commands.run(hard, "missing.hier", day, "--format", "json", "-q", "--time-limit", 1.5)
    assert status == 2
    assert [json.loads(line)["stop"] for line in out.splitlines()] == ["time-limit", "proved"]
    assert err.startswith("portfolio-solve: missing.hier: cannot read")


def test_check_scores_an_assignment_and_lists_what_it_breaks(commands, day):
    commands.run(day, "--output", "best.json")
    assert commands.run(day, "--check", "best.json")[0] == 0
    result = json.loads((commands.folder / "best.json").read_text())
    result["assignment"]["finish"] = 10
    (commands.folder / "best.json").write_text(json.dumps(result))
    status, out, _ = commands.run(day, "--check", "best.json")
    assert status == 3
    assert "required  line 4  finish - start >= 9" in out
    del result["assignment"]["remote"]
    (commands.folder / "best.json").write_text(json.dumps(result))
    assert "'remote' has no value" in commands.run(day, "--check", "best.json")[2]


def test_the_output_file_is_always_whole_and_can_be_resumed(commands):
    name, saved = commands.save(endless()), commands.folder / "best.json"
    process = commands.start(name, "--output", saved, "-q", "--workers", 2)
    eventually(saved.exists)
    seen = set()
    while len(seen) < 3:
        result = json.loads(saved.read_text())
        seen.add(str(result["dos"]) + str(result["upper_bound"]))
    process.kill()
    process.wait()
    before = json.loads(saved.read_text())
    after = json.loads(commands.run(name, "--start-from", saved, "--time-limit", 1.5, "--format", "json")[1])
    assert after["dos"] >= (before["dos"] or [])
    assert after["upper_bound"] <= before["upper_bound"]


def test_a_resumed_run_that_is_stopped_while_reading_keeps_the_saved_result(commands, day):
    commands.run(day, "--output", "best.json")
    saved = (commands.folder / "best.json").read_text()
    assert commands.start("-", "--start-from", "best.json", "--output", "best.json", "--time-limit", 0.5).wait() == 4
    assert (commands.folder / "best.json").read_text() == saved


def test_a_terminal_gets_the_live_display(commands):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    process = commands.start(commands.save(endless()), "--workers", 2, stderr=theirs, env=environment)
    os.close(theirs)
    with open(ours, errors="replace") as terminal:
        read_until(terminal, "bound")
        assert re.search(r"strong +\d+ +\d+", read_until(terminal, "strong"))
        process.send_signal(signal.SIGINT)
        assert process.communicate()[0].startswith("feasible")


def test_verbose_names_the_symmetries_unless_they_are_turned_off(commands):
    name = commands.save(latin_square(12))
    process = commands.start(name, "-v", "--workers", 2)
    assert "12 interchangeable values in 144 variables" in read_until(process.stderr, "symmetry")
    read_until(process.stderr, "cubes for")
    process.kill()
    assert "symmetry" not in commands.run(name, "-v", "--no-symmetry", "--time-limit", 2)[2]


@pytest.mark.parametrize("flag", ["--output", "--report"])
def test_a_file_of_another_kind_is_never_replaced(flag, commands):
    name, folder = commands.save(latin_square(3)), commands.folder
    assert commands.run(name, "--output", "own--output", "--report", "own--report")[0] == 0
    assert commands.run(name, flag, f"own{flag}")[0] == 0
    (folder / "staff.json").write_text('{"ann": 3}')
    (folder / "notes.html").write_text("<!doctype html>notes")
    (folder / "staff.csv").write_text("name,hours\nann,3")
    Workbook().save(folder / "ward.XLSX")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    for target in before.keys() - {f"own{flag}"}:
        status, _, err = commands.run(name, flag, target)
        assert (status, target in err) == (2, True)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_the_answer_survives_repeated_sigterms(commands):
    process = commands.start(commands.save(endless()), "--workers", 2, "--format", "json")
    read_until(process.stderr, "best (")
    while process.poll() is None:
        process.terminate()
        time.sleep(0.0005)
    assert (process.returncode, json.loads(process.stdout.read())["status"]) == (0, "feasible")


def test_plain_cnf_follows_the_sat_competition(commands):
    (commands.folder / "a.cnf").write_text("p cnf 3000 2\n1 3000 0\n-1 0\n")
    status, out, _ = commands.run("a.cnf", "--format", "competition")
    assert (status, out.splitlines()[0], out.split()[-1]) == (10, "s SATISFIABLE", "0")
    assert max(map(len, out.splitlines())) <= 80
    (commands.folder / "answer").write_text(out)
    assert commands.run("a.cnf", "--check", "answer", "--output", "a.json")[0] == 0
    assert len(json.loads((commands.folder / "a.json").read_text())["assignment"]) == 3000


def test_help_breaks_no_word(commands):
    assert not re.search(r"\w-\n", commands.run("--help")[1])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.hier", "var x[a = 1..5000] in bool\nvar y[b = 1..5000] in bool\nweak: x or y"),
        ("m.hier", 'var x[a = 1..10000] in bool\nweak: any(windows(x, 5000, "a"), axis="window")'),
        ("m.hier", "var x in bool\nweak: x for i in 1..300 for j in 1..300 for k in 1..300"),
        ("m.fzn", "array [1..10000001] of var bool: x;\nsolve satisfy;\n"),
    ],
    ids=["spread", "windows", "loops", "flatzinc"],
)
def test_input_past_a_limit_is_refused_before_it_is_built(name, text, commands):
    (commands.folder / name).write_text(text)
    status, _, err = commands.run(name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (400 << 20,) * 2))
    assert status == 2 and "exceeds the limit" in err


@pytest.mark.parametrize("target", ["day.hier", "nowhere/day.hier", "folder.hier"])
def test_an_export_replaces_no_instance_and_says_where_it_cannot_write(commands, day, target):
    (commands.folder / "folder.hier").mkdir()
    before = (commands.folder / day).read_text()
    assert commands.run(day, "--export", target)[0] == 2 and (commands.folder / day).read_text() == before
