from random import Random

import pytest

import portfolio as p
from portfolio.encoders.linear import simplex as simplex_module
from portfolio.encoders.linear.relaxation import Relaxation
from portfolio.encoders.linear.simplex import Simplex
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.strategies.lanes.spec import LaneSpec
from tests.oracle import check_facts, random_hierarchy, run_lanes, solutions

pytestmark = pytest.mark.proofs


def linear_hierarchy(seed):
    """Sums, capacities and choices: all of it has rows, so branch and bound can end."""
    random, h = Random(seed), p.Hierarchy()
    b, x = h.bools("b", 6), h.ints("x", 2, -1, 2)
    for _ in range(random.randint(0, 3)):
        h.require(p.total(random.sample(b.flat, random.randint(3, 5))) <= random.randint(1, 2))

    def condition():
        some = random.sample([*b, x[0], x[1], x[0] == 1, x[1].is_in([-1, 2])], random.randint(2, 6))
        total, limit = p.dot([random.choice([1, 1, 2, 5, -1, -3]) for _ in some], some), random.randint(0, 4)
        return random.choice([total <= limit, total > limit, total == limit, random.choice(b.flat) ^ (x[0] > 0)])

    h.require(condition() | condition())
    for _ in range(random.randint(2, 10)):
        h.prefer(random.choice(h.levels).name, condition(), random.randint(1, 5))
    h.maximize(random.choice(h.levels).name, p.dot([random.randint(-3, 9) for _ in range(8)], [*b, *x]))
    return h


@pytest.mark.parametrize("make", [random_hierarchy, linear_hierarchy])
def test_the_rows_cut_off_no_solution_and_understate_no_score(make):
    checked = 0
    for seed in range(80):
        h = make(seed)
        scores, lowered = solutions(h), Lowered.of(h)
        try:
            relaxation = Relaxation(lowered)
            list(relaxation.build())
        except OverflowError:
            continue
        simplex = Simplex(relaxation.bounds, relaxation.rows)
        for values in Random(seed).sample(sorted(scores), min(len(scores), 8)):
            places = [v if d.size > 2 else int(v > d.low) for d, v in zip(lowered.domains, values)]
            simplex.confine({column: (place, place) for column, place in enumerate(places)})
            for objective, dos in zip(relaxation.levels, scores[values]):
                if max(map(abs, [0, *objective[0].values()])) < 2**40:
                    simplex.maximize(objective)
                    assert simplex.run(10_000)
                    bound, _, point = simplex.optimum()
                    assert bound >= dos and relaxation.read(point) == values, h.to_hier()
                    checked += 1
    assert checked > 800


def test_every_bound_is_true_on_any_hierarchy():
    closed = 0
    for seed in range(200):
        h = random_hierarchy(seed)
        bench = run_lanes(h, [LaneSpec("lp")], steps=300)
        check_facts(bench, solutions(h))
        closed += bench.known.closed
    assert closed > 20


def test_with_solutions_from_elsewhere_it_proves_linear_hierarchies():
    for seed in range(50):
        h = linear_hierarchy(seed)
        bench, scores = run_lanes(h, [LaneSpec("lp"), LaneSpec("lns", engine="minisat")], steps=3000), solutions(h)
        check_facts(bench, scores)
        assert bench.known.lower == bench.known.upper == max(scores.values(), default=None), h.to_hier()


def test_wrong_multipliers_weaken_bounds_but_never_falsify_them(monkeypatch):
    random, honest = Random(0), simplex_module.proved_bound

    def spoiled(objective, rows, bounds, multipliers):
        odd = [0, -1, 0.5, 3, float("nan"), float("inf"), 1e300]
        return honest(
            objective, rows, bounds, [m * random.choice(odd) if random.random() < 0.1 else m for m in multipliers]
        )

    monkeypatch.setattr(simplex_module, "proved_bound", spoiled)
    moved = 0
    for seed in range(50):
        h = linear_hierarchy(seed)
        bench = run_lanes(h, [LaneSpec("lp")], steps=300)
        check_facts(bench, solutions(h))
        moved += bench.known.upper != bench.known.scale.ceiling
    assert moved > 15


def places(people, strength):
    """Seven groups of four seats. Each person would take six of them, and would like one."""
    random, h = Random(people), p.Hierarchy(["strong", "weak"])
    group = h.ints("group", people, 0, 7)
    for number in range(7):
        h.require(p.count(group, number) <= 4)
    for n, person in enumerate(group):
        acceptable = person.is_in([n % 7, *random.sample(range(7), 5)])
        h.prefer(strength, acceptable) if strength else h.require(acceptable)
        h.prefer("weak", person == n % 7)
    return h


def test_it_counts_seats():
    assert run_lanes(places(31, "strong"), [LaneSpec("lp")], steps=500).known.upper == (28, 28)
    assert run_lanes(places(29, None), [LaneSpec("lp")], steps=500).known.upper is None


def test_the_default_portfolio_counts_seats():
    result = p.solve(places(31, "strong"), workers=2, time_limit=60)
    assert (result.status, result.dos) == ("optimal", (28, 28))


def test_capacities_limit_what_one_violated_wish_can_absorb():
    """Twenty periods should hold one lecture each, and can hold two. So 26 lectures overfill six."""
    h = p.Hierarchy(["rooms"])
    x = h.bools("x", (20, 8))
    h.require(p.total(x.flat) >= 26)
    for period in x:
        h.require((p.total(period[:4]) <= 1) & (p.total(period[4:]) <= 1))
        h.prefer("rooms", p.total(period) <= 1)
    relaxation = Relaxation(Lowered.of(h))
    list(relaxation.build())
    simplex = Simplex(relaxation.bounds, relaxation.rows)
    simplex.maximize(relaxation.levels[0])
    assert simplex.run(10_000) and simplex.optimum()[0] == 14
