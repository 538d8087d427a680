"""A row's diagram has just the patterns that its rules allow, at their costs. Brute force says which those are."""

from itertools import product
from random import Random

import numpy as np
import pytest

import portfolio as p
from portfolio.encoders.network import layout
from portfolio.encoders.network.model import NetworkModel
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.rows import model as rows
from portfolio.encoders.rows.ties import NotLinear
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.native.loading import kernel
from portfolio.strategies.local.kernel import SOURCE as WALK
from portfolio.strategies.local.walker import Walker
from portfolio.strategies.rows import drawing
from portfolio.strategies.rows.kernel import SOURCE
from portfolio.strategies.rows.kernel.state import SWEEP
from tests.oracle import Maker, seeds, solutions


@pytest.fixture(autouse=True)
def small_room(monkeypatch):
    monkeypatch.setattr(drawing, "_ROOM", 5000)


def checked():
    return kernel(SOURCE._replace(checked=True), wait=True)


def network_of(h):
    return NetworkModel(h, Lowered.of(h, keep_structure=True))


def drawn(found):
    steps = drawing.draw(found, checked(), lambda _: None)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def paths(sheet, node):
    """Of the first row."""
    if not node:
        yield (), 0
    for slot, target, cost in sheet.arrays["steps"][slice(*sheet.arrays["firsts"][node : node + 2])].tolist():
        yield from (((slot, *slots), cost + rest) for slots, rest in paths(sheet, target))


def one_row(seed):
    random, h = Random(seed), p.Hierarchy(["cost"], by={"cost": ("count", "sum", "squares")[seed % 3]})
    x, make = h.ints("x", 5, -1, 1), Maker(random, h)
    if seed % 4 == 0:
        h.require(random.choice([x[2] == 0, x[3] != 0]))

    def rule():
        first = random.randrange(3)
        automaton = [(state, value, random.randrange(3)) for state, value in product(range(3), range(-1, 2))]
        table = random.sample(list(product(range(-1, 2), repeat=3)), 18)
        whole = [p.regular(x[first:], automaton, 0, [0, 1]), p.table(x[first : first + 3], table)]
        return random.choice([*whole, x[first] != x[4], make.condition(0), make.number(1) <= make.number(1)])

    h.require([rule() for _ in range(random.randint(0, 2))])
    h.prefer("cost", x.sum() == 1)
    for _ in range(random.randint(1, 4)):
        h.prefer("cost", rule(), random.randint(1, 5))
    return h


@pytest.mark.parametrize("short", [2, 8])
def test_against_brute_force(short, monkeypatch):
    monkeypatch.setattr(rows, "_SHORT", short)
    compared, kinds = 0, set()
    for seed in seeds(120):
        model, scores = network_of(h := one_row(seed)), solutions(h)
        try:
            found = rows.Rows(model.fields, rows._weighed(model, None), 0)
        except NotLinear:
            continue
        if len(found.lines) != 1 or found.ties["tie_count"] > 1 or not scores or any(model.peaks):
            continue
        sheet, walker = drawn(found), Walker(model, kernel(WALK, wait=True), Random(0))
        duties, costs = model.fields["duties"], {}
        for slots, cost in paths(sheet, sheet.arrays["rows"]["node_count"][0] - 1):
            values = walker.values(np.array(slots) - sheet.arrays["layers"]["first"])
            costs[values] = cost * min(duties["cost"][duties["level"] == 0], default=1)
        constant = model.flipped(max(scores.values()))[0] - min(costs.values())  # of wishes that nothing can grant
        expected = {values: model.flipped(dos)[0] - constant for values, dos in scores.items()}
        assert costs == pytest.approx(expected), h.to_hier()
        compared, kinds = compared + 1, kinds | set(found.gauges.all["kind"].tolist())
    assert compared > 60
    assert kinds >= {layout.WITHIN, layout.TABLE, layout.DIAGRAM, layout.MAXIMUM, layout.PRODUCT, layout.DISTANCE}


def tied(seed):
    random, h = Random(seed), p.Hierarchy(["cost"], by={"cost": "sum"})
    x = h.ints("x", (4, 6), 0, 2)
    for row in x:
        h.require([row[day : day + 3].sum() <= random.randint(3, 5) for day in range(4)])
        h.prefer("cost", [(row[day] == 2).implies(row[day + 1] != 1) for day in range(5)])
        h.prefer("cost", row.sum() == 6, 2)
    for day in range(6):
        load = p.dot([random.randint(1, 3) for _ in range(4)], x[:, day])
        h.prefer("cost", random.choice([load == 8, load >= 9, p.count(x[:, day], 1) <= 1]), random.randint(1, 9))
    h.require([p.count(x[:, 0], 2) == 2, x[:, 3].sum() >= 5])
    return h


@pytest.mark.parametrize("seed", range(6))
def test_sweeps_keep_count_of_the_cost(seed):
    model, feasible = network_of(h := tied(seed)), 0
    sheet, walker = drawn(rows.find_rows(model)), Walker(model, kernel(WALK, wait=True), Random(0))
    layers, evaluator = sheet.arrays["layers"], Scorer(h)
    for sweep in range(40):
        sheet.stiffness = sheet.pace = sheet.noise = 0.1 * 1.2**sweep
        sheet.give = 1 / sheet.stiffness
        checked()(sheet, SWEEP)
        score = evaluator.score(walker.values(layers["taken"] - layers["first"]))
        assert (score.feasible, sheet.cost) == (not sheet.broken, pytest.approx(model.flipped(score.dos)[0]))
        feasible += score.feasible
    assert feasible


def test_diagrams_that_are_too_large_are_given_up(monkeypatch):
    assert drawn(rows.find_rows(network_of(tied(0))))
    for limit in ("_ROOM", "_STEPS"):
        with monkeypatch.context() as patch:
            patch.setattr(drawing, limit, 50)
            assert drawn(rows.find_rows(network_of(tied(0)))) is None
