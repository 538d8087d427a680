"""The lane alone finds the optimum that a prover proves, however the rows are stated."""

from random import Random

import pytest

import portfolio as p
from portfolio.strategies.lanes.facts import Solution
from portfolio.strategies.lanes.spec import LaneSpec
from tests.oracle import latin_square, run_lanes

PEOPLE, DAYS = 5, 10
OFF, EARLY, LATE = range(3)


def roster(form):
    """Two or three days running, no early after a late, and at most seven days in all."""
    random, h = Random(3), p.Hierarchy(["cover", "fair", "taste"], by={"cover": "sum", "fair": "worst"})
    if form == "booleans":
        flags = h.bools("on", (PEOPLE, DAYS, 2))
        h.require(flags.sum(axis=2) <= 1)
        early, late = flags[:, :, 0], flags[:, :, 1]
    else:
        x = h.ints("x", (DAYS, PEOPLE), 0, 2).T if form == "columns" else h.ints("x", (PEOPLE, DAYS), 0, 2)
        early, late = x == EARLY, x == LATE
    for person, works in enumerate(early | late):
        if form == "automaton":
            runs = [(run, shift, run + 1) for run in range(3) for shift in (EARLY, LATE)]
            h.require(p.regular(x[person], [*runs, (0, OFF, 0), (2, OFF, 0), (3, OFF, 0)], 0, [0, 2, 3]))
        else:
            h.require([~p.all_of(works[day : day + 4]) for day in range(DAYS - 3)])
            beside = [[works[other] for other in (day - 1, day + 1) if 0 <= other < DAYS] for day in range(DAYS)]
            h.require([today.implies(p.any_of(others)) for today, others in zip(works, beside)])
        h.require([late[person, day].implies(~early[person, day + 1]) for day in range(DAYS - 1)])
        h.require([works.sum() <= 7, ~works[random.randrange(2, DAYS - 2)]])
        h.prefer("fair", late[person].sum() <= 2)
        for day in range(DAYS):
            h.prefer("taste", ~random.choice([early, late])[person, day], random.randint(1, 4))
    for day in range(DAYS):
        h.require(late[:, day].sum() == 1)
        h.prefer("cover", early[:, day].sum() == 2)
    return h


@pytest.mark.parametrize("form", ["choices", "columns", "booleans", "automaton"])
def test_it_reaches_the_optimum(form):
    proved = p.solve(h := roster(form), lane="levelwise", workers=1)
    result = p.solve(h, lane="rows", workers=1, work_limit=5, on_solution=lambda found: found.dos == proved.dos)
    assert proved.status == "optimal" and result.dos == proved.dos
    assert {step.lane for step in result.history if step.kind == "solution"} == {"rows"}


def test_one_automaton_is_enough_of_a_rule():
    h = p.Hierarchy(["cost"], by={"cost": "sum"})
    x = h.ints("x", (3, DAYS), 0, 1)
    h.require([p.regular(row, [(0, 0, 0), (0, 1, 1), (1, 0, 2), (2, 0, 0)], 0, [0, 1, 2]) for row in x])
    h.prefer("cost", x.sum(axis=0) >= 1)
    assert run_lanes(h, [LaneSpec("rows")], 100).known.closed


def no_pattern():
    h = roster("choices")
    h.require([h.declared["x"][0, day] != OFF for day in range(4)])
    return h


def tied_by_a_product():
    h = roster("choices")
    h.minimize("taste", h.declared["x"][0].sum() * h.declared["x"][1].sum())
    return h


@pytest.mark.parametrize("make", [no_pattern, tied_by_a_product, lambda: latin_square(4)])
def test_it_claims_nothing_where_it_does_not_apply(make):
    bench = run_lanes(make(), [LaneSpec("rows")], 100)
    assert not bench.outbox and not bench.known.closed
    assert any(isinstance(fact, Solution) for fact in run_lanes(roster("choices"), [LaneSpec("rows")], 100).outbox)
