"""Shared clauses and merged gains, against brute force."""

from array import array
from itertools import combinations, product
from random import Random

import pytest

import portfolio as p
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat import trade
from portfolio.encoders.sat.engines import Answer, Engine
from portfolio.encoders.sat.formula import Blueprint, Formula
from portfolio.strategies.lanes.facts import Elite, Learned, Solution
from portfolio.strategies.lanes.knowledge import POOL
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from tests.oracle import check_facts, endless, random_hierarchy, seeds, solutions


def together(h, specs, steps, dice):
    """A worker for each lane. News comes late, and learned clauses may not come at all."""
    benches = [Workbench(h, company=True) for _ in specs]
    lanes, mail, sent = list(map(Lane, benches, specs)), [[] for _ in specs], [0] * len(specs)
    for _ in range(steps):
        number = dice.randrange(len(lanes))
        bench, lanes[number].search.slice = benches[number], 3
        while mail[number] and dice.random() < 0.9:
            if bench.known.learn(fact := mail[number].pop(0)) and isinstance(fact, Solution):
                bench.merge()
        if bench.known.closed:
            break
        if not lanes[number].finished:
            lanes[number].step()
        for fact, other in product(bench.outbox[sent[number] :], set(range(len(lanes))) - {number}):
            mail[other] += [fact] * (not isinstance(fact, Learned) or dice.random() < 0.9)
        sent[number] = len(bench.outbox)
    return benches


@pytest.mark.proofs
def test_a_team_proves_the_optimum(monkeypatch):
    taken, take = [], trade.Trade.take
    monkeypatch.setattr(trade.Trade, "take", lambda self, literals: (taken.append(literals), take(self, literals)))
    specs = [LaneSpec("team", seed=n, boosted=True) for n in range(1, 4)]
    for seed in seeds(70):
        h = random_hierarchy(seed) if seed % 5 else endless(seed, 10)
        scores, benches = solutions(h), together(h, specs + [LaneSpec("core")] * (seed % 2), 10**5, Random(seed))
        for bench in benches:
            check_facts(bench, scores)
        assert max(scores.values(), default=None) in [bench.known.lower for bench in benches if bench.known.closed]
    assert len(taken) > 50


def formula_of(h, seed=0):
    return Formula(Blueprint(Lowered.of(h), "hybrid"), "cadical", seed, records=True)


def test_a_clause_that_is_given_away_follows_from_the_formula_whatever_was_assumed():
    formula = formula_of(endless(1, 40))
    demand = formula.at_least(0, 478)
    dealer = trade.Trade(formula)
    formula.solve([demand], 300)
    literals, judge = list(array("i", dealer.export())), Engine("minisat")
    for clauses in (*formula.blueprint.clauses(2), *formula.later):
        judge.add(clauses, formula.cnf.variables)
    ends = [place for place, literal in enumerate(literals) if not literal]
    assert len(ends) > 10
    for start, end in zip([-1, *ends], ends):
        assert end - start - 1 <= trade.LONGEST
        assert judge.solve([-literal for literal in literals[start + 1 : end]], 10**6) is Answer.NO
    formula.cnf.add((demand,))
    formula.solve([], 300)
    assert dealer.export() == b""


def test_only_the_same_clauses_have_the_same_digest():
    digests = []
    for h, seed, unit in (
        (endless(1, 9), 1, -2),
        (endless(1, 9), 2, -2),
        (endless(1, 9), 1, -1),
        (endless(2, 9), 1, -2),
    ):
        formula = formula_of(h, seed)
        formula.cnf.add((unit,))
        digests.append(trade.Trade(formula).digest)
    assert digests[0] == digests[1] and len(set(digests)) == 3


def test_without_the_librarys_symbol_nothing_is_given_away(monkeypatch):
    monkeypatch.setattr(trade, "_connect", lambda: None)
    benches = together(h := endless(3, 10), [LaneSpec("team", seed=n) for n in (1, 2)], 10**5, Random(0))
    assert not any(isinstance(fact, Learned) for bench in benches for fact in bench.outbox)
    assert max(solutions(h).values()) in [bench.known.lower for bench in benches if bench.known.closed]


def test_gains_in_different_parts_add_up_and_those_that_clash_do_not():
    h = p.Hierarchy(["cost"])
    x = h.bools("x", 4)
    h.require(~x[0] | ~x[3])
    h.maximize("cost", p.dot([1, 2, 4, 8], x))
    for theirs, merged in (((0, 1, 0, 0), (1, 1, 0, 0)), ((0, 0, 0, 1), (0, 0, 0, 1))):
        bench = Workbench(h, company=True)
        bench.offer((1, 0, 0, 0), (0, 0, 0, 0))
        bench.known.learn(Solution(theirs, bench.scorer.score(theirs).dos))
        bench.merge()
        assert bench.known.best.values == merged
    bench.offer((0, 0, 1, 0), (0, 0, 0, 0))  # on a base that is outdated by now
    assert bench.known.best.values == (0, 0, 1, 1)


def test_searchers_in_company_publish_only_true_solutions():
    specs = [LaneSpec(name, engine="minisat", seed=n) for n, name in enumerate(["lns", "patchwork", "anneal", "mip"])]
    for seed in seeds(25):
        h = random_hierarchy(seed) if seed % 3 else endless(seed, 9)
        if all(constraint.weight < 2**40 for constraint in h.constraints):
            scores = solutions(h)
            for bench in together(h, specs, 60, Random(seed)):
                check_facts(bench, scores)
                assert all(scores[elite.values] == elite.dos for elite in bench.known.pool)


def test_the_pool_keeps_the_best_that_differ():
    dice, known = Random(0), Workbench(endless()).known
    for score in dice.sample(range(100), 100):
        values = [score % 10] * 100
        values[dice.randrange(100)] = -1
        known.learn(Elite(tuple(values), (score,)))
    assert [elite.dos[0] for elite in known.pool] == list(range(99, 99 - POOL, -1))
    assert all(a.values.count(b.dos[0] % 10) == 0 for a, b in combinations(known.pool, 2))
