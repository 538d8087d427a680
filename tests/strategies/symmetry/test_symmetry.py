from itertools import combinations, count, permutations
from random import Random

import pytest

import portfolio as p
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.runtime.cubes import Split
from portfolio.runtime.splitting import Splitter
from portfolio.strategies.lanes.facts import Atom, Cube, CubeOutcome, Solution
from portfolio.strategies.lanes.points import Points
from portfolio.strategies.lanes.search import Analyst
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from portfolio.strategies.proofs.conquer import conquer
from tests.oracle import latin_square, random_hierarchy, run_lanes, solutions

pytestmark = pytest.mark.proofs
SHAPES = [
    lambda a, b, c, v: a != b,
    lambda a, b, c, v: a == b,
    lambda a, b, c, v: p.alldifferent(a, b, c),
    lambda a, b, c, v: ~p.allequal(a, b, c),
    lambda a, b, c, v: (a == v[0]) | (b == v[1]),
    lambda a, b, c, v: p.count([a, b, c], v[0]) == 1,
    lambda a, b, c, v: (a == v[0]) ^ (c != v[2]),
    lambda a, b, c, v: a + b > c,
]


def planted(seed):
    """Constraints closed under a group of variable and value permutations. Odd seeds then spoil one thing."""
    random = Random(seed)
    size, spoil = random.randint(4, 6), random.choice(["weight", "level", "domain"]) if seed % 2 else None
    h = p.Hierarchy()
    x = [h.int(f"x{i}", 0, 3 if spoil == "domain" and i == 0 else 2) for i in range(size)]
    rotations = [[(i + k) % size for i in range(size)] for k in range(size)]
    moves = random.choice([rotations, [[*order, *range(3, size)] for order in permutations(range(3))]])
    relabellings = random.choice([[(0, 1, 2)], [(0, 1, 2), (1, 2, 0), (2, 0, 1)], list(permutations(range(3)))])
    for _ in range(random.randint(2, 5)):
        shape, scope = random.choice(SHAPES), random.sample(range(size), 3)
        level, weight = random.choice(["required", *["strong", "medium", "weak"] * 2]), random.randint(1, 3)
        for move in moves:
            for values in relabellings:
                h.prefer(level, shape(*[x[move[i]] for i in scope], values), weight)
    place = random.randrange(len(h.constraints))
    if spoil == "level":
        h.constraints[place] = h.constraints[place]._replace(level=random.randrange(3))
    elif spoil == "weight":
        h.constraints[place] = h.constraints[place]._replace(weight=7)
    return h


def detected(hierarchy):
    bench = Workbench(hierarchy)
    return run_lanes(hierarchy, [LaneSpec("detect")], bench=bench)


def test_what_is_found_maps_every_solution_to_one_of_the_same_score():
    found = 0
    for h in [*map(planted, range(120)), *map(random_hierarchy, range(60))]:
        bench, scores = detected(h), solutions(h)
        symmetry, points = bench.known.symmetry, Points(bench.lowered.domains)
        if symmetry is None:
            continue
        found += 1
        maps = [{points.pairs[a]: points.pairs[b] for a, b in generator} for generator in symmetry.generators]
        for variables, values in symmetry.value_classes:
            maps += [
                {(i, u): (i, v) for i in variables for u, v in (pair, pair[::-1])} for pair in combinations(values, 2)
            ]
        for moves in maps:
            for values, dos in scores.items():
                image = dict(moves.get(pair, pair) for pair in enumerate(values))
                assert scores[tuple(image[i] for i in range(len(values)))] == dos, h.to_hier()
    assert found > 60


@pytest.mark.parametrize(
    "strategies", [["levelwise"], ["core"], ["hillclimbing"], ["imposed", "core", "lns", "weighting"]]
)
def test_breaking_and_imposing_keep_the_optimum(strategies):
    for seed in range(80):
        h = planted(seed)
        encoding = ("hybrid", "order", "log", "direct")[seed // 2 % 4]
        specs = [LaneSpec(name, encoding, symmetry=name not in ("imposed", "lns")) for name in strategies]
        known = run_lanes(h, specs, bench=detected(h)).known
        assert known.lower == known.upper == max(solutions(h).values(), default=None), h.to_hier()


def test_an_imposed_symmetry_publishes_solutions_only():
    for seed in range(0, 40, 2):
        bench = detected(planted(seed))
        bench.outbox.clear()
        run_lanes(bench.hierarchy, [LaneSpec("imposed")], steps=40, bench=bench)
        assert all(isinstance(fact, Solution) for fact in bench.outbox)


def test_imposing_finds_a_square_that_plain_search_does_not():
    h = latin_square(13)
    assert run_lanes(h, [LaneSpec("imposed", engine="glucose3")], 600, detected(h)).known.lower == (13,) * 4


def test_one_different_weight_is_no_symmetry():
    for weights, symmetric in (((2, 2), True), ((2, 3), False)):
        h = p.Hierarchy()
        a, b = h.bool("a"), h.bool("b")
        h.require(~(a & b))
        h.prefer("weak", a, weights[0])
        h.prefer("weak", b, weights[1])
        assert (detected(h).known.symmetry is not None) == symmetric


def holds(atom, bench, values):
    if atom.kind == "wish":
        place = next(
            place for place, term in enumerate(bench.lowered.term_of) if term == bench.lowered.wishes[atom.subject]
        )
        return bool(evaluate(bench.hierarchy.constraints[place].expr, values)) == atom.holds
    return (
        values[atom.subject] == atom.value if atom.kind == "==" else values[atom.subject] >= atom.value
    ) == atom.holds


@pytest.fixture
def few_parts(monkeypatch):
    monkeypatch.setattr("portfolio.strategies.proofs.conquer._PARTS", 3)
    monkeypatch.setattr("portfolio.strategies.proofs.conquer._WISH_PARTS", 8)


def test_cubes_cover_the_whole_question(few_parts):
    splits = 0
    for seed in range(40):
        h = planted(seed)
        scores = solutions(h)
        if not scores:
            continue
        target = sorted(scores.values())[len(scores) // 2]
        bench = Workbench(h)
        if not set(bench.lowered.wishes) <= set(bench.lowered.term_of):
            continue
        bench.known.learn(Cube(0, target, (), None, 0, True))
        steps = conquer(Analyst(bench, LaneSpec("conquer", engine="glucose")), least_depth=1)
        while bench.known.cubes and not bench.known.closed:
            next(steps)
        for outcome in [fact for fact in bench.outbox if isinstance(fact, CubeOutcome)]:
            splits += len(outcome.parts) > 1
            for values in [values for values, dos in scores.items() if dos >= target][::9]:
                assert sum(all(holds(atom, bench, values) for atom in part) for part in outcome.parts) == 1
    assert splits > 20


@pytest.mark.parametrize("budget", [None, 0, 1000])
@pytest.mark.parametrize("symmetric", [False, True])
def test_cubes_alone_prove_the_optimum(symmetric, budget, few_parts, monkeypatch):
    if budget is not None:  # fresh engines answer the cubes or, with no budget, hand them back
        monkeypatch.setattr("portfolio.strategies.proofs.conquer._FIRST_CONFLICTS", 0)
        monkeypatch.setattr("portfolio.strategies.proofs.conquer._FEW_WISHES", 8)
        monkeypatch.setattr(
            "portfolio.strategies.proofs.conquer._TURNS", [[("cadical", budget)], [("minisat", budget)]]
        )
    for seed in range(30):
        h = planted(seed) if seed % 3 else random_hierarchy(seed)
        bench = detected(h) if symmetric else Workbench(h)
        splitter = Splitter(bench.known)
        steps = conquer(Analyst(bench, LaneSpec("conquer", engine="glucose")), least_depth=4 if budget is None else 1)
        for now in count():
            for cube in splitter.orders(now, [0]):
                bench.known.learn(cube)
            if bench.known.closed:
                break
            next(steps)
            facts, bench.outbox = bench.outbox, []
            for fact in facts:
                if isinstance(fact, CubeOutcome) and (bound := splitter.record(fact)):
                    bench.known.learn(bound)
        assert bench.known.lower == bench.known.upper == max(solutions(h).values(), default=None), h.to_hier()


@pytest.mark.parametrize(("seconds_a_cube", "urgent"), [(0.1, True), (20, False)])
def test_a_split_keeps_its_time_only_if_its_end_is_in_sight(seconds_a_cube, urgent):
    splitter, now = Splitter(Workbench(latin_square(4)).known), 10
    splitter.orders(0, [0])
    (root,) = splitter.orders(now, [0])
    splitter.record(CubeOutcome(root.number, tuple((Atom("==", 0, value, True),) for value in range(200))))
    for _ in range(100):
        now += seconds_a_cube
        cubes = splitter.orders(now, [0])
        splitter.record(CubeOutcome(cubes[0].number, ()))
        if now > 50:
            break
    assert cubes[0].urgent == urgent


def test_a_question_stays_open_until_every_cube_is_refuted():
    split = Split((1,), None, count())
    (root,) = split.hand_out([0, 1], True)
    split.record(CubeOutcome(root.number, ((Atom("==", 0, 1, True),), (Atom("==", 0, 1, False),))))
    first, second = split.hand_out([0, 1], True)
    for _ in range(2):  # said twice, it still counts once
        split.record(CubeOutcome(first.number, ()))
    assert (split.done, split.left) == (1, 1)
    assert split.hand_out([first.worker], True) == []
    split.release(second.worker)
    (again,) = split.hand_out([first.worker], True)
    assert again.atoms == second.atoms
    split.record(CubeOutcome(again.number, ()))
    assert split.left == 0
