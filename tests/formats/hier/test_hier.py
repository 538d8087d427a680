import bz2
import gzip
import lzma
from pathlib import Path

import pytest

import portfolio as p
from portfolio.hierarchy import limits
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from tests.oracle import random_hierarchy, solutions

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.hier"))
MODEL = 'var début, fin in 8..12  # heures\nrequired: fin - début >= 2\nweak "café tôt": début <= 9 and fin != 12\n'


def test_what_is_written_reads_back_with_the_same_meaning():
    for seed in range(150):
        h = random_hierarchy(seed)
        assert solutions(p.parse(h.to_hier())) == solutions(h), h.to_hier()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_examples_survive_writing(path):
    text = p.read(path).to_hier()
    assert p.parse(text).to_hier() == text


def test_any_name_and_label_survives_writing():
    h = p.Hierarchy(["very strong", "var"])
    names = ["nurse 1", "not", "a`b", "x[0]", "名前", "minimize", "line\nbreak", "नाम"]
    label = 'say "hi"\\ \x1b[31m # “{i}”\n'
    for name in names:
        h.prefer("var", h.bool(name), label=label)
    twin = p.parse(h.to_hier())
    assert ([v.name for v in twin.variables], twin.levels) == (names, h.levels)
    assert {c.label for c in twin.constraints} == {label}


def test_loops_slices_and_constants():
    h = p.parse(
        """
        LEVELS Hard, soft BY sum
        let n = 3
        let names = ["ann", "bo", "cy"]
        var x[n][n] in 1..n
        for i in range(n): HARD "row of {names[i]}" weight i + 1: AllDifferent(x[i])
        hard: alldifferent(x[:, j]) for j in 0..n-1 if j != 1
        soft: sum(x[i][i] for i in 0..2) == sum(x[0][1:],
                                                x[1..2, 0])
        for i in 0..2: required: i == 2 or x[i + 1][0] > x[i][0]
        """
    )
    assert [(c.label, c.weight, c.line) for c in h.constraints[:3]] == [
        (f"row of {name}", i + 1, 6) for i, name in enumerate(["ann", "bo", "cy"])
    ]
    assert repr(h.constraints[4].expr) == "alldifferent(x[0][2], x[1][2], x[2][2])"
    assert repr(h.constraints[5].expr) == "x[0][0] + x[1][1] + x[2][2] == x[0][1] + x[0][2] + x[1][0] + x[2][0]"
    assert len(h.constraints) == 9


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(": ", ":\t").encode(),
    "no-break spaces": lambda text: text.replace(" - ", "\xa0-\xa0").encode(),
    "curly quotes": lambda text: text.replace('"c', "“c").replace('t"', "t”").encode(),
    "signs": lambda text: text.replace(">=", "≥").replace("<=", "≤").replace("!=", "≠").replace(" - ", " − ").encode(),
    "decomposed accents": lambda text: text.replace("- dé", "- de\u0301").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(way, tmp_path):
    (tmp_path / "model").write_bytes(SAVED[way](MODEL))
    h = p.read(tmp_path / "model")
    assert fingerprint(h) == fingerprint(p.parse(MODEL))
    assert (h.constraints[1].label, h.constraints[1].line) == ("café tôt", 3)


def test_windows_1252_is_read_with_a_notice_and_other_code_pages_by_name(tmp_path):
    path = tmp_path / "model"
    path.write_bytes(MODEL.encode("cp1252") + 'weak "Zoë": true'.encode())
    result = p.solve(path, workers=1)
    assert [c.label for c in result.hierarchy.constraints[1:]] == ["café tôt", "Zoë"]
    assert "line 1 is not UTF-8, and was read as Windows-1252" in result.to_json()["notices"][0]
    path.write_bytes('weak "休み。": true'.encode("cp932"))
    with pytest.raises(p.InputError, match="model:1:.*--text-encoding"):
        p.read(path)
    assert (p.read(path, "cp932").constraints[0].label, p.read(path, "cp932").notices) == ("休み。", [])


@pytest.mark.parametrize("way", ["gzip", "bzip2", "xz", "lzma"])
def test_truncated_and_oversized_archives_are_refused(way, tmp_path, monkeypatch):
    path = tmp_path / "model"
    path.write_bytes(SAVED[way](MODEL)[:-9])
    with pytest.raises(p.InputError, match="truncated"):
        p.read(path)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    path.write_bytes(SAVED[way](MODEL + " " * 20_000))
    with pytest.raises(p.InputError, match="unpacked size"):
        p.read(path)


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("strong: start = 9", 15, "write =="),
        ("strong: strat == 9", 9, "did you mean 'start'"),
        ("stong: start == 9", 1, "did you mean 'strong'"),
        ("strong start == 9", 8, "expected ':'"),
        ("strong: start / 2 == 4", 15, "write //"),
        ("strong: start > 1 && start < 3", 19, "write 'and'"),
        ("strong: start == 9.5h", 18, "expected a number"),
        ("strong: alldiferent(x)", 9, "did you mean 'alldifferent'"),
        ("strong: x[3] == 1", 9, "out of range 0..2"),
        ("strong: x[-1] == 1", 9, "out of range"),
        ("var y in 0..x", 11, "expected one value"),
        ("strong: start + 1", 9, "x != 0"),
        ("strong: (start == 9\nweak: start == 8", 9, "never closed"),
        ('strong "oops: start == 9', 8, "not closed"),
        ("strong: start ** start == 1", 15, "must be a constant"),
        ("strong: implies(start > 9)", 9, r"implies\(premise, conclusion\)"),
        ("strong weight -1: start == 9", 15, "negative"),
        ("required weight 2: start == 9", 1, "no weight"),
        ("required: minimize start", 1, "preferential level"),
        ("var start in 1..2", 5, "twice"),
        ("var y in 5..1", 5, "empty"),
        ("levels a by median", 13, "unknown comparator"),
        ("var y[100000][100000] in bool", 5, "number of variables"),
        ("strong: sum(0..99999999999) == 1", 9, "limit"),
        ("strong: 9 ** 9 ** 9 == 1", 11, "digits"),
        ("strong: " + "(" * 600 + "start" + ")" * 600 + " == 1", 509, "nesting"),
    ],
)
def test_slips_get_a_place_and_a_cause(line, column, message):
    with pytest.raises(p.InputError, match=message) as caught:
        p.parse(f"var start in 8..18\nvar x[3] in 0..2\n{line}", "m.hier")
    assert (caught.value.file, caught.value.line, caught.value.column) == ("m.hier", 3, column)


def test_a_sum_of_100_000_terms_and_deep_nesting_are_read():
    h = p.parse(
        "var x in 0..1\nweak: "
        + " + ".join(["x"] * 100_000)
        + " == 100000\nweak: "
        + "-(" * 200
        + "x"
        + ")" * 200
        + " == 1"
    )
    assert p.solve(h, workers=1).dos == (0, 0, 2)
