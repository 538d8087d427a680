"""Makes the worked examples' workbooks from invented data: `python -m benchmarks.workbooks portfolio/examples`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from math import dist
from pathlib import Path
from random import Random
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font

FIRST = ["Ada", "Bram", "Cleo", "Davi", "Edda", "Finn", "Gita", "Hugo", "Iris", "Joel", "Kira", "Luca", "Mina"]
FIRST += ["Noor", "Omar", "Pia", "Quin", "Rosa", "Sami", "Tova", "Ugo", "Vera", "Wim", "Yara", "Zeno"]
TREES = ["Alder", "Ash", "Beech", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Holly", "Larch", "Lime", "Maple", "Oak"]
TREES += ["Pine", "Rowan", "Willow", "Yew"]
Sheets = dict[str, Iterable[Sequence[Any]]]


def visits(random: Random) -> Sheets:
    homes = [f"{tree} {kind}" for kind in ("Lane", "Road", "Way") for tree in TREES]
    places = {"Base": (0.0, 0.0)} | {
        home: (round(random.uniform(-7, 7), 1), round(random.uniform(-4, 4), 1)) for home in homes
    }
    duties = ["07:00-15:00"] * 4 + ["09:00-17:00", "12:00-20:00", "13:00-21:00", "13:00-21:00"]
    skills = ["insulin, dressings", "insulin", None, "dressings", "insulin", "insulin, dressings", None, "insulin"]
    rows = []
    for number in range(80):
        hour = random.choice([7, 8, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18])
        need = random.choice([None] * 5 + ["insulin", "insulin", "dressings"])
        able = [
            n
            for n, duty in enumerate(duties)
            if int(duty[:2]) <= hour < int(duty[6:8]) - 2 and (need or "") in (skills[n] or "")
        ]
        usual = FIRST[random.choice(able)] if able and random.random() < 0.3 else None
        window = time(hour, random.choice([0, 30])), time(hour + random.choice([2, 2, 3]))
        rows.append(
            [f"V{number + 1:02}", homes[number % len(homes)], *window, random.choice([15, 20, 30]), need, usual]
        )
    minutes = [[a, *[round(2 + 2 * dist(p, q)) * (a != b) for b, q in places.items()]] for a, p in places.items()]
    return {
        "Visits": [["Visit", "Address", "Earliest", "Latest", "Minutes", "Needs", "Usual carer"], *rows],
        "Carers": [["Name", "Duty", "Skills"], *zip(FIRST, duties, skills)],
        "Places": [["Place", "East", "North"], *[[name, *point] for name, point in places.items()]],
        "Travel": [[None, *places], *minutes],
    }


def ward(random: Random) -> Sheets:
    staff = [
        [name, "yes" if n % 3 == 0 else None, random.choice([22.5, 30, 30, 37.5, 37.5])]
        + [", ".join(["ICU"] * (n % 2 == 0) + ["Mentor"] * (n % 5 == 0)) or None, "yes" if n % 8 == 7 else None]
        for n, name in enumerate(FIRST[:24])
    ]
    days = [date(2027, 5, 3) + timedelta(n) for n in range(56)]
    wishes = [[name, *[random.choice([None] * 24 + ["off", "off", "E"]) for _ in days]] for name, *_ in staff]
    for number, row in enumerate(wishes[::2]):
        row[1 + 4 * number : 6 + 4 * number] = ["leave"] * 5
    shifts = [["E", "Early", "06:45-14:45", 7.5], ["L", "Late", "13:30-21:30", 7.5], ["N", "Night", "21:00-07:00", 9.5]]
    week = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    return {
        "Staff": [["Name", "Senior", "Weekly hours", "Skills", "No nights"], *staff],
        "Shifts": [
            ["Code", "Name", "Time", "Paid hours"],
            *shifts,
            ["leave", "Leave", None, 5],
            ["off", "Off", None, 0],
        ],
        "Cover": [["Shift", *week], ["E", 5, 5, 5, 5, 5, 4, 4], ["L", 4, 4, 4, 4, 4, 3, 3], ["N", *[3] * 7]],
        "Wishes": [["Name", *[week[day.weekday()] for day in days]], [None, *days], *wishes],
        "Balance": [["Nurse", "Balance"], *[[name, random.randint(-8, 8)] for name, *_ in staff]],
        "Period": [["First day", "Last day"], [days[0], days[27]]],
    }


def school(random: Random) -> Sheets:
    subjects = {
        "Maths": 5,
        "English": 4,
        "French": 3,
        "Science": 4,
        "History": 2,
        "Geography": 2,
        "Art": 2,
        "Music": 2,
        "Sport": 3,
    }
    special = {"Science": "Lab", "Art": "Studio", "Sport": "Gym"}
    classes = [f"{year}{letter}" for year in range(7, 11) for letter in "ABC"]
    names, teachers, lessons = iter(f"{FIRST[n % 25][0]}. {TREES[n % 17]}" for n in range(99)), [], []
    staff = {
        subject: [next(names) for _ in range(-(-periods * len(classes) // 20))] for subject, periods in subjects.items()
    }
    for subject, own in staff.items():
        teachers += [[name, subject, random.choice([None] * 3 + ["Mon", "Wed", "Fri"])] for name in own]
    for number, name in enumerate(classes):
        for subject, periods in subjects.items():
            teacher = staff[subject][number % len(staff[subject])]
            lessons.append([name, subject, teacher, periods, int(subject in special), special.get(subject)])
    rooms = [[f"R{n + 1}", "Classroom", name] for n, name in enumerate(classes)]
    rooms += [
        [f"{kind} {n}", kind, None]
        for kind, count in (("Lab", 2), ("Studio", 1), ("Gym", 2))
        for n in range(1, count + 1)
    ]
    times = ["08:15-09:00", "09:05-09:50", "10:10-10:55", "11:00-11:45", "12:30-13:15", "13:20-14:05", "14:10-14:55"]
    return {
        "Lessons": [["Class", "Subject", "Teacher", "Periods", "Doubles", "Room type"], *lessons],
        "Teachers": [["Name", "Subject", "Free days"], *teachers],
        "Rooms": [["Room", "Type", "Home of"], *rooms],
        "Periods": [["Period", "Time"], *enumerate(times, 1)],
    }


def save(sheets: Sheets, path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            sheet.column_dimensions[column[0].column_letter].width = 3 + max(
                len(str(cell.value or "")) for cell in column
            )
            for cell in column:
                cell.number_format = "hh:mm" if isinstance(cell.value, time) else cell.number_format
    book.properties.creator = None
    book.save(path)


if __name__ == "__main__":
    for make in (visits, ward, school):
        folder = Path(sys.argv[1], make.__name__)
        folder.mkdir(parents=True, exist_ok=True)
        save(make(Random(1)), folder / f"{make.__name__}.xlsx")
