"""No answer depends on which other lists of names a hierarchy has, or on their order."""

from itertools import permutations

import pandas as pd
import pytest

import portfolio as p
from tests.oracle import assignments

SIZES = ["small", "middle", "large"]
OTHERS = [["mon", "tue"], *map(list, permutations(SIZES)), ["large", "huge"]]
SEATS = {"large": 90, "small": 10, "middle": 40}
# Each expression, and its value from the positions of `a` and `b`.
CASES = [
    (lambda a, b: p.Array.of([10, 40, 90])[a], lambda a, b: [10, 40, 90][a]),
    (
        lambda a, b: p.element(SEATS, a) + p.Array.of(pd.Series(SEATS))[b],
        lambda a, b: SEATS[SIZES[a]] + SEATS[SIZES[b]],
    ),
    (lambda a, b: p.element([[1, 2, 3], [4, 5, 6], [7, 8, 9]], (a, b)), lambda a, b: 3 * a + b + 1),
    (lambda a, b: p.element([5, 6, 7], p.if_then_else(a == "small", b, "middle")), lambda a, b: 6 if a else 5 + b),
    (lambda a, b: p.position(a) - p.position(b), lambda a, b: a - b),
    (lambda a, b: (a < b) + 2 * (a >= "middle"), lambda a, b: (a < b) + 2 * (a >= 1)),
    (lambda a, b: p.maximum(a, b) == "large", lambda a, b: max(a, b) == 2),
    (lambda a, b: p.lex([[a, b], [b, a]], "<"), lambda a, b: a < b),
    (lambda a, b: p.binpacking([a, b], [30, 50], [10, 40, 90]), lambda a, b: a > 0 and b == 2),
    (lambda a, b: p.binpacking([a, b], [30, 50], SEATS), lambda a, b: a > 0 and b == 2),
    (lambda a, b: p.circuit([a, b, 0]), lambda a, b: (a, b) in ((1, 2), (2, 1))),
    (lambda a, b: p.table([a, b], [("small", None), ("large", "middle")]), lambda a, b: a == 0 or (a, b) == (2, 1)),
    (lambda a, b: p.count([a, b, "small"], ["small", "large"]), lambda a, b: (a != 1) + (b != 1) + 1),
    (lambda a, b: p.alldifferent(a, b, excepting="large"), lambda a, b: a != b or a == 2),
]


@pytest.mark.parametrize("other", OTHERS, ids=" ".join)
def test_names_mean_their_place_in_their_own_list_also_once_written(other):
    for number, (build, meaning) in enumerate(CASES):
        h = p.Hierarchy(["cost"])
        h.choice("other", other)
        h.minimize("cost", build(h.choice("a", SIZES), h.choice("b", SIZES)))
        for twin in (h, p.parse(h.to_hier())):
            assert not twin.notices
            for a, b in [(a, b) for a in range(3) for b in range(3)]:
                plan = {"other": other[0], "a": SIZES[a], "b": SIZES[b]}
                assert p.check(twin, plan).cost == (meaning(a, b),), (number, plan)


@pytest.mark.parametrize("by", ["sum", "squares", "worst"])
@pytest.mark.parametrize("wish", ["s == small", "s <= small", "s == t", "s < middle"])
@pytest.mark.parametrize("first", ["mon, tue", "large, small, middle"])
def test_a_violated_comparison_of_names_has_an_error_of_one(by, wish, first):
    text = f"levels a by {by}\nvar d in {{{first}}}\nvar s, t in {{small, middle, large}}\n"
    assert p.solve(p.parse(f"{text}required: s == large and t == small\na: {wish}"), workers=1).cost == (1,)


HEAD = "var d in {mon, tue}\nvar s in {small, middle, large}\nvar x[3] in 0..2\n"


def test_constant_names_as_indices_and_ranges():
    h = p.parse(HEAD + "for r in middle..large: required: x[r] == [7, 2, 1][r]\nrequired: s in small..middle")
    plans = [p.check(h, {v.name: v.display(n) for v, n in zip(h.variables, values)}) for values in assignments(h)]
    assert {(r["s"], *r["x"][1:]) for r in plans if r.status == "optimal"} == {("small", 2, 1), ("middle", 2, 1)}


@pytest.mark.parametrize(
    "line",
    [
        *("weak: minimize s", "weak: s + 1 > 2", "weak: s == 2", "weak: s == x[0]", "weak: -large < 0", "weak: d"),
        *("weak: s in {2, 3}", "weak: x[0] in {small}", "weak: sum(s, d) > 0", "weak: (s, d) in {(2, 0)}"),
        *("weak: alldifferent(s, x[0])", "weak weight large: true", "weak: d < s", "weak: [1, 2, 3, 4, 5][s] == 1"),
        *("weak: cumulative([s], [1], [1], 1)", "weak: count(x, small) > 0", "weak: x[0] == small"),
    ],
)
def test_a_name_is_never_taken_for_a_number(line):
    with pytest.raises(p.InputError, match="name|list") as caught:
        p.parse(HEAD + line)
    assert caught.value.line == 4


def test_names_from_a_set_have_no_position():
    with pytest.raises(p.InputError, match="no position"):
        p.element([1, 2], p.Hierarchy().choice("s", {"on", "off"}))


def test_a_plan_may_give_a_number_only_where_it_can_mean_one_name():
    h = p.Hierarchy()
    shift, room = h.choice("shift", ["early", "late"]), h.choice("room", ["hall", "attic", "lab"])
    h.prefer("weak", (shift == "late") & (room == "lab"))
    assert p.check(h, {"shift": 1, "room": "lab"}).dos == (0, 0, 1)
    with pytest.raises(p.InputError, match="'room' cannot be"):
        p.check(h, {"shift": "late", "room": 2})
