"""The relaxation's bound and its rounded solution."""

import random

import pytest

import portfolio as p
from benchmarks.programmes import duties
from portfolio.encoders.presolve import features
from tests.oracle import optimum


def placement(seed, items, bins, room):
    r, h = random.Random(seed), p.Hierarchy(["placed", "cost", "weak"])
    on, sizes = h.bools("on", (items, bins)), [r.randint(1, 3) for _ in range(items)]
    h.require([on.sum(axis=1) <= 1, (on.T * sizes).sum(axis=1) <= room])
    h.prefer("placed", on.any(axis=1))
    h.minimize("cost", (on * [[r.randint(1, 999) for _ in range(bins)] for _ in range(items)]).sum())
    h.prefer("weak", on[:, 0])
    return h


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_is_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(features, "_ROUNDED", 0)
    h = placement(seed, 5, 2, 3 + seed % 5)
    result, best = p.solve(h, lane="rounding", workers=1), optimum(h)
    assert result.dos == best and all(step.upper >= best for step in result.history)


def test_a_large_assignment_gets_a_solution_near_its_bound():
    def near(result):
        return result.cost and result.cost[0] == 0 and result.cost[1] <= 1.02 * result.cost_bound[1]

    h = placement(1, 600, 6, 230)
    assert near(p.solve(h, lane="rounding", workers=1, work_limit=5, on_solution=near, on_bound=near))


def test_diving_finds_a_partition_where_the_relaxation_is_fractional(monkeypatch, tmp_path):
    monkeypatch.setattr(features, "_ROUNDED", 0)
    (path := tmp_path / "duties.opb").write_text(duties(60, 900))
    result = p.solve(path, lane="rounding", workers=1, on_solution=lambda _: True)
    assert [step.lane for step in result.history if step.kind == "solution"] == ["rounding"]
    assert result.cost_bound[0] < result.cost[0] < 60 * 460 / 2  # a duty for each trip would cost over twice that


def test_on_a_bulky_model_moves_by_prices_better_the_rounded_solution(monkeypatch):
    monkeypatch.setattr(features, "_BULKY", 0)
    result = p.solve(placement(2, 600, 6, 210), lanes=["rounding", "mip"], workers=1, work_limit=3)
    costs = {step.lane: -step.lower[1] for step in result.history if step.kind == "solution"}
    assert result.cost[0] == 0 and result.cost_bound[1] <= costs["mip"] < costs["rounding"]
