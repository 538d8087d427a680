from random import Random

import portfolio as p
from portfolio.encoders.cnf.planning import Counts
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Blueprint, Formula
from tests.oracle import solutions


def counted_choices(seed):
    """Four or five choices among three options, as integers or as Booleans, and random limits on each option."""
    random, h = Random(seed), p.Hierarchy()
    if seed % 3:
        rows = [[x == value for value in range(3)] for x in h.ints("x", 5, 0, random.randint(2, 3))]
    else:
        rows = h.bools("b", (4, 3)).rows
        for row in rows:
            h.require(p.total(row) == 1 if random.random() < 0.7 else p.total(row) <= 1)
    for _ in range(random.randint(3, 7)):
        option, limit = random.randrange(3), random.randint(1, 3)
        total = p.total([row[option if random.random() < 0.95 else 0] for row in rows])
        condition = random.choice([total >= limit, total <= limit, total == limit, total != limit])
        h.require(condition) if random.random() < 0.4 else h.prefer(random.choice(h.levels).name, condition)
    return h


def test_implied_counts_rule_out_no_solution():
    with_some = 0
    for seed in range(120):
        h = counted_choices(seed)
        formula = Formula(Blueprint(Lowered.of(h), "direct"), "minisat")
        if formula.encoder.implied:
            with_some += 1
            for values in solutions(h):
                fixed = [literal for pair in enumerate(values) for literal in formula.encoder.fixing(*pair)]
                assert formula.solve(fixed, 1000) is Answer.YES, h.to_hier()
    assert with_some > 60


def test_cover_limits_the_days_off_without_search():
    h = p.Hierarchy()
    shift = h.choices("shift", 12, ["early", "late", "night", "off"])
    for name, least in (("early", 3), ("late", 2), ("night", 2)):
        h.require(p.count(shift, name) >= least)
    formula = Formula(Blueprint(Lowered.of(h), "hybrid"), "minisat")
    off = [literal for nurse in range(6) for literal in formula.encoder.fixing(nurse, 3)]
    assert formula.propagate(off) is None
    assert formula.solve(formula.encoder.fixing(0, 3), 1000) is Answer.YES


def test_a_count_has_a_subtree_for_each_disjunction_inside_it():
    h = p.Hierarchy()
    x = h.bools("x", 9)
    h.require(p.total(x) == 4)
    for day in range(3):
        h.prefer("weak", p.any_of(x[day::3]))
    parts, rest = Counts(Lowered.of(h)).parts(tuple(range(2, 11)))
    assert (sorted(parts), rest) == ([(2, 5, 8), (3, 6, 9), (4, 7, 10)], [])
