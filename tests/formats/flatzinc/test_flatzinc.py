import json
import random
import signal
from itertools import product
from pathlib import Path

import pytest

import portfolio as p
from tests.waiting import read_until

END, DONE = "-" * 10, "=" * 10
PROGRAM = "from portfolio.interop.minizinc.command import run; run()"


def fzn(commands, text, *flags):
    (commands.folder / "m.fzn").write_text(text)
    process = commands.python("-c", PROGRAM, "m.fzn", *flags)
    out, err = process.communicate()
    return out.splitlines(), err, process.returncode


def truncated(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


MEANINGS = {
    "int_div": lambda a, b: truncated(a, b) if b else None,
    "int_mod": lambda a, b: a - b * truncated(a, b) if b else None,
    "int_pow": lambda a, b: a**b if b >= 0 else truncated(1, a**-b) if a else None,
    "int_times": lambda a, b: a * b,
    "int_plus": lambda a, b: a + b,
    "int_max": max,
    "int_min": min,
}


def found(text, *names):
    return {tuple(each[list(names)]) for each in p.all_solutions(p.parse(text), project=names, workers=1)}


@pytest.mark.parametrize("name", MEANINGS)
@pytest.mark.parametrize("result", ["-9..9", "int"])
def test_arithmetic_rounds_towards_zero(name, result):
    text = f"var -4..4: a; var -3..3: b; var {result}: c :: output_var;\nconstraint {name}(a, b, c) :: defines_var(c);"
    triples = [(a, b, MEANINGS[name](a, b)) for a, b in product(range(-4, 5), range(-3, 4))]
    expected = {(a, b, c) for a, b, c in triples if c is not None and (result == "int" or abs(c) <= 9)}
    assert found(text + "solve satisfy;", "a", "b", "c") == expected


def test_a_power_with_a_large_exponent():
    text = "var -2..2: a; var 63..66: b; var -5..5: c; constraint int_pow(a, b, c); solve satisfy;"
    assert found(text, "a", "b", "c") == {(a, b, a**b) for a in (-1, 0, 1) for b in range(63, 67)}


def random_program(seed):
    """Definitions, in any order and perhaps in circles, over variables with gaps in their domains."""
    rng = random.Random(seed)
    domains = {name: sorted(rng.sample(range(-3, 4), rng.randint(3, 6))) for name in "abcde"}
    lines = [
        f"var {{{str(values)[1:-1]}}}: {name} {rng.choice(['', ':: var_is_introduced', ':: output_var'])};"
        for name, values in domains.items()
    ]
    tests = []
    for number in range(3):
        x, y, z = rng.sample("abcde", 2) + [rng.choice("abcde")]
        note, kind = rng.choice(["", f":: defines_var({z})"]), rng.choice([*MEANINGS, "sum", "sum", "element", "less"])
        if kind == "sum":
            lines.append(f"constraint int_lin_eq([2, -1, -1], [{x}, {y}, {z}], 1) {note};")
            tests.append(lambda v, x=x, y=y, z=z: 2 * v[x] - v[y] - v[z] == 1)
        elif kind == "element":
            lines.append(f"constraint array_var_int_element({x}, [{y}, 0, -2], {z}) {note};")
            tests.append(lambda v, x=x, y=y, z=z: 1 <= v[x] <= 3 and [v[y], 0, -2][v[x] - 1] == v[z])
        elif kind == "less":
            lines.insert(0, f"var bool: r{number} :: var_is_introduced;")
            lines.append(f"constraint bool2int(r{number}, {z}) {note}; constraint int_lt_reif({x}, {y}, r{number});")
            tests.append(lambda v, x=x, y=y, z=z: v[z] == (v[x] < v[y]))
        else:
            lines.append(f"constraint {kind}({x}, {y}, {z}) {note};")
            tests.append(lambda v, x=x, y=y, z=z, kind=kind: MEANINGS[kind](v[x], v[y]) == v[z])
    every = [dict(zip(domains, values)) for values in product(*domains.values())]
    goals = "goal_hierarchy([int_max_goal(a), min_goal(b)])"
    return "\n".join([*lines, f"solve :: {goals} minimize c;"]), [v for v in every if all(test(v) for test in tests)]


@pytest.mark.proofs
def test_putting_definitions_together_keeps_the_optimum():
    solved = 0
    for seed in range(150):
        text, solutions = random_program(seed)
        result = p.solve(p.parse(text), workers=1)
        assert result.cost == min([(-v["a"], v["b"], v["c"]) for v in solutions], default=None), text
        assert result.status == ("optimal" if solutions else "infeasible")
        solved += bool(solutions)
    assert solved > 50


def test_a_long_chain_of_definitions_stays_shallow():
    lines = [f"var 0..{n}: s{n} :: var_is_introduced; var 0..1: x{n};" for n in range(1500)]
    lines += [f"constraint int_max(s{n - 1}, x{n}, s{n}) :: defines_var(s{n});" for n in range(1, 1500)]
    h = p.parse("\n".join([*lines, "solve maximize s1499;"]))
    assert len(h.variables) < 1600 and max(c.expr.depth for c in h.constraints) < 30


OLD_STYLE = """% a comment; with "a quote
predicate mine(array [int] of var int: x);
int: n = 0x10; set of int: s = {1, 3}; array [1..2] of set of int: sets = [1..2, {}]; float: f = 1.5e3;
array [1..2] of var 1..3: q :: output_array([0..0, -1..0]);
var 2..9: alias :: output_var :: mzn_path("a;%b\\"") = q[1];
var bool: yes :: output_var = true;
array [1..0] of var int: none :: output_array([1..0]) = [];
constraint set_in(q[1], s) :: domain;
constraint int_lin_le([ 8, 1, ],
   [q[2], alias], n);
solve :: seq_search([int_search(q, first_fail, indomain_max, complete)]) :: restart_geometric(1.5, 100) satisfy;
"""


def test_the_whole_grammar_and_the_standard_output(commands):
    answer = ["q = array2d(0..0, -1..0, [3, 1]);", "alias = 3;", "yes = true;", "none = array1d({}, []);", END]
    assert fzn(commands, OLD_STYLE, "-r", -7, "-p", 1) == (answer, "", 0)
    assert fzn(commands, OLD_STYLE, "-a", "-f")[0] == [*answer, DONE]
    assert commands.run("m.fzn", "--format", "competition")[1].splitlines() == answer
    assert json.loads(commands.run("-", "--format", "json", stdin=OLD_STYLE)[1])["assignment"]["q[0][-1]"] == 3


def test_flags_for_the_number_of_solutions_and_statistics(commands):
    text = "var 1..5: x :: output_var; var bool: hidden;\nsolve {};"
    assert fzn(commands, text.format("satisfy"), "-n", 3)[0][1::2] == [END] * 3
    assert sorted(fzn(commands, text.format("satisfy"), "-n", 9)[0][::2]) == [DONE, *[f"x = {n};" for n in range(1, 6)]]
    lines = fzn(commands, text.format("maximize x"), "-s")[0]
    assert lines[:3] == ["x = 5;", END, DONE] and lines[-1] == "%%%mzn-stat-end"
    assert {"%%%mzn-stat: objective=5", "%%%mzn-stat: objectiveBound=5", "%%%mzn-stat: nSolutions=1"} <= set(lines)
    assert fzn(commands, text.format(":: warm_start([x], [2]) maximize x"), "-i")[0][0] == "x = 2;"
    assert fzn(commands, "var 1..0: x; solve satisfy;")[0] == ["=====UNSATISFIABLE====="]


def endless():
    """Sums that can hardly balance: a solution is easy, and a proof is not."""
    rng, names = random.Random(0), [f"x{n}" for n in range(60)]
    lines = [f"var 0..1: {name};" for name in names] + ["var 0..99999: gap :: output_var;"]
    for _ in range(6):
        weights = [rng.randrange(1000) for _ in names]
        for sign in (1, -1):
            row = [sign * weight for weight in weights] + [-1]
            lines.append(f"constraint int_lin_le({row}, [{', '.join(names)}, gap], {sign * (sum(weights) // 2)});")
    return "\n".join([*lines, "solve minimize gap;"])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, None])
def test_a_signal_or_the_limit_prints_the_best_so_far(number, commands):
    (commands.folder / "m.fzn").write_text(endless())
    process = commands.python("-c", PROGRAM, "m.fzn", "-v", "-p", 2, *([] if number else ["-t", 3000]))
    if number:
        read_until(process.stderr, "best (-")
        process.send_signal(number)
    out = process.communicate()[0].splitlines()
    assert (out[0][:6], out[1:], process.returncode, commands.alive()) == ("gap = ", [END], 0, [])


FREE = "var int: x :: output_var; var int: y;\n"


@pytest.mark.parametrize(
    ("rest", "flags", "last"),
    [
        ("solve minimize x;", [], END),
        ("constraint int_lin_eq([2, -2], [x, y], 1); solve satisfy;", [], "=====UNKNOWN====="),
        ("constraint int_lt(5, x); constraint int_lt(x, 6); solve satisfy;", [], "=====UNSATISFIABLE====="),
        ("constraint int_le(7, x); solve minimize x;", [], DONE),
        ("constraint int_le(7, x); constraint int_lt(x, y); solve minimize y;", [], DONE),
        ("constraint int_le(0, x); constraint int_lin_eq([1, -1], [x, y], 3); solve maximize x;", [], END),
        ("constraint int_times(x, x, y); constraint int_le(y, 4); solve satisfy;", ["-a"], DONE),
        ("constraint int_le(0, x); solve satisfy;", ["-n", 3], END),
        ("constraint int_le(5000, y); constraint int_div(x, y, 5000); solve satisfy;", [], END),
    ],
)
def test_nothing_is_proved_by_a_bound_that_was_made_up(rest, flags, last, commands):
    assert fzn(commands, FREE + rest, *flags)[0][-1] == last


def test_a_result_within_assumed_bounds_says_so_and_can_be_resumed(tmp_path):
    h = p.parse(FREE + "solve maximize x;")
    result = p.solve(h, workers=1, output=tmp_path / "r.json")
    assert (result.status, result.stop, result.upper_bound) == ("feasible", "assumed-bounds", None)
    assert "no bounds" in result.notices[0] and "assumed" in str(result) and "value 1000000" in str(result)
    assert p.solve(h, workers=1, start_from=tmp_path / "r.json").status == "feasible"
    assert p.check(h, result).status == "feasible"
    with pytest.raises(p.InputError, match="assumed"):
        h.to_hier()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("var float: f;", "float variable"),
        ("var 0.0..1.0: f;", "float variable"),
        ("var set of 1..3: s;", "set variable"),
        ("var 1..2: x;", "twice"),
        ("constraint int_le(x, z);", "'z' is not declared"),
        ("constraint int_lee(x, 1);", "did you mean 'int_le'"),
        ("constraint int_le(x);", "takes 2 arguments"),
        ("constraint int_le(x, true);", "argument 2 of int_le must be an integer"),
        ("constraint int_lin_le([x], [x], 1);", "fixed integer"),
        ("constraint int_lin_le([1, 2], [x], 1);", "differ in length"),
        ("constraint int_lin_le([1 2], [x], 1);", "comma"),
        ("array [1..2] of var int: a = [x];", "2 values"),
        ("solve :: goal_hierarchy([float_min_goal(x)]) satisfy;", "no goal"),
        ('constraint int_le(x, "1);', "does not end"),
    ],
)
def test_faults_get_a_line_and_a_cause(line, cause):
    with pytest.raises(p.InputError, match=cause) as caught:
        p.parse(f"var 1..3: x;\n\n{line}\n" + "solve satisfy;" * ("solve" not in line), "m.fzn")
    assert (caught.value.file, caught.value.line) == ("m.fzn", 3)


def test_a_damaged_file_gives_a_hierarchy_or_the_input_error():
    rng, refused, texts = random.Random(1), 0, [random_program(seed)[0] for seed in range(5)]
    for _ in range(1500):
        text = rng.choice([OLD_STYLE, rng.choice(texts)])
        cut, other = rng.randrange(len(text)), rng.randrange(len(text))
        try:
            p.parse(text[:cut] + text[other : other + rng.randrange(6)] + text[cut + rng.randrange(6) :], "m.fzn")
        except p.InputError:
            refused += 1
    assert 500 < refused < 1500


def test_the_configuration_for_minizinc_has_our_version(commands):
    folder = Path(commands.run("--minizinc-config")[1].strip())
    assert json.loads((folder / "portfolio.msc").read_text())["version"] == p.__version__
