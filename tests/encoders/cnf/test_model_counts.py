"""Each encoding of each constraint has exactly the models that the evaluator accepts."""

from itertools import product
from random import Random

import pytest

import portfolio as p
from portfolio.encoders.cnf.cardinality import Totalizer, at_most_one
from portfolio.encoders.cnf.clauses import Cnf
from portfolio.encoders.cnf.counter import Counter
from portfolio.encoders.cnf.encodings import ENCODINGS
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.engines import Answer, Engine
from portfolio.encoders.sat.formula import Blueprint, Formula
from tests.oracle import GLOBALS, Maker, random_variables, solutions


def models(hierarchy, encoding):
    formula = Formula(Blueprint(Lowered.of(hierarchy), encoding), "minisat")
    formula.encoder.give_views(range(len(hierarchy.variables)))
    found = []
    while formula.solve([], 10**7) is Answer.YES:
        found.append(formula.encoder.read(formula.engine.model()))
        formula.cnf.add([-literal for pair in enumerate(found[-1]) for literal in formula.encoder.fixing(*pair)])
    return sorted(found)


def check_every_use(base, constraint):
    switch = base.bool("switch")
    for use in (constraint, ~constraint, switch == constraint):
        h = base.copy()
        h.require(use)
        expected = sorted(solutions(h))
        for encoding in ENCODINGS:
            assert models(h, encoding) == expected, f"{encoding}\n{h.to_hier()}"


@pytest.mark.parametrize("name", GLOBALS)
def test_global_constraints(name):
    for seed in range(5):
        random = Random(f"{name}{seed}")
        h = random_variables(random)
        check_every_use(h, GLOBALS[name](Maker(random, h), seed // 3))


@pytest.mark.parametrize("seed", range(120))
def test_nested_expressions(seed):
    random = Random(seed)
    h = random_variables(random)
    check_every_use(h, Maker(random, h).condition(1 + seed % 3))


@pytest.mark.parametrize("seed", range(25))
def test_values_far_apart_take_the_paths_for_wide_terms(seed, monkeypatch):
    monkeypatch.setattr("portfolio.encoders.terms.values._LISTED", 8)  # so that small numbers count as far apart
    random, h = Random(seed), p.Hierarchy()
    for name in "xyz":
        h.int(name, [*random.sample(range(-40, 40), 3), random.randint(-1, 2)])
    check_every_use(h, Maker(random, h).condition(1))


@pytest.mark.parametrize("seed", range(20))
def test_dense_layers_of_a_diagram_need_no_arc_literals(seed, monkeypatch):
    monkeypatch.setattr("portfolio.encoders.cnf.paths._DENSE", 0)
    monkeypatch.setattr("portfolio.encoders.cnf.paths._MANY_ARCS", 2 * (seed % 3))
    random, h = Random(seed), p.Hierarchy()
    x, y, z = h.ints("x", 3, 0, 3)
    terms = random.sample([x, y, z, x * x, p.maximum(y, z) + 1], 3)
    # Each value leads to another state, so that no arc has several; some lead to two.
    moves = [
        (a, v, (a + v + k) % 5) for a in range(5) for v in range(5) for k in (0, 9) if random.random() < 0.8 - k / 12
    ]
    check_every_use(h, p.regular(terms, moves, 0, random.sample(range(5), 2)))


@pytest.mark.parametrize("size", [4, 5])
def test_circuits_are_counted_right(size):
    h = p.Hierarchy()
    h.require(p.circuit(h.ints("next", size, 0, size - 1)))
    assert len(models(h, "hybrid")) == {4: 20, 5: 84}[size]  # the sum over k >= 2 of C(n, k) (k - 1)!


def admits(cnf, literals, assumptions=()):
    """The assignments to some literals that the clauses allow."""
    engine = Engine("minisat")
    engine.add([(1,), *cnf.clauses], cnf.variables)
    choices = product((0, 1), repeat=len(literals))
    return [
        bits
        for bits in choices
        if engine.solve([*assumptions, *[x if bit else -x for x, bit in zip(literals, bits)]], 10**6) is Answer.YES
    ]


@pytest.mark.parametrize("budget", [0, 10**6])
@pytest.mark.parametrize(
    "weights", [[1] * 7, [3, 3, 6, 9], [1, 2, 3, 5, 8, 13], [2**80, 2**80 + 1, 1, 7], [1, 1, 4, 16]]
)
def test_one_counter_serves_every_limit(weights, budget):
    cnf = Cnf(1)
    literals = list(cnf.block(len(weights)))
    counter = Counter(cnf, [[pair] for pair in zip(weights, literals)], int, budget)
    sums = {bits: sum(w * bit for w, bit in zip(weights, bits)) for bits in product((0, 1), repeat=len(weights))}
    limits = sorted({total + step for total in sums.values() for step in (-1, 0)})
    Random(0).shuffle(limits)
    for limit in limits:
        literal = counter.at_most(limit)
        assert admits(cnf, literals, [literal]) == [bits for bits, total in sums.items() if total <= limit]


def test_totalizer_counts_both_ways():
    cnf = Cnf(1)
    literals = list(cnf.block(7))
    totalizer = Totalizer(cnf, literals)
    for count in (5, 1, 3, 0, 7):
        exactly = admits(cnf, literals, [totalizer.at_most(count), totalizer.at_least(count)])
        assert exactly == [bits for bits in product((0, 1), repeat=7) if sum(bits) == count]


@pytest.mark.parametrize("size", [3, 8, 11])
def test_at_most_one(size):
    cnf = Cnf(1)
    literals = list(cnf.block(size))
    at_most_one(cnf, literals)
    assert sorted(map(sum, admits(cnf, literals))) == [0] + [1] * size


def test_a_late_level_that_is_encoded_in_slices_has_the_same_clauses(monkeypatch):
    monkeypatch.setattr("portfolio.encoders.sat.formula._SLICE", 50)
    h = p.parse("var x[4] in 0..9\nweak: minimize sum(abs(x[i] - x[i + 1]) for i in 0..2)")
    blueprint = Blueprint(Lowered.of(h), "hybrid")
    whole, sliced = (Formula(blueprint, "cadical", with_levels=False, records=True) for _ in range(2))
    assert whole.at_least(2, -5) == sliced.at_least(2, -5)
    while sliced.advance():
        pass
    whole.flush()
    sliced.flush()
    assert len(sliced.later) > 5 and sum(sliced.later, []) == sum(whole.later, [])
