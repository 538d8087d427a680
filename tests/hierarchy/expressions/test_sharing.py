"""What is made once and shared still belongs to one hierarchy, and is freed with it."""

import gc
import pickle
import weakref

import pytest

import portfolio as p
from portfolio.hierarchy.expressions.evaluate import evaluate


def test_a_comparison_with_a_constant_is_made_once():
    h = p.Hierarchy()
    shift, n = h.choices("shift", 2, ["on", "off"]), h.int("n", 0, 3)
    assert (shift == "off")[1] is (shift[1] == "off") and (n != 2) is (n != 2)
    assert len({id(atom) for atom in (n == 1, n != 1, n == 2, shift[0] == "off", shift[1] == "off")}) == 5


BUILDS = [
    lambda own, other: other == 1,
    lambda own, other: own + other > 1,
    lambda own, other: own + own + 0.5 + other > 1,
    lambda own, other: (other > 0) | (own > 0) | (own > 1),
    lambda own, other: p.dot([2, 3], [own, other]) > 1,
    lambda own, other: p.Array.of([[1, 2], [3, 4]])[own, other] > 1,
]


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("twin", [lambda h: p.Hierarchy(), p.Hierarchy.copy, lambda h: pickle.loads(pickle.dumps(h))])
def test_a_variable_of_another_hierarchy_is_refused_wherever_it_stands(build, twin):
    h = p.Hierarchy()
    own = h.int("own", 0, 3)
    other = twin(h).int("other", 0, 3)
    h.require(build(own, h.int("other", 0, 3)))
    with pytest.raises(p.InputError, match="'other' belongs to another"):
        h.require(build(own, other))


def test_look_ups_share_their_rows_and_keep_their_values():
    h, table = p.Hierarchy(), p.Array.of([[0, 1, 2], [3, 4, 5]])
    i, j, k = h.ints("x", 3, 0, 2)
    first, second, third = table[i, k], table[j, k], table[i, j]
    assert first.args[1] is second.args[1]
    assert [evaluate(each, [1, 0, 2]) for each in (first, second, third)] == [5, 2, 3]


def test_a_model_is_freed_without_the_cycle_collector():
    h = p.Hierarchy()
    h.require(h.ints("x", 3, 0, 2) != 1)
    atoms = weakref.ref(h._atoms)
    gc.disable()
    try:
        del h
        assert atoms() is None
    finally:
        gc.enable()


def test_a_large_model_is_out_of_the_collectors_sight_only_while_it_lives():
    gc.unfreeze()
    h = p.Hierarchy()
    h.require(h.bools("few", 5000).any())
    assert not gc.get_freeze_count()
    for flag in h.bools("many", 20_000)[:4096]:
        h.prefer("weak", flag)
    assert gc.get_freeze_count() > 25_000
    del h
    assert not gc.get_freeze_count()
