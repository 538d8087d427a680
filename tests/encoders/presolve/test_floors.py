"""Variables that are computed as the greatest of their floors."""

import random
from itertools import permutations

import pytest

import portfolio as p
from portfolio.encoders.network.model import NetworkModel
from portfolio.encoders.presolve.floors import find_floors
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.scoring.snapshot import Snapshot


@pytest.mark.parametrize(
    ("statement", "computed"),
    [
        ("weak: minimize y", True),
        ("weak: y + x <= 30", True),
        ("weak: minimize max(y, 2 * x)", True),
        ("required: y + z <= 60", True),
        ("weak: maximize y", False),
        ("weak: y >= 30", False),
        ("weak: y == 30", False),
        ("weak: minimize abs(y - 30)", False),
        ("weak: minimize y % 7", False),
        ("required: y + z >= 60", False),
        ("required: y >= 40 or z == 1", False),
    ],
)
def test_only_what_nothing_wants_larger_is_computed(statement, computed):
    h = p.parse(f"var y, z in 0..50\nvar x in 0..5\nrequired: y >= 3 * x + 1\n{statement}")
    lowered = Lowered.of(Snapshot(h), keep_structure=True)
    assert bool(find_floors(lowered.extended())) == computed


@pytest.mark.parametrize("seed", range(4))
def test_an_order_whose_times_are_only_bounded_reaches_the_optimum(seed):
    r, h = random.Random(seed), p.Hierarchy(["finish"])
    takes = [[r.randint(1, 99) for _ in range(6)] for _ in range(4)]
    job, end = h.ints("job", 6, 0, 5), h.ints("end", (4, 6), 0, 9000)
    h.require(p.alldifferent(job))
    for m, n in [(m, n) for m in range(4) for n in range(6)]:
        for before in (end[m - 1][n] if m else 0, end[m][n - 1] if n else 0):
            h.require(end[m][n] >= before + p.element(takes[m], job[n]))
    h.minimize("finish", end[3][5])

    def finish(order):
        free = [0] * 5
        for each in order:
            for m in range(4):
                free[m + 1] = max(free[m], free[m + 1]) + takes[m][each]
        return free[-1]

    best = (min(map(finish, permutations(range(6)))),)
    assert p.solve(h, lane="anneal", workers=1, work_limit=2, on_solution=lambda r: r.cost == best).cost == best


@pytest.mark.parametrize(("goal", "computed"), [("minimize 3 * under + over", True), ("minimize under - over", False)])
def test_a_shortfall_and_a_surplus_are_both_computed(goal, computed):
    h = p.parse(f"var x[12] in bool\nvar under, over in 0..20\nrequired: sum(x) + under - over == 7\nweak: {goal}")
    plan = NetworkModel(snapshot := Snapshot(h), Lowered.of(snapshot, keep_structure=True))
    assert len(plan.choices) == (12 if computed else 14)
