"""Certificates: ours and an outside checker accept them, and each kind of tampering is caught. And second opinions."""

import json
import re
import shutil
import subprocess
import sys

import dratify
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import portfolio as p
from portfolio.certificates import lrat
from portfolio.hierarchy.scoring.snapshot import Snapshot
from tests.analysis.test_steering import torn
from tests.oracle import seeds

pytestmark = pytest.mark.proofs
PIGEONS = """levels apart, low
var hole[5] in 1..3
required: hole[0] != hole[1]
for i in 0..4 for j in 0..i - 1: apart: hole[i] != hole[j]
low: minimize sum(hole)
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates") / "pigeons"
    assert p.solve(p.parse(PIGEONS), workers=2, certificate=folder).certified
    return folder


def test_results_are_certified_and_verified(tmp_path):
    for seed in seeds(8):
        h, _, costs = torn(seed)
        result = p.solve(h, workers=2, certificate=tmp_path / "c")
        assert result.certified and result.cost == min(costs), result.notices
        assert "optimal" in p.verify(h, tmp_path / "c")


def test_the_command_certifies_that_there_is_no_solution(commands):
    (commands.folder / "m.hier").write_text("var x[5] in 1..4\nfor i in 0..4 for j in 0..i - 1: required: x[i] != x[j]")
    solving = commands.python("-m", "portfolio", "m.hier", "--certificate", "c")
    assert "; certified" in solving.communicate()[0] and solving.returncode == 3
    checking = commands.python("-m", "portfolio", "m.hier", "--verify", "c")
    assert "cannot all hold" in checking.communicate()[0] and checking.returncode == 0


def test_an_outside_checker_accepts_the_proofs(made):
    """It takes DRAT, which is LRAT without the numbers and the hints."""
    for entry in json.loads((made / "manifest.json").read_text())["proofs"]:
        steps = [line.split() for line in (made / entry["proof"]).read_text().splitlines()]
        drat = "".join(" ".join(step[1 : step.index("0") + 1]) + "\n" for step in steps)
        assert dratify.check_proof(dratify.parse_dimacs_file(str(made / entry["formula"])), drat).ok


def edit(name, change):
    return lambda folder: (folder / name).write_text(change((folder / name).read_text()))


def edit_json(name, change):
    return edit(name, lambda text: json.dumps(change(json.loads(text))))


TAMPERING = {
    "a truncated proof": (edit("0.lrat", lambda text: text[: len(text) // 2]), "0.lrat"),
    "a bare empty clause": (
        edit("0.lrat", lambda text: text.splitlines()[-1].split()[0] + " 0 1 0\n"),
        "does not follow",
    ),
    "a missing step": (edit("0.lrat", lambda text: text.partition("\n")[2]), "0.lrat"),
    "another formula": (edit("0.cnf", lambda text: text + "0\n"), "not the formula"),
    "a missing file": (lambda folder: (folder / "0.lrat").unlink(), "cannot read"),
    "a missing proof": (edit_json("manifest.json", lambda m: m | {"proofs": m["proofs"][:-1]}), "no proof that"),
    "a better cost": (edit_json("manifest.json", lambda m: m | {"cost": ["0", "0"]}), "cost"),
    "infeasible": (edit_json("manifest.json", lambda m: m | {"status": "infeasible", "cost": None}), "no proof that"),
    "false cores": (edit_json("manifest.json", lambda m: m | {"cores": [[[0], [1]], []]}), "manifest|formula"),
    "stray cores": (edit_json("manifest.json", lambda m: m | {"cores": [[[999]], []]}), "soft literals"),
    "half a manifest": (edit("manifest.json", lambda text: text[:50]), "damaged"),
    "a foreign manifest": (edit("manifest.json", lambda _: '{"name": "app"}'), "no certificate"),
    "a path": (edit("manifest.json", lambda text: text.replace('"0.cnf"', '"../0.cnf"')), "outside"),
    "no solution": (edit_json("solution.json", lambda s: dict.fromkeys(s, 1)), "required"),
    "a worse solution": (edit_json("solution.json", lambda s: dict.fromkeys(s, 3) | {"hole[0]": 2}), "cost"),
    "a false witness": (edit_json("witness.json", lambda w: [-literal for literal in w]), "witness"),
    "another map": (edit_json("variables.json", lambda v: v | {"hole[0]": v["hole[1]"]}), "map"),
}


@pytest.mark.parametrize("kind", TAMPERING)
def test_tampering_is_caught(kind, made, tmp_path):
    shutil.copytree(made, folder := tmp_path / "c")
    assert p.verify(p.parse(PIGEONS), folder)
    TAMPERING[kind][0](folder)
    with pytest.raises(p.CertificateError, match=TAMPERING[kind][1]):
        p.verify(p.parse(PIGEONS), folder)


def test_a_changed_model_is_caught_even_if_the_manifest_is_made_to_match(made, tmp_path):
    from portfolio.certificates.checking import digest_of

    looser = p.parse(PIGEONS.replace("1..3", "1..4"))
    with pytest.raises(p.CertificateError, match="another model"):
        p.verify(looser, made)
    shutil.copytree(made, folder := tmp_path / "c")
    edit_json("manifest.json", lambda m: m | {"model": digest_of(Snapshot(looser))})(folder)
    with pytest.raises(p.CertificateError, match="formula|no proof"):
        p.verify(looser, folder)


@pytest.mark.parametrize("proof", [b"3 0 1 2 0", b"3 1 0 1 0\n4 0 3 0", b"3 0 3 0", b"2 0 1 0", b"3 0 -1 0", b"3 0 0"])
def test_the_checker_refutes_no_formula_that_has_a_model(proof):
    with pytest.raises(lrat.Flaw):
        lrat.check([(1, 2), (-1,)], lrat.needed_lines(proof))


def test_limits_and_folders(tmp_path):
    result = p.solve(p.parse(PIGEONS), workers=2, certificate=tmp_path / "c", certificate_limit=0)
    assert not result.certified and "optimal, not certified" in str(result) and not list(tmp_path.iterdir())
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(p.InputError, match="something else"):
        p.solve(p.parse(PIGEONS), certificate=tmp_path)


SECOND_OPINION = """
import sys
from ortools.sat.python import cp_model
for path in sys.argv[1:]:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(open(path).read())
    assert solver.solve(model) == cp_model.OPTIMAL
    print(round(solver.objective_value))
"""


def test_rc2_and_cpsat_reach_our_optimum_on_the_exported_files(tmp_path):
    wanted = {}
    for seed in seeds(12):
        h, _, costs = torn(seed)
        h.write(wcnf := tmp_path / "m.wcnf")
        h.write(path := tmp_path / f"{seed}.pbtxt")
        offset, *factors = map(int, re.findall(r"-?\d+", wcnf.read_text().partition("\n")[0]))
        wanted[path] = sum(factor * cost for factor, cost in zip(factors, min(costs), strict=True))
        with RC2(WCNF(from_file=str(wcnf))) as solver:
            assert solver.compute() and solver.cost + offset == wanted[path]
    answers = subprocess.run([sys.executable, "-c", SECOND_OPINION, *wanted], capture_output=True, text=True)
    assert list(map(int, answers.stdout.split())) == list(wanted.values()), answers.stderr
