import asyncio
import json

import psutil
import pytest

import portfolio as p
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.runtime.stopping import Stopper
from tests.oracle import endless, latin_square


def test_the_result_of_a_small_model():
    h = p.Hierarchy(levels=["strong", "medium", "weak"])
    x, y, q = h.int("x", 1, 5), h.int("y", 1, 5), h.ints("q", 8, 1, 8)
    h.require(x != y)
    h.prefer("strong", p.alldifferent(q), label="no two alike")
    h.prefer("weak", (x == 2) & (y == 2), weight=3)
    result = p.solve(h, workers=16, time_limit=60, runtime="local")
    assert (result.status, result.dos, result.cost) == (p.Status.OPTIMAL, (1, 0, 0), (0, 0, 3))
    assert result[x] != result["y"]
    assert sorted(result[q]) == list(range(1, 9))
    assert [(v.level, v.weight) for v in result.violated] == [("weak", 3)]
    assert repr(h) == "<Hierarchy: 10 variables; 1 required, 1 strong, 0 medium, 1 weak>"
    assert "<table>" in result._repr_html_()


def test_a_callback_sees_each_improvement_and_can_stop():
    seen = []
    result = p.solve(endless(), workers=2, on_solution=lambda better: seen.append(better.dos) or len(seen) >= 2)
    assert seen == sorted(set(seen))
    assert (result.stop, result.dos) == ("interrupted", seen[-1])


def test_leaving_the_iterator_stops_the_workers():
    for better in p.improving(endless(), workers=2):
        pids = [worker.pid for worker in better.workers]
        break
    assert not any(map(psutil.pid_exists, pids))
    assert [better.dos for better in p.improving(latin_square(6))][-1] == (6, 6, 4, 0)


def test_a_handle_can_be_cancelled_or_awaited():
    handle = p.submit(endless(), workers=2)
    with pytest.raises(TimeoutError):
        handle.result(timeout=0.1)
    handle.cancel()
    assert handle.result().stop == "interrupted"

    async def both():
        return await asyncio.gather(*[p.submit(latin_square(n), workers=1) for n in (4, 5)])

    assert [result.dos for result in asyncio.run(both())] == [(4, 4, 2, 2), (5, 5, 5, 5)]
    with pytest.raises(p.InputError, match="cannot read"):
        p.submit("missing.hier").result()


def test_solve_many_goes_on_past_a_bad_file():
    first, bad, last = p.solve_many([latin_square(4), "missing.hier", latin_square(5)], workers=2)
    assert (first.dos, type(bad), last.dos) == ((4, 4, 2, 2), p.InputError, (5, 5, 5, 5))


def test_a_bound_is_trusted_only_for_the_identical_hierarchy(tmp_path):
    text = "var x in 0..9\nrequired: x < 5\nweak: maximize x\n"
    saved = tmp_path / "best.json"
    first = p.solve(p.parse(text), output=saved)
    for start in (saved, first):
        again = p.solve(p.parse("# a comment changes nothing\n" + text), start_from=start)
        assert (again.status, again.workers) == ("optimal", ())
        assert p.solve(p.parse(text.replace("5", "7")), start_from=start).dos == (0, 0, 6)
        assert p.solve(p.parse(text.replace("5", "3")), start_from=start).dos == (0, 0, 2)
    forged = json.loads(saved.read_text()) | {"upper_bound": [0, 0, 1], "dos": [0, 0, 9], "assignment": {"x": 1}}
    saved.write_text(json.dumps(forged))
    assert p.solve(p.parse(text), start_from=saved).dos == (0, 0, 4)


def test_after_an_edit_a_solver_can_change_as_little_as_possible():
    h = p.Hierarchy()
    x = h.ints("x", 7, 1, 7)
    h.require(p.alldifferent(x))
    with p.Solver(workers=2) as solver:
        before = solver.solve(h)
        wish = h.prefer("strong", x[0] == before[x[3]])
        after = solver.solve(h, keep_close=True)
        assert (after.levels[-1], after.dos) == ("unchanged", (1, 0, 0, 5))
        assert sum(a != b for a, b in zip(before[x], after[x])) == 2
        h.remove(wish)
        assert solver.solve(h).values == after.values
    assert len(h.levels) == 3


def test_solving_again_and_again_leaks_no_descriptor_or_process():
    me = psutil.Process()
    p.solve(latin_square(3))
    before = me.num_fds(), len(me.children())
    for _ in range(15):
        p.solve(latin_square(3), workers=2)
    assert (me.num_fds(), len(me.children())) == before


def test_a_long_scoring_can_be_cut_short_and_made_again():
    h, stopper = p.Hierarchy(), Stopper(None)
    x = h.ints("x", 200, 0, 3)
    h.prefer("weak", [a != b for a in x[:100] for b in x[100:]])
    scorer, values = Scorer(h, stopper.heed), (0,) * 150 + (1,) * 50
    with stopper.interruptible():
        stopper.cancel()
        scorer.score(values)
        pytest.fail("the scoring went on")
    assert scorer.score(values).dos == (0, 0, 5000)
