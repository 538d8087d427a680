from functools import cache
from random import Random

import pytest

import portfolio as p
from portfolio.encoders.cnf.encodings import ENCODINGS
from portfolio.encoders.sat.engines import ENGINES
from portfolio.strategies.lanes.facts import Bound, Core, Solution
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from tests.oracle import Maker, check_facts, random_hierarchy, random_variables, run_lanes, solutions

PROVERS = ["hillclimbing", "weighting", "lexicographic", "levelwise", "core"]


@cache
def case(seed):
    h = random_hierarchy(seed)
    return h, solutions(h)


def check_proof(seed, specs):
    h, scores = case(seed)
    bench = run_lanes(h, specs)
    check_facts(bench, scores)
    assert bench.known.closed, h.to_hier()
    assert bench.known.lower == bench.known.upper == max(scores.values(), default=None), h.to_hier()


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("strategy", PROVERS)
def test_every_strategy_and_encoding_proves_the_optimum(strategy, encoding):
    for seed in range(100):
        engine, aim = list(ENGINES)[seed % len(ENGINES)], (0.5, 0.5, 0.0, 1.0)[seed % 4]
        check_proof(seed, [LaneSpec(strategy, encoding, engine, seed % 3, aim, guided=seed % 7 == 0)])


def test_z3_proves_the_optimum():
    for seed in range(60):
        check_proof(seed, [LaneSpec("z3")])


def test_z3_proves_the_optimum_where_variables_are_only_compared():
    for seed in range(40):
        random = Random(seed)
        h = random_variables(random)
        make = Maker(random, h)
        for _ in range(10):
            x, y, z = random.sample(make.ints, 3)
            wishes = [p.alldifferent(x, y, z), p.alldifferent([x, y, z], excepting=[0]), p.allequal(x, y, z), x >= 1]
            wishes += [p.table([x, y, z], make.rows(70)), x % 2 == 0, x.is_in([0, 2]), p.alldifferent(make.ints)]
            wish = random.choice(wishes)
            h.prefer(random.choice(h.levels).name, random.choice([wish, wish, ~wish]), random.randint(1, 3))
        bench = run_lanes(h, [LaneSpec("z3")])
        assert bench.known.lower == bench.known.upper == max(solutions(h).values()), h.to_hier()


def test_cpsat_proves_the_optimum_or_refuses_large_numbers():
    proved = 0
    for seed in range(100):
        try:
            check_proof(seed, [LaneSpec("cpsat")])
            proved += 1
        except OverflowError:
            assert any(c.weight > 2**50 for c in case(seed)[0].constraints)
    assert proved > 40


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("strategy", ["lns", "improve", "patchwork"])
def test_restricted_searches_find_optima_and_publish_no_bound(strategy, encoding):
    reached = 0
    for seed in range(40):
        h, scores = case(seed)
        bench = run_lanes(h, [LaneSpec(strategy, encoding, "minisat")], steps=12 if strategy == "patchwork" else 150)
        check_facts(bench, scores)
        assert all(isinstance(fact, Solution) for fact in bench.outbox)
        reached += bench.known.lower == max(scores.values(), default=None)
    assert reached >= 36


def test_patchwork_finds_the_optimum_of_clauses(tmp_path):
    import portfolio as p

    pairs = "".join(f"h -{n} -{n + 1} 0\n{1 + n % 2} {n} 0\n" for n in range(1, 300))
    (tmp_path / "path.wcnf").write_text(pairs)
    bench = run_lanes(p.read(tmp_path / "path.wcnf"), [LaneSpec("patchwork", engine="minisat")], steps=80)
    assert bench.known.lower == (300,)  # the odd vertices of the path weigh 2 each, and no two are neighbours


def test_an_excerpt_scores_a_change_as_the_whole_does():
    from random import Random

    from portfolio.hierarchy.scoring.excerpt import excerpt
    from portfolio.hierarchy.scoring.score import Scorer

    compared = 0
    for seed in range(100):
        h, scores = case(seed)
        if not scores or any(level.comparator == "worst" for level in h.levels):
            continue
        values, free = min(scores), Random(seed).sample(range(len(h.variables)), 2)
        part, indices = excerpt(h, free, {place for index in free for place in Scorer(h).uses()[index]}, values)
        offsets = set()
        for patch, dos in solutions(part).items():
            whole = scores[tuple(dict(zip(indices, patch)).get(index, value) for index, value in enumerate(values))]
            offsets.add(tuple(a - b for a, b in zip(whole, dos)))
            compared += 1
        assert len(offsets) == 1
    assert compared > 100


def test_all_lanes_together():
    encodings = list(ENCODINGS)
    for seed in range(100, 220):
        names = [*PROVERS, "lns", "improve"]
        names = names[seed % 7 :] + names[: seed % 7]
        check_proof(seed, [LaneSpec(name, encodings[(seed + n) % 4], seed=n) for n, name in enumerate(names)])


def test_shared_cores_hold_for_every_optimal_solution():
    from portfolio.hierarchy.expressions.evaluate import evaluate

    checked = 0
    for seed in range(100):
        h, scores = case(seed)
        bench = run_lanes(h, [LaneSpec("core")])
        stated = {term: h.constraints[place].expr for place, term in enumerate(bench.lowered.term_of)}
        for core in [fact for fact in bench.outbox if isinstance(fact, Core)]:
            members = [stated.get(bench.lowered.wishes[wish]) for wish in core.wishes]
            if all(member is not None for member in members):
                checked += 1
                for values in [values for values, dos in scores.items() if dos == bench.known.lower]:
                    assert not all(evaluate(member, values) for member in members)
    assert checked > 10


def questions(strategy, news=()):
    """What a lane asks, one question after another, when all of its answers come from outside."""
    import portfolio as p
    from portfolio.strategies.lanes.lane import Lane

    h = p.Hierarchy(["a", "b"])
    x = h.bools("x", (2, 9))
    for level, row in zip("ab", x):
        for variable in row:
            h.prefer(level, variable)
    bench = Workbench(h)
    for fact in (Solution((1, 1) + (0,) * 7 + (1,) * 3 + (0,) * 6, (2, 3)), *news):
        bench.known.learn(fact)
    lane = Lane(bench, LaneSpec(strategy))
    while lane.search.question is None:
        lane.step()
    return lane.search.question


@pytest.mark.parametrize(
    ("strategy", "first", "after_a_bound"),
    [
        ("hillclimbing", (2, 4), (2, 4)),
        ("weighting", (6, 1), (3, 6)),  # ceil((23 + 99) / 2) and ceil((23 + 49) / 2)
        ("lexicographic", (6, 1), (3, 6)),
        ("levelwise", (6, 0), (3, 0)),
    ],
)
def test_each_method_asks_what_its_definition_says(strategy, first, after_a_bound):
    assert questions(strategy) == first
    assert questions(strategy, [Bound((4, 9))]) == after_a_bound


def test_the_name_narrow_still_proves_optima():
    from random import Random

    import portfolio as p

    for seed in range(15):
        random, h = Random(seed), p.Hierarchy(["span", "taste"])
        x = h.ints("x", 3, 0, 11)
        h.require(p.nooverlap(x, [random.randint(1, 2) for _ in x]))
        h.minimize("span", p.maximum(x))
        for _ in range(3):
            h.prefer("taste", random.choice(x.flat) == random.randint(0, 5))
        bench, scores = Workbench(h), solutions(h)
        bench.offer((0, 3, 5))
        run_lanes(h, [LaneSpec("narrow")], steps=2000, bench=bench)
        check_facts(bench, scores)
        assert bench.known.lower == bench.known.upper == max(scores.values())
