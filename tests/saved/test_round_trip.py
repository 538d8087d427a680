"""Every plan that is written is read back, whatever its labels, values and names."""

import csv
import json
from datetime import date, datetime, time
from random import Random

import pytest

import portfolio as p

pytestmark = pytest.mark.data

TEXTS = [
    *(
        "",
        " ",
        "off",
        "off ",
        " off",
        "Off",
        "o ff",
        "o  ff",
        "o\xa0ff",
        "o_ff",
        "off\n",
        "off\t",
        "off\\n",
        '"off\\x20"',
    ),
    *("total", "Sum", "value", "variable", "Values", "values ", "Score", "index", "plan[variable]", "sep=;", "# note"),
    *("=1+1", "'=1", "'", "''", "-", "---", "+1", "@a", "a;=1;", "a;'=1", 'a" ,b', '"', '""', "a,b", "a|b", "a[1]"),
    *("#N/A", "#FORMULA", "007", "7", "7.0", "1.1", "1.10", "1,1", "1e3", "TRUE", "true", "x", "06:00", "6:00"),
    *("2027-03-01", "1.1.1", "03/04/2027", "é", "e\u0301", "\u200b", "\x00", "\ud800", "_x000D_", "💡", "a/b", "a:b"),
    *("on_call", "oncall", "n" * 31, "n" * 32, "n" * 40_000, "n" * 40_001),
]
OTHERS = [
    *(0, 1, -1, 7, 10**15, -(10**20), 8.0, 8.5, 0.1 + 0.2, 0.3, 1e-9, 1e22, float("inf"), True),
    *(date(2027, 3, 1), date(1899, 1, 1), datetime(2027, 3, 1, 8), time(6), ("Mon", 1), ("Mon", ""), (1, (2, 3))),
]


def labels(dice):
    pool = dice.choice([TEXTS, TEXTS, OTHERS, TEXTS + OTHERS, [7, 8.0, 8.5, 9.0, 0.3], OTHERS[-7:-4]])
    first = dice.randrange(len(pool))
    return dice.choice([pool[first : first + dice.randint(1, 4)], dice.sample(pool, dice.randint(1, 3))])


def model(dice):
    h = p.Hierarchy(["weak"])
    for name in dict.fromkeys(map(str, labels(dice)[: dice.choice([1, 1, 3])])):
        axes = {dice.choice(TEXTS[1:-2]): labels(dice) for _ in range(dice.randint(0, 3))}
        shape = axes if dice.random() < 0.8 else (dice.randint(0, 2), 2)
        first = dice.randrange(len(TEXTS))
        kind, values = dice.choice([("bool", ()), ("int", ([-3, 0, 10**18, 1234],)), ("choice", (TEXTS[first:][:4],))])
        getattr(h, kind + "s")(name, shape, *values) if shape else getattr(h, kind)(name, *values)
    return h


@pytest.mark.parametrize("extension", ["xlsx", "csv", "json"])
def test_generated_plans(extension, tmp_path):
    tried = 0
    for seed in range(200):
        dice, path = Random(seed), tmp_path / f"{seed}.{extension}"
        try:
            h = model(dice)
        except p.InputError:  # such as a label that stands twice
            continue
        saved = p.check(h, {v: v.display(dice.choice(list(v.domain))) for v in h.variables})
        for _ in range(1 + (seed % 5 == 0)):  # and it is known for a plan of ours
            saved.save(path)
        assert p.check(h, path).values == saved.values, seed
        tried += 1
        for mark in ",;\t" if extension == "csv" else ():
            cells = [c for row in csv.reader(path.read_text("utf-8-sig").splitlines(), delimiter=mark) for c in row]
            assert not any(cell.startswith(("=", "@", "+")) for cell in cells), seed
    assert tried > 150


def test_labels_as_the_second_release_spelt_them(tmp_path):
    h = p.Hierarchy()
    h.choices("s", {"at": ["06:00", "7.50"]}, ["08:30", "off"])
    (tmp_path / "old.json").write_text(json.dumps({"s[06:00:00]": "08:30:00", "s[7.5]": "off"}))
    (tmp_path / "old.csv").write_text("s[at],s\n06:00:00,08:30:00\n7.50,off\n")
    for name in ("old.json", "old.csv"):
        assert p.check(h, tmp_path / name).assignment == {"s[06:00]": "08:30", "s[7.50]": "off"}
