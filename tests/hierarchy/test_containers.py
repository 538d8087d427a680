"""Every function that takes a list means the same with any container, or refuses it by name."""

from collections import deque
from itertools import product

import numpy as np
import pandas as pd
import pytest

import portfolio as p
from portfolio.hierarchy.expressions.evaluate import evaluate


def objects(items):
    array = np.empty(len(items), object)
    array[:] = items
    return array if any(isinstance(item, p.Expr | list | tuple) for item in items) else np.array(items)


def labelled(items):
    return {f"k{place}": item for place, item in enumerate(items)}


CONTAINERS = {
    "tuple": tuple,
    "generator": lambda items: (item for item in items),
    "deque": deque,
    "dict": labelled,
    "dict of positions": lambda items: dict(reversed(list(enumerate(items)))),
    "values": lambda items: labelled(items).values(),
    "numpy": objects,
    "floats": lambda items: [float(item) if isinstance(item, int) else item for item in items],
    "series": lambda items: pd.Series(objects(items)),
    "labelled series": lambda items: pd.Series(objects(items), index=list(labelled(items))),
    "array": p.Array.of,
}
MOVES = [(0, 0, 0), (0, 1, 1), (1, 2, 0), (1, 1, 1)]
# `c` makes a container, `x` are the variables, and `d` is data of the same length.
CALLS = {
    **{f.__name__: lambda c, x, d, f=f: f(c(x)) for f in (p.total, p.nvalues, p.alldifferent, p.allequal, p.circuit)},
    "extremes": lambda c, x, d: p.maximum(c(x), 0) - p.minimum(c(d), 9),
    "logic": lambda c, x, d: p.total([f(c([v > 0 for v in x])) for f in (p.any_of, p.all_of, p.xor)]),
    "dot": lambda c, x, d: p.dot(c(d), c(x)),
    "element": lambda c, x, d: p.element(c(d), p.total(x)) == 1,
    "count": lambda c, x, d: p.count(c(x), [1, 2]),
    "lists": lambda c, x, d: p.alldifferent_lists(c([x, d])),
    "table": lambda c, x, d: p.table(c(x), [c(d), c(d[::-1])]),
    "rows": lambda c, x, d: p.table(x, c([d, d[::-1]])),
    "regular": lambda c, x, d: p.regular(c(x), c(MOVES), 0, [1]),
    "mdd": lambda c, x, d: p.mdd(c(x), c([(0, 1, 1), (1, 0, 2), (1, 2, 2), (2, 2, 3)])),
    "ordered": lambda c, x, d: p.ordered(c(x), "<=", c([0, 1][: max(0, len(x) - 1)])),
    "lex": lambda c, x, d: p.lex([c(x), c(d)]),
    "precedence": lambda c, x, d: p.precedence(c(x), [2, 1]),
    "cardinality": lambda c, x, d: p.cardinality(c(x), [0, 1], [(0, 1), 1]),
    "channel": lambda c, x, d: p.channel(c(x)),
    "nooverlap": lambda c, x, d: p.nooverlap(c(x), c([n // 2 for n in d])),
    "cumulative": lambda c, x, d: p.cumulative(c(x), c(d), c(d[::-1]), 3),
    "binpacking": lambda c, x, d: p.binpacking(c(x), c(d), c([2, 3, 1])),
    "knapsack": lambda c, x, d: p.knapsack(c(x), c(d), 5, c(d[::-1]), 2),
    "flow": lambda c, x, d: p.flow(c(x), [(0, 1), (1, 2), (0, 2)][: len(x)], c([2, 0, -2])),
    "instantiation": lambda c, x, d: p.instantiation(c(x), c(d)),
}


def values_of(expr, size=3):
    return [evaluate(expr, values) for values in product(range(3), repeat=size)]


@pytest.fixture
def x():
    return p.Hierarchy().ints("x", 3, 0, 2)


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_function_with_every_container_and_with_empty_ones(container, x):
    for name, call in CALLS.items():
        expected = values_of(call(list, x.flat, [2, 1, 2]))
        assert len(set(expected)) > 1, name
        assert values_of(call(CONTAINERS[container], x.flat, [2, 1, 2])) == expected, name
        assert values_of(call(CONTAINERS[container], [], []), 0) == values_of(call(list, [], []), 0), name


def test_what_has_no_variables_can_be_negated():
    assert [~p.any_of([]), ~p.all_of([]), ~p.xor([]), ~(p.total([]) > 0), ~(p.count([], "off") + 1 == 1)] == [
        1,
        0,
        1,
        1,
        0,
    ]
    assert [~(p.any_of([]) | False), ~p.implies(True, False), ~p.ordered([]), ~p.Array.of([True])[0]] == [1, 1, 0, 0]
    assert (~(p.Array.of([1, 2]) > 1)).tolist() == [1, 0]


def test_labelled_data_lines_up_by_label(x):
    named, prices = dict(zip("abc", x)), {"c": 100, "a": 1, "b": 10}
    expected = values_of(p.dot([1, 10, 100], x))
    for data in (prices, pd.Series(prices), pd.DataFrame({"price": prices}), pd.DataFrame([prices])):
        assert values_of(p.dot(data, named)) == expected
    assert values_of((p.Array.of(named) * pd.Series(prices)).sum()) == expected
    assert values_of(p.table(named, pd.DataFrame([{"c": 2, "b": 1, "a": 0}]))) == values_of(p.table(x, [(0, 1, 2)]))
    assert values_of(p.cardinality(x, [0, 2], {2: 1, 0: 2})) == values_of(p.cardinality(x, [0, 2], [2, 1]))
    assert values_of(p.element({2: 7, 1: 5}, x[0]) == 5) == values_of(x[0] == 1)
    assert values_of(p.element({0: 7, 2: 5}, x[0]) >= 5) == values_of(x[0] != 1)
    arcs = {("s", "t"): x[2], ("s", "m"): x[0], ("m", "t"): x[1]}
    by_name = p.flow(arcs, sorted(arcs), {"t": -2, "s": 2, "m": 0})
    assert values_of(by_name) == values_of(p.flow(x, [(0, 1), (1, 2), (0, 2)], [2, 0, -2]))


def test_one_value_stands_for_all(x):
    for one, each in [
        (p.binpacking(x, 6, 12), p.binpacking(x, [6] * 3, [12] * 3)),
        (p.nooverlap(set(x), 1), p.alldifferent(x)),
        (p.cumulative(x, 2, 1, 2), p.cumulative(x, [2] * 3, [1] * 3, 2)),
        (p.ordered(x, "<=", 1), p.ordered(x, "<")),
        (p.cardinality(x, {0, 1}, 1), p.alldifferent(x)),
        (p.cardinality(x, [0], [{1, 3}]), p.count(x, 0) % 2 == 1),
        (p.binpacking([1000 * v for v in x], 6, 12), ~p.allequal(x)),
    ]:
        assert values_of(one) == values_of(each)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: p.dot({3, 1, 2}, x), "a set has no order"),
        (lambda x: p.ordered(set(x)), "a set has no order"),
        (lambda x: p.total(labelled(x).items()), "items"),
        (lambda x: p.dot(b"abc", x), "bytes"),
        (lambda x: p.dot({"k0": 1, "k1": 2, "k3": 3}, labelled(x)), "label 'k3'"),
        (lambda x: p.dot(pd.Series({"ann": 1, "bo": None, "cy": 2}), x), r"\['bo'\].*NaN"),
        (lambda x: x * np.array([[1, 2, 3], [4, 5, np.nan]]), r"\[1\]\[2\].*NaN"),
        (lambda x: p.dot(np.array([1, 2, 3], "timedelta64[ns]"), x), "durations"),
        (lambda x: p.dot(np.ones((2, 3)), p.Array.of([x, x]).T), "shapes"),
        (lambda x: x[x > 0], "mask"),
        (lambda x: x.sum(axis=1), "no axis"),
        (lambda x: p.Hierarchy().ints("y", range(3), 0, 1), "shape"),
        (lambda x: p.Hierarchy({"a", "b"}), "no order"),
        (lambda x: p.Hierarchy().prefer("weak", True, "a label"), "label="),
    ],
)
def test_what_has_no_clear_reading_is_refused_by_name(call, message, x):
    with pytest.raises(p.InputError, match=message):
        call(x)


DATA = np.arange(24).reshape(2, 3, 4) % 5 - 1
HABITS = [
    lambda a: a.sum(axis=1),
    lambda a: a.sum(axis=(0, -1), keepdims=True),
    lambda a: np.sum(a, axis=0),
    lambda a: a.max(axis=2) - a.min(axis=-1),
    lambda a: (a > 3).any(axis=0) ^ (a > 1).all(axis=0),
    lambda a: a[DATA > 1],
    lambda a: a[:, [True, False, True]],
    lambda a: a[[1, 0], :, [2, 3]],
    lambda a: a[..., None, ::-2],
    lambda a: a[-1, 1:, np.int64(2)],
    lambda a: a[:, :0].sum(axis=1),
    lambda a: a * DATA[0, 0] - DATA[:, :, :1],
    lambda a: DATA[:1] >= a[:, :1],
    lambda a: abs(1 - a) // 2 % 3 + a**2,
    lambda a: DATA[0] @ a[1, 0],
    lambda a: DATA[0].T @ a[1],
    lambda a: a[0] @ DATA[1].T,
    lambda a: a[0, :, 0] @ DATA[1],
    lambda a: a.T,
    lambda a: a.transpose(1, 0, 2).reshape(6, -1).diagonal(),
    lambda a: a[0, 0, 1] * DATA[0],
    lambda a: DATA[0] == a[0, 0, 1],
    lambda a: a[a[0, 0, 1], :, a[0, 0, 2]],
]


def test_arrays_do_what_numpy_does():
    h, values = p.Hierarchy(), np.arange(24).reshape(2, 3, 4) % 7
    x = h.ints("x", values.shape, 0, 6)
    result = p.check(h, {x: values})
    for number, habit in enumerate(HABITS):
        assert result[habit(x)] == habit(values).tolist(), number
    assert result[pd.DataFrame(DATA[0]) * x[0]] == (DATA[0] * values[0]).tolist()


def test_plans_and_results_as_dicts():
    h = p.Hierarchy()
    x, s = h.ints("x", 2, 0, 9), h.choice("s", ["on", "off"])
    for plan in ({"x": [7, 3.0], s: "off"}, {x[0]: np.int8(7), "x[1]": 3, "s": np.str_("off")}):
        result = p.solve(h, start_from=plan, keep_close=True, workers=1)
        assert result[{"a": x, "b": {1: s}}] == {"a": [7, 3], "b": {1: "off"}}
    for plan, message in [({"y": 1}, "unknown variable"), ({"s": 2}, "cannot be"), ({"x": [1]}, "shape")]:
        with pytest.raises(p.InputError, match=message):
            p.solve(h, start_from=plan)
