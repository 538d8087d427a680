"""Families that nothing was tuned on, beside CP-SAT: python -m benchmarks.unseen [--seeds N] [NAME ...]

Whoever changes a search for the sake of one of these must replace it by a new family.
"""

from __future__ import annotations

from itertools import combinations
from math import dist
from random import Random
from typing import Any

import portfolio as p

from .scheduling import main


class Sensors:
    """The cheapest sensors, so that each junction has one at it or next to it, and each main junction two."""

    def __init__(self, seed: int, count: int = 1200):
        random = Random(seed)
        self.prices, self.near = [random.randint(20, 70) for _ in range(count)], [{n} for n in range(count)]
        for a, b in [random.sample(range(count), 2) for _ in range(5 * count)]:
            self.near[a].add(b)
            self.near[b].add(a)
        self.needs = [1 + (len(near) > 14) for near in self.near]

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["price"])
        placed = h.bools("placed", len(self.prices))
        h.require([placed[sorted(near)].sum() >= need for near, need in zip(self.near, self.needs)])
        h.minimize("price", p.dot(self.prices, placed))
        return h

    def theirs(self, model: Any) -> list[Any]:
        placed = [model.new_bool_var("") for _ in self.prices]
        for near, need in zip(self.near, self.needs):
            model.add(sum(placed[n] for n in near) >= need)
        return [sum(price * each for price, each in zip(self.prices, placed))]


class Tardiness:
    """Jobs on one machine, with releases. Each hour after a job's due date costs its weight."""

    def __init__(self, seed: int, count: int = 80):
        random = Random(seed)
        lengths = [random.randint(1, 100) for _ in range(count)]
        self.horizon, work = 2 * sum(lengths), sum(lengths)
        releases = [random.randrange(work // 2) for _ in lengths]
        self.jobs = [
            (length, release, release + length + random.randrange(work // 4), random.randint(1, 10))
            for length, release in zip(lengths, releases)
        ]

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["late"], by={"late": "sum"})
        tasks = [h.task(f"job {n}", job[0], job[1], self.horizon) for n, job in enumerate(self.jobs)]
        h.require(p.nooverlap(tasks))
        for task, (_, _, due, weight) in zip(tasks, self.jobs):
            h.prefer("late", task.end <= due, weight)
        return h

    def theirs(self, model: Any) -> list[Any]:
        intervals, costs = [], []
        for length, release, due, weight in self.jobs:
            start, late = model.new_int_var(release, self.horizon - length, ""), model.new_int_var(0, self.horizon, "")
            intervals.append(model.new_fixed_size_interval_var(start, length, ""))
            model.add(late >= start + length - due)
            costs.append(weight * late)
        model.add_no_overlap(intervals)
        return [sum(costs)]


class Partition:
    """Linked modules go into four equal racks, with the least traffic between racks."""

    racks = 4

    def __init__(self, seed: int, count: int = 200):
        random = Random(seed)
        places, self.count = [(random.random(), random.random()) for _ in range(count)], count
        near = [(a, b) for a, b in combinations(range(count), 2) if dist(places[a], places[b]) < 0.14]
        self.links = [(a, b, random.randint(1, 9)) for a, b in near]

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["traffic"])
        rack = h.ints("rack", self.count, 0, self.racks - 1)
        h.require([(rack == each).sum() == self.count // self.racks for each in range(self.racks)])
        for a, b, traffic in self.links:
            h.prefer("traffic", rack[a] == rack[b], traffic)
        return h

    def theirs(self, model: Any) -> list[Any]:
        inside, costs = [[model.new_bool_var("") for _ in range(self.racks)] for _ in range(self.count)], []
        for row in inside:
            model.add_exactly_one(row)
        for column in zip(*inside):
            model.add(sum(column) == self.count // self.racks)
        for a, b, traffic in self.links:
            cut = model.new_bool_var("")
            for u, v in zip(inside[a], inside[b]):
                model.add_bool_or(~u, v, cut)
                model.add_bool_or(u, ~v, cut)
            costs.append(traffic * cut)
        return [sum(costs)]


class Stations:
    """A budget for stations: reach the most people once, and then the most people twice."""

    def __init__(self, seed: int, sites: int = 400, towns: int = 1500):
        random = Random(seed)
        places = [(random.random(), random.random()) for _ in range(sites + towns)]
        self.prices = [random.randint(8, 20) for _ in range(sites)]
        reach = [[site for site in range(sites) if dist(places[site], town) < 0.09] for town in places[sites:]]
        self.towns, self.budget = [(near, random.randint(1, 99)) for near in reach if near], 480

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["once", "twice"])
        built = h.bools("built", len(self.prices))
        h.require(p.dot(self.prices, built) <= self.budget)
        for near, people in self.towns:
            h.prefer("once", built[near].any(), people)
            h.prefer("twice", built[near].sum() >= 2, people)
        return h

    def theirs(self, model: Any) -> list[Any]:
        built, levels = [model.new_bool_var("") for _ in self.prices], []
        model.add(sum(price * each for price, each in zip(self.prices, built)) <= self.budget)
        for times in (1, 2):
            missed = [model.new_bool_var("") for _ in self.towns]
            for (near, _), miss in zip(self.towns, missed):
                model.add(sum(built[site] for site in near) + times * miss >= times)
            levels.append(sum(people * miss for (_, people), miss in zip(self.towns, missed)))
        return levels


class Servers:
    """Services need three resources. They go on the cheapest set of servers, which are of three sizes."""

    def __init__(self, seed: int, services: int = 150, servers: int = 60):
        random = Random(seed)
        self.needs = [[random.randint(2, 40) for _ in range(services)] for _ in range(3)]
        self.sizes, self.prices = zip(*[[(64, 10), (100, 15), (128, 20)][n % 3] for n in range(servers)])

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["rent"])
        on, used = h.bools("on", (len(self.sizes), len(self.needs[0]))), h.bools("used", len(self.sizes))
        h.require(on.sum(axis=0) == 1)
        h.require([(on * need).sum(axis=1) <= used * list(self.sizes) for need in self.needs])
        h.minimize("rent", p.dot(self.prices, used))
        return h

    def theirs(self, model: Any) -> list[Any]:
        on = [[model.new_bool_var("") for _ in self.needs[0]] for _ in self.sizes]
        used = [model.new_bool_var("") for _ in self.sizes]
        for column in zip(*on):
            model.add_exactly_one(column)
        for row, size, flag in zip(on, self.sizes, used):
            for need in self.needs:
                model.add(sum(amount * each for amount, each in zip(need, row)) <= size * flag)
        return [sum(price * flag for price, flag in zip(self.prices, used))]


class Freight:
    """Mills supply shops. Each link that is used has a fixed charge, and a price for each tonne."""

    def __init__(self, seed: int, mills: int = 20, shops: int = 40):
        random = Random(seed)
        self.needs = [random.randint(20, 120) for _ in range(shops)]
        self.stocks = [round(sum(self.needs) / mills * random.uniform(0.8, 1.5)) for _ in range(mills)]
        self.prices = [[random.randint(3, 12) for _ in self.needs] for _ in self.stocks]
        self.charges = [[random.randint(400, 1600) for _ in self.needs] for _ in self.stocks]
        self.limits = [[min(stock, need) for need in self.needs] for stock in self.stocks]

    def ours(self) -> p.Hierarchy:
        h, shape = p.Hierarchy(["cost"]), (len(self.stocks), len(self.needs))
        sent, used = h.ints("sent", shape, 0, max(self.needs)), h.bools("used", shape)
        h.require([sent.sum(axis=1) <= self.stocks, sent.sum(axis=0) == self.needs, sent <= used * self.limits])
        h.minimize("cost", (sent * self.prices).sum() + (used * self.charges).sum())
        return h

    def theirs(self, model: Any) -> list[Any]:
        sent, costs = [[model.new_int_var(0, limit, "") for limit in row] for row in self.limits], []
        for mill, row in enumerate(sent):
            model.add(sum(row) <= self.stocks[mill])
            for shop, amount in enumerate(row):
                used = model.new_bool_var("")
                model.add(amount <= self.limits[mill][shop] * used)
                costs.append(self.prices[mill][shop] * amount + self.charges[mill][shop] * used)
        for column, need in zip(zip(*sent), self.needs):
            model.add(sum(column) == need)
        return [sum(costs)]


class Adverts:
    """Spots of several lengths go into breaks, for the most money. Each campaign has a budget, and one spot a break."""

    def __init__(self, seed: int, campaigns: int = 2000, breaks: int = 3000, offers: int = 40):
        random = Random(seed)
        reach, self.seconds = [random.randint(5, 60) for _ in range(breaks)], 120
        self.prices, self.lengths, self.budgets = list[int](), list[int](), list[tuple[list[int], int]]()
        self.breaks: list[list[int]] = [[] for _ in reach]
        for _ in range(campaigns):
            length, first = random.choice([10, 15, 20, 30, 45]), len(self.prices)
            for place in random.sample(range(breaks), offers):
                self.breaks[place].append(len(self.prices))
                self.prices.append(round(length * reach[place] * random.uniform(0.07, 0.13)))
                self.lengths.append(length)
            self.budgets.append((list(range(first, first + offers)), sum(self.prices[first:]) // 5))

    def _limits(self) -> list[tuple[list[int], list[int], int]]:
        money = [(spots, [self.prices[n] for n in spots], budget) for spots, budget in self.budgets]
        return money + [(spots, [self.lengths[n] for n in spots], self.seconds) for spots in self.breaks if spots]

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["income"])
        shown = h.bools("shown", len(self.prices))
        h.require([p.dot(weights, shown[spots]) <= limit for spots, weights, limit in self._limits()])
        h.minimize("income", -p.dot(self.prices, shown))
        return h

    def theirs(self, model: Any) -> list[Any]:
        shown = [model.new_bool_var("") for _ in self.prices]
        for spots, weights, limit in self._limits():
            model.add(sum(weight * shown[n] for n, weight in zip(spots, weights)) <= limit)
        return [-sum(price * each for price, each in zip(self.prices, shown))]


FAMILIES = {
    make.__name__.lower(): (make, 10) for make in (Sensors, Tardiness, Partition, Stations, Servers, Freight, Adverts)
}

if __name__ == "__main__":
    main(FAMILIES)
