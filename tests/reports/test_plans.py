"""Plans as spreadsheets, edited and read again; replanning; and the cookbook's programs."""

import json
import runpy
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import portfolio as p
from portfolio.analysis.questions import answer_the_rest
from portfolio.runtime.stopping import Stopper
from portfolio.settings import Settings
from portfolio.solver import asker
from tests.oracle import optimum

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["=1+1", "007", "<b>Bo"]
MODEL = f"""
levels strong, medium, weak by sum
var shift[nurse = {json.dumps(NAMES)}][day = dates("2027-03-01", "2027-03-02")] in {{early, late, off}}
required "one early": sum(shift == early, axis="nurse") == 1
required "one late": sum(shift == late, axis="nurse") == 1
strong "rest": implies(shift[:, :-1] == late, shift[:, 1:] != early)
medium "asked": shift["007"]["2027-03-02"] == off
weak "{{nurse}} is idle": sum(shift != off, axis="day") >= 2
"""
PLAN = {"shift": [["late", "late"], ["early", "off"], ["off", "early"]]}


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("more", ["", "var n in -5..5\nvar on[2][site = [3, 7]][2] in bool\nvar `a/b`[2] in 0..1"])
def test_a_saved_plan_reads_back(name, more, tmp_path):
    h = p.parse(MODEL + more)
    result = p.check(h, PLAN | ({"n": -5, "on": [[[0, 1], [1, 1]], [[0, 0], [1, 0]]], "a/b": [1, 0]} if more else {}))
    for _ in range(2):
        result.save(tmp_path / name)
    assert p.check(h, tmp_path / name).values == result.values
    assert p.solve(h, start_from=tmp_path / name, workers=1).history[0].lane == "start"
    if name.endswith("csv") and not more:
        assert (tmp_path / name).read_text().splitlines()[1].startswith("'=1+1,")


def test_swapped_cells_are_named_with_their_nurse_and_day(commands):
    (commands.folder / "m.hier").write_text(MODEL)
    p.check(p.parse(MODEL), PLAN).save(path := commands.folder / "plan.xlsx")
    book = load_workbook(path)
    sheet = book["shift"]
    assert book.sheetnames == ["shift", "Score", "Violations"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in NAMES]
    sheet["C2"], sheet["C4"] = sheet["C4"].value, sheet["C2"].value
    book.save(path)
    status, out, _ = commands.run("m.hier", "--check", "plan.xlsx", "--report", "wall.html")
    assert status == 0 and "rest  (=1+1)" in out
    page = (commands.folder / "wall.html").read_text()
    assert "<b>Bo" not in page and 'class="strong"' in page and "Mon<br>1<br>Mar" in page
    sheet["B3"] = "erly"
    book.save(path)
    assert "sheet 'shift', cell B3: 'erly'" in commands.run("m.hier", "--check", "plan.xlsx")[2]


def test_replanning_agrees_with_brute_force():
    h = p.parse(MODEL)
    shift, old = h["shift"], p.check(h, PLAN)
    h.pin(shift.loc[:, date(2027, 3, 1)], old)
    h.require(shift.loc["=1+1", "2027-03-02"] == "off")
    h.keep_close("strong", old, shift)
    new = p.solve(h, workers=1)
    changes = p.compare(old, new).changes
    assert new.dos == optimum(new.snapshot)
    assert changes[["nurse", "before", "after"]].to_numpy().tolist() == [
        ["=1+1", "late", "off"],
        ["007", "off", "late"],
    ]
    assert p.compare(old, new).by_rule.set_index("rule")["change"]["asked"] == 1


def test_why_not_says_which_answer_it_has():
    h = p.parse(MODEL)
    shift, best = h["shift"], p.solve(h, workers=1)
    assert p.what_if(best, shift[1, 1] == "late", workers=1).cost == (0, 1, 2)
    answer = p.why_not(best, shift[1, 1] == "late", workers=1)
    assert (answer.kind, answer.proved, answer.cost) == ("cost", True, {"strong": 0, "medium": 1, "weak": 0})
    conflict = p.why_not(best, shift[:2, 0] == "late", workers=1).conflict
    assert [cause.label for cause in conflict.causes] == ["one late"]
    poor = p.check(h, {"shift": [["late", "late"], ["early", "early"], ["off", "off"]]})
    assert [p.why_not(poor, wish, workers=1).kind for wish in ("asked", "rest")] == ["better", "granted"]


def test_the_wishes_of_an_unproved_result_that_have_no_conflict_are_asked_about():
    h = p.parse('var x in 0..3\nstrong "low": x < 3\nweak "three": x == 3\nweak "two": x == 2')
    result = p.check(h, {"x": 0})
    p.explain(result)
    answer_the_rest(result, asker(Settings(workers=1)), Stopper(60))
    assert [conflict.wish.label for conflict in result.conflicts] == ["three"]
    assert [(each["label"], each["kind"], each["cost"]["weak"]) for each in result.to_json()["why_not"]] == [
        ("two", "better", -1)
    ]


def test_the_flags_for_replanning(commands):
    (commands.folder / "m.hier").write_text(MODEL)
    p.check(p.parse(MODEL), PLAN).save(commands.folder / "old.csv")
    flags = ["--start-from", "old.csv", "--pin", "shift[:, :1]", "--keep-close-at", "strong", "--compare", "old.csv"]
    flags += ["--what-if", 'shift[0]["2027-03-02"] == off', "--why-not", "shift[0][0] == off", "--format", "json"]
    document = json.loads(commands.run("m.hier", *flags)[1])
    assert [change["variable"] for change in document["changes"]] == [
        "shift[=1+1][2027-03-02]",
        "shift[007][2027-03-02]",
    ]
    assert document["answer"]["conflict"][0]["label"] == "shift[=1+1][2027-03-01] stays late"
    assert commands.run("m.hier", "--what-if", "shift[9]")[::2] == (
        2,
        "portfolio-solve: --what-if: index 9 is out of range 0..2\n",
    )


def tables(job):
    return sorted((EXAMPLES / job).glob("*.csv"))


@pytest.mark.parametrize(("job", "cost"), [("school", (0, 0)), ("projects", (0, 2))])
def test_the_cookbooks_models(job, cost):
    assert p.solve(EXAMPLES / job / f"{job}.hier", data=tables(job), workers=2).cost == cost


def test_the_conference():
    names = runpy.run_path(EXAMPLES / "conference" / "conference.py")
    assert (names["result"].cost, str(names["answer"])) == ((0, 25), "cost: granting it costs seats +45")


def test_the_ward_is_the_same_in_python_and_from_a_workbook(commands, monkeypatch):
    monkeypatch.chdir(commands.folder)
    names = runpy.run_path(EXAMPLES / "ward" / "ward.py", run_name="__main__")
    with pd.ExcelWriter("ward.xlsx") as book:
        for path in tables("ward"):
            pd.read_csv(path).to_excel(book, sheet_name=path.stem, index=False)
    assert p.check(EXAMPLES / "ward" / "ward.hier", "plan.xlsx", data="ward.xlsx").cost == names["plan"].cost
    assert names["ill"] in set(p.compare(names["plan"], names["repaired"]).changes["nurse"])
    assert commands.run(EXAMPLES / "ward" / "ward.hier", "--data", "ward.xlsx", "--output", "ward.xlsx")[0] == 2
