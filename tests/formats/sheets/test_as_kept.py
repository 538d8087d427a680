"""Workbooks as planners keep them, and the worked examples."""

from datetime import date, time

import openpyxl
import pytest

import portfolio as p


def solved(tmp_path, model, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    (tmp_path / "m.hier").write_text(model)
    return p.solve(tmp_path / "m.hier", data=tmp_path / "data.xlsx", workers=1)


def test_ranges_of_times_are_compared_across_midnight(tmp_path):
    shifts = [["Code", "Time"], ["E", "07:00-15:30"], ["L", "13:30–22:00"], ["N", "21:30-07:15"]]
    model = """data shifts
var rested[a = shifts.code][b = shifts.code] in bool
for a in shifts for b in shifts: required: rested[a][b] == (b.time.start + "24:00" - a.time.end >= "11:00")
var long in shifts.code
for s in shifts if s.time.duration > "9:00": required: long == s.code
"""
    found = solved(tmp_path, model, Shifts=shifts).assignment
    assert {name for name, value in found.items() if not value} == {"rested[L][E]", "rested[N][E]", "rested[N][L]"}
    assert found["long"] == "N"


def test_times_are_shown_as_times_and_a_bare_number_is_no_time(tmp_path):
    jobs = [["Job", "From", "Takes"], ["a", time(8, 30), "1:45"]]
    model = (
        'data jobs\nlet t = task("t", jobs["a"].takes, earliest=jobs["a"].from, latest="10:15")\nshow("end", t.end)\n'
    )
    text = str(solved(tmp_path, model, Jobs=jobs))
    assert "08:30" in text and "10:15" in text and "510" not in text
    with pytest.raises(p.InputError, match="m.hier:2"):
        solved(tmp_path, 'data jobs\nrequired: jobs["a"].from > 8\n', Jobs=jobs)


def test_a_list_in_a_cell_has_whole_words(tmp_path):
    staff = [["Name", "Skills"], ["a", "IV, ICU"], ["b", "NICU"], ["c", None], ["d", "ICU"]]
    model = 'data staff\nvar x[who = staff.name] in bool\nfor n in staff: required: x[n] == ("ICU" in n.skills)\n'
    assert list(solved(tmp_path, model, Staff=staff).assignment.values()) == [True, False, False, True]


DAYS = [date(2027, 3, day) for day in (1, 2, 3)]


@pytest.mark.parametrize(
    "header",
    [
        [["Name", *DAYS]],
        [["Name", "Mon", "Tue", "Wed"], [None, *DAYS]],
        [["Name", *DAYS], [None, "Mon", "Tue", "Wed"]],
        [["Name", 1, 2, 3]],
        [["Name", "Mon", "Tue", "Wed"]],
    ],
)
def test_a_date_finds_its_column_under_any_heading(tmp_path, header):
    model = """data leave
let days = dates("2027-03-01", "2027-03-03")
var away[day = days] in bool
for d in days: required: away[d] == (leave["Ada"][d] == "AL")
"""
    result = solved(tmp_path, model, Leave=[*header, ["Ada", None, "AL", None], ["Bo", "AL", None, "AL"]])
    assert list(result.assignment.values()) == [False, True, False]


def test_rows_are_named_by_several_columns(tmp_path):
    lessons = [["Class", "Subject", "Periods"], ["7A", "Art", 1], ["7A", "Maths", 4], ["7B", "Art", 2]]
    model = "data lessons(class, subject)\nvar n[lesson = lessons] in 0..9\nrequired: n == lessons.periods\n"
    assert solved(tmp_path, model, Lessons=lessons).assignment == {"n[7A Art]": 1, "n[7A Maths]": 4, "n[7B Art]": 2}


@pytest.mark.data
@pytest.mark.parametrize(("name", "pages"), [("ward", 24), ("school", 12), ("visits", 0)])
def test_an_example_is_copied_out_and_runs_as_it_says(commands, name, pages):
    status, out, _ = commands.run("--example", name)
    assert status == 0 and commands.run("--example", name)[0] == 2
    commands.folder /= name
    status, _, said = commands.run(*out.splitlines()[1].split()[1:], "--stall-limit", "1", "--time-limit", "60")
    assert status == 0 and ".xlsx" not in said
    assert (commands.folder / "wall.html").read_text().count('<section class="page') >= pages
    model, plan, data = [commands.folder / file for file in (f"{name}.hier", "plan.xlsx", f"{name}.xlsx")]
    checked = p.check(model, plan, data=data)
    assert checked.status == ("feasible" if any(checked.cost) else "optimal")


def test_a_table_comes_from_a_sheet_of_any_name(tmp_path):
    model = "data need\nvar n in 0..9\nrequired: n == need.people[0]\n"
    solved(tmp_path, model, **{"Need": [["People"], [1]], "Week #2": [["People"], [2]]})
    data = tmp_path / "data.xlsx"
    assert p.solve(tmp_path / "m.hier", data=[data, f"need={data}#week #2"], workers=1)["n"] == 2
    with pytest.raises(p.InputError, match="data.xlsx.*Week 3"):
        p.read(tmp_path / "m.hier", data=f"need={data}#Week 3")


def test_a_fault_of_a_whole_workbook_has_no_line_of_the_model(tmp_path):
    (tmp_path / "data.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(p.InputError, match="data.xlsx: this is not an Excel workbook"):
        p.parse("\ndata staff", data=tmp_path / "data.xlsx")
