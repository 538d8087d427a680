"""Tables as people save them give the same model, or an error that names the cell."""

import re
import zipfile
from datetime import date, datetime

import pandas as pd
import pytest
from openpyxl import Workbook

import portfolio as p
from portfolio.hierarchy import limits

MODEL = """
data staff
var x[who = staff.name][day = dates("2027-03-01", "2027-03-31")] in 0..1
for r in staff if r.senior and r.kind == "annual": weak "{r.name} {r.first_day}" weight r.hours: x[r.name][r.first_day] == 1
"""
PLAIN = "Name,Senior,Hours,First day,Kind\nÉmile,yes,37.5,2027-03-04,annual\n007,yes,1200,2027-03-25,annual\nBo,no,8,2027-03-01,\n"
WANTED = [("Émile 2027-03-04", 37.5), ("007 2027-03-25", 1200)]


def wishes(data):
    return [(c.label, c.weight) for c in p.parse(MODEL, data=data).constraints]


def dated(first, second):
    return PLAIN.replace("2027-03-04", first).replace("2027-03-25", second)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r\n").encode("cp1252"),
        PLAIN.replace(",", ";").replace("37.5", "37,5").replace("1200", "1.200"),
        "sep=;\n" + PLAIN.replace(",", ";").replace("1200", "1 200"),
        "Staff, March\n\n" + PLAIN.replace("\n007", "\n,,,,\n007") + "Total,,1245.5,,\n",
        PLAIN.replace("Name,Senior,Hours", " NAME , senior,Hours (week)")
        .replace("annual", " Annual ")
        .replace("yes", "X"),
        "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.splitlines()),
        dated("04/03/2027", "25/03/2027"),
        dated("3/4/27", "3/25/27"),
        dated("4.3.2027", "2027/03/25 00:00:00"),
        dated("4-Mar-27", '"Thursday, March 25th, 2027"'),
        dated("4 March 2027", "2027-3-25"),
    ],
)
def test_ordinary_forms(content, tmp_path):
    (tmp_path / "any.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert wishes(tmp_path / "any.csv") == WANTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dated("03/04/2027", "2027-03-25"), "cell D2: '03/04/2027' could be day/month or month/day"),
        (dated("2027-04-04", "2027-03-25"), "cell D2: '2027-04-04' is not on the axis 'day'"),
        (PLAIN.replace(",", ";").replace("37.5", "37").replace("1200", "1.200"), "cell C3: '1.200' could have"),
        (PLAIN.replace("37.5", "37,5").replace("annual", "annual,x", 1), "the row is longer than the header"),
        (PLAIN.replace("37.5", ""), "cell C2: it is empty"),
        (PLAIN.replace("yes", "maybe"), "cell B2: expected yes or no"),
        (PLAIN.replace("Bo", "ÉMILE"), "cell A4: 'ÉMILE' stands twice"),
        (PLAIN.replace("Hours", "Hour"), "no column 'hours'; did you mean 'Hour'?"),
        (PLAIN.replace("Bo", '"Bo'), "a quotation is not closed"),
    ],
)
def test_what_is_unclear_names_its_cell(content, message, tmp_path):
    (tmp_path / "staff.csv").write_text(content)
    with pytest.raises(p.InputError, match=f"staff.csv.*{re.escape(message)}"):
        wishes([f"staff={tmp_path / 'staff.csv'}"])


def workbook(path, hours=37.5):
    book = Workbook()
    sheet = book.create_sheet("Staff ")
    rows = [["March"], [], [None, "Name", "Senior", "Hours", "First day", "Kind"]]
    for row in [
        *rows,
        [None, "Émile", True, hours, datetime(2027, 3, 4), "annual"],
        [None, "007", 1, "1200", date(2027, 3, 25), "annual"],
    ]:
        sheet.append(row)
    book.save(path)
    return path


def test_workbooks_and_frames(tmp_path):
    assert wishes(workbook(tmp_path / "ward.xlsx")) == WANTED
    frame = p.read_table(tmp_path / "ward.xlsx", "staff")
    assert frame[["Name", "Hours", "First day"]].iloc[1].tolist() == ["007", 1200, date(2027, 3, 25)]
    assert (
        wishes({"staff": frame.set_index("Name").assign(**{"First day": lambda f: pd.to_datetime(f["First day"])})})
        == WANTED
    )
    for hours, cause in (("=30+7.5", "its formula has no saved value"), ("#REF!", "it holds the error")):
        with pytest.raises(p.InputError, match=f"ward.xlsx: sheet 'Staff ', cell D4: {cause}"):
            wishes(workbook(tmp_path / "ward.xlsx", hours))


def test_missing_damaged_and_oversized_files(tmp_path, monkeypatch):
    with pytest.raises(p.InputError, match="--data"):
        wishes(None)
    with zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as archive:
        archive.writestr("a", "b")
    with pytest.raises(p.InputError, match="not an Excel workbook"):
        wishes(tmp_path / "odd.xlsx")
    for limit in ("CELLS", "TABLE_BYTES"):
        monkeypatch.setattr(limits, limit, 10)
        with pytest.raises(p.InputError, match="exceeds the limit of 10"):
            wishes(workbook(tmp_path / "ward.xlsx"))


def test_a_near_miss_gets_a_notice_and_data_can_still_name_a_level(tmp_path):
    (tmp_path / "staff.csv").write_text(PLAIN.replace("annual", "anual", 1))
    assert "cell E2: 'anual' is not 'annual'" in p.parse(MODEL, data=tmp_path / "staff.csv").notices[0]
    assert p.parse("levels data\nvar x in bool\ndata: x").constraints[0].level == 0
