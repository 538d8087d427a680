"""Through MiniZinc itself, with Gecode on MiniZinc's own decompositions as the oracle."""

import json
import os
import random
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import portfolio as p
from portfolio.formats.flatzinc.builtins import BUILTINS, CONNECTIVES
from portfolio.installation import PACKAGE

pytestmark = pytest.mark.minizinc
SHARE = Path(PACKAGE) / "interop" / "minizinc" / "share"
EXAMPLES = Path(__file__).parents[2] / "examples"
OURS, GECODE = ["--solver", "portfolio"], ["--solver", "gecode", "-G", "std"]


def minizinc(model, *flags, tmp_path):
    (tmp_path / "m.mzn").write_text(model)
    command = ["minizinc", *map(str, flags), "m.mzn"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MZN_SOLVER_PATH": str(SHARE)}, capture_output=True, text=True
    )
    return done.stdout if done.returncode == 0 else done.stdout + done.stderr


def solutions(text):
    *found, verdict = re.sub(r"(?m)^%.*\n", "", text).split("-" * 10)
    assert verdict.strip() in ("=" * 10, "=====UNSATISFIABLE====="), text
    return sorted(sorted(block.split()) + [block.strip()] for block in found)


def array(kind, size, name, first=1):
    return f"array[{first}..{first + size - 1}] of var {kind}: {name};"


X3, X4, Y3 = array("-1..2", 3, "x"), array("-1..2", 4, "x", 0), array("0..2", 3, "y")
TASKS = array("-1..1", 3, "x") + Y3
OPTIONAL = array("opt -1..1", 3, "x")
AUTOMATON = "3, 2, [|2, 1|0, 3|3, 1|], 1, {1, 3}"
GLOBALS = [
    (X3, "all_different(x)"),
    (X3 + "var bool: b;", "b <-> all_different(x)"),
    (X4, "alldifferent_except(x, {-1, 2})"),
    (X4, "alldifferent_except_0(x)"),
    (X3, "all_equal(x)"),
    (X3, "table(x, [|-1, 0, 2|0, 0, 0|5, 1, 1|2, -1, -1|])"),
    (X3 + "var bool: b;", "b <-> table(x, [|-1, 0, 2|0, 0, 0|5, 1, 1|])"),
    (array("bool", 3, "x"), "table(x, [|true, false, true|false, false, false|])"),
    (X4, f"regular(x, {AUTOMATON})"),
    (X4, "regular(x, 2, -1..0, array2d(1..2, -1..0, [2, 1, 0, 1]), 1, {2})"),
    (X4, "regular_nfa(x, 2, 2, [|{1, 2}, {1}|{}, {2}|], 1, {2})"),
    (TASKS + "var -1..3: c;", "cumulative(x, y, [2, 1, 2], c)"),
    (TASKS, "cumulative(x, [2, 0, 1], y, 2)"),
    (OPTIONAL, "cumulative(x, [2, 2, 1], [1, 2, 1], 2)"),
    (OPTIONAL + "var 0..2: c;", "alternative(x[1], c, [x[2], x[3]], [2, 1])"),
    (array("-1..1", 3, "x") + array("-1..2", 3, "y"), "disjunctive(x, y)"),
    (TASKS, "disjunctive_strict(x, y)"),
    (OPTIONAL, "disjunctive(x, [2, 0, 1])"),
    (OPTIONAL, "disjunctive(x, [2, 1, 1])"),
    (OPTIONAL, "disjunctive_strict(x, [2, 0, 1])"),
    (X3, "cumulative([x[1], <>, x[2]], [2, 2, 2], [1, 1, 1], 1)"),
    (X3, "disjunctive([x[1], <>, x[2]], [2, 2, 1])"),
    *[(array("-2..2", 4, "x", first), f"{name}(x)") for name in ("circuit", "subcircuit") for first in (-2, -1)],
    (array("-1..3", 3, "x", 0) + array("-1..3", 3, "y", -1), "inverse(x, y)"),
    (X3 + "var -1..4: n;", "nvalue(n, x)"),
    (X3 + "var -1..2: v; var -1..4: n;", "count(x, v, n)"),
    *[
        (array(kind, 2, "x") + array(kind, size, "y"), f"lex_{name}({a}, {b})")
        for kind, size, a, b in (("-1..1", 2, "x", "y"), ("bool", 3, "x", "y"), ("bool", 3, "y", "x"))
        for name in ("less", "lesseq")
    ],
    *[(X4 + array("-1..3", 2, "y"), f"global_cardinality{name}(x, [-1, 0], y)") for name in ("", "_closed")],
    *[(X4, f"global_cardinality{name}(x, [-1, 0, 2], [1, 0, 0], [2, 1, 3])") for name in ("", "_closed")],
    (X3 + array("-1..5", 3, "y", -1), "bin_packing_load(y, x, [2, 0, 3])"),
    (X4, "value_precede_chain([2, -1, 0], x)"),
    (X3 + "var -2..2: n;", r"n = max(x) \/ n = min(x)"),
    ("var set of -1..1: s; var set of 0..2: t;", "card(s intersect t) = 1 /\\ s != t"),
]


@pytest.mark.parametrize(("variables", "constraint"), GLOBALS, ids=[constraint for _, constraint in GLOBALS])
def test_each_global_has_gecodes_solutions(variables, constraint, tmp_path):
    model = f'include "globals.mzn"; {variables} constraint {constraint}; solve satisfy;'
    expected = solutions(minizinc(model, *GECODE, "-a", tmp_path=tmp_path))
    assert solutions(minizinc(model, *OURS, "-a", "-p", 1, tmp_path=tmp_path)) == expected != []


@pytest.mark.parametrize(
    ("variables", "constraint"),
    [(X4, f"regular(x, {AUTOMATON})"), *[(array("0..3", 3, "x"), f"{name}(x)") for name in ("circuit", "subcircuit")]],
)
def test_globals_that_minizinc_cannot_reify_hold_exactly_on_gecodes_solutions(variables, constraint, tmp_path):
    start = f'include "globals.mzn"; {variables}'
    plain, every = (
        minizinc(f"{start} {c} solve satisfy;", *GECODE, "-a", tmp_path=tmp_path)
        for c in (f"constraint {constraint};", "")
    )
    denied = minizinc(f"{start} constraint not {constraint}; solve satisfy;", *OURS, "-a", tmp_path=tmp_path)
    assert sorted(solutions(plain) + solutions(denied)) == solutions(every)


def test_the_library_passes_globals_on_whole(tmp_path):
    calls = (
        "all_different(x) /\\ circuit(x) /\\ cumulative(x, y, y, 3) /\\ disjunctive(y, x) /\\ regular(y, "
        + AUTOMATON
        + ")"
    )
    model = f'include "globals.mzn"; {array("1..3", 3, "x")}{Y3} constraint {calls}; solve satisfy;'
    minizinc(model, *OURS, "-c", tmp_path=tmp_path)
    kept = {getattr(c.expr, "op", "") for c in p.read(tmp_path / "m.fzn").constraints}
    assert kept >= {"alldifferent", "circuit", "cumulative", "nooverlap", "regular"}


def call_of(name, signature):
    """A call on fresh variables, which include negative values and zero."""
    declarations, args = [], []
    for kind in signature:
        names = [f"v{len(declarations) + n}" for n in range(2 if kind in "IB" else kind in "ib")]
        declarations += [f"var {'bool' if kind in 'bB' else '-3..3'}: {each} :: output_var;" for each in names]
        fixed = {"N": "[2, -3]", "n": "3", "s": "{-2, 0, 1}"}
        args.append(fixed.get(kind) or (names[0] if kind.islower() else f"[{', '.join(names)}]"))
    if name == "array_bool_element":
        args[1] = "[true, false]"
    return "\n".join(declarations), args


def on_gecode(text, tmp_path):
    (tmp_path / "g.fzn").write_text(text)
    done = subprocess.run(["fzn-gecode", "-a", tmp_path / "g.fzn"], capture_output=True, text=True)
    blocks = done.stdout.split("-" * 10)[:-1]
    return done.returncode or {
        frozenset((k, int(json.loads(v))) for k, v in re.findall(r"(\w+) = (.*);", b)) for b in blocks
    }


def on_ours(text):
    h = p.parse(text)
    return {frozenset((k, int(v)) for k, v in each.assignment.items()) for each in p.all_solutions(h, workers=1)}


# Gecode 6.2 has none of these. The powers are checked against Python's, in the tests of the reader.
MISSING = {"int_pow", "int_pow_fixed"}


@pytest.mark.parametrize("name", sorted(BUILTINS.keys() - MISSING))
def test_each_builtin_has_gecodes_solutions_plain_reified_and_half_reified(name, tmp_path):
    variables, args = call_of(name, "NIn" if name.startswith("int_lin") else BUILTINS[name].signature)
    flag = "var bool: r :: output_var;"
    state = "{}\nconstraint {}({});\nsolve satisfy;\n".format
    plain = state(variables, name, ", ".join(args))
    theirs = state(variables, name, ", ".join([*args, "true"])) if name in CONNECTIVES - {"array_bool_xor"} else plain
    true, every = on_gecode(theirs, tmp_path), on_gecode(f"{variables}\nsolve satisfy;\n", tmp_path)
    assert on_ours(plain) == true != set()
    yes, no = ({each | {("r", value)} for each in chosen} for value, chosen in ((1, true), (0, every - true)))
    anyhow = {each | {("r", 0)} for each in every}
    for suffix, expected in (("" if name in CONNECTIVES else "_reif", yes | no), ("_imp", yes | anyhow)):
        assert on_ours(state(variables + flag, name + suffix, ", ".join([*args, "r"]))) == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_goal_hierarchy_agrees_with_one_goal_at_a_time_on_gecode(seed, tmp_path):
    rng = random.Random(seed)
    sums = [" + ".join(f"{rng.randint(-4, 4)} * x[{i}]" for i in range(1, 6)) for _ in range(4)]
    goals = [("sat_goal", f"{sums[0]} > 9"), ("int_min_goal", f"({sums[1]}) div 7"), ("max_goal", sums[2])]
    model = f'include "globals.mzn"; include "experimental.mzn"; {array("-3..4", 5, "x")}'
    model += f"constraint all_different(x) /\\ {sums[3]} <= 3;"
    model += 'output ["' + " ".join(rf"\({term})" for _, term in goals) + '"];'
    listed = ", ".join(f"{kind}({term})" for kind, term in goals)
    ours = minizinc(f"{model} solve :: goal_hierarchy([{listed}]) satisfy;", *OURS, tmp_path=tmp_path)
    for place, (kind, term) in enumerate(goals):
        sense = "minimize" if "min" in kind else "maximize"
        theirs = minizinc(f"{model} solve {sense} 1 * ({term});", *GECODE, tmp_path=tmp_path)
        model += f"constraint ({term}) = {theirs.split()[place]};"
    assert ours.split() == theirs.split() and ours.endswith("=" * 10 + "\n")


def test_wishes_have_strengths_weights_and_labels_and_count_as_often_as_they_are_stated(tmp_path):
    model = """
    include "wishes.mzn"; var 0..9: x; var 0..9: y;
    constraint prefer("strong", x + y <= 9, "budget");
    constraint forall(i in 1..3)(prefer("medium", x >= 7, "wide"));
    constraint prefer(2, y >= 7, 2, "tall");
    constraint prefer_max("weak", y, "as tall as can be");
    solve satisfy;
    """
    assert minizinc(model, *OURS, tmp_path=tmp_path).startswith("% violated, medium: tall\nx = 7;\ny = 2;\n")
    assert "unknown strength" in minizinc(model.replace('"weak"', '"week"'), *OURS, tmp_path=tmp_path)
    assert minizinc((EXAMPLES / "meetings.mzn").read_text(), *OURS, tmp_path=tmp_path).endswith("=" * 10 + "\n")


def test_floats_are_refused(tmp_path):
    out = minizinc("var 0.0..1.0: f; constraint f * f > 0.2; solve satisfy;", *OURS, tmp_path=tmp_path)
    assert "=====ERROR=====" in out and "float variable" in out and "Traceback" not in out


def test_an_installed_wheel_is_a_solver_outside_the_checkout(tmp_path):
    """The wheel goes into an environment of its own, which borrows this one's libraries and is not activated."""
    source, home = tmp_path / "source", tmp_path / "home"
    shutil.copytree(EXAMPLES.parent, source, ignore=shutil.ignore_patterns(".*", "build", "tests", "*.egg-info"))
    build = "from setuptools.build_meta import build_wheel; build_wheel('.')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    install = ["--python", home / "bin" / "python", "install", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([sys.executable, "-m", "pip", *install, *source.glob("*.whl")], check=True, capture_output=True)
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    folder = subprocess.check_output(
        [home / "bin" / "portfolio-solve", "--minizinc-config"], text=True, cwd=tmp_path
    ).strip()
    assert folder.startswith(str(home))
    subprocess.run([home / "bin" / "portfolio-solve", "--example", "ward"], cwd=tmp_path, check=True)
    assert p.read(tmp_path / "ward" / "ward.hier", data=tmp_path / "ward" / "ward.xlsx").views
    command = [shutil.which("minizinc"), *OURS, EXAMPLES / "meetings.mzn"]
    out = subprocess.check_output(command, env={"MZN_SOLVER_PATH": folder, "PATH": os.defpath}, text=True, cwd=tmp_path)
    assert out.endswith("=" * 10 + "\n")


def test_a_machine_of_optional_tasks_arrives_whole(tmp_path):
    model = 'include "globals.mzn"; array[1..9] of var opt 0..50: s; constraint disjunctive(s, [t | t in 1..9]);'
    minizinc(model, *OURS, "-c", tmp_path=tmp_path)
    assert (tmp_path / "m.fzn").read_text().count("constraint fzn_disjunctive(") == 1


def test_the_median_of_a_wide_domain(tmp_path):
    model = "var 0..900000: x; var 0..900000: y; constraint 3 * x + 5 * y = 700001;"
    minizinc(
        model + "solve :: int_search([x], input_order, indomain_median) minimize x;", *OURS, "-c", tmp_path=tmp_path
    )
    result = p.solve(tmp_path / "m.fzn", lanes=["cpsat"], workers=2)
    assert (result.cost, result.notices) == ((2,), ())
