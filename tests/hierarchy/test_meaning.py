"""The evaluator judges every other part, so here it is held to plain Python."""

import math
import operator
import pickle
from functools import reduce
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portfolio as p
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.operators import Undefined
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from portfolio.hierarchy.scoring.score import Scale, Scorer
from tests.oracle import assignments, random_hierarchy

SEEDED = settings(derandomize=True, max_examples=150, deadline=None, database=None)


def score(text, *values):
    return Scorer(p.parse(text)).score(values)


@pytest.mark.parametrize(
    "text",
    [
        "a // b + a % b == c",
        "-a ** 2 < b * -c",
        "a - b - c >= 0",
        "a < b <= c != 2",
        "not a > b and b > c or a == c",
        "(a if b > 0 else c) == abs(a - 2 * b)",
        "min(a, b, c) + max([a, b]) > sum([a, b, c])",
        "(a, b) in {(1, 2), (-1, 0)} or c not in {0, 2}",
        "(a > 0) + (b > 0) == (c > 0)",
        "any([a == k for k in range(1, 3)]) == all(v > 0 for v in [b, c])",
        "a * b // 3 % 2 == 2 ** 3 ** 0 - 1",
    ],
)
def test_expressions_read_as_pythons_do(text):
    expr = p.parse(f"var a, b, c in -3..3\nrequired: {text}").constraints[0].expr
    for a, b, c in product(range(-3, 4), [-3, -1, 1, 2], range(-2, 3)):
        assert evaluate(expr, (a, b, c)) == eval(text, {"a": a, "b": b, "c": c})  # the test's own text


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("x // y == 1", False),
        ("x // y != 1", False),
        ("not (x // y == 1)", True),
        ("x % y not in {5}", False),
        ("x // y == 1 or x == 2", True),
        ("(x // y if y != 0 else 7) == 7", True),
        ("[4, 5][x] >= 0", False),
        ("[4, 5][y - 1] >= 0", False),
        ("[x // y, 4, 5][x] == 5", True),
        ("alldifferent(x, 7 // y)", False),
        ("sum(x // y == 1, x == 2) == 1", True),
    ],
)
def test_what_is_undefined_falsifies_the_nearest_comparison(text, holds):
    assert score(f"var x, y in 0..2\nstrong: {text}", 2, 0).dos[0] == holds


@pytest.mark.parametrize(("by", "cost"), [("sum", 2 * 3 + 4 + 1), ("squares", 2 * 9 + 16 + 1), ("worst", 6)])
def test_comparators(by, cost):
    result = score(f"levels a by {by}\nvar x in 0..9\na weight 2: x == 8\na: x < 2\na: x != 5\na: x >= 5", 5)
    assert (result.cost, result.dos) == ((cost,), (-cost,))


def test_objectives_move_cost_and_dos_oppositely():
    result = score("var x in 0..9\nstrong: minimize x\nstrong weight 5: x > 0\nweak weight 2: maximize x", 3)
    assert (result.dos, result.cost) == ((2, 0, 6), (3, 0, -6))


def is_circuit(s):
    members = [i for i in range(4) if s[i] != i]
    return bool(members) and any(all(s[a] == b for a, b in zip(o, o[1:] + o[:1])) for o in permutations(members))


DEFINITIONS = [
    (p.circuit, is_circuit),
    (lambda x: p.alldifferent(x, excepting=[0]), lambda s: all(s.count(v) <= 1 for v in (1, 2, 3))),
    (lambda x: p.nvalues(x) == 2, lambda s: len(set(s)) == 2),
    (lambda x: p.lex([x[:2], x[2:]], ">"), lambda s: s[:2] > s[2:]),
    (lambda x: p.ordered(x, "<="), lambda s: list(s) == sorted(s)),
    (lambda x: p.precedence(x, [2, 1]), lambda s: 1 not in s or 2 in s[: s.index(1)]),
    (lambda x: p.channel(x), lambda s: all(s[s[i]] == i for i in range(4))),
    (lambda x: p.channel(x[:2], x[2:]), lambda s: s in {(0, 1, 0, 1), (1, 0, 1, 0)}),
    (lambda x: p.cardinality(x, [0, 1], [(1, 2), 1]), lambda s: 1 <= s.count(0) <= 2 and s.count(1) == 1),
    (lambda x: p.nooverlap(x[:2], [2, x[2]]), lambda s: not {s[0], s[0] + 1} & set(range(s[1], s[1] + s[2]))),
    (
        lambda x: p.cumulative(x[:3], [2, 1, 2], [1, 2, 2], x[3]),
        lambda s: all((s[0] <= t < s[0] + 2) + 2 * (s[1] == t) + 2 * (s[2] <= t < s[2] + 2) <= s[3] for t in range(6)),
    ),
    (
        lambda x: p.binpacking(x, [1, 2, 3, 4], [4, 5, 3]),
        lambda s: all(sum(i + 1 for i in range(4) if s[i] == b) <= most for b, most in enumerate([4, 5, 3, 0])),
    ),
    (lambda x: p.knapsack(x[:2], [2, 3], 7, [3, 1], 5), lambda s: 2 * s[0] + 3 * s[1] <= 7 and 3 * s[0] + s[1] >= 5),
    (lambda x: p.flow(x[:3], [(0, 1), (1, 2), (0, 2)], [3, 0, -3]), lambda s: s[0] == s[1] == 3 - s[2]),
    (lambda x: p.regular(x, [("e", 0, "e"), ("e", 1, "o"), ("o", 1, "e"), ("o", 0, "o")], "e", ["o"]),
     lambda s: max(s) <= 1 and sum(s) % 2 == 1),
    (lambda x: p.mdd(x[:2], [("r", 0, "a"), ("r", 1, "b"), ("a", 2, "t"), ("b", 3, "t")]),
     lambda s: s[:2] in {(0, 2), (1, 3)}),
    (lambda x: p.table(x[:2], [(0, None), (2, 3)]), lambda s: s[0] == 0 or s[:2] == (2, 3)),
]  # fmt: skip


@pytest.mark.parametrize(("constraint", "definition"), DEFINITIONS)
def test_global_constraints_mean_what_they_should(constraint, definition):
    expr = constraint(p.Hierarchy().ints("x", 4, 0, 3))
    for values in product(range(4), repeat=4):
        assert evaluate(expr, values) == definition(values), values


def test_every_score_lies_on_the_scale_and_rescoring_matches_scoring_afresh():
    for seed in range(40):
        h = random_hierarchy(seed)
        h.bools("spare", 20)
        scorer, scale = Scorer(h), Scale.of(h)
        for values in list(assignments(random_hierarchy(seed)))[:150]:
            result = scorer.score(values + (0,) * 20)
            assert result == Scorer(h).score(values + (0,) * 20)
            assert not result.feasible or all(map(operator.le, scale.floor, result.dos))
            assert not result.feasible or all(map(operator.le, result.dos, scale.ceiling))
            for objective in [c.expr for c in h.constraints if c.sense]:
                try:
                    assert interval(objective)[0] <= evaluate(objective, values) <= interval(objective)[1]
                except Undefined:
                    assert not result.feasible


@SEEDED
@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 3)), max_size=3))
def test_the_scale_numbers_vectors_in_lexicographic_order(levels):
    scale = Scale(tuple(low for low, _ in levels), tuple(low + span for low, span in levels))
    vectors = list(product(*[range(low, low + span + 1) for low, span in levels]))
    for number, (before, vector, after) in enumerate(zip([None, *vectors], vectors, [*vectors[1:], None])):
        assert (scale.comb(vector), scale.uncomb(number)) == (number, vector)
        assert (scale.before(vector), scale.after(vector)) == (before, after)


@SEEDED
@given(st.sets(st.integers(-9, 9)), st.sets(st.integers(-9, 9)))
def test_domains_are_sets(a, b):
    assert list(Domain.of(a) & Domain.of(b)) == sorted(a & b)
    assert list(Domain.of(a) - Domain.of(b)) == sorted(a - b)
    assert [value for value in range(-10, 11) if value in Domain.of(a)] == sorted(a)


def test_long_sums_and_chains_need_no_recursion():
    h = p.Hierarchy()
    x = h.bools("x", 30_000)
    h.require(sum(x) >= 2)
    h.require(reduce(operator.or_, x))
    h.require(reduce(lambda total, term: term + total, x) <= 2)
    twin = pickle.loads(pickle.dumps(h))
    assert Scorer(twin).score((1, 1) + (0,) * 29_998).feasible


def test_shared_parts_are_not_walked_again_and_again():
    h = p.Hierarchy()
    term = x = h.int("x", 0, 3)
    for _ in range(60):
        term = p.maximum(term, term - 1)
    h.prefer("weak", term == 2)
    assert len(fingerprint(h)) == 64
    assert len(repr(term)) < 400
    assert p.solve(h, workers=1)[x] == 2


def test_numpy_data_and_slices():
    h = p.Hierarchy()
    x = h.ints("x", (np.int64(2), 3), np.int32(0), 5)
    h.require(x == np.array([[1, 2, 3], [4, 5, 0]]))
    h.prefer("weak", np.array([1, 2, 3]) @ x[0] == np.int64(14), weight=np.int8(2))
    h.prefer("weak", np.int64(2) * x[1, 0] == 8)
    result = p.solve(h)
    assert result.dos == (0, 0, 3)
    assert (result[x[:, 1]], result[x.T[2]], result[x[-1][::2]], result[x[1][x[0][0]]]) == ([2, 5], [3, 0], [4, 0], 5)
    assert result[sum(v for row in x.rows for v in row)] == 15


def test_named_values():
    h = p.Hierarchy()
    a, b = h.choice("a", ["early", "late"]), h.choice("b", ["off", "late"])
    h.require(a == b)
    h.prefer("weak", p.count([a, b], "off") == 1)
    assert p.solve(h).assignment == {"a": "late", "b": "late"}
    with pytest.raises(p.InputError, match="did you mean 'early'"):
        h.require(a == "erly")


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda h, x: bool(x == 1), "h.require"),
        (lambda h, x: 1 <= x <= 2, "&"),
        (lambda h, x: max(x, 2), "maximum"),
        (lambda h, x: x / 2, "//"),
        (lambda h, x: x + 1j, "expected a number"),
        (lambda h, x: h.require(x + 1), "x != 0"),
        (lambda h, x: h.prefer("stong", x > 1), "did you mean 'strong'"),
        (lambda h, x: h.prefer("weak", x > 1, weight=-1), "negative"),
        (lambda h, x: h.prefer("weak", x > 1, "why"), "label="),
        (lambda h, x: h.int("x", 1, 2), "twice"),
        (lambda h, x: h.int("y", 3, 2), "empty"),
        (lambda h, x: p.Hierarchy().require(x > 1), "another hierarchy"),
        (lambda h, x: p.solve(h, worker=2), "did you mean 'workers'"),
        (lambda h, x: p.solve(h, time_limit=math.nan), "time limit"),
    ],
)
def test_slips_in_python_say_what_to_write(slip, message):
    h = p.Hierarchy()
    with pytest.raises(p.InputError, match=message):
        slip(h, h.int("x", 1, 5))


def test_split_cuts_in_file_order():
    h = p.parse("var x in 0..9\n" + "".join(f"required: x != {n}\n" for n in range(7))).split(3)
    assert [c.level for c in h.constraints] == [0, 0, 1, 1, 2, 2, 2]
    assert len(h.levels) == 3
