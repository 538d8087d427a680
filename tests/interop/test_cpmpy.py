"""Against CPMpy's own evaluation of every assignment."""

from itertools import product

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.expressions.globalconstraints import GlobalConstraint
from cpmpy.expressions.utils import argval
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import mus
from cpmpy.transformations.get_variables import get_variables

from portfolio.interop.cpmpy import CPM_portfolio, register

register()
x, y, z = (cp.intvar(-2, 2, name=name) for name in "xyz")
a, b = cp.boolvar(name="a"), cp.boolvar(name="b")
xyz = [x, y, z]


class Alternating(GlobalConstraint):
    """A user's own, whose decomposition has a helper variable."""

    def __init__(self, *args):
        super().__init__("alternating", args)

    def decompose(self):
        helper = cp.intvar(-9, 9)
        return [helper < 0], [helper == self.args[0] * self.args[1]]

    def value(self):
        return self.args[0].value() * self.args[1].value() < 0


CONSTRAINTS = [
    x // y == z,
    x % y == z,
    (x // y != 1) | a,
    x**3 - 2 * y > abs(z) * a,
    cp.cpm_array([y, 1, -2])[x] <= z,
    cp.cpm_array([[y, 1], [0, -1]])[x, z] == 1,
    cp.Minimum(xyz) + cp.Maximum([x, a]) == cp.Count(xyz, y),
    cp.Among(xyz, [-1, 2]) + cp.NValueExcept(xyz, 0) == cp.NValue(xyz),
    cp.AllDifferent(x, y // z, a),
    cp.AllDifferentExcept0(xyz),
    cp.AllEqual(x, y, ~a),
    cp.AllEqualExceptN(xyz, [0, 1]),
    cp.Circuit(xyz),
    cp.Inverse([x, y], [z, a]),
    cp.Table(xyz, np.array([[0, 1, -2], [5, 1, 1], [2, 2, 2]])),
    cp.ShortTable(xyz, [["*", 1, -2], [0, "*", "*"]]),
    cp.NegativeTable([x, y], [[0, 1], [-1, -1]]),
    cp.Regular(xyz, [("p", 1, "q"), ("q", -1, "p"), ("q", 0, "q")], "p", ["q"]),
    cp.IfThenElse(a, x > 0, b),
    cp.InDomain(x + y, [-3, 0, 1]),
    cp.Xor([a, b, x > y]),
    cp.Cumulative([x, y], [2, z], demand=[a + 1, 1], capacity=2),
    cp.Cumulative([x, 0], [z, 2], [y, 2], 1, a + b),
    cp.CumulativeOptional([x, 0], [2, z], demand=[y, 1], capacity=1, is_present=[a, b]),
    cp.NoOverlap([x, y], [2, z]),
    cp.NoOverlapOptional([x, 0], [z, 2], [y, 2], is_present=[a, b]),
    cp.Precedence(xyz, [1, -1, 0]),
    cp.Precedence(xyz, [2, 1, 0, 1]),
    cp.GlobalCardinalityCount([x, y], [-1, 2], [z, a], closed=True),
    cp.GlobalCardinalityCount([x // y, y], [0], [z]),
    cp.Increasing(xyz) | cp.DecreasingStrict(xyz),
    cp.LexLess([x, y], [z, a]) & cp.LexChainLessEq([[x, a], [y, b], [z, 1]]),
    Alternating(x // y, z),
]


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=str)
def test_each_constraint_and_its_denial_have_the_solutions_that_cpmpy_gives_them(constraint):
    variables, true, false = get_variables(constraint), [], []
    for values in product(*[range(v.lb, v.ub + 1) for v in variables]):
        for variable, value in zip(variables, values):
            variable._value = value
        (true if argval(constraint) else false).append(values)
    for stated, expected in ((constraint, true), (~constraint, false)):
        found = []
        note = lambda: found.append(tuple(v.value() for v in variables))  # noqa: B023, E731
        assert cp.Model(stated).solveAll(solver="portfolio", display=note) == len(expected) > 0
        assert sorted(found) == expected


def test_constraints_and_objectives_can_change_between_solves():
    s = CPM_portfolio(cp.Model(x + y <= 1, maximize=2 * x + y))
    assert s.solve() and (s.objective_value(), s.status().exitstatus) == (3, ExitStatus.OPTIMAL)
    s += x != 2
    assert s.solve(workers=1) and s.objective_value() == 2
    s.minimize(x * y)
    seen = []
    assert s.solve(display=lambda: seen.append(x.value() * y.value())) and s.objective_value() == seen[-1] == -4
    s += x > y + 9
    assert not s.solve() and (x.value(), s.objective_value(), s.status().exitstatus) == (
        None,
        None,
        ExitStatus.UNSATISFIABLE,
    )


def test_levels_come_before_the_objective():
    s = CPM_portfolio(cp.Model(cp.AllDifferent(xyz), minimize=x), levels=["must", "nice"], by={"nice": "sum"})
    s.prefer("must", [x > 0, y > 0, z > 0], weight=[2, 3, 1], label="positive")
    s.prefer("nice", z >= 2, label="high")
    assert s.solve() and [v.value() for v in xyz] == [1, 2, 0]
    assert s.result.cost == (1, 2, 1) and [wish.label for wish in s.result.violated] == ["positive", "high"]
    assert s.solveAll() == 1
    s.prefer_max("must", x, weight=9)
    assert s.solve() and x.value() == 2


@pytest.mark.parametrize("options", [{}, {"workers": 2}])
def test_assumptions_and_cores(options):
    c = cp.boolvar(name="c")
    s = CPM_portfolio(cp.Model(a.implies(x > 1), b.implies(y > 0), (~c).implies(x < 0)))
    assert not s.solve(assumptions=[a, b, ~c], **options)
    assert list(map(str, s.get_core())) == ["a", "~c"]
    assert s.solve(assumptions=[b, ~c], **options) and x.value() < 0 < y.value()
    assert s.status().exitstatus == ExitStatus.FEASIBLE
    assert set(map(str, mus([x > y, z == 0, y > x, y > -2], solver="portfolio"))) == {str(x > y), str(y > x)}


def test_a_hint_is_tried_first():
    s = CPM_portfolio(cp.Model(cp.AllDifferent(xyz), a | b))
    s.solution_hint([*xyz, ~a, b], [2, -1, 1, True, True])
    assert s.solve() and [v.value() for v in (*xyz, a)] == [2, -1, 1, False]


def test_registering_twice_adds_one_solver_and_keeps_the_default():
    register()
    names = [name for name, _ in cp.SolverLookup.base_solvers()]
    assert names.count("portfolio") == 1 and names[0] != "portfolio"


def test_a_partial_function_inside_a_global_of_ones_own():
    class Cheap(cp.expressions.globalconstraints.GlobalConstraint):
        def __init__(self, item):
            super().__init__("cheap", (item,))

        def decompose(self):
            return [cp.cpm_array([1, 9, 9])[self.args[0]] <= 2], []

    item = cp.intvar(0, 5)
    for condition, count in ((Cheap(item), 1), (~Cheap(item), 5), (~Cheap(4 // item), 5)):
        assert cp.Model(condition).solveAll(solver="portfolio") == count
