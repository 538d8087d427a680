"""The examples and the manual's snippets run, and its links and tables keep up with the code."""

import re
import runpy
from pathlib import Path

import pytest

import portfolio as p
from portfolio.cli.arguments import make_parser
from portfolio.formats.hier.functions import FUNCTIONS
from portfolio.strategies.table import STRATEGIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    blocks = re.findall(r"(?s)```(\w+)\n(.*?)```", text)
    (tmp_path / "snippets.py").write_text("".join(code for language, code in blocks if language == "python"))
    runpy.run_path("snippets.py")
    for language, code in blocks:
        if language == "hier":
            assert p.solve(p.parse(code)).status == "optimal"
        elif language == "toml":
            (tmp_path / "own.toml").write_text(code)
            assert p.solve(p.parse("var x in bool\nweak: x"), config="own.toml", workers=2).status == "optimal"
    for target in re.findall(r"\]\(([^)#]+)[^)]*\)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(
    ("name", "dos"), [("roster", (35, 4, 4)), ("latin_square", (9, 9, 9, 3)), ("meeting_rooms", (6, 2, -1))]
)
def test_examples_have_their_optima(name, dos):
    assert p.solve(ROOT / "examples" / f"{name}.hier", workers=2).dos == dos


def test_the_upgrade_example_keeps_what_is_installed():
    result = runpy.run_path(ROOT / "examples" / "upgrades.py")["result"]
    assert (result.dos[0], result["editor"], result["ssl"]) == (6, 2, 3)


def test_the_workshop_and_the_round_are_proved():
    week, round_ = (runpy.run_path(ROOT / "examples" / f"{name}.py") for name in ("workshop", "deliveries"))
    assert (week["result"].status, round_["result"].status) == ("optimal", "optimal")
    assert sorted(stop for route in round_["routes"] for stop in route) == sorted(round_["SITES"].keys() - {"depot"})


def test_every_flag_function_and_strategy_is_documented():
    flags = re.findall(r"--[a-z-]+", make_parser().format_help())
    for page, names in (
        ("cli", set(flags) - {"--help", "--quiet", "--verbose"}),
        ("hier", FUNCTIONS),
        ("portfolios", STRATEGIES),
    ):
        text = (ROOT / "docs" / f"{page}.md").read_text()
        assert [name for name in names if f"`{name}" not in text] == []
