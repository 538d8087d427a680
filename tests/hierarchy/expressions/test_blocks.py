"""A block means what its items do, to the evaluator, the encoders and whatever is stored."""

import pickle
from itertools import product
from random import Random

import portfolio as p
from portfolio.hierarchy.expressions.blocks import block_of
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from portfolio.strategies.lanes.spec import LaneSpec
from tests.oracle import optimum, run_lanes


def model(seed, as_blocks):
    dice, h = Random(seed), p.Hierarchy()
    pool = [h.int("a", [-2, 0, 5]), h.int("b", [3, 7]), h.int("c", 0, 3), h.int("d", 4, 4), *h.bools("e", 2)]
    h.require(pool[-1] == seed % 2)
    sums = []
    for level in ("strong", "medium", "weak"):
        items = dice.choices(pool, k=dice.randint(2, 5))
        weights, wanted = [dice.randint(-3, 3) for _ in items], dice.sample(range(8), dice.randint(1, 3))
        hits = [item == wanted[0] if len(wanted) == 1 else item.is_in(wanted) for item in items]
        spelt = p.total([item if w == 1 else w * item for w, item in zip(weights, items)]), p.total(hits)
        sums += (p.dot(weights, items), p.count(items, wanted)) if as_blocks else spelt
        h.prefer(level, sums[-1] >= pool[2])
        h.minimize(level, sums[-2])
    return h, sums


def test_blocks_agree_with_their_items():
    for seed in range(60):
        (h, blocks), (plain, sums) = model(seed, True), model(seed, False)
        assert all(map(block_of, blocks)) and list(map(interval, blocks)) == list(map(interval, sums))
        for values in product(*[variable.domain for variable in h.variables]):
            assert [evaluate(each, values) for each in blocks] == [evaluate(each, values) for each in sums]
        assert run_lanes(pickle.loads(pickle.dumps(h)), [LaneSpec("levelwise")]).known.lower == optimum(plain)
        assert (h.to_hier(), fingerprint(h)) == (plain.to_hier(), fingerprint(plain))


def test_a_solve_makes_no_item_of_a_block():
    h = p.Hierarchy()
    shift = h.choices("shift", (4, 3), ["on", "off", "ill"])
    h.require(counts := p.count(shift, ["on", "ill"], axis=0) >= 2)
    assert run_lanes(h, [LaneSpec("core")]).known.best
    assert [block_of(each.args[0])._made for each in counts] == [()] * 3


def test_an_array_of_look_ups_is_the_same_as_each_by_itself():
    h = p.Hierarchy()
    shift, other = h.choices("shift", 3, ["late", "off", "early"]), h.choice("other", ["off", "early"])
    hours, keys = p.Array.of({"early": 8, "off": 0, "late": 7}), p.Array.of([*shift, other, shift[0]])
    assert list(map(repr, hours[keys])) == [repr(hours[key]) for key in keys]
