"""What is said of a plan does not mislead."""

import signal
import time

from openpyxl import load_workbook

import portfolio as p
from portfolio.reports.pages.html import page
from tests.waiting import eventually

DUTY = """levels wishes, hours by sum
var shift[nurse = ["Ana", "Bo"]] in {on, off}
required "one on duty": count(shift, on) == 1
for n in ["Ana", "Bo"]: wishes "{n} wants the day off": shift[n] == off
hours "{nurse} is within contract": 160 >= 167 * (shift == on)
"""


def test_why_not_names_who_would_lose():
    h = p.parse(DUTY)
    answer = p.why_not(p.check(h, {"shift": ["off", "on"]}), h["shift"].loc["Bo"] == "off", workers=1)
    assert [wish.label for wish in answer.lost] == ["Ana wants the day off", "Ana is within contract"]
    assert "Ana wants the day off" in str(answer) and "costs nothing" not in str(answer)


def test_a_checked_plan_is_neither_infeasible_nor_interrupted(tmp_path):
    for plan in (["off", "on"], ["on", "on"]):
        result = p.check(p.parse(DUTY), {"shift": plan})
        result.save(tmp_path / "plan.xlsx")
        book = load_workbook(tmp_path / "plan.xlsx")
        cells = " ".join(str(cell.value) for name in ("Score", "Violations") for row in book[name] for cell in row)
        for text in (str(result), page(result).partition("<body>")[2], cells):
            assert not any(word in text for word in ("infeasible", "interrupted", "conflict", "{"))
            assert "167, at most 160" in text and "on, should be off" in text and "… is within contract" in text
        assert "infeasible" not in repr(result)


def test_codes_are_not_cut_short():
    h = p.Hierarchy()
    shift = h.choices("shift", {"nurse": ["Ana"], "day": 30}, ["AL", "LD"])
    text = page(p.check(h, {shift: [["AL", "LD"] * 15]}))
    assert (text.count(">AL</td>"), text.count(">LD</td>")) == (15, 15)


def test_the_page_of_a_checked_plan_does_not_wait_for_hard_reasons(commands):
    """Why the last of fourteen pigeons has no hole takes an engine for ever."""
    h = p.Hierarchy(["weak"])
    hole = h.bools("hole", (14, 13))
    h.require([~hole[a, n] | ~hole[b, n] for n in range(13) for a in range(14) for b in range(a)])
    h.prefer("weak", hole.any(axis=1))
    p.check(h, {hole: [[a == n for n in range(13)] for a in range(14)]}).save(commands.folder / "plan.csv")
    flags = [commands.save(h), "--check", "plan.csv", "--report", "page.html"]
    assert commands.run(*flags)[0] == 0
    (commands.folder / "page.html").unlink()
    process = commands.start(*flags, "--time-limit", 1000)
    eventually(lambda: _takes_sigterm(process.pid))
    time.sleep(0.3)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0 and (commands.folder / "page.html").exists()


def _takes_sigterm(pid):
    with open(f"/proc/{pid}/status") as file:
        return any(line.startswith("SigCgt") and int(line.split()[1], 16) >> signal.SIGTERM - 1 & 1 for line in file)
