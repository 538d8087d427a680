"""Fleets as users state, save, edit and repair them."""

import math
from datetime import time

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import portfolio as p
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from portfolio.hierarchy.scoring.snapshot import Snapshot
from tests.fleets import tiny_fleet

POINTS = {"Yard": (0, 0), "Mill": (3, 4), "Quay": (6, 8), "<Farm>": (-3, 4), "Dock": (-6, 8)}
KM = pd.DataFrame({b: {a: round(math.dist(s, t)) for a, s in POINTS.items()} for b, t in POINTS.items()})
KG = pd.Series({"Dock": 4, "Mill": 3, "Quay": 5, "<Farm>": 2})


def vans(stops=("Mill", "Quay", "<Farm>", "Dock"), km=KM, **more):
    h = p.Hierarchy(["punctual", "driving"])
    x, y = ({name: point[side] for name, point in POINTS.items()} for side in (0, 1))
    fleet = h.routes("vans", stops, ["big", "small"], "Yard", x=x, y=y, **more)
    h.minimize("driving", fleet.length(km).sum())
    fleet.running("load", at_stop=KG, limit={"small": 6, "big": 8})
    clock = fleet.running("clock", at_stop=10, on_leg=km, limit=time(18))
    h.require([clock.start >= time(8), clock.loc["Mill"] >= time(9)])
    h.prefer("punctual", clock.loc[["Quay", "<Farm>"]] <= [time(8, 10), time(8, 5)], label="{stop} is on time")
    return h, fleet


BEST = {"big": ["Quay", "Mill"], "small": ["<Farm>", "Dock"]}
FORMS = {
    "shuffled": (KM.iloc[::-1, [2, 0, 4, 1, 3]], {}),
    "dicts": ({a: {b: KM[b][a] for b in POINTS if b != a} for a in POINTS}, {}),
    "pairs": (KM.stack(), {}),
    "function": (lambda a, b: KM[b][a], {}),
    "matrix": (KM.to_numpy(float), {"places": list(POINTS)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_goes_by_its_labels(form):
    h, fleet = vans(km=FORMS[form][0], **FORMS[form][1])
    result = p.check(h, {fleet: BEST})
    assert (result.cost, result[fleet], result["clock"]) == ((0, 40), BEST, [540, 490, 485, 500])


@pytest.mark.parametrize(
    ("km", "words"),
    [
        (KM.to_numpy(), "places="),
        (KM.drop(columns="Dock"), "'Dock'"),
        (KM * math.pi, "round"),
        (KM.replace(5, np.nan), "from 'Mill' to 'Quay'"),
    ],
)
def test_a_table_that_will_not_do_is_refused(km, words):
    with pytest.raises(p.InputError, match=words):
        vans(km=km)


def test_decimals_and_closed_roads():
    h, fleet = vans(km=(KM * 0.25).replace(1.5, 1e15))
    assert p.solve(h, workers=2).cost == (0, 10)


def test_a_saved_model_means_the_same():
    for h in (vans()[0], *[tiny_fleet(seed)[0] for seed in range(6)]):
        copy = p.parse(h.to_hier())
        assert sorted(copy.named) == sorted(h.named) and len(copy.clocks) == len(h.clocks)
        assert fingerprint(Snapshot(p.parse(copy.to_hier()))) == fingerprint(Snapshot(copy))
        assert p.solve(copy, workers=2).cost == p.solve(h, workers=2).cost


def test_output_names_the_stops_and_draws_them(tmp_path):
    h, fleet = vans()
    result = p.solve(h, workers=2, report=tmp_path / "plan.html")
    assert result[fleet] == BEST
    assert ["2", "Mill", "5", "09:00"] in [line.split() for line in str(result).splitlines()]
    page = (tmp_path / "plan.html").read_text()
    assert page.count('<path d="M') == 2 and "&lt;Farm&gt;" in page and "<Farm>" not in page


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", "plan.json"])
def test_a_plan_comes_back_whole(name, tmp_path):
    h, _ = vans()
    (result := p.solve(h, workers=2)).save(tmp_path / name)
    assert p.check(h, tmp_path / name).values == result.values


def test_an_edited_plan_is_checked_with_its_times_and_loads_worked_out_again(tmp_path):
    h, fleet = vans()
    p.check(h, {fleet: BEST}).save(path := tmp_path / "plan.xlsx")
    book = load_workbook(path)
    row = next(row for row in book["vans"].rows if row[2].value == "Quay")
    row[0].value, row[1].value = "Small", 1.5
    book.save(path)
    checked = p.check(h, path)
    assert checked[fleet] == {"big": ["Mill"], "small": ["<Farm>", "Quay", "Dock"]}
    assert [each.label for each in checked.violated] == [
        "load of small at its end is within its limit",
        "Quay is on time",
    ]
    assert "11, at most 6" in str(checked) and "08:25, at most 08:10" in str(checked)
    row[2].value = "Dock"
    book.save(path)
    with pytest.raises(p.InputError, match="cell C.*'Dock' has a row already"):
        p.check(h, path)


def test_a_new_stop_joins_a_plan_that_is_pinned_or_kept(tmp_path):
    h, fleet = vans(stops=["Mill", "Quay", "<Farm>"])
    p.check(h, {fleet: {"big": ["Mill", "Quay"], "small": ["<Farm>"]}}).save(path := tmp_path / "plan.xlsx")
    h, fleet = vans(stops=["Dock", "<Farm>", "Quay", "Mill"])
    kept = p.solve(h, start_from=path, keep_close="punctual", workers=2)
    assert kept[fleet] == {"big": ["Mill", "Quay"], "small": ["<Farm>", "Dock"]}
    h.pin(fleet.position.loc["Mill"], path)
    assert p.solve(h, workers=2)[fleet]["big"] == ["Mill", "Quay"]
