from random import Random

import pytest

import portfolio as p
from portfolio.runtime.board import Board, Source
from portfolio.runtime.portfolios import choose_portfolio
from portfolio.runtime.workers import machine
from portfolio.runtime.workers.channel import Channel
from portfolio.runtime.workers.messages import Assign
from portfolio.settings import Settings
from portfolio.strategies.lanes.facts import Bound, Core, Learned, Solution
from portfolio.strategies.lanes.knowledge import BATCHES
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


def test_a_slow_listener_gets_only_the_latest_learned_clauses():
    channel, batches = Channel(), [Learned(b"", author, b"") for author in range(3 * BATCHES)]
    for batch in batches:
        channel.post(batch)
    assert channel.collect(0) == batches[-BATCHES:]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('lanes = ["levelwize"]', "lane 1: unknown strategy 'levelwize'; did you mean 'levelwise'"),
        ('[[lanes]]\nstrategy = "core"\nshare = "big"', "share must be of type float"),
        ('version = 2\nlanes = ["core"]', "version 1"),
        ('lane = ["core"]', "did you mean 'lanes'"),
        ('lanes = ["core"]\nreplicas = ["core"]', "a list of lists"),
        ("lanes = [", "not valid TOML"),
    ],
)
def test_a_wrong_portfolio_is_named(text, message, tmp_path):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(p.InputError, match=f"own.toml.*{message}"):
        choose_portfolio(Settings(config=tmp_path / "own.toml"))


def test_a_containers_limits_cap_cores_memory_and_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "CGROUPS", str(tmp_path))
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "cpu.max").write_text("max 100000")
    assert machine.usable_cores() == 64
    (tmp_path / "cpu.max").write_text("750000 100000")
    (tmp_path / "memory.max").write_text(str(200 << 20))
    assert (machine.usable_cores(), machine.usable_memory()) == (8, 200 << 20)
    assert machine.default_workers(SMALL, None) == 3
