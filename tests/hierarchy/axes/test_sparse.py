"""Sparse arrays mean what plain loops over their rows mean, in any order of the data."""

from itertools import product
from random import Random

import pandas as pd
import pytest

import portfolio as p
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.scope import variables_in

PAIRS = pd.DataFrame({"vm": ["web", "web", "db", "log"], "host": ["a", "b", "a", "b"], "cost": [1, 3, 2, 5]})


def declared(keys=PAIRS[["vm", "host"]]):
    h = p.Hierarchy(["weak"])
    return h, h.bools("on", keys)


@pytest.mark.parametrize("seed", range(40))
def test_groups_and_data_agree_with_loops(seed):
    random = Random(seed)
    vms = random.choice([["web", "db", "log"], [12, 10, 11], list(pd.date_range("2027-03-01", periods=3))])
    hosts = random.choice([list("abcd"), [1, 0, 3, 2]])
    rows = random.sample(list(product(vms, hosts, ["am", "pm"])), 7)
    table = pd.DataFrame([(*row, random.randrange(9)) for row in rows], columns=["vm", "host", "time", "cost"])
    table.index = random.choice([table.index, random.sample(range(20, 40), 7)])
    keys = table[["vm", "host", "time"]]
    h = p.Hierarchy()
    x = h.ints("x", random.choice([keys, pd.MultiIndex.from_frame(keys)]) if seed % 2 else keys, 0, 3)
    values = [random.randrange(4) for _ in rows]

    def series(name, labels):
        return pd.Series({label: random.randrange(9) for label in random.sample(labels, len(labels))}).rename_axis(name)

    def read(array):
        return dict(zip(array.labels[0], [evaluate(item, values) for item in array.flat], strict=True))

    cores, room = series("vm", vms), series("host", hosts)
    load = {host: sum(v * cores[row[0]] for v, row in zip(values, rows) if row[1] == host) for host in hosts}
    assert read(2 * (x * cores).sum(by="host") + 1 - room) == {host: 2 * load[host] + 1 - room[host] for host in hosts}
    assert read(p.Array.of(room) - (cores * x).sum(axis=["vm", "time"])) == {h: room[h] - load[h] for h in hosts}
    for op, plain in {"sum": sum, "min": min, "max": max, "any": any, "all": all}.items():
        grouped = getattr(x > 0 if op in ("any", "all") else x, op)(by=["time", "host"])
        wanted = {(t, h): plain([v for v, row in zip(values, rows) if row[1:] == (h, t)]) for _, h, t in rows}
        assert read(grouped) == wanted
    share = {row: v - sum(w for w, other in zip(values, rows) if other[1:] == row[1:]) for v, row in zip(values, rows)}
    assert read(x - x.sum(by=["time", "host"])) == share
    if not seed % 2:
        cost, shuffled = sum(table["cost"] * values), table["cost"].sample(frac=1, random_state=seed)
        for total in ((x * shuffled).sum(), p.dot(shuffled, x), x @ shuffled):
            assert evaluate(total, values) == cost
        assert list(read(x.loc[shuffled > 3]).values()) == [v for v, c in zip(values, table["cost"]) if c > 3]
    vm, host, time = rows[3]
    assert x.loc[vm, host, time] is x[3] is x.loc[vm].loc[host, time] is x.loc[:, host, time].loc[vm]
    assert read(x.loc[:, [host]]) == {row: v for v, row in zip(values, rows) if row[1] == host}


def test_a_label_with_no_rows_is_an_empty_group():
    h, on = declared()
    h.require(on.sum(by="vm") == pd.Series(1, index=["web", "db", "log", "mail"]), label="{vm} runs")
    assert p.solve(h, workers=1).status == "infeasible"
    h.remove("mail runs")
    assert p.solve(h, workers=1).status == "optimal"


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda on: declared(PAIRS[["vm", "host"]].iloc[[0, 0]]), "'web, a' stands twice"),
        (lambda on: declared(PAIRS[["vm", "host"]].replace("db", None)), "'vm' is missing in the row 2"),
        (lambda on: declared(pd.MultiIndex.from_tuples([(1, 2)])), "needs a name"),
        (lambda on: on.sum(by="hots"), "host"),
        (lambda on: on.loc["db", "b"], "'db, b' is not on"),
        (lambda on: on * pd.Series({"web": 1, "db": 2}), "'log'.* is missing"),
        (lambda on: on * pd.Series([1, 2, 3]), "is numbered"),
        (lambda on: on * pd.Series([1, 2]), "is numbered"),
        (lambda on: on * pd.Series([1] * 9), "could go by the rows"),
        (lambda on: on.sum(by="host") <= pd.Series({"a": 1, "B": 1}), "'b'.* is missing"),
        (lambda on: on.max(by="host") <= pd.Series({"a": 1, "b": 1, "c": 1}), "'c' stands in"),
    ],
)
def test_what_is_unclear_is_refused(build, cause):
    with pytest.raises(p.InputError, match=cause):
        build(declared()[1])


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", "plan.json"])
def test_a_plan_comes_back_also_after_the_rows_have_changed(name, tmp_path):
    h, on = declared()
    h.require(on.sum(by="vm") == 1)
    h.minimize("weak", (on * PAIRS["cost"]).sum())
    result = p.solve(h, workers=1, output=tmp_path / name)
    assert result.cost == (8,) and p.check(h, tmp_path / name).assignment == result.assignment
    assert p.solve(p.parse(h.to_hier()), workers=1).assignment == result.assignment
    later, now = declared(pd.DataFrame({"vm": ["log", "db", "web", "web"], "host": ["b", "b", "b", "a"]}))
    assert len(later.keep_close("weak", tmp_path / name)) == 3
    assert p.solve(later, workers=1)[now.loc["web"]] == [False, True]


@pytest.mark.parametrize("named", [False, True])
def test_a_load_has_only_the_items_that_can_go_there(named):
    h, places, sizes = p.Hierarchy(), [(0, 2), (2, 1), (0, 1)], [2, 3, 4]
    label = "abcd".__getitem__ if named else int
    bins = [(h.choice if named else h.int)(f"x{n}", list(map(label, own))) for n, own in enumerate(places)]
    room = dict(zip(map(label, range(4)), [5, 4, 3, 0]))
    loads, fits = p.bin_loads(bins, sizes), p.binpacking(bins, sizes, room)
    assert [len(variables_in(load)) for load in loads] == [2, 2, 2]
    for chosen in product(*places):
        values = [int(h.symbols[label(place)]) if named else place for place in chosen]
        wanted = [sum(size for size, place in zip(sizes, chosen) if place == number) for number in range(3)]
        assert [evaluate(loads.loc[label(number)], values) for number in range(3)] == wanted
        assert evaluate(fits, values) == all(load <= limit for load, limit in zip(wanted, room.values()))
