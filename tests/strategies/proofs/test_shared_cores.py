"""Lanes that count a level by another lane's cores still find, and prove, what brute force does."""

from random import Random

import pytest

import portfolio as p
from portfolio.encoders.cnf.encodings import ENCODINGS
from portfolio.encoders.sat.engines import Answer
from portfolio.strategies.lanes.facts import Bound, Cores, Solution
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.search import Probe
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from tests.oracle import run_lanes, solutions
from tests.strategies.symmetry.test_symmetry import detected, planted
from tests.strategies.test_against_brute_force import check_facts


@pytest.fixture(autouse=True)
def every_question_is_hard(monkeypatch):
    monkeypatch.setattr("portfolio.strategies.proofs.core.SLICE", 0)


def crowded(seed):
    """So many wishes conflict that cores overlap, and come to hold the limits of other cores."""
    random, h = Random(seed), p.Hierarchy(["a", "b"])
    x, y = h.bools("x", 7), h.int("y", 0, 3)
    for _ in range(45):
        parts = [random.choice([v, ~v]) for v in random.sample([*x, y >= 1, y == 2], random.choice([1, 2, 2]))]
        h.prefer(random.choice("ab"), random.choice([p.any_of, p.all_of])(parts), random.choice([1, 1, 1 + seed % 5]))
    if seed % 2:
        h.maximize(random.choice("ab"), 2 * y - sum(x[:3]))
    return h


def halfway(bench, seed, encoding, symmetry=False):
    """A new workbench that knows a first solution, and some of the cores that a core-guided lane went on to find."""
    told = list(bench.outbox)
    run_lanes(bench.hierarchy, [LaneSpec("core", encoding, "minisat", symmetry=symmetry)], bench=bench)
    shared = [place for place, fact in enumerate(bench.outbox) if isinstance(fact, Cores)]
    other = Workbench(bench.hierarchy)
    if shared:
        cut = Random(seed).choice(shared)
        level, facts = bench.outbox[cut].level, bench.outbox[: cut + 1]
        enough = [f for f in facts if isinstance(f, Solution) and f.dos[:level] == bench.known.lower[:level]][:1]
        for fact in (*told, *enough, *[f for f in facts if not isinstance(f, Solution)]):
            other.known.learn(fact)
    return other


@pytest.mark.parametrize("strategy", ["assist", "core", "levelwise", "hillclimbing", "lexicographic", "weighting"])
def test_a_lane_finishes_the_proof_from_the_cores_of_another(strategy):
    followed = 0
    for seed in range(24):
        h, encoding = crowded(seed), list(ENCODINGS)[seed // 2 % 4]
        bench, scores = halfway(Workbench(h), seed, encoding), solutions(h)
        followed += bool(bench.known.proofs) and not bench.known.closed
        specs = [LaneSpec(strategy, encoding, seed=seed, boosted=True)]
        specs += [LaneSpec("core", encoding, "glucose", 1)] * (strategy == "assist")
        run_lanes(h, specs, bench=bench)
        check_facts(bench, scores)
        assert bench.known.lower == bench.known.upper == max(scores.values()), h.to_hier()
    assert followed > 18


@pytest.mark.proofs
def test_cores_found_under_broken_symmetry_keep_an_optimum():
    followed = 0
    for seed in range(60):
        h = planted(seed)
        bench = halfway(detected(h), seed, "hybrid", symmetry=True)
        followed += any(cores.symmetric for cores in bench.known.proofs.values())
        run_lanes(h, [LaneSpec("levelwise", boosted=True, symmetry=bool(seed % 2))], bench=bench)
        assert bench.known.lower == bench.known.upper == max(solutions(h).values(), default=None), h.to_hier()
    assert followed > 8


def test_a_restated_level_admits_exactly_the_solutions_that_reach_a_demand():
    for seed in range(8):
        h = crowded(seed)
        bench, scores = halfway(Workbench(h), seed, "hybrid"), solutions(h)
        if bench.known.closed:
            continue
        search = Probe(bench, LaneSpec("lns", boosted=True))
        level, formula, best = search.fix_settled(), search.formula, max(scores.values())
        demand = formula.at_least(level, best[level])
        for values, dos in scores.items():
            pins = [literal for pair in enumerate(values) for literal in formula.encoder.fixing(*pair)]
            reached = formula.solve([demand, *pins], 10**6) is Answer.YES
            assert reached == (dos[: level + 1] == best[: level + 1])


def settled_elsewhere(h, scores):
    """A workbench that knows the first level's optimum, with no cores for it, and the worst solution that has it."""
    bench, best = Workbench(h), max(scores.values())
    bench.offer(min([values for values in scores if scores[values][0] == best[0]], key=scores.get))
    bench.known.learn(Bound(bench.known.scale.greatest(best[:1])))
    return bench


@pytest.mark.parametrize("patience", [0, 5000])
def test_a_level_that_was_settled_elsewhere_still_gets_its_cores(patience, monkeypatch):
    monkeypatch.setattr("portfolio.strategies.proofs.core._AFTER_SETTLING", patience)
    restated = 0
    for seed in range(24):
        h = crowded(seed)
        scores = solutions(h)
        bench, best = settled_elsewhere(h, scores), max(scores.values())
        run_lanes(h, [LaneSpec("core", engine="minisat")], bench=bench)
        check_facts(bench, scores)
        assert bench.known.lower == bench.known.upper == best, h.to_hier()
        restated += any(isinstance(f, Cores) and (f.level, f.upper) == (0, best[0]) for f in bench.outbox)
    assert restated > 18 if patience else restated == 0


def test_cores_that_come_after_a_level_was_fixed_are_taken_in_and_lose_no_solution():
    for seed in range(6):
        h = crowded(seed)
        scores = solutions(h)
        bench, best = settled_elsewhere(h, scores), max(scores.values())
        search = Probe(bench, LaneSpec("lns", boosted=True))
        search.fix_settled(1)
        search.formula.flush()
        bench.known.proofs.update(run_lanes(h, [LaneSpec("core")]).known.proofs)
        search.fix_settled(1)
        assert search.formula.cnf.clauses
        for values, dos in scores.items():
            pins = [literal for pair in enumerate(values) for literal in search.formula.encoder.fixing(*pair)]
            assert (search.formula.solve(pins, 10**6) is Answer.YES) == (dos[0] == best[0])


def test_the_assisting_lane_waits_until_there_are_cores():
    lane = Lane(Workbench(crowded(0)), LaneSpec("assist"))
    lane.step()
    assert (lane.waiting, lane.search.work()) == (True, 0)
