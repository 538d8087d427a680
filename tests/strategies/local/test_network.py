"""After any moves, kept or taken back, the network's values are those of the plain evaluator."""

from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

import portfolio as p
from portfolio.encoders.network import layout
from portfolio.encoders.network.model import NetworkModel
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.native.loading import kernel
from portfolio.strategies.local.kernel import SOURCE, annealing
from portfolio.strategies.local.kernel.state import TRY
from portfolio.strategies.local.walker import Walker
from tests.oracle import GLOBALS, Maker, random_hierarchy, seeds


def walker_of(h, seed=0, run=None):
    run = run or kernel(SOURCE._replace(checked=True), wait=True)
    return Walker(NetworkModel(h, Lowered.of(h, keep_structure=True)), run, Random(seed))


def varied(seed):
    """Each global constraint in turn, over narrow and wide variables, groups of Booleans, and defined variables."""
    random = Random(seed)
    h = p.Hierarchy(by={"medium": random.choice(["sum", "squares"]), "weak": random.choice(["count", "worst"])})
    h.ints("x", random.choice([3, 4, (2, 3)]), random.choice([-1, 0]), 3)
    if seed % 2:
        gaps = [*range(-2, 4), *range(7, 300, random.choice([1, 3]))]
        h.int("wide", *random.choice([(-2, 400), (-(10**5), 10**5), (gaps,), ([*gaps, *range(1000, 70_000)],)]))
    switches = h.bools("b", (2, 3))
    make = Maker(random, h)
    for row in switches[: random.randint(0, 2)]:
        h.require(random.choice([row.sum() == 1, row.sum() <= 1]))
    if seed % 3 == 0:
        defined, flag = h.int("y", random.choice([-30, 0]), random.choice([9, 500])), h.bool("f")
        h.require([defined == make.number(1), flag == make.condition(1)])
        make.ints.append(defined)
        make.bools.append(flag)
    build = list(GLOBALS.values())[seed % len(GLOBALS)]
    for level in ("strong", "medium", "weak"):
        h.prefer(level, build(make, random.randint(0, 1)), random.randint(1, 3))
        h.prefer(level, make.condition(random.randint(0, 2)))
    if random.random() < 0.5:
        h.require(random.choice([build(make, 0), make.condition(2), make.condition(1) | make.condition(1)]))
    random.choice([h.minimize, h.maximize])("strong", make.number(random.randint(1, 2)))
    return h


def agrees(walker, h):
    """Whether the walk stands on a solution."""
    values, walk = walker.values(), walker.walk
    score, nodes = Scorer(h).score(values), walk.arrays["nodes"]["value"]
    drifts = walk.arrays["nodes"]["kind"] == layout.OCCUPANT  # only their total means anything
    assert np.all(drifts | (walk.arrays["least"] <= nodes) & (nodes <= walk.arrays["most"])), h.to_hier()
    assert score.feasible == (walk.broken == 0), (values, h.to_hier())
    if not any(h.constraints[place].sense for place in score.violated) and score.feasible:
        assert walker.model.flipped(walk.arrays["levels"]["cost"]) == score.dos, (values, h.to_hier())
    return score.feasible


def wander(walker, h, random, rounds):
    solutions, decisions = 0, walker.walk.arrays["decisions"]
    for _ in range(rounds):
        kind = random.randrange(4)
        codes = np.where([random.random() < 0.4 for _ in decisions], walker.random_codes(), walker.codes)
        if kind == 0:
            before = walker.values()
            decisions["trial"] = codes
            walker.command(TRY)
            assert walker.values() == before
        elif kind == 1 or not walker.walk.free_count:
            walker.jump(codes)
        else:
            walker.aim(random.randrange(3) if walker.best else -1, [1, 1, 1], 5)
            walker.anneal(random.choice([0.1, 3, 1000]), 4000)
        if agrees(walker, h):
            solutions += 1
            values = walker.values()
            walker.jump(walker.model.codes(values))
            assert walker.values() == values
    if walker.best:
        assert Scorer(h).score(walker.values(walker.best_codes)).dos == walker.best
    return solutions


@pytest.mark.proofs
def test_incremental_values_equal_the_evaluators():
    kinds, solutions, refused, cases = set(), 0, 0, seeds(500)
    for seed in cases:
        h = varied(seed // 5 * 4 + seed % 5) if seed % 5 < 4 else random_hierarchy(seed)
        try:
            walker = walker_of(h, seed)
        except OverflowError:
            refused += 1
            continue
        kinds |= set(walker.walk.arrays["nodes"]["kind"].tolist())
        solutions += wander(walker, h, Random(seed), 16)
    assert kinds == set(range(layout.CUMULATIVE + 1))
    assert solutions > 5 * len(cases) and refused < len(cases) // 4


class Checked:
    """A list that refuses a negative index too."""

    def __init__(self, array, kind):
        self._items = (kind * len(array)).from_buffer(array)

    def __getitem__(self, index):
        assert index >= 0
        return self._items[index]

    def __setitem__(self, index, value):
        assert index >= 0
        self._items[index] = value


def interpreted(walk, command):
    """The kernel as plain Python, where every index is checked."""

    class Proxy(SimpleNamespace):
        def __getattr__(self, name):
            return getattr(walk, name)

        def __setattr__(self, name, value):
            setattr(walk, name, value)

    annealing.run(Proxy(**{name: Checked(array, walk.kinds[name][0]) for name, array in walk.arrays.items()}), command)


def test_the_kernel_stays_inside_its_arrays_and_walks_the_same_way_when_compiled():
    for seed in seeds(60):
        h = varied(seed)
        try:
            walker = walker_of(h, seed, interpreted)
        except OverflowError:
            continue
        wander(walker, h, Random(seed), 8)
        wander(twin := walker_of(h, seed, kernel(SOURCE, wait=True)), h, Random(seed), 8)
        assert (twin.walk.seed, twin.walk.work, twin.values()) == (walker.walk.seed, walker.walk.work, walker.values())


@pytest.mark.parametrize("term", ["x * y * z", "2 ** 62 * (x > y) + z", "(x + y) ** 3"])
def test_numbers_that_could_overflow_are_refused(term):
    with pytest.raises(OverflowError):
        walker_of(p.parse(f"var x, y, z in 0..3000000\nweak: minimize {term}"))


def test_many_wishes_on_one_choice_are_one_penalty():
    for random in map(Random, range(20)):
        h = p.Hierarchy(["cost"])
        on, x = h.bools("on", 5), h.int("x", 0, 6)
        h.require(random.choice([on.sum() == 1, on.sum() <= 1]))
        for n, each in enumerate(on):
            h.prefer("cost", random.choice([each, ~each]), random.randint(1, 9))
            h.prefer("cost", random.choice([x == n + 1, x != n + 1, x > n]), random.randint(1, 9))
        walker = walker_of(h)
        assert walker.walk.wish_count == 2
        for _ in range(15):
            walker.jump(walker.random_codes())
            assert agrees(walker, h)
