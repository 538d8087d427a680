"""Variables that are computed from others."""

from random import Random

import pytest

import portfolio as p
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.presolve.reduction import Reduction
from tests.oracle import optimum
from tests.strategies.local.test_lane import search_until
from tests.strategies.local.test_network import walker_of, wander

VARIABLES = "var x in 0..2\nvar y, z in 0..9\nvar b in bool\nvar on[3] in bool\nrequired: sum(on) == 1\n"


@pytest.mark.parametrize(
    ("statement", "computed"),
    [
        ("required: y == 3 * x + b", "y"),
        ("required: b == (y > z)", "b"),
        ("for k in 0..2: required: implies(x == k, y == 4 * k + b)", "y"),
        ("for k in 0..2: required: implies(on[k], y == 4 * k)", "y"),
        ("for k in 0..2: required: implies(x == k, b == (k > 0))", "b"),
        ("for k in 0..2: required: implies(x == k, y == z + k)", "y"),
        ("for k in 0..1: required: implies(x == k, y == 4 * k)", ""),
        ("required: y + z + x == 9", ""),
        ("required: 2 * y == 3 * z", ""),
        ("required: y == z + x * b\nrequired: z == 2 * (y // 2)", "z"),
    ],
)
def test_what_is_computed_loses_no_optimum(statement, computed):
    h = p.parse(f"{VARIABLES}{statement}\nstrong: minimize abs(y - 6) + x + b\nweak: maximize z + 3 * on[0]")
    walker, best = walker_of(h, 0), optimum(h)
    searched = {h.variables[choice.variable].name for choice in walker.model.choices}
    assert {"x", "y", "z", "b"} - searched == set(computed)
    wander(walker, h, Random(0), 30)
    assert search_until(h, best, 60).known.lower == best


def test_a_long_chain_of_definitions_needs_no_deep_stack():
    h = p.Hierarchy()
    stock = h.ints("stock", 12_000, 0, 10**6)
    h.require([stock[day + 1] == stock[day] + 1 for day in reversed(range(11_999))])
    assert len(walker_of(h, 0).model.choices) == 1


def test_a_schedule_also_computes_one_of_like_variables():
    reduction = Reduction(Lowered.of(p.parse("var x, y, z in 0..9\nrequired: x + y + z == 9")))
    assert reduction.outputs(3) == [({2: 1}, 0), ({3: 1}, 0), ({2: -1, 3: -1}, 9)]
