"""A ward's month, from three tables to a workbook and a page for the wall. Then someone falls ill."""

from pathlib import Path

import pandas as pd

from portfolio import Array, Hierarchy, compare, read_table, solve


def ward(staff, leave, shifts, days):
    """The staff and the shifts have their names as their index."""
    h = Hierarchy(["leave", "weekends", "hours", "pattern"], by={"weekends": "worst", "hours": "sum"})
    shift = h.choices("shift", {"nurse": staff.index, "day": days}, list(shifts.index))
    works, today, tomorrow = shift != "off", shift[:, :-1], shift[:, 1:]
    for kind, needed in shifts["Needed"].drop("off").items():
        on, when = shift == kind, f"on {kind}, {{day:%a %d %b}}"
        h.require(on.sum(axis="nurse") == needed, f"{needed} {when}")
        h.require(on.loc[staff["Senior"]].any(axis="nurse"), f"a senior {when}")
        h.require(on.loc[staff["ICU"]].any(axis="nurse"), f"intensive care {when}")
    h.require(~works.windows(6, "day").all(axis="window"), "{nurse}: at most 5 in a row from {day:%d %b}")
    h.require(
        (today == "night").implies(tomorrow.is_in(["night", "off"])), "{nurse} rests after the night of {day:%d %b}"
    )
    h.require((today == "late").implies(tomorrow != "early"), "{nurse}: no early after the late of {day:%d %b}")
    annual, asked = leave[leave["Kind"] == "annual"], leave[leave["Kind"] != "annual"]
    h.require(shift.at(annual["Name"], annual["Date"]) == "off", "{nurse} is on leave {day:%d %b}")

    h.prefer("leave", shift.at(asked["Name"], asked["Date"]) == "off", label="{nurse} asked for {day:%d %b}")
    weekends = works.loc[:, days.day_of_week == 5] | works.loc[:, days.day_of_week == 6]
    h.prefer("weekends", weekends.sum(axis="day") <= 2, label="{nurse} works at most two weekends")
    hours = Array.of(shifts["Hours"])[shift].sum(axis="day")
    h.prefer("hours", hours == staff["Hours"], label="{nurse} works the contract's hours")
    lone = works[:, 1:-1] & ~works[:, :-2] & ~works[:, 2:]
    h.prefer("pattern", ~lone, label="{nurse} has no lone shift on {day:%d %b}")
    return h


if __name__ == "__main__":
    staff, leave, shifts = (
        read_table(Path(__file__).with_name(f"{name}.csv")) for name in ("staff", "leave", "shifts")
    )
    days = pd.date_range("2027-03-01", "2027-03-28")
    h = ward(staff.set_index("Name"), leave, shifts.set_index("Shift"), days)
    plan = solve(h, time_limit=5, output="plan.xlsx", report="plan.html")
    print(plan.by_rule().query("violated > 0").to_string(index=False))

    shift, on_the_tenth = h["shift"], plan.to_frame("shift")[days[9]]
    ill = on_the_tenth[on_the_tenth != "off"].index[0]
    h.pin(shift.loc[:, : days[8]], plan)
    h.require(shift.loc[ill, days[9]] == "off", f"{ill} is ill")
    h.keep_close("leave", plan, shift)
    repaired = solve(h, time_limit=2)
    print(compare(plan, repaired).changes.to_string(index=False))
