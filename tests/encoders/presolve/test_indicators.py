"""Booleans that are computed as "something is in use"."""

from random import Random

import pytest

import portfolio as p
from portfolio.encoders.presolve.indicators import find_indicators
from portfolio.encoders.presolve.lowered import Lowered
from tests.oracle import optimum
from tests.strategies.local.test_lane import search_until
from tests.strategies.local.test_network import walker_of, wander


@pytest.mark.parametrize(
    ("statement", "computed"),
    [
        ("", True),
        ("required: a or u", True),
        ("required: a + b + c <= 1 + u", True),
        ("required: a or not u", False),
        ("required: a + b + c >= 2 * u", False),
        ("required: a + b + c == 2 * u", False),
        ("weak: u", False),
        ("weak: a or u", False),
        ("weak: u != a", False),
    ],
)
def test_only_what_nothing_else_depends_on_is_computed(statement, computed):
    h = p.parse(f"var a, b, c, u in bool\nrequired: 2 * a + 3 * b + c <= 4 * u\nstrong: not u\n{statement}")
    assert bool(find_indicators(Lowered.of(h, keep_structure=True).extended(), ())) == computed


@pytest.mark.parametrize("seed", range(12))
def test_no_optimum_is_lost(seed):
    random, h = Random(seed), p.Hierarchy()
    on, used = h.bools("on", (3, 3)), h.bools("used", 3)
    h.require(on.sum(axis=0) == 1)
    for row, flag in zip(on, used):
        load = p.dot([random.randint(1, 4) for _ in row], row)
        ways = [load <= 6 * flag, load <= 2 + 3 * flag, row[0].implies(flag), row[1] + row[2] <= flag]
        h.require(random.sample(ways, 2))
    h.minimize("medium", p.dot([random.randint(1, 9) for _ in used], used))
    h.prefer("weak", on[random.randrange(3)])
    walker, best = walker_of(h, seed), optimum(h)
    assert len(walker.model.choices) == 3
    assert wander(walker, h, Random(seed), 30)
    assert search_until(h, best, 60).known.lower == best
