"""Every operator on every strategy, against brute force. A new operator or strategy fails here until it works."""

from functools import cache

import pytest

import portfolio as p
from portfolio.hierarchy.expressions.operators import OPERATORS
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from portfolio.strategies.table import STRATEGIES, TRAITS
from tests.oracle import check_facts, run_lanes, solutions

# Some conditions are also denied, and each is weighed against the others and against a sum.
GROUPS = [
    ["x == y", "x != z", "x < y", "y <= z", "x > z", "z >= 2", "x in {0, 2}", "y not in {1, 2}"],
    ["x - y + z == 2", "x * y > 1", "z // x == 1", "z % y == 1", "x ** 2 > y", "abs(x - z) == 1", "0.5 * x >= y"],
    ["min(x, y) == 1", "max(y, z) < 3", "nvalues(x, y, z) == 2", "(x if b else z) > 1", "element([y, z, 1], x) == 2"],
    ["not b", "b and x > 1", "b or y > 1", "xor(b, x > y, z > 0)", "implies(b, z == 0)"],
    ["[x, y] in {[0, 1], [2, 2]}", "[y, z] not in {[1, 1], [3, 0]}", "alldifferent(x, y, z)", "allequal(x, y, z)"],
    ["regular([x, y], [(0, 1, 1), (1, 2, 0), (0, 0, 0)], 0, [0])", "lex([[x, y], [z, x]])"],
    ["precedence([x, z], [2, 1])", "precedence([z, y, x], [1, 3])"],
    ["cumulative([x, y, z], [2, 1, 2], [1, 2, 1], 2)", "nooverlap([x, y, z], [1, 2, 1])", "circuit([x, y, z])"],
    ["a fleet, which has its own operators"],
]
# These wait for a symmetry, for tasks or rows, for another lane's cores or for its solution.
WAITING = {"imposed", "sequence", "rows", "assist", "mip", "shortage", "rounding"}


def one_van():
    h = p.Hierarchy()
    fleet = h.routes("van", 2, 1, 2)
    h.minimize("weak", fleet.length([[0, 1, 5], [2, 0, 1], [3, 7, 0]]).loc[0])
    return h


@cache
def case(number):
    if number == len(GROUPS) - 1:
        return (h := one_van()), solutions(whole := Snapshot(h)), whole
    lines = ["var x, y, z in 0..3", "var b in bool", "weak: minimize x + 2 * y + 5 * z + b"]
    for place, condition in enumerate(GROUPS[number]):
        lines += [f"strong weight {place % 3 + 1}: {condition}", f"medium weight {place + 1}: not ({condition})"]
    h = p.parse("\n".join(lines))
    return h, solutions(whole := Snapshot(h)), whole


def operators_in(expr):
    return {expr.op}.union(*map(operators_in, expr.args)) if isinstance(expr, p.Expr) else set()


def test_no_operator_is_left_out():
    used = {op for number in range(len(GROUPS)) for c in case(number)[0].constraints for op in operators_in(c.expr)}
    assert used == {*OPERATORS, "var"}


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_on(strategy):
    for number in range(len(GROUPS)):
        _, scores, h = case(number)
        proves = TRAITS[strategy].role == "prover" and strategy not in {"lp", *WAITING}
        lanes = [LaneSpec(strategy), *[LaneSpec("levelwise")] * (strategy in {"lp", *WAITING})]
        bench = Workbench(h)
        for seed in range(1 if proves else 40):
            if bench.known.lower != max(scores.values()):
                run_lanes(h, [spec._replace(seed=seed) for spec in lanes], 20_000 if proves else 30, bench)
        check_facts(bench, scores)
        assert bench.known.lower == max(scores.values()) and (bench.known.closed or not proves), GROUPS[number]
