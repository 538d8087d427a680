"""Data means what its labels say, however it is ordered, turned or named; or else the call is refused.

Each case states something about three people and three days. It is scored under the same plans in many disguises.
"""

import operator
from random import Random

import pandas as pd
import pytest

import portfolio as p
from portfolio.formats.hier.functions import FUNCTIONS
from portfolio.reports.views import entries

pytestmark = pytest.mark.data

NAMINGS = {
    "words": lambda kind: [f"{kind} {letter}" for letter in "abc"],
    "from 0": lambda kind: [0, 1, 2],
    "from 1": lambda kind: [1, 2, 3],
    "from 101": lambda kind: [101, 102, 103],
}
RATE, SIZE, NEED = [3, 1, 2], [1, 2, 2], [2, 0, 5]
COST = [[4, 0, 1], [2, 7, 3], [9, 5, 6]]
SETUP = [[0, 2, 0], [0, 0, 1], [3, 0, 0]]
THREE = range(3)


class Disguise:
    def __init__(self, naming, seed):
        self.dice, self.plain = Random(seed), seed is None
        self.who, self.day = NAMINGS[naming]("nurse"), NAMINGS[naming]("day")
        self.named = self.plain or self.dice.random() < 0.5

    def order(self):
        return list(THREE) if self.plain else self.dice.sample(THREE, 3)

    def shuffled(self, labels):
        return [labels[n] for n in self.order()]


class InPython(Disguise):
    """`x` is by person and day, `y` by person, and `pick` chooses a person, for each one."""

    def __init__(self, naming, seed):
        super().__init__(naming, seed)
        h = self.h = p.Hierarchy(["weak"])
        self.x = h.ints("x", {"who": self.shuffled(self.who), "day": self.shuffled(self.day)}, 0, 3)
        self.y = h.ints("y", {"who": self.shuffled(self.who)}, 0, 3)
        declare = h.choices if naming == "words" else h.ints
        self.pick = declare("pick", {"who": self.shuffled(self.who)}, self.shuffled(self.who))
        self.one = self.pick.loc[self.who[0]]

    def series(self, values, axis="who"):
        labels, order = getattr(self, axis), self.order()
        index = pd.Index([labels[n] for n in order], name=axis if self.named else None)
        return pd.Series([values[n] for n in order], index)

    def data(self, values, axis="who"):
        series = self.series(values, axis)
        return series if self.named or self.dice.random() < 0.5 else series.to_dict()

    def frame(self, rows, across="day", turn=True):
        frame = pd.DataFrame(rows, pd.Index(self.who, name="who"), pd.Index(getattr(self, across), name=across))
        frame = frame.iloc[self.order(), self.order()]
        if not self.named and self.who != self.day:
            frame = frame.rename_axis(index=None, columns=None)
        return frame.T if turn and not self.plain and self.dice.random() < 0.5 else frame

    def pairs(self, rows, across="day"):
        return {(self.who[a], getattr(self, across)[b]): rows[a][b] for a in self.order() for b in self.order()}

    def ys(self):
        return self.data([self.y.loc[label] for label in self.who])

    def tasks(self):
        made = [self.h.task(f"job {n}", SIZE[n], start=2 * self.y.loc[label]) for n, label in enumerate(self.who)]
        return self.data(made)

    def weighed(self, array):
        """One number that changes if an item moves to another label."""
        sides = [getattr(self, name) if name else self.who for name in (getattr(a, "name", "") for a in array.labels)]
        if array.ndim == 1:
            return p.total(10**n * array.loc[label] for n, label in enumerate(sides[0]))
        array = array.transpose("who", "day")
        return p.total(7 ** (3 * a + b) * array.loc[self.who[a], self.day[b]] for a in THREE for b in THREE)


def _stated(method):
    def case(d):
        method(d)
        return 0

    return case


def _kept(d):
    plan = {d.x: d.frame([[n % 4 for n in row] for row in COST]), d.y: d.data(SIZE)}
    d.h.keep_close("weak", plan, [d.x, d.y])
    return 0


def _pinned(d):
    d.h.pin(d.y, {d.y: d.data(SIZE)})
    return 0


def _plan_of(d):
    checked = p.check(d.h, {d.x: d.frame([SIZE, RATE, SIZE]), d.y: d.data(RATE), d.pick: d.data(d.who[::-1])})
    return checked[d.weighed(d.x) + d.weighed(d.y) + (d.one == d.who[2])]


def _binary(name):
    function = getattr(operator, name)
    if name in ("and_", "or_", "xor"):
        return lambda d: d.weighed(function(d.y > 1, d.data([True, False, True])))
    return lambda d: (
        d.weighed(function(d.x + 1, d.data(RATE))) + 3 * d.weighed(function(d.series(RATE, "day"), d.x + 1))
    )


OPERATORS = "add sub mul floordiv mod eq ne lt le gt ge and_ or_ xor".split()  # noqa: SIM905
PYTHON = {
    **{f"__{name.strip('_')}__": [_binary(name)] for name in OPERATORS},
    "__pow__": [lambda d: d.weighed(d.y ** d.data(RATE))],
    "__matmul__": [
        lambda d: d.y @ d.data(RATE),
        lambda d: d.series(RATE) @ d.y,
        lambda d: d.weighed(d.x @ d.data(NEED, "day")),
        lambda d: d.weighed(d.y @ d.frame(COST, turn=False).rename_axis(columns="day")),
        lambda d: p.dot(d.y @ d.frame(COST), d.data(NEED, "day")),
        lambda d: (d.frame(COST, turn=False).T @ d.y).loc[d.day[1]],
    ],
    "__getitem__": [
        lambda d: p.Array.of(d.data(RATE))[d.one],
        lambda d: p.Array.of(d.data(RATE))[d.who[1]],
        lambda d: d.y[d.one],
        lambda d: d.y[d.series([True, False, True])].sum(),
    ],
    "loc": [lambda d: d.y.loc[d.one], lambda d: d.x.loc[d.series([True, False, True]), d.day[0]].sum()],
    "at": [
        lambda d: d.x.at(d.series(d.who), d.series(d.day[::-1])).sum(),
        lambda d: (d.x.at(d.who, d.day[::-1]) * d.frame(COST)).sum(),
        lambda d: (d.x.at(d.who, d.day[::-1]) * d.data(RATE)).sum(),
    ],
    "of": [lambda d: (p.Array.of([d.data(RATE), d.ys()]).sum(axis=0) * d.data(NEED)).sum()],
    "beside": [lambda d: d.weighed(d.x * d.frame(COST)), lambda d: d.weighed(d.x * d.frame(COST).stack())],
    "implies": [lambda d: d.weighed(p.implies(d.y > 1, d.data([True, False, True])))],
    "dot": [
        lambda d: p.dot(d.data(RATE), d.y),
        lambda d: p.dot(d.ys(), d.data(RATE)),
        lambda d: p.dot(d.frame(COST), d.x),
        lambda d: p.dot(d.pairs(COST), d.x),
        lambda d: d.y.dot(d.data(RATE)),
    ],
    "element": [
        lambda d: p.element(d.data(RATE), d.one),
        lambda d: p.element(d.y, d.one),
        lambda d: p.element(d.frame(COST, "who", turn=False), (d.one, d.pick.loc[d.who[1]])),
    ],
    "table": [lambda d: p.table(d.y.map(lambda v: v % 2), pd.DataFrame([d.series([1, 0, 0]), d.series([1, 1, 0])]))],
    "alldifferent_lists": [
        lambda d: p.alldifferent_lists([d.y % 2, d.data([1, 0, 0])]),
        lambda d: p.alldifferent_lists([d.y % 2, d.y % 2], excepting=[d.series([1, 0, 0])]),
    ],
    "lex": [lambda d: p.lex([(d.y % 2).loc[d.who], d.data([1, 0, 1])])],
    "ordered": [lambda d: p.ordered(d.y.loc[d.who], "<=", d.series([-2, 0, 9]).drop(d.who[2]))],
    "cardinality": [lambda d: p.cardinality(d.pick, d.shuffled(d.who), d.data([2, 0, 1]))],
    "instantiation": [lambda d: p.instantiation(d.y % 2, d.data([1, 0, 0]))],
    "knapsack": [lambda d: p.knapsack(d.y, d.data(RATE), 9, d.data(NEED), 8)],
    "bin_loads": [lambda d: (p.bin_loads(d.pick, d.data(RATE)) * d.series(NEED)).sum()],
    "binpacking": [lambda d: p.binpacking(d.pick, d.data(RATE), d.data([5, 1, 3]))],
    "circuit": [lambda d: p.circuit(d.pick) & (d.one != d.who[1])],
    "channel": [lambda d: p.channel(d.pick, d.data([d.pick.loc[label] for label in d.who]))],
    "flow": [
        lambda d: p.flow(
            {(d.who[n], d.who[(n + 1) % 3]): d.y.loc[d.who[n]] % 2 for n in d.order()},
            [(d.who[n], d.who[(n + 1) % 3]) for n in d.order()],
            d.data([1, -1, 0]),
        )
    ],
    "cumulative": [
        lambda d: p.cumulative(d.y, d.data(SIZE), d.data(RATE), 3),
        lambda d: p.cumulative(d.tasks(), d.data(RATE), 3),
    ],
    "nooverlap": [
        lambda d: p.nooverlap(d.y, d.data([1, 2, 1])),
        lambda d: p.nooverlap(d.y * 2, d.data(SIZE), setup=d.frame(SETUP, "who", turn=False)),
        lambda d: p.nooverlap(d.tasks(), setup=d.pairs(SETUP, "who")),
        lambda d: p.nooverlap(d.tasks(), setup=d.frame(SETUP, "who", turn=False)),
        lambda d: p.nooverlap(d.tasks(), setup=d.frame(SETUP, "who", turn=False), families=d.data(d.who[::-1])),
    ],
    "setup_time": [
        lambda d: p.setup_time(d.tasks(), d.pairs(SETUP, "who")),
        lambda d: p.setup_time(d.tasks(), d.frame(SETUP, "who", turn=False), d.data(d.who[::-1])),
    ],
    "prefer": [
        _stated(lambda d: d.h.prefer("weak", d.x > 1, weight=d.data(RATE))),
        _stated(lambda d: d.h.prefer("weak", d.x > 1, weight=d.frame(COST))),
        _stated(lambda d: d.h.prefer("weak", d.data([d.y.loc[label] > 1 for label in d.who]), weight=d.data(RATE))),
    ],
    "require": [_stated(lambda d: d.h.require(d.y <= d.data(RATE)))],
    "keep_close": [_kept],
    "pin": [_pinned],
    "check": [_plan_of],
}
# These take one list, whose labels play no part; or a list of records; or no data at all.
WITHOUT_LABELS = """
all_of any_of xor total sum min max minimum maximum any all abs count nvalues alldifferent allequal precedence regular
mdd alternative position if_then_else is_in fraction range len date dates unique windows transpose reshape diagonal
flatten ravel map tolist taken T axes columns rows ndim size flat labels shape
int ints bool bools choice choices task declare resolve new_variable claim own add_level compare_by level_index
minimize maximize remove copy split to_hier write
parse read read_table solve solve_many submit improving explain all_solutions diverse_solutions compare what_if why_not
diagnose pareto verify tolerate lead_with time_by period
""".split()  # noqa: SIM905

HEAD = """levels weak
data staff, days, pay, need, cost, gaps
var x[who = staff.name][day = days.day] in 0..3
var y[who = staff.name] in 0..3
var pick[who = staff.name] in staff.name
let first = [r for r in staff if r.first][0]
let jobs = [task("job {r.size} {r.first} {r}", r.size, start=2 * y[r]) for r in staff]
"""
HIER = {
    "operators": [
        "weak: minimize sum(y * pay.rate)",
        "weak: minimize sum(x * staff.size) + 100 * sum(x * need.need)",
        "weak: minimize sum(x * cost)",
        "weak: y + 1 >= 2 * pay.rate - staff.size",
        "weak: (y > 1) == (pay.rate > 1)",
        "weak: minimize sum(y[pay.rate > 1])",
        "weak: minimize sum(y[[r for r in pay]] * y * pay.rate)",
    ],
    "indices": [
        "weak: minimize pay.rate[pick[first]]",
        "weak: minimize sum(pay.rate[pick] * y)",
        "weak: minimize y[pick[first]] * pay.rate[first]",
        "weak: minimize (2 * pay.rate)[pick[first]]",
    ],
    "weight": ["weak weight pay.rate: y > 1", "weak weight cost: x > 1"],
    "along": ['weak: minimize sum(x * along(pay.rate, "who"))'],
    "dot": [
        "weak: minimize dot(pay.rate, y)",
        "weak: minimize dot([r.rate for r in pay], y)",
        "weak: minimize dot(pay.rate, [y[r] for r in staff])",
        "weak: minimize dot(cost, x)",
    ],
    "element": ["weak: minimize element(pay.rate, pick[first])"],
    "implies": ["weak: implies(y > 1, pay.rate > 1)"],
    "alldifferent_lists": ["weak: alldifferent_lists([y % 2, pay.rate % 2])"],
    "lex": ['weak: lex([y % 2, pay.rate % 2]) and lex([y % 2, pay.rate % 2], op=">=")'],
    "ordered": ["weak: ordered([y[first], 2], gaps=[pay.rate[first] - 2])"],
    "cardinality": ["weak: cardinality(pick, staff.name, pay.rate - 1)"],
    "instantiation": ["weak: instantiation(y % 2, pay.rate % 2)"],
    "knapsack": ["weak: knapsack(y, pay.rate, 9, staff.size, 6)"],
    "bin_loads": ["weak: minimize max(bin_loads(pick, pay.rate) * staff.size)"],
    "binpacking": ["weak: binpacking(pick, staff.size, pay.rate + 1)"],
    "circuit": ["weak: circuit(pick)"],
    "channel": ["weak: channel(pick)"],
    "flow": ["weak: flow([y[first] - 1], [(0, 1)], [pay.rate[first] - 2, -1])"],
    "cumulative": ["weak: cumulative(y, staff.size, pay.rate, 3)", "weak: cumulative(jobs, pay.rate, 3)"],
    "nooverlap": ["weak: nooverlap(y, pay.rate - 1)", "weak: nooverlap(jobs, setup=gaps)"],
    "setup_time": ["weak: minimize setup_time(jobs, gaps)"],
    "time": ["weak: minimize sum(y * time(pay.rate))"],
    "minutes": ["weak: minimize sum(y * minutes(time(pay.rate)))"],
    "hours": ["weak: minimize sum(y * hours(time(pay.rate)))"],
}


class InHier(Disguise):
    def __init__(self, naming, seed, statement):
        super().__init__(naming, seed)
        tables = {
            "staff": {"Name": self.who, "Size": SIZE, "First": ["yes", "no", "no"]},
            "days": {"Day": self.day, "Note": ["p", "q", "r"]},
            "pay": {"Name": self.who, "Rate": RATE},
            "need": {"Day": self.day, "Need": NEED},
        }
        frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
        frames = {name: f.iloc[self.order(), :: 1 if self.named else -1] for name, f in frames.items()}
        for name, rows, across in (("cost", COST, self.day), ("gaps", SETUP, self.who)):
            grid = pd.DataFrame(rows, pd.Index(self.who, name="who"), across).iloc[self.order(), self.order()]
            turned = name == "cost" and not self.plain and self.dice.random() < 0.5
            frames[name] = (grid.T.rename_axis("day") if turned else grid).reset_index()
        self.h = p.parse(HEAD + statement, data={name: f.reset_index(drop=True) for name, f in frames.items()})
        self.x, self.y, self.pick = self.h["x"], self.h["y"], self.h["pick"]


def answers(d, value=0):
    """Under the same plans for every disguise: the cost, how much that is required fails, and the value."""
    dice, found = Random(0), []
    for _ in range(60):
        plan = {d.x.loc[who, day]: dice.randrange(4) for who in d.who for day in d.day}
        plan |= {d.y.loc[who]: dice.randrange(4) for who in d.who}
        plan |= {d.pick.loc[who]: d.who[dice.randrange(3)] for who in d.who}
        checked = p.check(d.h, plan)
        found.append((checked.cost, len(checked.violated), checked[value]))
    return found


def hold(answer, varies=True):
    """Words are never ambiguous, so few disguises of them may be refused."""
    expected, refused = answer("words", None), dict.fromkeys(NAMINGS, 0)
    assert len(set(expected)) > 1 or not varies
    for naming in NAMINGS:
        for seed in range(6):
            try:
                assert answer(naming, seed) == expected, (naming, seed)
            except p.InputError:
                refused[naming] += 1
    assert max(refused.values()) < 6, refused
    return refused


@pytest.mark.parametrize(("name", "case"), [(name, case) for name, cases in PYTHON.items() for case in cases])
def test_in_python(name, case):
    def answer(naming, seed):
        d = InPython(naming, seed)
        return answers(d, case(d))

    refused = hold(answer, varies=name != "check" and case is not PYTHON["__getitem__"][1])
    assert not refused["words"] or name == "__matmul__"


@pytest.mark.parametrize("statement", [statement for statements in HIER.values() for statement in statements])
def test_in_hier(statement):
    assert not hold(lambda naming, seed: answers(InHier(naming, seed, statement)))["words"]


def test_routes():
    def answer(naming, seed):
        d = InPython(naming, seed)
        fleet = d.h.routes("vans", [w for w in d.shuffled(d.who) if w != d.who[0]], d.shuffled(d.day), depot=d.who[0])
        table = d.frame(COST, "who", turn=False)
        load = fleet.running("load", at_stop=d.data(RATE), on_leg=table, limit=d.data([20, 5, 30], "day"), waits=False)
        found = []
        for day in d.day:
            for order in (d.who[1:], d.who[:0:-1]):
                plan = {d.x: [[0] * 3] * 3, d.y: [0] * 3, d.pick: d.who, fleet: {day: order}}
                checked = p.check(d.h, plan)
                found.append((checked.status, checked[fleet.length(table).loc[day]], checked[load.loc[d.who[1]]]))
        return found

    assert not hold(answer)["words"]


def test_show():
    def answer(naming, seed):
        d = InPython(naming, seed)
        d.h.show("pages", d.x, columns="day", per=d.data(["p", "q", "r"]), text=d.data(["s", "t", "u"], "day"))
        checked = p.check(d.h, {d.x: d.frame([SIZE, RATE, SIZE]), d.y: [0] * 3, d.pick: d.who})
        return sorted((e.page, d.day.index(e.column), e.text) for e in entries(checked, d.h.views["pages"]))

    assert not hold(answer)["words"]


def test_all_that_takes_data_is_listed():
    functions = {name for name in p.__all__ if name.islower() and not name.startswith("_")}
    methods = {name for owner in (p.Array, p.Hierarchy) for name in dir(owner) if not name.startswith("_")}
    operators = {name for name in vars(p.Array) if f"__r{name[2:]}" in vars(p.Array) and name != "__truediv__"}
    assert (functions | methods | operators) - {*PYTHON, "routes", "show", *WITHOUT_LABELS} == set()
    assert set(FUNCTIONS) - {*HIER, *WITHOUT_LABELS} == set()


def staff_and_days():
    h = p.Hierarchy()
    return h, h.ints("x", {"nurse": [1, 2, 3], "day": [1, 2, 3]}, 0, 1)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda h, x: x * pd.Series([5, 6, 7], [1, 2, 3]), "rename_axis"),
        (
            lambda h, x: x.sum(axis="nurse") <= pd.Series([5, 6, 7], pd.Index([1, 2, 3], name="nurse")),
            "cannot go along",
        ),
        (lambda h, x: h.bools("y", 3) * pd.Series([5, 6, 7], [2, 0, 1]), "sort_index"),
        (lambda h, x: p.element(pd.Series([5, 6, 7], [1, 2, 3]), h.int("n", 0, 2)), "could be a position"),
        (lambda h, x: x[0][h.int("n", 1, 2)], "x.loc"),
        (lambda h, x: pd.Series(x[0].flat) == 1, "Array.of"),
        (lambda h, x: pd.DataFrame({"a": x[0].flat}) != 1, "Array.of"),
    ],
)
def test_what_is_ambiguous_says_how_to_write_it(state, message):
    with pytest.raises(p.InputError, match=message):
        state(*staff_and_days())


def test_positions_stay_positions_where_they_can_be_nothing_else():
    h, x = staff_and_days()
    n, y = h.int("n", 0, 2), h.ints("y", {"food": ["rice", "beans"]}, 0, 9)
    result = p.check(h, {x: [[1, 0, 0], [0, 0, 1], [0, 0, 0]], n: 2, y: [1, 0]})
    assert result[[x[1, 2], x[1][n], p.element(pd.Series([5, 6, 7], [101, 102, 103]), n)]] == [1, 1, 7]
    assert result[p.dot(pd.Series([5, 6, 7], [2, 0, 1]), x[0].flat)] == 5
    matrix = pd.DataFrame([[1, 2], [30, 40]]).to_numpy()
    assert result[[matrix @ y, y @ matrix, (matrix * y).sum(axis=1)]] == [[1, 30], [1, 2], [1, 30]]


def rooms(text, numbers=(1, 2, 3)):
    return p.parse("data rooms\n" + text, data={"rooms": pd.DataFrame({"Room": numbers, "Seats": [10, 50, 20]})})


@pytest.mark.parametrize("values", ["rooms.room", "1..3"])
def test_a_number_chooses_the_row_that_it_names(values):
    h = rooms(f"var hall in {values}\nrequired: rooms.seats[hall] >= rooms.seats[2]")
    assert [solution["hall"] for solution in p.all_solutions(h)] == [2]
    h = rooms("var n in 0..2\nrequired: rooms.seats[:][n] == 20 or rooms.seats[n] == 20", (101, 102, 103))
    assert [solution["n"] for solution in p.all_solutions(h)] == [2]
    for text in ("var n in 0..2\nrequired: rooms.seats[n] > 0", "var n in 0..2\nrequired: rooms.seats[0] > n"):
        with pytest.raises(p.InputError, match=r"\[:\]"):
            rooms(text)


def test_a_constant_in_place_of_a_constraint_gets_a_notice():
    for mistake in (lambda x: x.flat == 1, lambda x: pd.Series([1, 2]) == 1, lambda x: [dict(enumerate(x)) != 1]):
        h = p.Hierarchy()
        h.require([p.total([]) <= 1, (x := h.bools("x", 2))[0]])
        assert not h.notices
        h.require(mistake(x))
        assert "no variable" in h.notices[0]
    assert "line 2 has no variable" in p.parse('var s in {on, off}\nrequired: "s" == off').notices[0]
