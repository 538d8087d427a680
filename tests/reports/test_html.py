import os
import shutil
import subprocess

import pytest

import portfolio as p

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


@pytest.mark.browser
def test_a_browser_displays_a_script_label_and_does_not_run_it(page, tmp_path):
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert browser, "install Chromium, or set CHROMIUM to its path"
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += f" disable-sync dump-dom user-data-dir={tmp_path / 'profile'}" + " no-sandbox" * (os.geteuid() == 0)
    # Without its content policy the page must be just as safe.
    page.write_text(page.read_text().replace("Content-Security-Policy", "Nothing"))
    command = [browser, *[f"--{flag}" for flag in flags.split()], page.as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    assert "<title>Constraint hierarchy</title>" in document
    assert "&lt;script&gt;document.title" in document
    assert "<script" not in document
