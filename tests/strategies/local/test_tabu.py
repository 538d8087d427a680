from itertools import combinations
from random import Random

import portfolio as p
from portfolio.hierarchy.expressions.scope import indices_in
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.strategies.lanes.facts import Solution
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.local.landscape import Landscape, suits
from tests.oracle import check_facts, random_hierarchy, run_lanes, solutions


def clauses(seed, folder):
    """With repeated and opposite literals in a clause."""
    random = Random(seed)
    lines = [
        [random.choice(["h", 1, 1, 2, 5]), *[random.randint(1, 8) * random.choice((1, -1)) for _ in range(size)], 0]
        for size in random.choices(range(1, 5), k=25)
    ]
    (folder / "random.wcnf").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return p.read(folder / "random.wcnf")


def suitable(folder):
    return [
        h for seed in range(90) for h in [random_hierarchy(seed) if seed > 20 else clauses(seed, folder)] if suits(h)
    ]


def test_the_landscape_foretells_each_move(tmp_path):
    cases = suitable(tmp_path)
    assert len(cases) > 30
    for h in cases:
        random, scorer = Random(0), Scorer(h)
        land = Landscape(h, [indices_in(c.expr) for c in h.constraints])
        list(land.survey())
        for _ in range(30):
            land.penalize(random.randrange(len(h.constraints)), random.randint(1, 99))
            slot = random.randrange(len(land.heights))
            before = sum(land.penalties[place] for place in land.violated)
            change = land.heights[slot] - land.heights[land.taken[land.owners[slot]]]
            land.move(slot)
            score = scorer.score(tuple(land.values))
            assert (land.violated, tuple(land.costs[:-1])) == (set(score.violated), score.cost)
            assert sum(land.penalties[place] for place in score.violated) == before + change


def test_it_finds_optima_and_publishes_no_bound(tmp_path):
    cases, reached = suitable(tmp_path), 0
    for h in cases:
        bench, scores = run_lanes(h, [LaneSpec("tabu")], steps=12), solutions(h)
        check_facts(bench, scores)
        assert all(isinstance(fact, Solution) for fact in bench.outbox)
        reached += bench.known.lower == max(scores.values(), default=None)
    assert reached >= 0.9 * len(cases)


def test_it_recovers_a_planted_colouring():
    random, h = Random(1), p.Hierarchy(["apart"])
    x = h.ints("x", 90, 0, 4)
    for a, b in combinations(range(90), 2):
        if (a - b) % 5 and random.random() < 0.4:
            h.prefer("apart", x[a] != x[b])
    assert run_lanes(h, [LaneSpec("tabu")], steps=1000).known.lower == (len(h.constraints),)
