"""Seeded random hierarchies, brute force over them, and a way to run lanes without any runtime."""

import os
from itertools import product
from random import Random

import portfolio as p
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.strategies.lanes.facts import Bound, Solution
from portfolio.strategies.lanes.lane import Lane
from portfolio.strategies.lanes.workbench import Workbench


def seeds(usual):
    """`make test-long` sets PORTFOLIO_CASES, to run a seeded test on that many cases."""
    return range(int(os.environ.get("PORTFOLIO_CASES", usual)))


class Maker:
    """Random expressions over a hierarchy's variables."""

    def __init__(self, random, hierarchy):
        self.random = random
        self.ints = [v for v in hierarchy.variables if not v.boolean]
        self.bools = [v for v in hierarchy.variables if v.boolean]

    def small(self):
        return self.random.randint(-2, 4)

    def terms(self, depth, count=None):
        return [self.number(depth) for _ in range(count or self.random.randint(2, 4))]

    def number(self, depth):
        r = self.random
        if depth <= 0:
            return r.choice(self.ints + self.ints + self.bools)
        a = self.number(depth - 1)
        b = self.small() if r.random() < 0.3 else self.number(r.randrange(depth))
        return r.choice(
            [
                lambda: a + b,
                lambda: b - a,
                lambda: a * b,
                lambda: a // b,
                lambda: b % a,
                lambda: a % b,
                lambda: a ** r.randint(0, 3),
                lambda: abs(a - b),
                lambda: p.minimum(a, b, self.number(0)),
                lambda: p.maximum(a, b),
                lambda: p.if_then_else(self.condition(depth - 1), a, b),
                lambda: p.element([a, b, self.small()], self.number(0)),
                lambda: p.element([self.small() for _ in range(3)], a),
                lambda: p.dot([r.randint(-7, 7) for _ in range(4)], self.terms(0, 4)),
                lambda: p.total([self.condition(depth - 1) for _ in range(r.randint(2, 7))]),
                lambda: p.nvalues(self.terms(depth - 1), excepting=r.choice([(), [0]])),
                lambda: p.count(self.terms(0), r.choice([1, [0, 2], b])),
            ]
        )()

    def condition(self, depth):
        r = self.random
        if depth <= 0 and self.bools and r.random() < 0.3:
            return r.choice(self.bools)
        if depth <= 0 or r.random() < 0.45:
            a, b = self.number(depth), self.small() if r.random() < 0.5 else self.number(r.randint(0, max(depth, 0)))
            return r.choice([a == b, a != b, a < b, a <= b, a > b, a >= b, a.is_in(r.sample(range(-3, 6), 4))])
        if r.random() < 0.5:
            return r.choice(list(GLOBALS.values()))(self, r.randrange(depth))
        a, b = self.condition(depth - 1), self.condition(depth - 1)
        return r.choice([a & b, a | b, a ^ b, ~a, p.implies(a, b), a == b, p.xor(a, b, self.condition(0))])

    def rows(self, count):
        return [[None if self.random.random() < 0.15 else self.small() for _ in range(3)] for _ in range(count)]

    def moves(self):
        return [(self.random.randrange(3), self.random.randint(-1, 3), self.random.randrange(3)) for _ in range(14)]


GLOBALS = {
    "alldifferent": lambda m, d: p.alldifferent(m.terms(d)),
    "alldifferent except": lambda m, d: p.alldifferent(m.terms(d), excepting=[0]),
    "alldifferent lists": lambda m, d: p.alldifferent_lists([m.terms(d, 2) for _ in range(3)], [[0, 0]]),
    "allequal": lambda m, d: p.allequal(m.terms(d)),
    "table": lambda m, d: p.table(m.terms(d, 3), m.rows(m.random.choice([0, 8, 70]))),
    "conflicts": lambda m, d: p.table(m.terms(d, 3), m.rows(m.random.choice([8, 70])), allowed=False),
    "regular": lambda m, d: p.regular(m.terms(d), m.moves(), 0, [1, 2]),
    "ordered": lambda m, d: p.ordered(m.terms(d, 3), m.random.choice(["<", ">="]), [1, 0]),
    "lex": lambda m, d: p.lex([m.terms(d, 3), m.terms(d, 3)], m.random.choice(["<", "<=", ">", ">="])),
    "precedence": lambda m, d: p.precedence(m.terms(d, 4), [1, 0, 2], m.random.random() < 0.3),
    "cardinality": lambda m, d: p.cardinality(m.terms(d, 4), [0, 1], [(1, 2), m.number(0)], m.random.random() < 0.3),
    "channel": lambda m, d: p.channel(m.terms(d, 2), m.terms(d, m.random.randint(2, 3))),
    "nooverlap": lambda m, d: p.nooverlap(m.terms(d, 3), [1, m.number(0), 2]),
    "set-ups": lambda m, d: p.nooverlap(m.terms(d, 3), [1, m.number(0), 1], setup=[[0, 0, 3], [1, 0, 0], [2, 0, 0]]),
    "cumulative": lambda m, d: p.cumulative(m.terms(d, 3), [2, m.number(0), 1], [1, 2, m.number(0)], m.number(0) + 1),
    "long cumulative": lambda m, d: p.cumulative([99 * t for t in m.terms(0, 3)], [150, 99, 200], m.terms(0, 3), 3),
    "binpacking": lambda m, d: p.binpacking(m.terms(d, 3), [2, 3, 1], [3, 4, m.number(0)]),
    "knapsack": lambda m, d: p.knapsack(m.terms(d, 3), [2, 3, 5], 9, [3, 1, 4], m.number(0)),
    "circuit": lambda m, d: p.circuit(m.ints[:3] + m.terms(d, 1)[: m.random.randint(0, 1)]),
    "flow": lambda m, d: p.flow(m.terms(d, 3), [(0, 1), (1, 2), (0, 2)], [2, 0, -2]),
}


def random_variables(random):
    h = p.Hierarchy()
    for index in range(random.randint(3, 4)):
        low = random.choice([-2, 0, 0, 0, 1])
        values = random.choice([range(low, low + random.randint(1, 4)), range(4), random.sample(range(-3, 7), 3)])
        h.int(f"x{index}", values)
    h.bools("b", random.randint(0, 2))
    return h


def random_hierarchy(seed):
    random = Random(seed)
    h = random_variables(random)
    make = Maker(random, h)
    for level in h.levels:
        if random.random() < 0.25:
            h.compare_by(level.name, random.choice(["sum", "squares", "worst"]))
    for _ in range(random.randint(0, 2)):
        h.require(make.condition(random.randint(0, 2)))
    for _ in range(random.randint(1, 12)):
        level, weight = random.choice(h.levels).name, random.choice([1, 1, 1, 2, 3, 0, 17, 2**70 + 1])
        if random.random() < 0.12:
            random.choice([h.minimize, h.maximize])(level, make.number(random.randint(0, 1)), weight)
        else:
            h.prefer(level, make.condition(random.randint(0, 2)), weight)
    return h


def assignments(hierarchy):
    return product(*[variable.domain for variable in hierarchy.variables])


def solutions(hierarchy):
    """Every solution's `dos`."""
    scorer = Scorer(hierarchy)
    return {values: score.dos for values in assignments(hierarchy) if (score := scorer.score(values)).feasible}


def optimum(hierarchy):
    return max(solutions(hierarchy).values(), default=None)


def run_lanes(hierarchy, specs, steps=20_000, bench=None):
    """Take turns until the bounds meet. Returns the workbench, whose outbox holds all that was published."""
    bench = bench or Workbench(hierarchy)
    lanes = [Lane(bench, spec) for spec in specs]
    for _ in range(steps):
        for lane in lanes:
            if not lane.finished and not bench.known.closed:
                lane.step()
        if bench.known.closed or all(lane.finished for lane in lanes):
            break
    return bench


def check_facts(bench, scores):
    """Everything that was published is true, not just the last word."""
    best = max(scores.values(), default=None)
    for fact in bench.outbox:
        if isinstance(fact, Solution):
            assert scores[fact.values] == fact.dos
        elif isinstance(fact, Bound):
            assert best is None or fact.upper is not None and fact.upper >= best, bench.hierarchy.to_hier()


def latin_square(n):
    h = p.Hierarchy(["rows", "columns", "diagonals", "antidiagonals"])
    x = h.ints("x", (n, n), 1, n)
    for k in range(n):
        h.prefer("rows", p.alldifferent(x[k]))
        h.prefer("columns", p.alldifferent(x[:, k]))
        h.prefer("diagonals", p.alldifferent(x[i][(k + i) % n] for i in range(n)))
        h.prefer("antidiagonals", p.alldifferent(x[i][(k - i) % n] for i in range(n)))
    return h


def endless(seed=0, size=220):
    """Random MaxSAT: solutions come at once, and a proof does not come."""
    random, h = Random(seed), p.Hierarchy(["strong", "weak"])
    x = h.bools("x", size)
    for _ in range(12 * size):
        clause = [v if random.random() < 0.5 else ~v for v in random.sample(x.flat, 3)]
        h.prefer("strong", p.any_of(clause))
    h.prefer("weak", x[0])
    return h


# Each method and each encoding once, and the outside solvers.
PROVERS = [
    "hillclimbing:order",
    "weighting:log",
    "lexicographic:direct",
    "levelwise:hybrid",
    "core:hybrid",
    "z3",
    "cpsat",
]
