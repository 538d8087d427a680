"""Rows with patterns that are no rosters of days, beside CP-SAT: python -m benchmarks.rows [--seeds N] [NAME ...]

Nothing was tuned on these. Whoever changes a search for the sake of one must replace it by a new family.
"""

from __future__ import annotations

from itertools import product
from math import sin
from random import Random
from typing import Any

import portfolio as p

from .scheduling import main


class Crops:
    """Fields of three sizes over the years. No crop comes back within two years, and every fifth or sooner is fallow.

    Each crop is wanted on so much land each year. Some soils suit it less, and each hectare too few costs more.
    """

    crops, fallow = range(1, 6), 0

    def __init__(self, seed: int, fields: int = 60, years: int = 15):
        random = Random(seed)
        self.areas, self.years = [random.randint(1, 3) for _ in range(fields)], range(years)
        self.losses = [[0, *[area * random.randint(0, 9) for _ in self.crops]] for area in self.areas]
        self.wanted = {
            cell: int(sum(self.areas) * random.uniform(0.11, 0.2)) for cell in product(self.years, self.crops)
        }
        states = {state: n for n, state in enumerate(product(range(6), range(6), range(5)))}  # two years, and the run
        self.moves = [(n, self.fallow, states[last, self.fallow, 0]) for (_, last, _), n in states.items()]
        for ((before, last, run), n), crop in product(states.items(), self.crops):
            if run < 4 and crop not in (before, last):
                self.moves.append((n, crop, states[last, crop, run + 1]))
        self.finals = list(states.values())

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["loss"], by={"loss": "sum"})
        grown = h.ints("grown", (len(self.areas), len(self.years)), 0, len(self.crops))
        for field, losses in zip(grown, self.losses):
            h.require(p.regular(field, self.moves, 0, self.finals))
            h.minimize("loss", p.total([p.element(losses, crop) for crop in field]))
        for (year, crop), area in self.wanted.items():
            h.prefer("loss", p.dot(self.areas, grown[:, year] == crop) >= area, 25)
        return h

    def theirs(self, model: Any) -> list[Any]:
        grown = [[[model.new_bool_var("") for _ in range(6)] for _ in self.years] for _ in self.areas]
        costs = []
        for field, losses in zip(grown, self.losses):
            for year, flags in enumerate(field):
                model.add_exactly_one(flags)
                costs += [loss * flag for loss, flag in zip(losses, flags)]
                for crop in self.crops:
                    model.add_at_most_one(each[crop] for each in field[year : year + 3])
            for year in self.years[:-4]:
                model.add_bool_or(each[self.fallow] for each in field[year : year + 5])
        for (year, crop), area in self.wanted.items():
            lack = model.new_int_var(0, area, "")
            model.add(sum(size * field[year][crop] for size, field in zip(self.areas, grown)) + lack >= area)
            costs.append(25 * lack)
        return [sum(costs)]


class Desks:
    """One day in half hours, at three desks. A spell at a desk lasts three to seven of them, and a pause follows it.

    Each clerk works twelve to sixteen, and each spell costs a hand-over. Each clerk too few or too many costs more.
    """

    desks = range(1, 4)

    def __init__(self, seed: int, clerks: int = 40, times: int = 32):
        random, self.times = Random(seed), range(times)
        self.dislikes = [[0, *[random.randint(0, 3) for _ in self.desks]] for _ in range(clerks)]
        self.needs = {
            (time, desk): round(clerks * (0.15 + 0.07 * sin(time / 4 + desk) + random.uniform(-0.03, 0.03)))
            for time, desk in product(self.times, self.desks)
        }

    def _clauses(self, at: list[Any]) -> list[list[Any]]:
        """On one clerk's flags, by time and then by desk; desk 0 is the pause."""
        clauses = [[each[0] for each in at[time : time + 8]] for time in self.times[:-7]]
        for time, desk in product(self.times[1:], self.desks):
            clauses.append([~at[time - 1][desk], at[time][desk], at[time][0]])
            clauses += [[at[time - 1][desk], ~at[time][desk], later[desk]] for later in at[time + 1 : time + 3]]
        return clauses

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["cost"], by={"cost": "sum"})
        desk = h.ints("desk", (len(self.dislikes), len(self.times)), 0, len(self.desks))
        for day, dislikes in zip(desk, self.dislikes):
            h.require([p.any_of(clause) for clause in self._clauses([[now == k for k in range(4)] for now in day])])
            h.require([(day != 0).sum() >= 12, (day != 0).sum() <= 16])
            h.minimize("cost", sum(dislikes[k] * p.count(day, k) for k in self.desks))
            h.minimize("cost", 4 * ((day[:-1] == 0) & (day[1:] != 0)).sum())
        for (time, k), need in self.needs.items():
            h.prefer("cost", p.count(desk[:, time], k) == need, 15)
        return h

    def theirs(self, model: Any) -> list[Any]:
        at = [[[model.new_bool_var("") for _ in range(4)] for _ in self.times] for _ in self.dislikes]
        costs = []
        for day, dislikes in zip(at, self.dislikes):
            for clause in self._clauses(day):
                model.add_bool_or(clause)
            model.add_linear_constraint(sum(1 - flags[0] for flags in day), 12, 16)
            for flags in day:
                model.add_exactly_one(flags)
                costs += [dislike * flag for dislike, flag in zip(dislikes, flags)]
            for before, now in zip(day, day[1:]):
                model.add_bool_or(~before[0], now[0], begins := model.new_bool_var(""))
                costs.append(4 * begins)
        for (time, k), need in self.needs.items():
            lack, extra = model.new_int_var(0, need, ""), model.new_int_var(0, len(at), "")
            model.add(sum(day[time][k] for day in at) + lack - extra == need)
            costs.append(15 * (lack + extra))
        return [sum(costs)]


FAMILIES = {make.__name__.lower(): (make, 10) for make in (Crops, Desks)}

if __name__ == "__main__":
    main(FAMILIES)
