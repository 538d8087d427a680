"""A cell is what its sheet shows."""

import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import portfolio as p

MON, TUE, WED = (date(2027, 3, day) for day in (1, 2, 3))
DAYS = 'dates("2027-03-01", "2027-03-03")'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def book(rows, merged=(), formats=(), change=lambda book: None):
    made = Workbook()
    for row in rows:
        made.active.append(row)
    for cells in merged:
        made.active.merge_cells(cells)
    for cell, form in dict(formats).items():
        made.active[cell].number_format = form
    change(made)
    made.save("t.xlsx")
    return "t.xlsx"


def text(content):
    with open("t.csv", "w") as file:
        file.write(content)
    return "t.csv"


def chosen(loops, label, data):
    """The label of each round that the loops let through, and the notices."""
    h = p.parse(f'data t\nvar x in bool\nweak "{label}": x {loops}', data=data)
    return [c.label for c in h.constraints], " ".join(h.notices)


@pytest.mark.parametrize(
    ("head", "merged"),
    [
        ([["Name", MON, TUE, WED]], ["B2:D2"]),
        ([["Leave in March"], ["Name", MON, TUE, WED]], ["A1:D1", "B3:D3"]),
        ([["Name", "Mon", "Tue", "Wed"], [None, MON, TUE, WED]], ["A1:A2", "B3:D3"]),
        ([["Name", MON, TUE, WED], [None, "Mo", "Tu", "We"]], ["B3:D3"]),
    ],
)
def test_merged_cells(head, merged):
    data = book([*head, ["Ana", "x"], ["Bo", None, "x"]], merged)
    found = chosen(f"for r in t for d in {DAYS} if r[d]", "{r.name} {d.day}", data)
    assert found == (["Ana 1", "Ana 2", "Ana 3", "Bo 2"], "")


def test_dates_with_a_time_of_day():
    rows = [["Name", "First", "Last"], ["Ana", datetime(2027, 3, 1, 8), datetime(2027, 3, 2, 17)]]
    rows.append(["Bo", datetime(2027, 3, 2, 18), datetime(2027, 3, 2, 19)])
    for data in (book(rows), text("\n".join(",".join(map(str, row)) for row in rows))):
        for test in ("d in r.first..r.last", "r.first <= d <= r.last"):
            assert chosen(f"for r in t for d in {DAYS} if {test}", "{r} {d.day}", data)[0] == ["Ana 1", "Ana 2", "Bo 2"]
        assert chosen("for a in t for b in t if a.last < b.first", "{a} {b.first:%H}", data)[0] == ["Ana 18"]
    assert p.read_table(book(rows, formats={"B2": "d mmm"}))["First"][0] == MON


def test_clock_times_and_durations():
    data = book([["Shift", "Start"], ["dawn", time(6)], ["dusk", time(14, 30)], ["week", timedelta(hours=37.5)]])
    for test in ('== "06:00"', '== "6:00"', '== "06:00:00"', '< "12:00"'):
        assert chosen(f"for r in t if r.start {test}", "{r} {r.start}", data)[0] == ["dawn 06:00"]
    assert list(p.read_table(data)["Start"]) == ["06:00", "14:30", "37:30"]


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_a_formula_that_was_never_calculated(prefix):
    book([["Name", "Hours"], ["Ana", "=5*7.5"]])
    with zipfile.ZipFile("t.xlsx") as old, zipfile.ZipFile("zero.xlsx", "w") as new:
        for part in old.namelist():
            xml = re.sub(r"<v ?/>|<v></v>", "<v>0</v>", old.read(part).decode())
            if prefix and "worksheets" in part:
                xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")
            new.writestr(part, xml)
    with pytest.raises(p.InputError, match="cell B2: its formula has no saved value"):
        p.read_table("zero.xlsx")


def test_a_workbook_that_counts_days_from_1904():
    serial = (MON - date(1904, 1, 1)).days
    data = book(
        [["Name", "Day"], ["Ana", serial], ["Bo", MON]], change=lambda b: setattr(b, "epoch", CALENDAR_MAC_1904)
    )
    assert chosen('for r in t if r.day == date("2027-03-01")', "{r}", data)[0] == ["Ana", "Bo"]


@pytest.mark.parametrize(
    "steps", [["1.1", "1.10", "1.2"], ["1.1.1", "1.1.10", "1.1.11"], ["1.2.25", "1.2.26", "1.1.1"]]
)
def test_step_numbers_stay_names(steps):
    data = text(f"Step,After\n{steps[0]},\n{steps[1]},\n{steps[2]},{steps[1]}\n")
    assert p.parse("data t\nvar s[t.step] in bool", data=data)["s"].axes == {"step": steps}
    assert chosen("for a in t for b in t if a.step == b.after", "{a}", data)[0] == [steps[1]]
    assert list(p.read_table(data)["Step"]) == steps


def test_a_number_that_is_shown_with_a_zero():
    data = book([["Step", "Days"], [1.1, 2], [1.1, 3]], formats={"A3": "0.00"})
    assert p.parse("data t\nvar s[t.step] in bool", data=data)["s"].axes == {"step": ["1.1", "1.10"]}


@pytest.mark.parametrize(
    ("rest", "names", "notice"),
    [
        ("Total,50\n\nChanged on Friday\n", [], "'Total' was taken for a total"),
        ("Total hours,50\n", [], "'Total hours' was taken for a total"),
        ("Subtotal,50\nCy,5\nSubtotal,5\nGrand total,55\n", ["Cy"], "'Grand total' was taken"),
        ("Total Care,7\n", ["Total Care"], "may be a total"),
        ("Sumner,50\n", ["Sumner"], ""),
    ],
)
def test_totals(rest, names, notice):
    found, notices = chosen("for r in t", "{r.name}", text("Name,Hours\nAna,20\nBo,30\n" + rest))
    assert found == ["Ana", "Bo", *names] and notice in notices and bool(notice) == bool(notices)


def test_hidden_rows_are_read_with_a_notice():
    data = book(
        [["Name", "Hours"], ["Ana", 1], ["Bo", 2]], change=lambda b: b.active.row_dimensions.group(3, hidden=True)
    )
    found, notices = chosen("for r in t", "{r}", data)
    assert found == ["Ana", "Bo"] and "hidden rows were read like the others: 3" in notices


@pytest.mark.parametrize("cell", ["A/L", "AL, sick", "holiday"])
def test_a_cell_that_is_none_of_the_words(cell):
    found, notices = chosen('for r in t if r.wish == "AL"', "{r}", text(f"Name;Wish\nAna;al\nBo;{cell}\nCy;\n"))
    assert found == ["Ana"] and notices.count("cell B") == 1 and f"cell B3: '{cell}'" in notices


def test_a_column_is_an_array_to_an_operator():
    model = "data t\nvar h[t.name] in 0..200\nrequired: h <= t.fte * 160\nweak: maximize sum(h)"
    assert p.solve(p.parse(model, data=text("Name,FTE\nAna,0.8\n")), workers=1).assignment == {"h[Ana]": 128}
