import json
import random
from itertools import product

import pandas as pd
import pytest

import portfolio as p


def labs(classes=18, rooms=2):
    h = p.Hierarchy()
    held = h.bools("held", {"class": range(classes), "day": range(5), "period": range(7)})
    h.require(held.sum(axis="period").sum(axis="day") == 4, label="class {class} has science", rule="science")
    h.require(held.sum(axis="class") <= rooms, label="labs on {day}, {period}", rule="labs")
    return h


def amounts(found):
    return [(set(each.rules), each.needed, each.available) for each in found.shortages]


def test_a_shortage_is_summed_over_whole_rules_and_the_nearest_plan_breaks_one_constraint():
    found = p.diagnose(labs(), relax=["science"], time_limit=3, workers=2)
    assert found.feasible is False
    assert amounts(found) == [({"science", "labs"}, 72, 70)]
    assert [each.label.endswith("has science") for each in found.nearest.violated] == [True]
    assert json.loads(json.dumps(found.to_json()))["shortages"][0]["needed"] == 72


def test_a_solve_that_search_would_never_end_says_what_is_short():
    result = p.solve(labs(), time_limit=60, workers=2)
    assert result.status == "infeasible"
    assert "72 needed" in str(result) and "only 70" in str(result)


def test_a_shortage_is_in_the_rules_own_unit_with_decimals_too():
    sizes, room = pd.Series([1.5, 2.5, 2.0], list("abc")), pd.Series([2.5, 3.0], ["x", "y"])
    h = p.Hierarchy()
    on = h.bools("on", {"job": sizes.index, "host": room.index})
    h.require(on.sum(axis="host") == 1, rule="placed")
    h.require((on * sizes).sum(axis="job") <= room, rule="cores")
    assert amounts(p.diagnose(h, time_limit=5, workers=1)) == [({"placed", "cores"}, 6, 5.5)]


def test_too_much_work_for_a_machine_or_a_fleet_is_counted():
    h = p.Hierarchy()
    h.require(p.nooverlap([h.task(f"t{n}", 3, latest=20) for n in range(7)]), label="lathe")
    assert amounts(p.diagnose(h, time_limit=2, workers=1)) == [({"lathe"}, 21, 20)]
    h = p.Hierarchy()
    h.routes("vans", ["a", "b", "c"], ["one", "two"], "depot").running("load", at_stop=[4, 4, 3], limit=5)
    assert amounts(p.diagnose(h, time_limit=2, workers=1))[0][1:] == (11, 10)


def test_a_conflict_that_is_no_shortage_is_grouped_by_rule():
    h = p.Hierarchy()
    x = h.ints("x", 5, 0, 1)
    h.require([x[n] != x[(n + 1) % 5] for n in range(5)], rule="neighbours differ")
    found = p.diagnose(h, time_limit=10, workers=1)
    assert (found.feasible, found.shortages) == (False, [])
    assert found.to_json()["conflicts"] == [{"neighbours differ": 5}]
    assert len(found.nearest.violated) == 1


@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(seed):
    r, h = random.Random(seed), p.Hierarchy()
    x = h.ints("x", 4, 0, 2)
    rows = [([r.randint(-1, 3) for _ in x], r.choice(["<=", ">=", "<", "=="]), r.randint(1, 9)) for _ in range(4)]
    holds = {"<=": lambda a, b: a <= b, ">=": lambda a, b: a >= b, "<": lambda a, b: a < b, "==": lambda a, b: a == b}
    for number, (factors, op, limit) in enumerate(rows):
        h.require(holds[op](p.dot(factors, x) + 0 * x[0], limit), rule=f"rule {number % 3}")
    fewest = min(
        sum(not holds[op](sum(f * v for f, v in zip(factors, point)), limit) for factors, op, limit in rows)
        for point in product(range(3), repeat=4)
    )
    found = p.diagnose(h, time_limit=20, workers=1)
    assert found.feasible is (fewest == 0)
    assert len(found.nearest.violated) == fewest
    assert all(fewest and each.needed > each.available for each in found.shortages)


def test_an_unknown_rule_to_relax_is_refused():
    with pytest.raises(p.InputError, match="sceince.*science"):
        p.diagnose(labs(), relax=["sceince"])


def test_the_command_writes_the_nearest_plan(commands):
    (commands.folder / "m.hier").write_text(
        'var x[who = ["a", "b", "c"]] in bool\nrequired "{who} comes": x\nrequired "seats": sum(x) <= 2\n'
    )
    status, out, _ = commands.run("m.hier", "--diagnose", "--relax", "{who} comes", "--output", "near.csv")
    assert status == 3 and "3 needed" in out and "breaks 1" in out
    assert (commands.folder / "near.csv").exists()


def test_the_plainest_of_two_shortages_is_named():
    h = p.Hierarchy()
    held = h.bools("held", {"lesson": list("abcd"), "period": range(7)})
    h.require(p.total([held[n, k] & held[n, k + 1] for n in range(4) for k in (0, 2, 4)]) >= 4, rule="doubles")
    h.require(held.sum(axis="period") == 2, rule="periods")
    h.require(held.sum(axis="lesson") <= 1, rule="lab")
    first = p.diagnose(h, workers=1).shortages[0]
    assert (first.rules, first.needed, first.available) == (("lab", "periods"), 8, 7)
