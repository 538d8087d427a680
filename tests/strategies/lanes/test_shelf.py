"""What one worker makes, the others get whole; and nothing that one of them does to its copy reaches another."""

import os
import pickle
import signal
import time

import numpy as np
import pytest

import portfolio as p
from benchmarks.generators import roster
from portfolio.encoders.cpsat.model import CpSatModel
from portfolio.encoders.presolve.features import Features
from portfolio.encoders.terms.packing import Rows
from portfolio.hierarchy.scoring.score import Scale
from portfolio.strategies.lanes.shelf import Shelf
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.lanes.workbench import Workbench
from tests.oracle import latin_square, optimum, random_hierarchy, run_lanes
from tests.waiting import eventually

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture
def shelf():
    made = Shelf.new()
    yield made
    made.close()


def never():
    raise AssertionError("it was made twice")


def test_each_reader_has_arrays_of_its_own(shelf):
    first = shelf.get("network", lambda: {"sums": np.arange(5000), "none": np.zeros(0)}, mapped=True)
    first["sums"][7] = -1
    second = Shelf.of_process(os.getpid(), shelf.files).get("network", never)
    assert second["sums"].tolist() == list(range(5000)) and first["sums"][7] == -1 and not second["none"].size


@pytest.mark.parametrize("rows", [[], [[]], [[3, -1], [], [2**31 - 1]]])
def test_rows_come_whole_from_the_shelf_and_from_a_pickle(shelf, rows):
    made = shelf.get("scopes", lambda: Rows.of(rows))
    for each in (made, shelf.get("scopes", never), pickle.loads(pickle.dumps(made, 4))):
        assert list(map(list, each)) == [list(each[place]) for place in range(len(each))] == rows


def test_the_files_of_another_process_are_not_taken_for_a_shelf(shelf):
    assert Shelf.of_process(os.getpid(), [(descriptor, mark + 100) for descriptor, mark in shelf.files]).files == []


def test_others_wait_for_the_maker_and_take_over_if_it_is_killed(shelf):
    reading, writing = os.pipe()
    if not (pid := os.fork()):
        try:
            shelf.get("terms", lambda: os.write(writing, b".") and time.sleep(60))
        finally:
            os._exit(0)
    os.read(reading, 1)
    assert shelf.get("terms", never) is None
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
    eventually(lambda: shelf.get("terms", lambda: "ours") == "ours")


def test_terms_from_the_shelf_give_the_optimum():
    for seed in range(60):
        h, shelf = random_hierarchy(seed), Shelf.new()
        assert Workbench(h, shelf=shelf).lowered
        bench = run_lanes(h, [LaneSpec("levelwise")], bench=Workbench(pickle.loads(pickle.dumps(h)), shelf=shelf))
        assert (bench.known.lower, bench.known.closed) == (optimum(h), True)
        shelf.close()


def test_required_clauses_are_not_lost_on_the_way(shelf):
    h = p.parse("h 1 2 0\nh -1 0\n3 -2 0\n", "wcnf")
    assert Workbench(h, shelf=shelf).lowered
    assert run_lanes(h, [LaneSpec("core")], bench=Workbench(h, shelf=shelf)).known.best.values == (0, 1)


def test_a_second_annealer_needs_neither_the_terms_nor_the_hierarchy(shelf):
    h = roster(300, 28)
    run_lanes(h, [LaneSpec("anneal")], 2, Workbench(h, shelf=shelf))
    bench = run_lanes(h, [LaneSpec("anneal")], 1, Workbench(never, Scale.of(h), None, Features.of(h), shelf=shelf))
    assert bench.features.character == "choices" and vars(bench).keys().isdisjoint(["structured", "hierarchy"])


def test_an_encoder_keeps_its_additions_to_itself():
    bench = Workbench(latin_square(4))
    size, text = bench.structured.size, CpSatModel(bench.structured).text
    run_lanes(bench.hierarchy, [LaneSpec("levelwise", "order")], bench=bench)
    assert (bench.structured.size, CpSatModel(bench.structured).text) == (size, text)
    with pytest.raises(AssertionError, match="only a copy"):
        bench.structured.terms.equals(2, 3)


def test_what_one_worker_puts_the_others_see(shelf):
    other, alone = Shelf.of_process(os.getpid(), shelf.files), Shelf()
    assert other.look("prices") is alone.look("prices") is None
    shelf.put("prices", (1, np.arange(3)))
    alone.put("prices", "own")
    assert other.look("prices")[1].tolist() == [0, 1, 2] and alone.look("prices") == "own"
