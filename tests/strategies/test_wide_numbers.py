"""Every lane against brute force, on numbers around the edges of 32-bit, float and 64-bit arithmetic."""

from collections import Counter
from random import Random

import pytest

import portfolio as p
from portfolio.encoders.cnf.encodings import ENCODINGS
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.table import STRATEGIES
from tests.oracle import check_facts, run_lanes, seeds, solutions

COMPLETE = {"hillclimbing", "weighting", "lexicographic", "levelwise", "core", "cpsat"}


def wide_hierarchy(seed, powers=(31, 53, 63)):
    random = Random(seed)
    edge = 2 ** random.choice(powers)
    h = p.Hierarchy(["a", "b"], by={"b": random.choice(["count", "count", "sum", "worst"])})

    def wide():
        return random.choice([1, 1, -1]) * (edge // random.choice([1, 1, 1, 2]) + random.choice([0, 0, 0, -1, 1, 3]))

    def number():
        return wide() if random.random() < 0.5 else random.randint(-3, 5)

    sparse = random.random() < 0.3
    x = [h.int(f"x{n}", {number(), number(), 1} if sparse else range(random.choice([2, 2, 3]))) for n in range(4)]

    def term():
        a, b = random.sample(x, 2)
        kind = random.randrange(12)
        if kind < 8:
            return p.dot([random.randint(-3, 3) if sparse else number() for _ in x], x)
        return [p.maximum(a, b + number()), abs(number() * a - b), (a + number()) // 3, a * b][kind - 8]

    def condition():
        left = term()
        reached = p.check(h, {v.name: random.choice(list(v.domain)) for v in x})[left] + random.choice([0, 0, 0, 1, -1])
        return random.choice([left == reached, left == reached, left <= reached, left > reached, left != reached])

    for _ in range(random.randint(0, 1)):
        h.require(condition())
    for _ in range(random.randint(1, 4)):
        level, weight = random.choice("ab"), abs(number()) if random.random() < 0.2 else 1
        if random.random() < 0.25:
            h.minimize(level, term(), weight)
        else:
            h.prefer(level, condition(), weight)
    return h


def try_lane(h, strategy, encoding="hybrid"):
    """Whether it gave a proof. Whatever it publishes must be true."""
    scores = solutions(h)
    try:
        bench = run_lanes(h, [LaneSpec(strategy, encoding)], steps=3000 if strategy in COMPLETE else 4)
    except OverflowError:
        assert strategy in ("cpsat", "anneal", "tabu")
        return False
    check_facts(bench, scores)
    assert not bench.known.closed or bench.known.lower == max(scores.values(), default=None), h.to_hier()
    return bench.known.closed


def test_every_lane_tells_the_truth():
    proofs, lanes, encodings = Counter(), list(STRATEGIES), list(ENCODINGS)
    for seed in seeds(12 * len(lanes)):
        lap, place = divmod(seed, len(lanes))
        proofs[lanes[place]] += try_lane(wide_hierarchy(seed), lanes[place], encodings[lap % len(encodings)])
    assert proofs["cpsat"] and proofs["z3"]
    assert all(proofs[strategy] >= 0.9 * lap for strategy in COMPLETE - {"cpsat"})


def test_cpsat_tells_the_truth_on_both_sides_of_where_it_is_trusted():
    cases = seeds(500)
    proofs = sum(try_lane(wide_hierarchy(seed, (12, 22, 23, 24, 31, 31, 31, 32, 45)), "cpsat") for seed in cases)
    assert proofs > len(cases) // 2


def test_cpsat_keeps_the_solution_that_its_presolve_loses():
    h = p.parse("var a, b, c, d in 0..1\nweak: 2 ** 31 * a + 2 ** 31 * b + 3 * c + 2 * d == 2 ** 31")
    assert try_lane(h, "cpsat")


def test_z3_goes_on_when_it_raises_at_its_work_limit(monkeypatch):
    import z3

    check, calls = z3.Optimize.check, []

    def limited(optimizer):
        calls.append(optimizer)
        if len(calls) == 1:
            raise z3.Z3Exception(b"max. resource limit exceeded")
        return check(optimizer)

    monkeypatch.setattr(z3.Optimize, "check", limited)
    assert try_lane(p.parse("var x in 0..5\nweak: x > 3\nweak: x < 2"), "z3")


def test_cpsat_is_not_believed_where_it_errs_even_without_presolve():
    assert try_lane(p.parse("var x in {1 - 2 ** 45, 1}\nvar y in {1, 5, 2 ** 45}\nweak: y - x == 2 ** 45"), "cpsat")


@pytest.mark.parametrize("lane", ["cpsat", *[f"levelwise:{name}" for name in ("hybrid", "log", "order", "direct")]])
def test_a_long_list_of_constants_is_looked_up(lane):
    prices, sizes = ([n * step % 1009 for n in range(700)] for step in (37, 101))
    h = p.Hierarchy()
    item = h.int("item", 1, 700)
    h.require(p.element(sizes, item - 1) >= 900)
    h.minimize("weak", p.element(prices, item - 1))
    result = p.solve(h, lanes=[lane], workers=1)
    assert (result.status, result.cost[-1]) == ("optimal", min(a for a, b in zip(prices, sizes) if b >= 900))
