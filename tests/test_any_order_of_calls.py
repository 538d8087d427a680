"""A state machine: build, solve, check, edit, save, resume and enumerate in any order, against plain Python."""

import os
from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

import pytest

import portfolio as p
from tests.oracle import seeds

LEVELS = ("a", "b")


class Rule(NamedTuple):
    level: str
    kind: str
    weight: Fraction
    function: object
    stated: object


class Model(NamedTuple):
    """What a hierarchy should mean at one moment."""

    sizes: dict
    rules: tuple

    def dos(self, plan):
        if not all(rule.function(plan) for rule in self.rules if rule.level == "required"):
            return None
        gains = [(r.level, r.weight * r.function(plan) * (-1 if r.kind == "minimize" else 1)) for r in self.rules]
        return tuple(sum(gain for level, gain in gains if level == name) for name in LEVELS)

    def optima(self):
        plans = [dict(zip(self.sizes, values)) for values in product(*map(range, self.sizes.values()))]
        scored = [(dos, plan) for plan in plans if (dos := self.dos(plan)) is not None]
        best = max([dos for dos, _ in scored], default=None)
        return best, [plan for dos, plan in scored if dos == best]


class Session:
    def __init__(self, seed, folder, solver):
        self.random, self.folder, self.solver = Random(seed), folder, solver
        self.h, self.model = p.Hierarchy(LEVELS), Model({}, ())
        self.results, self.files, self.pending = [], [], []
        self.options = {"workers": 1, "lane": self.random.choice(["levelwise", "core", "hillclimbing"])}
        self.weights = [1, 1, 2, 5] + [Fraction(1, 2), Fraction(5, 4)] * (seed % 3 == 2)
        self.declare()
        self.state()

    def declare(self):
        if len(self.model.sizes) < 3:
            name, size = f"x{len(self.model.sizes)}", self.random.randint(2, 3)
            self.h.int(name, 0, size - 1)
            self.model = self.model._replace(sizes={**self.model.sizes, name: size})

    def state(self):
        x, y, k = *self.random.choices(list(self.model.sizes), k=2), self.random.randint(0, 2)
        kind = self.random.choice(["prefer"] * 4 + ["require", "minimize"])
        level, weight = (
            "required" if kind == "require" else self.random.choice(LEVELS),
            self.random.choice(self.weights),
        )
        function = self.random.choice([lambda v: v[x] == k, lambda v: v[x] != k, lambda v: v[x] + v[y] > k])
        if kind == "minimize":
            function = self.random.choice([lambda v: k * v[x] - v[y], lambda v: weight * v[x]])
        expr = function(self.h)
        stated = self.h.require(expr) if kind == "require" else getattr(self.h, kind)(level, expr, weight)
        self.model = self.model._replace(rules=(*self.model.rules, Rule(level, kind, weight, function, stated)))

    def remove(self):
        if self.model.rules:
            gone = self.random.choice(self.model.rules)
            self.h.remove(gone.stated)
            self.model = self.model._replace(rules=tuple(rule for rule in self.model.rules if rule is not gone))

    def adopt(self):
        """Go on with the hierarchy of an earlier result."""
        if self.results:
            result, self.model = self.results.pop(self.random.randrange(len(self.results)))
            self.h = result.hierarchy
            self.state()
            self.judge(p.solve(self.h, start_from=result, **self.options))

    def judge(self, result):
        best, optima = self.model.optima()
        assert (result.status, result.dos) == ("optimal" if optima else "infeasible", best)
        assert not optima or result.assignment in optima
        self.results.append((result, self.model))

    def solve(self):
        self.judge(self.solver.solve(self.h, **self.options))

    def resume(self):
        start = self.random.choice([result for result, _ in self.results] + self.files or [None])
        self.judge(p.solve(self.h, start_from=start, **self.options))

    def check(self):
        plan = {name: self.random.randrange(size) for name, size in self.model.sizes.items()}
        result, dos = p.check(self.h, plan), self.model.dos(plan)
        assert (result.status == "infeasible") == (dos is None)
        assert dos is None or result.dos == dos
        assert result.status != "optimal" or dos == self.model.optima()[0]
        self.results.append((result, self.model))

    def save(self):
        if self.results:
            self.files.append(self.folder / f"{len(self.files)}.json")
            self.random.choice(self.results)[0].save(self.files[-1])

    def ask_for_all(self):
        """The list is read later, after other calls."""
        subject, model = self.random.choice([*self.results, (self.h, self.model)])
        self.pending.append((p.all_solutions(subject, **self.options), model))

    def read_all(self):
        while self.pending:
            found, model = self.pending.pop()
            assert sorted(solution.values for solution in found) == [tuple(o.values()) for o in model.optima()[1]]

    def diverse(self):
        if self.results:
            result, model = self.random.choice(self.results)
            least = model.dos(result.assignment) if result.assignment else None
            found = [model.dos(other.assignment) for other in p.diverse_solutions(result, 2, **self.options)]
            assert bool(found) == bool(model.optima()[1])
            assert all(dos is not None and dos >= (least or model.optima()[0]) for dos in found)


STEPS = ["state"] * 4 + ["check", "save", "resume", "remove"] * 2
STEPS += ["declare", "adopt", "solve", "ask_for_all", "read_all", "diverse"]


@pytest.mark.proofs
def test_any_order_of_calls_agrees_with_brute_force(tmp_path):
    for seed in seeds(120):
        with p.Solver() as solver:
            session = Session(seed, tmp_path, solver)
            for step in [*session.random.choices(STEPS, k=10), "resume", "read_all"]:
                getattr(session, step)()
        for file in session.files:
            os.remove(file)
