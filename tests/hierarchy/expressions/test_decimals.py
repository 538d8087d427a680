"""Decimals against Python's own fractions."""

import json
import operator
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

import portfolio as p
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot

NUMBERS = [Fraction(n) for n in ("0.1", "7.5", "-0.25", "19.99", "2", "1/3", "-3")]


def term(random, depth):
    """A function of the variables that works on expressions and on numbers alike."""
    if not depth:
        place, factor = random.randrange(3), random.choice(NUMBERS)
        return lambda v: factor * v[place]
    a, b, k = term(random, depth - 1), term(random, random.randrange(depth)), random.choice(NUMBERS)
    return random.choice(
        [
            lambda v: a(v) + b(v) - k,
            lambda v: a(v) * b(v),
            lambda v: abs(a(v) - k),
            lambda v: a(v) ** 2,
            lambda v: a(v) // k + b(v) % k,
            lambda v: p.maximum(a(v), b(v), k) if isinstance(v, p.Array) else max(a(v), b(v), k),
            lambda v: p.if_then_else(a(v) < k, b(v), k) if isinstance(v, p.Array) else b(v) if a(v) < k else k,
            lambda v: p.element([k, b(v), 1], v[0]) if isinstance(v, p.Array) else [k, b(v), 1][v[0]],
            lambda v: a(v).is_in([0, 2, 15]) if isinstance(v, p.Array) else a(v) in (0, 2, 15),
            lambda v: p.nvalues(a(v), b(v), excepting=[2]) if isinstance(v, p.Array) else len({a(v), b(v)} - {2}),
        ]
    )


@pytest.mark.parametrize("by", ["count", "sum", "squares", "worst"])
def test_costs_are_exact_and_survive_writing(by):
    for seed in range(40):
        random, h = Random(seed), p.Hierarchy(["wishes", "money"], by={"wishes": by})
        x, wishes, price = h.ints("x", 3, 0, 2), [], term(random, 2)
        for _ in range(3):
            wishes.append((term(random, 1), random.choice([operator.eq, operator.le]), *random.sample(NUMBERS, 2)))
            left, test, right, weight = wishes[-1]
            h.prefer("wishes", test(left(x), right), abs(weight))
        h.minimize("money", price(x), 0.5)

        def cost(v, wishes=wishes, price=price):
            gaps = [(abs(w), 0 if test(left(v), right) else abs(left(v) - right)) for left, test, right, w in wishes]
            parts = [w * (gap > 0 if by == "count" else gap**2 if by == "squares" else gap) for w, gap in gaps]
            return (max if by == "worst" else sum)(parts), Fraction(price(v)) / 2

        costs = {values: cost(values) for values in product(range(3), repeat=3)}
        for snapshot in map(Snapshot, (h, p.parse(h.to_hier()))):
            assert {v: snapshot.shown(Scorer(snapshot).score(v).cost) for v in costs} == costs, h.to_hier()
        if seed < 10:
            assert p.solve(h, workers=1).cost == min(costs.values())


@pytest.mark.parametrize("kind", [float, np.float32, np.float64, Decimal, Fraction, lambda text: np.array(float(text))])
def test_a_number_means_its_shortest_spelling(kind):
    h = p.Hierarchy()
    a, b = h.bools("x", 2)
    h.require(kind("0.1") * a + b * kind("0.2") == kind("0.3"))
    h.require(p.dot(np.array([0.1, 0.2], np.float32), [a, b]) == 0.3)
    h.minimize("weak", kind("2.0") * a)
    result = p.solve(h, workers=1)
    assert [(value, type(value)) for value in result.cost] == [(0, int), (0, int), (2, int)]


def test_results_are_in_the_users_units_and_can_be_resumed(tmp_path):
    h = p.parse("var n in 0..9\nrequired: 7.5 * n >= 3.75e1\nmedium weight .5: n < 2\nweak: minimize 19.99 * n")
    result = p.solve(h, workers=1, output=tmp_path / "a.json", report=tmp_path / "a.html")
    assert result.cost == (0, 0.5, 99.95) and sum(result.cost) == 100.45 and result[0.1 * h["n"]] == 0.5
    assert (result.history[-1].lower, f"{result.cost[2]:.1f}") == ((0, 0, -99.95), "100.0")
    assert "cost 99.95" in str(result) and "weight 0.5" in (tmp_path / "a.html").read_text()
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["cost"], document["exact"]["cost"]) == ([0, 0.5, 99.95], ["0", "0.5", "99.95"])
    assert p.solve(h, start_from=tmp_path / "a.json").workers == ()


@pytest.mark.parametrize(
    ("wish", "cost"),
    [("0.5 * (4 // x) == 0.25", 1), ("0.5 * (4 // x) > 0.25", 1), ("x + 0.5 < 0.5", 0.5), ("x >= 2.25", 2.25)],
)
def test_errors(wish, cost):
    assert p.solve(p.parse(f"levels a by sum\nvar x in 0..0\na: {wish}"), workers=1).cost == (cost,)


def test_tasks_with_decimal_lengths_and_demands():
    h = p.Hierarchy()
    start = h.ints("start", 3, 0, 9)
    h.require([p.cumulative(start, [1.5, 0.5, 2], [0.6, 0.5, 0.5], 1), p.nooverlap(start[1:], [0.25, 1.5])])
    h.minimize("weak", (start + [1.5, 0.5, 2]).max())
    assert p.solve(h, workers=1).cost[-1] == 4.5


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda h, x: h.int("y", 0, 2.5), "whole number, not 2.5"),
        (lambda h, x: p.element([1, 2], 0.5 * x), "index must be whole"),
        (lambda h, x: p.table([0.5 * x], [[1]]), "must be whole"),
        (lambda h, x: h.require(0.5 * x), "condition"),
        (lambda h, x: h.prefer("weak", x > 0, float("nan")), "weight.*NaN"),
        (lambda h, x: x <= float("inf"), "infinite"),
        (lambda h, x: x * Decimal("1e999999"), "digits"),
    ],
)
def test_where_only_whole_or_finite_numbers_will_do(slip, message):
    h = p.Hierarchy()
    with pytest.raises(p.InputError, match=message):
        slip(h, h.int("x", 0, 2))
