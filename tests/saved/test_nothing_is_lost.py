"""Saving keeps what the user has added, and a file that cannot be written does not cost the result."""

import json
import resource

import pytest
from openpyxl import load_workbook
from openpyxl.chart import BarChart

import portfolio as p

ROSTER = """data staff
var shift[nurse = staff.name][day = dates("2027-03-01", "2027-03-02")] in {early, off}
required: sum(shift == early, axis="nurse") == 1
"""


@pytest.fixture
def folder(commands, monkeypatch):
    monkeypatch.chdir(commands.folder)
    (commands.folder / "m.hier").write_text(ROSTER)
    staff("Ana", "Bo", "Cy")
    return commands.folder


def staff(*names):
    with open("staff.csv", "w") as file:
        file.write("Name,Hours\n" + "".join(f"{name},8\n" for name in names))


def solve(**options):
    return p.solve("m.hier", **{"data": "staff.csv", "workers": 1, **options})


def edit(change):
    book = load_workbook("plan.xlsx")
    change(book)
    book.save("plan.xlsx")


def test_her_sheets_and_her_cells_stay(folder):
    solve(output="plan.xlsx")
    edit(lambda book: book.create_sheet("Notes").append(["agreed", "=shift!B2"]))
    assert not solve(output="plan.xlsx").notices
    edit(lambda book: book["shift"].cell(2, 6, "phoned"))
    result = solve(output="plan.xlsx")
    assert "is now in 'shift (yours 1)'" in result.notices[0]
    solve(output="plan.xlsx")
    book = load_workbook("plan.xlsx")
    assert book.sheetnames == ["shift", "Score", "Violations", "shift (yours 1)", "Notes"]
    assert (book["Notes"]["B1"].value, book["shift (yours 1)"]["F2"].value) == ("=shift!B2", "phoned")
    assert p.check("m.hier", "plan.xlsx", data="staff.csv").status == "optimal"
    edit(lambda book: book["Notes"].add_chart(BarChart()))
    with pytest.raises(p.InputError, match="charts"):
        solve(output="plan.xlsx")


def test_the_data_is_never_replaced(folder):
    solve(output="plan.xlsx")
    edit(lambda book: [book.create_sheet("staff"), book["staff"].append(["Name"]), book["staff"].append(["Ana"])])
    before = (folder / "plan.xlsx").read_bytes()
    for attempt in (
        lambda: solve(data="plan.xlsx", output="plan.xlsx"),
        lambda: solve(data="plan.xlsx").save("plan.xlsx"),
    ):
        with pytest.raises(p.InputError, match="will not be replaced"):
            attempt()
    assert (folder / "plan.xlsx").read_bytes() == before


@pytest.mark.parametrize("name", ["old.xlsx", "old.csv", "old.json"])
def test_comparing_after_the_staff_has_changed(name, folder, commands):
    p.check(p.read("m.hier", data="staff.csv"), {"shift": [["off"] * 2] * 2 + [["early"] * 2]}).save(name)
    staff("Ana", "Bo", "Di")
    flags = ["--data", "staff.csv", "--start-from", name, "--keep-close", "--compare", name, "--format", "json"]
    document = json.loads(commands.run("m.hier", *flags)[1])
    found = {(change["variable"][:9], change["before"], change["after"]) for change in document["changes"]}
    assert found == {("shift[Di]", None, "early"), ("shift[Cy]", "early", None)}
    assert name == "old.json" or "left out, as the model does not have them: 'Cy'" in document["notices"][0]


def test_what_cannot_be_written_is_found_before_the_search(folder):
    found = []
    for options, message in [
        ({"output": "plan.pdf"}, "not as '.pdf'"),
        ({"report": "plan.pdf"}, "not as '.pdf'"),
        ({"output": "none/plan.csv"}, "cannot write"),
        ({"report": "none/plan.html"}, "cannot write"),
    ]:
        with pytest.raises(p.InputError, match=message):
            solve(on_solution=found.append, **options)
    assert not found
    with pytest.raises(p.InputError, match="not as '.mps'"):
        p.Hierarchy().write("model.mps")


@pytest.mark.parametrize("flags", [["--report", "plan.html"], ["--output", "plan.json"], ["--output", "plan.xlsx"]])
def test_a_full_disk_does_not_cost_the_result(flags, folder, commands):
    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    status, out, err = commands.run("m.hier", "--data", "staff.csv", "--format", "json", *flags, preexec_fn=full)
    assert (status, json.loads(out)["status"], json.loads(out)["version"]) == (2, "optimal", p.__version__)
    assert "cannot write" in err


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.mps", b"NAME a\nROWS\n N cost\n", "MPS"),
        ("a.txt", b"* made by hand\nNAME a\nROWS\n N cost\n", "MPS"),
        ("a.lp", b"min: +1 x1;\n+1 x1 >= 1;\n", "LP"),
        ("a", b"\\ note\nMinimize\n obj: x\nSubject To\n c: x >= 1\nEnd\n", "LP"),
        ("a.txt", b"variables {\n  domain: [0, 1]\n}\n", "CP-SAT"),
        ("a.pb", b"\x12\x04\x12\x02\x00\x01", "CP-SAT"),
    ],
)
def test_other_solvers_files_are_refused_by_name(name, content, kind, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(p.InputError, match=f"this is an? {kind}"):
        p.read(tmp_path / name)
