"""What earlier releases offered still works. They wrote the files in `stored`, and 0.1.0 its own surface."""

import inspect
import json
from pathlib import Path

import portfolio as p
from portfolio.cli.arguments import make_parser
from portfolio.strategies.table import STRATEGIES

STORED = Path(__file__).parent / "stored"
SURFACE = json.loads((STORED / "surface-1.json").read_text())


def check_members(owner, members):
    for name, parameters in members.items():
        member = getattr(owner, name)
        if parameters:
            found = iter(inspect.signature(member).parameters)
            assert all(parameter in found for parameter in parameters), name


def test_names_methods_arguments_and_keys():
    check_members(p, SURFACE["names"])
    assert set(SURFACE["names"]) <= set(p.__all__)
    h = p.Hierarchy()
    x = h.ints("x", (2, 2), 0, 1)
    result = p.solve(h, explain=True, all_solutions=1, workers=1)
    examples = [h, x, x[0, 0], x[0, 0] == 1, result, result.solutions[0], p.Solver(), p.InputError("")]
    owners = {type(example).__name__: example for example in [*examples, p.Conflict(None, (), True)]}
    for name, members in SURFACE["members"].items():
        check_members(owners.get(name, getattr(p, name)), members)
    assert set(SURFACE["json"]) <= result.to_json().keys()


def test_flags_and_lanes():
    assert set(SURFACE["flags"]) <= set(make_parser().format_help().replace(",", " ").split())
    assert set(SURFACE["strategies"]) <= set(STRATEGIES)


def test_a_model_a_portfolio_and_a_sealed_result():
    result = p.solve(STORED / "model-1.hier", config=STORED / "portfolio-1.toml", start_from=STORED / "result-1.json")
    assert (result.status, result.dos, result.workers) == ("optimal", (35, 4, 4), ())


def test_a_sealed_bound_from_the_cpsat_lane_is_proved_again(tmp_path):
    (tmp_path / "old.json").write_text((STORED / "result-1.json").read_text().replace("lns:hybrid:minisat", "cpsat"))
    result = p.solve(STORED / "model-1.hier", start_from=tmp_path / "old.json", workers=1)
    assert (result.dos, len(result.workers)) == ((35, 4, 4), 1)


def test_names_that_were_written_as_numbers():
    old = p.read(STORED / "names-1.hier")
    new = p.parse(old.to_hier())
    assert (len(old.notices), new.notices) == (1, [])
    for h in (old, new):
        found = sorted(solution["s"] for solution in p.all_solutions(h, project="s"))
        assert found == [["early", "late", "off"], ["off", "early", "late"]]


def test_a_certificate_of_release_0_4():
    assert p.verify(STORED / "certified-1.hier", STORED / "certificate-1").startswith(
        "verified: the solution is optimal"
    )
