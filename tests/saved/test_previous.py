import random
from datetime import date, timedelta
from itertools import product

import openpyxl
import pytest

import portfolio as p

FIRST = date(2027, 4, 1)


def month(first, count):
    h = p.Hierarchy(["pattern"])
    days = [first + timedelta(n) for n in range(count)]
    shift = h.choices("shift", {"nurse": ["Ada"], "day": days}, ["E", "N", "off"])
    works = shift != "off"
    h.require((shift[:, :-1] == "N").implies(shift[:, 1:] != "E"), label="rest after {day}")
    h.require(works.windows(3, "day").sum(axis="window") <= 2)
    h.require(works.sum(axis="day") <= 4)  # of each month alone
    h.prefer("pattern", works[:, 1:-1].implies(works[:, :-2] | works[:, 2:]))
    return h, shift, days


def judged(past, new):
    """Whether the rules hold and how many wishes fail, wherever they touch the new days."""
    both, start = past + new, len(past)
    works = [shift != "off" for shift in both]
    rested = all(both[n - 1 : n + 1] != ("N", "E") for n in range(start, len(both)))
    short = all(not all(works[n - 2 : n + 1]) for n in range(start, len(both)))
    lone = sum(works[n - 2 : n + 1] == [False, True, False] for n in range(start, len(both)))
    return rested and short and sum(works[start:]) <= 4, lone


def stored(past):
    return {f"shift[Ada][{FIRST - timedelta(len(past) - n)}]": shift for n, shift in enumerate(past)}


@pytest.mark.parametrize("ending", list(product(["E", "N", "off"], repeat=2)))
def test_sequence_rules_hold_across_the_border(ending):
    past, (h, shift, _) = (random.Random(str(ending)).choice(["E", "off"]), *ending), month(FIRST, 5)
    scores = {new: judged(past, new) for new in product(["E", "N", "off"], repeat=5)}
    least = min(lone for holds, lone in scores.values() if holds)
    found = p.all_solutions(h, previous=stored(past), workers=1)
    assert {tuple(each[shift][0]) for each in found} == {new for new in scores if scores[new] == (True, least)}


@pytest.mark.parametrize("name", ["march.xlsx", "march.csv", "march.json", "hers.xlsx#Roster March"])
def test_last_months_plan_comes_from_any_file(tmp_path, name):
    march, shift, days = month(FIRST - timedelta(5), 5)
    march.require(shift[0] == ["off", "off", "off", "E", "N"])
    if "#" in name:
        book = openpyxl.Workbook()
        sheet = book.create_sheet("Roster March")
        for row in ["Our ward"], ["Name", *[f"{d:%a}" for d in days]], [None, *days], ["Ada", *["off"] * 3, "E", "N"]:
            sheet.append(row)
        book.save(tmp_path / "hers.xlsx")
    else:
        p.solve(march, output=tmp_path / name, workers=1)
    april, shift, _ = month(FIRST, 5)
    april.require(shift[0, 0] != "off")
    assert p.solve(april, workers=1).status == "optimal"
    assert p.solve(april, previous=tmp_path / name, workers=1).status == "infeasible"


def test_a_plan_that_does_not_end_the_day_before_is_refused():
    with pytest.raises(p.InputError, match="nothing for 2027-03-31"):
        p.solve(month(FIRST, 5)[0], previous={"shift[Ada][2027-03-29]": "E"})
    with pytest.raises(p.InputError, match="'X' in the previous plan"):
        p.solve(month(FIRST, 5)[0], previous=stored(("E", "X")))


def test_a_plan_that_is_too_short_gets_a_notice():
    assert "left out" in p.solve(month(FIRST, 5)[0], previous=stored(("E",)), workers=1).notices[0]
