import os
import re
import shutil
import subprocess
from datetime import date
from pathlib import Path

import pytest

import portfolio as p
from portfolio.installation import PACKAGE

LABEL = "<script>document.title = 'ran'; document.body.remove()</script><img src=x onerror=\"document.title='ran'\">"


@pytest.fixture
def page(tmp_path):
    h = p.Hierarchy(["<b>strong</b>", "weak"])
    x = h.choices("<i>x</i>", (2, 2), ["<u>a</u>", "b"])
    h.require(x[0][0] == "<u>a</u>", label=LABEL)
    h.prefer("<b>strong</b>", x[0][0] == "b", label=LABEL)
    h.prefer("weak", x[1][1] == "b")
    p.solve(h, report=tmp_path / "report.html")
    return tmp_path / "report.html"


def test_the_report_is_whole_offline_and_escaped(page):
    text = page.read_text()
    assert all(part in text for part in ("Solution", "cannot hold together with", "<svg", "closed the gap"))
    assert not any(part in text for part in ("<script", "<img", "<i>", "<u>", "<b><b>", "http:", "https:"))
    assert text.count("&lt;script&gt;") == 2


def browse(page, *wanted):
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert browser, "install Chromium, or set CHROMIUM to its path"
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += f" disable-sync user-data-dir={page.with_name('profile')}" + " no-sandbox" * (os.geteuid() == 0)
    page.write_text(page.read_text().replace("Content-Security-Policy", "Nothing"))
    command = [browser, *[f"--{flag}" for flag in [*flags.split(), *wanted]], page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout


@pytest.mark.browser
def test_a_browser_displays_a_script_label_and_does_not_run_it_even_without_the_content_policy(page):
    document = browse(page, "dump-dom")
    assert "<title>Constraint hierarchy</title>" in document
    assert "&lt;script&gt;document.title" in document
    assert "<script" not in document


@pytest.mark.browser
def test_a_month_of_thirty_people_fits_a_laptop_and_one_sheet_of_paper(tmp_path):
    h = p.Hierarchy(["leave", "weekends", "hours", "pattern"])
    axes = {"nurse": [f"Long Name {n}" for n in range(30)], "day": [date(2027, 3, day) for day in range(1, 32)]}
    h.prefer("hours", h.choices("shift", axes, ["early", "late", "night", "off"]) == "early")
    p.solve(h, report=(page := tmp_path / "report.html"))

    browse(page, f"print-to-pdf={tmp_path / 'report.pdf'}")
    assert len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) == 1

    probe = "<script>g = document.querySelector('.grid'); document.title = g.scrollWidth - g.clientWidth</script>"
    page.write_text(page.read_text() + probe)
    assert "<title>0</title>" in browse(page, "dump-dom", "window-size=1280,800")


@pytest.mark.browser
@pytest.mark.parametrize("name", ["ward", "school", "visits"])
def test_an_example_prints_a_sheet_for_each_page_and_nothing_runs_off_the_screen(name, tmp_path):
    folder, pages = Path(PACKAGE, "examples", name), {kind: tmp_path / f"{kind}.html" for kind in ("wall", "report")}
    p.solve(folder / f"{name}.hier", data=folder / f"{name}.xlsx", on_solution=lambda _: True, **pages)
    browse(pages["wall"], f"print-to-pdf={tmp_path / 'wall.pdf'}")
    printed = len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "wall.pdf").read_bytes()))
    own = pages["wall"].read_text().count('<section class="page')
    assert printed in {"ward": [1 + own], "school": [own], "visits": [2, 3, 4]}[name]
    probe = "<script>d = document.documentElement; document.title = d.scrollWidth - d.clientWidth</script>"
    for page in pages.values():
        page.write_text(page.read_text() + probe)
        assert "<title>0</title>" in browse(page, "dump-dom", "window-size=1280,800")


@pytest.mark.browser
def test_a_browser_draws_each_trade_off(tmp_path):
    h = p.parse("levels cost, moves\nvar x in 0..3\ncost: maximize x\nmoves: minimize x")
    p.pareto(h, ["cost", "moves"], report=(page := tmp_path / "front.html"), workers=1)
    sizes = "[...document.querySelectorAll('circle')].filter(c => c.getBoundingClientRect().width > 0).length"
    page.write_text(page.read_text() + f"<script>document.title = {sizes}</script>")
    assert "<title>4</title>" in browse(page, "dump-dom")
