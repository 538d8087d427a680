from random import Random

import pytest

import portfolio as p
from portfolio.runtime.board import Board, Source
from portfolio.runtime.portfolios import choose_portfolio
from portfolio.runtime.workers import machine
from portfolio.runtime.workers.channel import Channel
from portfolio.runtime.workers.messages import Assign
from portfolio.runtime.workers.scheduler import Scheduler
from portfolio.settings import Settings
from portfolio.strategies.lanes.facts import Bound, Core, Solution
from tests.oracle import random_hierarchy, solutions

SMALL = p.parse("var x in 0..9\nrequired: x != 3\nstrong: x == 7\nmedium: x < 7\nmedium: x != 7")
A, B = Source("a", 0), Source("b", 1)


def test_late_repeated_and_reordered_messages_are_harmless():
    for seed in range(40):
        h, random = random_hierarchy(seed), Random(seed)
        scores, board = solutions(h), Board(h)
        if not scores:
            continue
        best, scale = max(scores.values()), board.known.scale
        facts = [Solution(*pair) for pair in random.choices(list(scores.items()), k=8)]
        facts += [Solution(max(scores, key=scores.get), best), Bound(best)]
        facts += [Bound(scale.uncomb(random.randint(scale.comb(best), scale.comb(scale.ceiling)))) for _ in range(8)]
        facts *= 2
        random.shuffle(facts)
        for fact in facts:
            lower, upper = board.lower, board.upper
            assert board.post(fact, A) == ((lower, upper) != (board.lower, board.upper))
            assert board.upper <= upper
            assert lower is None or board.lower >= lower
            assert board.closed == (board.lower == board.upper)
        assert board.lower == board.upper == best


def test_bounds_from_two_workers_close_the_search_and_the_last_wins():
    board = Board(SMALL)
    board.post(Bound((1, 0, 0)), A)
    board.post(Solution((0,), (0, 2, 0)), A)  # better on a weaker level, which counts for nothing
    assert not board.closed
    board.post(Solution((7,), (1, 0, 0)), B)
    board.post(Bound((1, 0, 0)), A)
    assert (board.closed, board.winner) == (True, B)


@pytest.mark.parametrize(
    "facts",
    [
        [Solution((0,), (1, 2, 0))],
        [Solution((3,), (0, 2, 0))],
        [Solution((11,), (0, 1, 0))],
        [Solution((), (0, 1, 0))],
        [Solution((7,), (1, 0, 0)), Bound((0, 2, 0))],
        [Bound((0, 2, 0)), Solution((7,), (1, 0, 0))],
        [Solution((0,), (0, 2, 0)), Bound(None)],
    ],
)
def test_false_claims_and_crossed_bounds_are_internal_errors(facts):
    board = Board(SMALL)
    for fact in facts[:-1]:
        board.post(fact, A)
    with pytest.raises(p.InternalError):
        board.post(facts[-1], B)


def test_the_channel_keeps_the_latest_word_and_every_core():
    channel = Channel()
    for message in (Bound((5,)), Core((1,)), Assign(1, ()), Core((2,))):
        channel.post(message)
    assert channel.collect(0) == [Bound((5,)), Core((1,)), Core((2,))]
    channel.post(Bound((4,)))
    assert channel.collect(0) == [Bound((4,))]
    assert channel.collect(0) == []
    assert channel.collect(1) == [Core((1,)), Core((2,)), Bound((4,)), Assign(1, ())]


def test_the_scheduler_favours_progress_starves_none_and_copes_with_long_slices():
    scheduler, slices = Scheduler(), {"moving": 0.01, "stuck": 0.01, "unsliced": 2.0, "late": 0.01}
    spent, first = dict.fromkeys(slices, 0.0), {}
    for lane in slices:
        scheduler.add(lane, delay=1.0 if lane == "late" else 0.0)
    while sum(spent.values()) < 120:
        lane = scheduler.choose(slices)
        first.setdefault(lane, spent["stuck"])
        spent[lane] += slices[lane]
        scheduler.charge(lane, slices[lane], 1.0, lane == "moving")
    assert spent["moving"] == pytest.approx(3 * 3.6 * spent["stuck"], rel=0.05)  # the one is boosted, the other fades
    assert spent["unsliced"] == pytest.approx(spent["stuck"], abs=2.1)
    assert 0.4 < first["late"] <= 1.0


FOUR_METHODS = {"hillclimbing", "weighting", "lexicographic", "levelwise"}


def lanes(workers, **options):
    plan = choose_portfolio(Settings().updated(options)).plan(workers, workers)
    return [[spec for spec in hand if not spec.traits.duty] for hand in plan]


def test_a_lane_list_is_cut_or_extended_with_no_copies():
    assert [hand[0].name for hand in lanes(2, config="paper")] == [
        "levelwise:order:cadical",
        "lexicographic:log:cadical",
    ]
    assert len({hand[0].name for hand in lanes(9, config="paper")}) == 9
    for options in ({}, {"config": "paper"}, {"lanes": ["core", "core"]}):
        everything = [spec for hand in lanes(100, **options) for spec in hand]
        assert len(everything) == len(set(everything)) == 100 + sum(spec.beside for spec in everything)
    assert [len(hand) for hand in lanes(2, lanes=["core", "lns", "z3"])] == [2, 1]


@pytest.mark.parametrize("workers", [8, 16])
def test_eight_workers_or_more_run_the_four_methods_under_differing_encodings(workers):
    portfolio = choose_portfolio(Settings()).fitted(SMALL)
    specs = [spec for hand in portfolio.plan(workers, workers) for spec in hand if spec.strategy in FOUR_METHODS]
    assert {spec.strategy for spec in specs} == FOUR_METHODS
    assert {spec.encoding for spec in specs} == {"hybrid", "order", "log", "direct"}


def test_a_lane_that_wants_more_workers_waits_for_them():
    assert ["weighting" in {spec.strategy for hand in lanes(n) for spec in hand} for n in (7, 8)] == [False, True]


def test_on_a_bulky_roster_local_search_goes_first_on_both_workers():
    h = p.Hierarchy()
    h.constraints = [h.prefer("weak", h.int("shift", 0, 3) == 0)] * 100_001
    hands = choose_portfolio(Settings()).fitted(h).plan(2, 2)
    assert [[spec.strategy for spec in hand if not spec.delay + spec.beside] for hand in hands] == [
        ["anneal"],
        ["anneal"],
    ]
    assert "core" in {spec.strategy for spec in hands[0]}


def test_strategies_can_be_left_out():
    left = {spec.strategy for hand in lanes(40, without=["cpsat", "tabu"]) for spec in hand}
    assert left >= FOUR_METHODS and not left & {"cpsat", "anneal"}
    with pytest.raises(p.InputError, match="did you mean 'cpsat'"):
        lanes(2, without=["cp-sat"])
    with pytest.raises(p.InputError, match="no lane is left"):
        lanes(2, lanes=["core"], without=["core"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('lanes = ["levelwize"]', "lane 1: unknown strategy 'levelwize'; did you mean 'levelwise'"),
        ('[[lanes]]\nstrategy = "core"\nshare = "big"', "share must be of type float"),
        ('version = 2\nlanes = ["core"]', "version 1"),
        ('lane = ["core"]', "did you mean 'lanes'"),
        ("lanes = [", "not valid TOML"),
    ],
)
def test_a_wrong_portfolio_is_named(text, message, tmp_path):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(p.InputError, match=f"own.toml.*{message}"):
        lanes(1, config=tmp_path / "own.toml")


def test_a_containers_limits_cap_cores_memory_and_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "CGROUPS", str(tmp_path))
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "cpu.max").write_text("max 100000")
    assert machine.usable_cores() == 64
    (tmp_path / "cpu.max").write_text("750000 100000")
    (tmp_path / "memory.max").write_text(str(200 << 20))
    assert (machine.usable_cores(), machine.usable_memory()) == (8, 200 << 20)
    assert machine.default_workers(SMALL, None) == 3
