from datetime import UTC, date, datetime, timedelta

import openpyxl
import pandas as pd
import pytest
import vobject

import portfolio as p

DAYS = [date(2027, 3, 26) + timedelta(n) for n in range(3)]  # London's clocks go forward in the night before the last
ODD = '=1+1 <b>"x",\\;'
ROSTER = {"Ada": ["day", "night", "off"], ODD: ["off", "off", "day"]}


def ward():
    h = p.Hierarchy(["wishes"])
    shift = h.choices("shift", {"nurse": list(ROSTER), "day": DAYS}, ["day", "night", "off"])
    h.prefer("wishes", shift == p.Array.of(list(ROSTER.values())), weight=2)
    h.prefer("wishes", shift.loc["Ada", DAYS[0]] == "off", label="Ada's secret wish")
    h.show("hours", p.Array.of({"day": 7.5, "night": 9, "off": 0})[shift].sum(axis="day"))
    h.show("on duty", (shift != "off").sum(axis="nurse"))
    times = {"day": "07:00-15:00", "night": "21:30-07:15"}
    h.show("roster", shift, per="nurse", times=times, zone="Europe/London")
    return h, shift


def rows(path, sheet):
    return [list(row) for row in openpyxl.load_workbook(path)[sheet].iter_rows(values_only=True)]


def test_totals_stand_beside_the_plan_and_come_back_as_a_table(tmp_path):
    h, _ = ward()
    result = p.solve(h, output=(plan := tmp_path / "plan.xlsx"), workers=1)
    assert [row[-1] for row in rows(plan, "shift")[:3]] == ["hours", 16.5, 7.5]
    assert rows(plan, "shift")[-1][:4] == ["on duty", 1, 1, 1]
    assert p.read_table(plan, "hours").set_index("nurse")["hours"].to_dict() == {"Ada": 16.5, ODD: 7.5}
    assert p.check(h, plan).cost == result.cost == (1,)
    book = openpyxl.load_workbook(plan)
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert book["shift"].data_validations.dataValidation[0].formula1 == '"day,night,off"'
    assert book["shift"].conditional_formatting


def test_a_check_ignores_the_planners_own_column(tmp_path):
    h, _ = ward()
    p.solve(h, output=(plan := tmp_path / "plan.xlsx"), workers=1)
    book = openpyxl.load_workbook(plan)
    book["shift"].insert_cols(2)
    book["shift"]["B1"], book["shift"]["B2"] = "Phone", "555 0100"
    book.save(plan)
    assert p.check(h, plan).cost == (1,)


def test_the_wall_has_the_plan_and_nothing_else(tmp_path):
    p.solve(ward()[0], wall=tmp_path / "wall.html", report=tmp_path / "report.html", workers=1)
    wall, report = ((tmp_path / name).read_text().partition("<body>")[2] for name in ("wall.html", "report.html"))
    for part in ("secret wish", "optimal", "Lanes", 'class="strong"'):
        assert part in report and part not in wall
    assert wall.count('<section class="page') == 2 and "16.5" in wall and "<b>&quot;" not in wall


def test_an_outside_parser_reads_the_calendars_across_a_change_of_the_clocks(tmp_path):
    p.solve(ward()[0], output=tmp_path / "plan.ics", workers=1)

    def events(name):
        found = vobject.readOne((tmp_path / name).read_text()).vevent_list
        return [(e.summary.value, e.dtstart.value.astimezone(UTC), e.dtend.value.astimezone(UTC)) for e in found]

    def at(day, hour, minute=0):
        return datetime(2027, 3, day, hour, minute, tzinfo=UTC)

    assert events("plan-Ada.ics") == [("day", at(26, 7), at(26, 15)), ("night", at(27, 21, 30), at(28, 6, 15))]
    assert events("plan.ics")[-1] == (f"{ODD}: day", at(28, 6), at(28, 14))
    assert len(list(tmp_path.iterdir())) == 3


def test_a_calendar_needs_days_and_replaces_no_other_file(tmp_path):
    h = p.Hierarchy()
    h.bools("x", 3)
    with pytest.raises(p.InputError, match="needs days"):
        p.solve(h, output=tmp_path / "plan.ics")
    (tmp_path / "plan-Ada.ics").write_text("her own")
    with pytest.raises(p.InputError, match="plan-Ada.ics"):
        p.solve(ward()[0], output=tmp_path / "plan.ics", workers=1)
    assert (tmp_path / "plan-Ada.ics").read_text() == "her own"


def test_a_page_for_each_class_names_what_is_held(tmp_path):
    lessons = pd.DataFrame({"class": ["7A", "7B", "7A, 7B"]}, ["Art", "Maths", "Sport"])
    h = p.Hierarchy()
    held = h.bools("held", {"lesson": lessons.index, "day": ["Mon", "Tue"], "period": [1, 2]})
    wanted = {("Art", "Mon", 1), ("Maths", "Mon", 1), ("Sport", "Tue", 2)}
    h.require([held.loc[key] == (key in wanted) for key in pd.MultiIndex.from_product(held.labels)])
    h.show("timetable", held, rows="period", columns="day", per=lessons["class"].iloc[::-1])
    p.solve(h, output=(plan := tmp_path / "plan.xlsx"), workers=1)
    assert [row[1:] for row in rows(plan, "7A")] == [["Mon", "Tue"], ["Art", None], [None, "Sport"]]
    assert [row[1:] for row in rows(plan, "7B")] == [["Mon", "Tue"], ["Maths", None], [None, "Sport"]]


def test_a_repair_changes_the_fewest_cells_and_says_who_is_affected(tmp_path):
    h, shift = ward()
    h.require((shift != "off").sum(axis="nurse") == 1)
    p.solve(h, output=(plan := tmp_path / "plan.xlsx"), workers=1)
    h.require(shift.loc["Ada", DAYS[1]] == "off")
    h.prefer("wishes", shift.loc[ODD, DAYS[2]] == "night", weight=9)
    result = p.solve(h, repair=plan, output=tmp_path / "new.xlsx", wall=tmp_path / "wall.html", workers=1)
    assert (result.status, result.cost[0]) == ("optimal", 2)
    assert [row[0] for row in rows(tmp_path / "new.xlsx", "Changes")] == ["who", "Ada", ODD]
    assert "night → off" in (tmp_path / "wall.html").read_text()


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"rows": "nurze"}, "nurse"),
        ({"rows": "day", "columns": "day"}, "different"),
        ({"per": "nurse", "zone": "Europe/Londn"}, "Europe/London"),
        ({"per": "nurse", "times": {"day": "seven to three"}}, "range of times"),
        ({"per": "nurse", "times": {"day": "07:75-15:00"}}, "range of times"),
        ({"per": "nurse", "times": {"dai": "07:00-15:00"}}, "dai"),
        ({"colums": "day"}, "columns"),
    ],
)
def test_a_wrong_view_is_refused_when_it_is_stated(layout, cause):
    h, shift = ward()
    with pytest.raises(p.InputError, match=cause):
        h.show("another", shift, **layout)
