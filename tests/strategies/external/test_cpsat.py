"""CP-SAT's own global constraints against brute force, and its process."""

import os
import re
from collections import Counter
from itertools import combinations, product
from random import Random

import psutil
import pytest

import portfolio as p
from portfolio.encoders.cpsat.model import CpSatModel
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.runtime.coordinator import Observer
from portfolio.runtime.stopping import Stopper
from portfolio.strategies.external.cpsat_server import Server, sat
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from tests.oracle import (
    GLOBALS,
    Maker,
    assignments,
    check_facts,
    endless,
    random_hierarchy,
    random_variables,
    run_lanes,
    seeds,
    solutions,
)
from tests.waiting import eventually


def full_rows(m):
    return [[m.small() for _ in range(3)] for _ in range(m.random.choice([70, 150]))]


def one_move_each(m):
    return [(state, value, m.random.randrange(3)) for state in range(3) for value in m.random.sample(range(-1, 4), 4)]


# By the name that CP-SAT has for each.
NATIVES = {
    "all_diff": lambda m, d: p.alldifferent(m.terms(d, 3)),
    "table": lambda m, d: p.table(m.terms(d, 3), full_rows(m), allowed=m.random.random() < 0.5),
    "automaton": lambda m, d: p.regular(m.terms(d, 4), one_move_each(m), 0, [1, 2]),
    "circuit": GLOBALS["circuit"],
    "cumulative": lambda m, d: p.cumulative(m.terms(d, 3), [2, abs(m.number(0)), 1], [1, 2, abs(m.number(0))], 3),
    "no_overlap": lambda m, d: p.nooverlap(m.ints[:3], [m.random.randint(1, 2) for _ in range(3)]),
}


def model_of(h):
    return CpSatModel(Lowered.of(h, keep_structure=True))


def admitted(h, model):
    """Every assignment that CP-SAT can complete."""
    server, found = Server(model.text), set()
    for values in assignments(h):
        proto = sat.CpModelProto()
        proto.copy_from(server._model)
        proto.merge_text_format(model.hint(values))
        server.prepare("num_workers:1 fix_variables_to_their_hinted_value:true catch_sigint_signal:false")
        if server.solver.solve(proto).status == sat.OPTIMAL:
            found.add(values)
    return found


@pytest.mark.parametrize("kind", NATIVES)
def test_a_native_constraint_admits_exactly_the_solutions(kind):
    native = 0
    for seed in range(25):
        h = random_variables(random := Random(seed))
        h.require(NATIVES[kind](Maker(random, h), seed % 2))
        if f"{{{kind}{{" in (model := model_of(h)).text:
            native += 1
            assert admitted(h, model) == set(solutions(h)), h.to_hier()
    assert native >= 3


def check_proof(h, bench=None, seed=0):
    scores = solutions(h)
    bench = run_lanes(h, [LaneSpec("cpsat", seed=seed)], bench=bench)
    check_facts(bench, scores)
    assert bench.known.closed and bench.known.lower == max(scores.values(), default=None), h.to_hier()


def test_every_global_constraint_as_a_requirement_a_wish_and_a_denial():
    makers = [*NATIVES.values(), *GLOBALS.values()]
    for seed in seeds(16 * len(makers)):
        h = random_variables(random := Random(seed))
        make, (lap, kind) = Maker(random, h), divmod(seed, len(makers))
        constraint = makers[kind](make, random.randrange(2))
        constraint = ~constraint if lap % 4 == 3 else constraint
        h.require(constraint) if lap % 2 == 0 or lap % 8 == 7 else h.prefer("strong", constraint)
        h.prefer("strong", make.condition(1))
        h.minimize("weak", make.number(1))
        check_proof(h)


@pytest.mark.proofs
def test_machines_are_found_in_pairs_of_tasks_that_may_be_absent():
    optional = 0
    for seed in seeds(25):
        random, h = Random(seed), p.Hierarchy(["wishes", "span"])
        start, on = h.ints("start", 4, 0, 3), [h.int(f"on{n}", random.choice([[0], [0, 1], [0, 1]])) for n in range(4)]
        lengths = [random.randint(1, 2) for _ in on]
        for (a, b), machine in product(combinations(range(4), 2), range(2)):
            there, back = (lengths[n] + (random.random() < 0.2) for n in (a, b))
            apart = (start[a] + there <= start[b]) | (start[b] + back <= start[a])
            if random.random() < 0.9:
                h.require(((on[a] == machine) & (on[b] == machine)).implies(apart))
        for _ in range(4):
            h.prefer("wishes", random.choice([*start, *on]) == random.randrange(2))
        h.minimize("span", p.maximum([s + n for s, n in zip(start, lengths)]))
        optional += bool(re.search(r"enforcement_literal:\S+ interval", model_of(h).text))
        check_proof(h)
    assert optional >= 8


def test_schedules_in_large_units_of_time():
    """The starts take few values, far apart, so that brute force is possible."""
    trusted = Counter()
    for seed in seeds(200):
        random, h = Random(seed), p.Hierarchy(["late", "span"], by={"late": "sum"})
        unit = 2 ** random.choice([4, 12, 20, 24, 25, 26, 27, 28, 31, 33])
        times = [k * unit + random.choice([0, 0, 1, -1]) for k in range(1, 8)]
        start = [h.int(f"s{task}", random.sample(times, 4)) for task in range(4)]
        lengths = [random.choice(times[:2]) for _ in start]
        heights = [random.randint(1, 3) for _ in start]
        h.require(random.choice([p.nooverlap(start[:3], lengths[:3]), p.cumulative(start, lengths, heights, 4)]))
        h.require(p.alldifferent(start[1:]))
        for task in random.sample(range(4), 2):
            h.prefer("late", start[task] + lengths[task] <= random.choice(times), random.randint(1, 3))
        h.minimize("span", p.maximum([s + n for s, n in zip(start, lengths)]))
        trusted[model_of(h).trusted] += 1
        check_proof(h)
    assert trusted[True] and trusted[False]


def test_the_optimum_that_its_dominance_rule_loses():
    h = p.parse(
        """
        var a, b in 0..2
        var c, d in 0..1
        required: 3 * a - 2 * b + 2 * c + 9 * d != 8
        required: b - a - c + d <= 2
        weak: minimize 3 * b - 2 * a - c + 19 * d
        """
    )
    check_proof(h)


def test_small_sums_with_gaps_in_their_ranges():
    for seed in seeds(300):
        random, h = Random(seed), p.Hierarchy(["a", "b"])
        x = [h.int(f"x{n}", 0, random.randint(1, 2)) for n in range(random.randint(3, 5))]
        sums = [p.dot([random.choice([-3, -2, -1, 0, 1, 2, 3, 9, 19]) for _ in x], x) for _ in range(5)]
        for total in sums[: random.randint(1, 3)]:
            k = random.randint(-2, 10)
            h.require(random.choice([total != k, total != k, total <= k, (total < k) | (total > k + 2), total >= -k]))
        h.minimize("a", sums[3])
        h.minimize("b", sums[4])
        check_proof(h)


def test_heavy_weights_on_plain_constraints():
    trusted = Counter()
    for seed in seeds(200):
        random, h = Random(seed), p.Hierarchy(["a", "b"])
        x, edge = h.bools("x", 7).flat, 2 ** random.choice([12, 20, 24, 25, 26, 28, 31, 32, 40])
        for _ in range(random.randint(1, 4)):
            total = p.dot([random.choice([1, 1, 1, -1, 2]) for _ in range(4)], random.sample(x, 4))
            h.require(random.choice([total <= 1, total == 1, total >= 1, total >= 2]))
        for _ in range(random.randint(3, 10)):
            weight = random.choice([edge, edge, edge // 2, random.randrange(edge), 1]) + random.choice([0, 0, 1, 3])
            wish = p.any_of(v if random.random() < 0.5 else ~v for v in random.sample(x, random.randint(1, 2)))
            h.prefer(random.choice("aab"), wish, weight)
        trusted[model_of(h).trusted] += 1
        check_proof(h)
    assert trusted[True] and trusted[False]


@pytest.mark.parametrize("mix", range(4))
def test_each_mix_of_searches_proves_in_its_own_process(mix):
    for seed in range(mix, 4 * len(seeds(8)), 4):
        h = random_hierarchy(seed)
        if all(constraint.weight < 2**50 for constraint in h.constraints):
            check_proof(h, Workbench(h, time_left=lambda: 60.0), mix)


def test_with_many_threads_and_both_bounds_it_proves_the_optimum():
    for seed in seeds(12):
        h = random_hierarchy(seed)
        if (scores := solutions(h)) and all(constraint.weight < 2**20 for constraint in h.constraints):
            bench, model = Workbench(h, time_left=lambda: 60.0), model_of(h)
            bench.offer(min(scores))
            run_lanes(h, [LaneSpec("cpsat", threads=3)], bench=bench)
            check_facts(bench, scores)
            assert bench.known.lower == bench.known.upper == max(scores.values())
            for bounds in ((scores[min(scores)][0], bench.known.upper[0]), bench.known.upper[:1] * 2):
                server, events = Server(model.text), {}
                server.prepare("num_workers:1 catch_sigint_signal:false")
                server.answer(model.question((), bounds), "", events.__setitem__)
                assert scores[model.read(events["solution"])][0] == bench.known.upper[0]


def test_without_an_objective_the_lane_that_finds_has_a_full_search():
    h = p.Hierarchy([])
    x = h.bools("x", (4, 3))
    h.require([x.any(axis=1), *[~a | ~b for column in x.T for a, b in combinations(column, 2)]])
    check_proof(h, Workbench(h, time_left=lambda: 60.0), 1)


def test_its_process_has_a_core_only_in_its_turn_and_ends_with_the_lane():
    bench = Workbench(endless(), time_left=lambda: 60.0)
    lane = Lane(bench, LaneSpec("cpsat"))
    while not bench.known.best:
        lane.step()
    assert not bench.known.closed and Scorer(bench.hierarchy).score(bench.known.best.values).dos == bench.known.lower
    process = psutil.Process(*bench.helpers)
    eventually(lambda: process.status() == psutil.STATUS_STOPPED, 10)
    lane.close()
    assert not process.is_running() and not bench.helpers


@pytest.mark.parametrize("runtime", ["local", "ray"])
def test_no_process_or_thread_of_it_outlives_a_solve(runtime):
    helpers, observer = set(), Observer()

    def tick(race):
        helpers.update(pid for member in race.crew.members for pid in member.helpers)
        if len(helpers) == 2 and race.board.best:
            race.stopper.cancel()

    observer.tick, threads = tick, psutil.Process().num_threads()
    with p.Solver(runtime=runtime, workers=2, lanes=["cpsat", "cpsat"], time_limit=100) as solver:
        assert solver.run(endless(), Stopper(), [observer]).stop == "interrupted"
        if runtime == "ray":  # the actors stay, and hear of the end a moment later
            eventually(lambda: not any(map(psutil.pid_exists, helpers)), 10)
        else:
            assert psutil.Process().num_threads() <= threads
        assert not any(map(psutil.pid_exists, helpers))


HINTED = """
from portfolio.strategies.external.cpsat_server import Server

server, events = Server("variables{domain:[0,9]}" * 5 + "constraints{linear{vars:[0,1] coeffs:[1,1] domain:[7,7]}}"), {}
server.prepare("num_workers:1 cp_model_presolve:false")
server.answer("", "solution_hint{vars:[1] values:[3]}", events.__setitem__)
print(events["solution"][:2])
"""


def test_no_answer_is_read_after_it_was_freed(commands):
    scribbling = {"MALLOC_PERTURB_": "165", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    assert commands.python("-c", HINTED, env=os.environ | scribbling).communicate() == ("[4, 3]\n", "")
