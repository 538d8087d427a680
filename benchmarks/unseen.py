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


class Auction:
    """Bids on bundles of goods. Each good is sold at most once, for the most money in all."""

    def __init__(self, seed: int, goods: int = 250, bids: int = 1500):
        random = Random(seed)
        worth = [random.randint(20, 100) for _ in range(goods)]
        bundles = [random.sample(range(goods), random.randint(3, 9)) for _ in range(bids)]
        self.prices = [int(sum(worth[good] for good in bundle) * random.uniform(0.8, 1.4)) for bundle in bundles]
        self.rivals = [[bid for bid, bundle in enumerate(bundles) if good in bundle] for good in range(goods)]

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["income"])
        wins = h.bools("wins", len(self.prices))
        h.require([wins[bids].sum() <= 1 for bids in self.rivals if bids])
        h.minimize("income", -p.dot(self.prices, wins))
        return h

    def theirs(self, model: Any) -> list[Any]:
        wins = [model.new_bool_var("") for _ in self.prices]
        for bids in self.rivals:
            model.add_at_most_one(wins[bid] for bid in bids)
        return [-sum(price * win for price, win in zip(self.prices, wins))]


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


class Spectrum:
    """Transmitters need channels that are further apart the nearer they stand. The highest channel should be low."""

    channels = 250

    def __init__(self, seed: int, count: int = 120):
        random = Random(seed)
        places, self.count = [(random.random(), random.random()) for _ in range(count)], count
        gaps = [(a, b, int(9 - 30 * dist(places[a], places[b]))) for a, b in combinations(range(count), 2)]
        self.gaps = [gap for gap in gaps if gap[2] > 0]

    def ours(self) -> p.Hierarchy:
        h = p.Hierarchy(["span"])
        channel = h.ints("channel", self.count, 1, self.channels)
        h.require([abs(channel[a] - channel[b]) >= gap for a, b, gap in self.gaps])
        h.minimize("span", p.maximum(channel))
        return h

    def theirs(self, model: Any) -> list[Any]:
        span, *channel = [model.new_int_var(1, self.channels, "") for _ in range(self.count + 1)]
        for a, b, gap in self.gaps:
            above = model.new_bool_var("")
            model.add(channel[a] >= channel[b] + gap).only_enforce_if(above)
            model.add(channel[b] >= channel[a] + gap).only_enforce_if(~above)
        model.add_max_equality(span, channel)
        return [span]


FAMILIES = {make.__name__.lower(): (make, 10) for make in (Auction, Tardiness, Partition, Stations, Servers, Spectrum)}

if __name__ == "__main__":
    main(FAMILIES)
