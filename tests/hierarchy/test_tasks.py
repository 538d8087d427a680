"""Tasks as users state them, and as results, conflicts and reports name them."""

import re

import pandas as pd
import pytest

import portfolio as p
from portfolio.reports.pages.html import page


def three():
    h = p.Hierarchy(["weak"])
    tasks = [h.task(name, 10, latest=500) for name in "abc"]
    h.minimize("weak", p.maximum(task.end for task in tasks))
    return h, tasks


TIMES = [[0, 1, 90], [90, 0, 2], [90, 90, 0]]
FRAME = pd.DataFrame(TIMES, list("abc"), list("abc"))


@pytest.mark.parametrize(
    "setup",
    [
        {"setup": TIMES},
        {"setup": FRAME.loc[list("cab"), list("bca")]},
        {"setup": FRAME.stack().to_dict()},
        {"setup": {(a, b): TIMES[a][b] for a in range(3) for b in range(3)}},
        {"setup": FRAME.rename(index=str.upper, columns=str.upper), "families": {"c": "C", "a": "A", "b": "B"}},
    ],
)
def test_a_set_up_is_due_only_before_the_next_task(setup):
    h, tasks = three()
    h.require(p.nooverlap(tasks, **setup))
    result = p.solve(h, workers=1)
    assert (result.status, result[tasks]) == ("optimal", [(0, 10, 10, True), (11, 21, 10, True), (23, 33, 10, True)])


def test_an_absent_task_takes_no_time_and_one_that_cannot_fit_is_absent():
    h, tasks = three()
    extra = h.task("extra", h.int("d", 30, 60), 5, 20, optional=True)
    h.require([p.nooverlap([*tasks, extra]), p.cumulative([*tasks, extra], capacity=1), extra.end <= 5])
    result = p.solve(h, workers=1)
    assert (result.cost, result[extra], result["extra"].present) == ((30,), (None, None, 0, False), False)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda h, t: h.task("x", 5), "needs latest"),
        (lambda h, t: h.task("a", 5, latest=9), "declared twice"),
        (lambda h, t: h.task("x", 1.5, latest=9), "smaller unit"),
        (lambda h, t: h.task("x", -1, latest=9), "negative"),
        (lambda h, t: p.nooverlap(t, TIMES), "write setup="),
        (lambda h, t: p.nooverlap(t, setup=TIMES[:2]), "lengths differ"),
        (lambda h, t: p.nooverlap(set(t), setup=TIMES), "no order"),
        (lambda h, t: p.nooverlap(t, setup={("a", "z"): 1}), "unknown task 'z'"),
        (lambda h, t: p.nooverlap(t, setup=-1), "negative"),
        (lambda h, t: p.nooverlap(t, breaks=[(5, 1)]), "a break is a pair"),
        (lambda h, t: p.nooverlap([*t, t[0]]), "listed twice"),
        (lambda h, t: p.cumulative(t, demands=[1, 2], capacity=2), "lengths differ"),
        (lambda h, t: p.alternative(t[0], t[1:]), "optional=True"),
        (lambda h, t: p.maximum(t), "use its .start"),
    ],
)
def test_slips_are_named(state, message):
    with pytest.raises(p.InputError, match=re.escape(message)):
        state(*three())


MODEL = """
let jobs = [task("job <{i}>", duration=10, earliest=0, latest=90) for i in 0..3]
required "saw": nooverlap(jobs, breaks=[(20, 25)])
strong "{jobs[i]} on time": jobs[i].end <= 15 for i in 0..1
weak: minimize max(jobs.end)
"""


def test_conflicts_name_the_machine_and_its_tasks_and_the_chart_marks_the_late_one():
    result = p.solve(p.parse(MODEL), explain=True, workers=1)
    machine = result.conflicts[0].causes[0]
    assert (result.cost, machine.label, machine.tasks) == ((1, 0, 45), "saw", ("job <0>", "job <1>"))
    assert "saw: job <0>, job <1>" in str(result) and str(result).count("  late") == 1
    html = page(result)
    assert (html.count('class="late"'), html.count('class="pause"'), "job <" in html) == (1, 1, False)


def earliest_start(h, task):
    h.minimize("early", task.start)
    return p.solve(h, workers=1).cost[0]


def test_an_earliest_time_of_zero_binds_a_given_start():
    for earliest, found in ((0, 0), (None, -5)):
        h = p.Hierarchy(["early"])
        assert earliest_start(h, h.task("a", 2, earliest, 9, start=h.int("s", -5, 5))) == found


def test_an_absent_task_needs_no_duration():
    h = p.Hierarchy()
    machine = h.int("machine", -1, 2)
    task = h.task("a", p.element([3, 4], machine), latest=9, present=machine >= 0)
    assert {(each[machine], each[task.duration]) for each in p.all_solutions(h)} == {(-1, 0), (0, 3), (1, 4)}


def test_a_task_that_needs_no_capacity_does_not_run_in_a_break():
    h = p.Hierarchy(["early"])
    task = h.task("a", 2, latest=9)
    h.require(p.cumulative([task], [0], 2, breaks=[(0, 5)]))
    assert earliest_start(h, task) == 5


def test_a_family_may_be_in_no_pair_unless_it_is_misspelt():
    h = p.Hierarchy(["finish"])
    jobs, cleaning = [h.task(name, 10, latest=200) for name in "abc"], {("white", "black"): 30, ("black", "white"): 50}
    with pytest.raises(p.InputError, match="did you mean 'black'"):
        p.nooverlap(jobs, setup=cleaning, families=["white", "Black", "grey"])
    h.require(p.nooverlap(jobs, setup=cleaning, families=["white", "black", "grey"]))
    h.minimize("finish", p.maximum(job.end for job in jobs))
    assert p.solve(h, workers=1).cost == (30,)
