"""Named axes: what survives an operation, what lines up with what, and the labels of rules."""

import pickle
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import portfolio as p

NAMES, DAYS = ["Ana", "Bo", "007"], pd.date_range("2027-03-01", periods=4)
VALUES = pd.DataFrame(np.arange(12).reshape(3, 4), pd.Index(NAMES, name="who"), DAYS.rename("day"))
SERIES = pd.Series([30, 10, 20], ["007", "Ana", "Bo"])


@pytest.fixture
def solved():
    h = p.Hierarchy()
    x = h.ints("x", {"who": pd.Series(NAMES), "day": DAYS}, 0, 20)
    return h, x, p.check(h, {x: VALUES.iloc[::-1, ::-1]})


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda x: x, lambda f: f),
        (lambda x: x.T[1:], lambda f: f.T.iloc[1:]),
        (lambda x: x[:, [3, 0]] * 2, lambda f: f.iloc[:, [3, 0]] * 2),
        (lambda x: x.loc[["007", "Ana"], date(2027, 3, 2) : "2027-03-03"], lambda f: f.loc[["007", "Ana"], DAYS[1:3]]),
        (lambda x: x.loc[SERIES > 15, DAYS.day > 2], lambda f: f.loc[["Bo", "007"], DAYS[2:]]),
        (lambda x: x + SERIES, lambda f: f.add(SERIES, axis=0).loc[NAMES]),
        (lambda x: SERIES - x.loc[["Bo"]], lambda f: f.rsub(SERIES, axis=0).loc[["Bo"]]),
        (lambda x: x - VALUES.T.iloc[::-1], lambda f: f * 0),
        (lambda x: x.T + x.sum(axis="who"), lambda f: (f + f.sum()).T),
        (lambda x: x + x.loc[["Bo", "007", "Ana"]], lambda f: 2 * f),
        (lambda x: x[:, :-1] - x[:, 1:], lambda f: f.iloc[:, :-1] * 0 - 1),
        (lambda x: x + x[::-1], lambda f: f + f.to_numpy()[::-1]),
        (lambda x: x.sum(axis="day") * x.max(axis="who"), lambda f: 0 * f + np.outer(f.sum(axis=1), f.max())),
        (lambda x: x.windows(3, "day").sum(axis="window"), lambda f: 3 * f.iloc[:, :2] + 3),
        (lambda x: x * [1, 0, 0, 2], lambda f: f * [1, 0, 0, 2]),
    ],
)
def test_operations_agree_with_pandas(solved, ours, theirs):
    _, x, result = solved
    found, wanted = result.to_frame(ours(x)), theirs(VALUES)
    assert (list(found.index), list(found.columns)) == (list(wanted.index), list(wanted.columns))
    assert found.to_numpy().tolist() == wanted.to_numpy().tolist()


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda h, x: x + SERIES.drop("Bo"), "'Bo' of the axis 'who' is missing"),
        (lambda h, x: x + pd.concat([SERIES, pd.Series({"Cy": 1})]), "the label 'Cy'"),
        (lambda h, x: x.sum(axis="day") <= SERIES.reset_index(drop=True), "set_index"),
        (lambda h, x: p.dot(SERIES.reset_index(drop=True), x[:, 0]), "set_index"),
        (lambda h, x: x.loc[pd.Series([True, False, True])], "set_index"),
        (lambda h, x: x.loc["Anna"], "did you mean 'Ana'"),
        (lambda h, x: x.sum(axis="days"), "did you mean 'day'"),
        (lambda h, x: h.require(x > 0, "{whom}"), "did you mean 'who'"),
        (lambda h, x: h.bools("y", {"a": ["A", "A"]}), "stands twice"),
        (lambda h, x: h.bools("y", {"a": pd.Series(["A", None])}), "is missing"),
        (lambda h, x: x + h.bools("y", {"who": ["Ana", "Bo", "Cy"]}), "'007'"),
    ],
)
def test_what_does_not_line_up_is_named(solved, state, message):
    with pytest.raises(p.InputError, match=re.escape(message)):
        state(*solved[:2])


def test_the_score_by_rule_adds_up_and_survives_a_file(solved):
    h, x, result = solved
    h.compare_by("weak", "squares")
    h.prefer("strong", x.at(["Bo", "Ana"], DAYS[:2]) == 4, 5, "{who} on {day:%d %b}")
    h.prefer("weak", x.sum(axis="day") * 0.5 <= SERIES, SERIES / 10, "{who} is not overworked", "load")
    h.prefer("weak", x[0, 0] >= 3, rule="load")
    h.minimize("medium", x[2].sum(), label="less")
    for each in (h, p.parse(h.to_hier())):
        checked = p.check(each, result)
        rules = [["strong", "{who} on {day:%d %b}", 2, 1, 5], ["medium", "less", 1, 0, 38], ["weak", "load", 4, 1, 9]]
        assert (checked.by_rule().to_numpy().tolist(), checked.cost) == (rules, (5, 38, 9))
        first = checked.violations(axes=True).iloc[0]
        assert (first["label"], first["error"], first["who"]) == ("Ana on 02 Mar", 3, "Ana")
    assert "x[007][2027-03-04]" in result.assignment and b"pandas" not in pickle.dumps(result.snapshot)
