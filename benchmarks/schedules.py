"""Generated schedules and tours, each stated twice: with our tasks, and as a competent user of CP-SAT would."""

from __future__ import annotations

from itertools import combinations, pairwise, permutations
from math import dist
from random import Random
from typing import Any, NamedTuple

import portfolio as p


class Order(NamedTuple):
    steps: list[dict[int, int]]  # for each step, its duration on each machine that can do it
    family: int = 0
    release: int = 0
    due: int = 0
    rank: int = 0


class Shop(NamedTuple):
    """With set-up times it has ranked due dates too. Otherwise only the last end counts."""

    orders: list[Order]
    horizon: int
    setup: list[list[int]] | None = None

    def ours(self) -> p.Hierarchy:
        ranks = ["rush", "contract", "stock"] if self.setup else []
        h = p.Hierarchy([*ranks, "makespan"], by=dict.fromkeys(ranks, "sum"))
        machines: dict[int, dict[p.Task, int]] = {}
        ends = []
        for number, order in enumerate(self.orders):
            steps, window = [], (order.release, self.horizon)
            for place, times in enumerate(order.steps):
                name, several = f"{number}.{place}", len(times) > 1
                ways = {m: h.task(f"{name} on {m}", time, *window, several) for m, time in times.items()}
                steps.append(h.task(name, None, *window) if several else next(iter(ways.values())))
                h.require([p.alternative(steps[-1], ways)] if several else [])
                for machine, task in ways.items():
                    machines.setdefault(machine, {})[task] = order.family
            h.require([a.end <= b.start for a, b in pairwise(steps)])
            ends.append(steps[-1].end)
            if ranks:
                h.prefer(ranks[order.rank], ends[-1] <= order.due)
        for tasks in machines.values():
            h.require(p.nooverlap(list(tasks), setup=self.setup, families=self.setup and list(tasks.values())))
        h.minimize("makespan", p.maximum(ends))
        return h

    def theirs(self, model: Any) -> list[Any]:
        machines: dict[int, list[Any]] = {}
        span, late = model.new_int_var(0, self.horizon, ""), [list[Any]() for _ in range(3 if self.setup else 0)]
        for order in self.orders:
            end: Any = order.release
            for times in order.steps:
                start = model.new_int_var(order.release, self.horizon, "")
                model.add(start >= end)
                on = {m: model.new_bool_var("") if len(times) > 1 else True for m in times}
                model.add_exactly_one(on.values())
                end = start + sum(time * on[m] for m, time in times.items())
                for m, time in times.items():
                    interval = model.new_optional_fixed_size_interval_var(start, time, on[m], "")
                    machines.setdefault(m, []).append((interval, start, time, on[m], order.family))
            model.add(end <= span)
            if late:
                late[order.rank].append(model.new_int_var(0, self.horizon, ""))
                model.add(late[order.rank][-1] >= end - order.due)
        for tasks in machines.values():
            model.add_no_overlap([task[0] for task in tasks])
            for a, b in combinations(tasks, 2) if self.setup else ():
                first = model.new_bool_var("")
                for x, y, literal in ((a, b, first), (b, a, ~first)):
                    gap = x[2] + (self.setup or [])[x[4]][y[4]]
                    model.add(x[1] + gap <= y[1]).only_enforce_if(a[3], b[3], literal)
        return [*map(sum, late), span]


def job_shop(seed: int, jobs: int = 10, machines: int = 10, unit: int = 1, horizon: int = 0) -> Shop:
    random = Random(seed)
    routes = [random.sample(range(machines), machines) for _ in range(jobs)]
    orders = [Order([{machine: unit * random.randint(1, 99)} for machine in route]) for route in routes]
    return Shop(orders, horizon or sum(sum(step.values()) for order in orders for step in order.steps))


def long_shop(seed: int) -> Shop:
    """2,000 tasks on a horizon of ten million, with no common factor."""
    random = Random(seed)
    return Shop(
        [Order([{m: random.randint(1, 9999)} for m in random.sample(range(20), 20)]) for _ in range(100)], 10**7
    )


def flexible_shop(seed: int, jobs: int = 30, steps: int = 10, machines: int = 10) -> Shop:
    random = Random(seed)

    def step() -> dict[int, int]:
        return {m: random.randint(10, 99) for m in random.sample(range(machines), random.randint(1, 3))}

    return Shop([Order([step() for _ in range(steps)]) for _ in range(jobs)], 99 * jobs * steps)


def workshop(seed: int, orders: int = 40) -> Shop:
    """A week in minutes, on two stages of three machines."""
    random = Random(seed)

    def step(stage: int) -> dict[int, int]:
        time, machines = random.randint(120, 560), random.sample(range(3), random.randint(1, 3))
        return {3 * stage + machine: time + random.randrange(time // 3) for machine in machines}

    def order() -> Order:
        release, due = random.choice([0, 0, 480, 1440]), 1000 + 1440 * random.randrange(4)
        return Order([step(0), step(1)], random.randrange(5), release, due, random.choice([0, 1, 1, 2, 2]))

    setup = [[(a != b) * random.randint(25, 45) for b in range(5)] for a in range(5)]
    return Shop([order() for _ in range(orders)], 7 * 1440, setup)


class Round(NamedTuple):
    """Stop 0 is the depot. With no vans it is one tour, with no loads and no windows."""

    distance: list[list[int]]
    vans: int = 0
    capacity: int = 0
    loads: tuple[int, ...] = ()
    windows: tuple[tuple[int, int], ...] = ()

    def ours(self) -> p.Hierarchy:
        h, vans = p.Hierarchy(["distance"]), self.vans
        sites = [0] * max(1, 2 * vans) + list(
            range(1, len(self.distance))
        )  # each van's start, each one's end, and stops
        size = len(sites)
        after = h.ints("after", size, 0, size - 1)
        legs = [p.element([self.distance[a][b] for b in sites], after[i]) for i, a in enumerate(sites)]
        h.require([p.circuit(after), *[after[i] != i for i in range(size)]])
        if vans:
            load = h.ints("load", size, 0, self.capacity)
            time = p.Array.of([h.int(f"time{i}", *self.windows[site]) for i, site in enumerate(sites)])
            h.require([after[vans + van] == (van + 1) % vans for van in range(vans)])
            for i in [*range(vans), *range(2 * vans, size)]:
                h.require([load[after[i]] >= load[i] + self.loads[sites[i]], time[after[i]] >= time[i] + legs[i]])
                h.require(after[i] >= vans)
        h.minimize("distance", p.total(legs))
        return h

    def theirs(self, model: Any) -> list[Any]:
        arcs = {pair: model.new_bool_var("") for pair in permutations(range(len(self.distance)), 2)}
        (model.add_multiple_circuit if self.vans else model.add_circuit)([(*pair, on) for pair, on in arcs.items()])
        if self.vans:
            load = [model.new_int_var(own, self.capacity, "") for own in self.loads]
            time = [model.new_int_var(*window, "") for window in self.windows]
            model.add(sum(on for (a, _), on in arcs.items() if not a) <= self.vans)
            for (a, b), on in arcs.items():
                if a and b:
                    model.add(load[b] >= load[a] + self.loads[b]).only_enforce_if(on)
                leaves, arrives = time[a] if a else 0, time[b] if b else self.windows[0][1]
                model.add(arrives >= leaves + self.distance[a][b]).only_enforce_if(on)
        return [sum(self.distance[a][b] * on for (a, b), on in arcs.items())]


def tour(seed: int, stops: int = 60) -> Round:
    random = Random(seed)
    points = [(random.randrange(1000), random.randrange(1000)) for _ in range(stops)]
    return Round([[round(dist(a, b)) for b in points] for a in points])


def deliveries(seed: int, stops: int = 50, vans: int = 8) -> Round:
    random = Random(seed)
    loads = (0, *[random.randint(1, 20) for _ in range(stops)])
    windows = [(opens := random.randrange(400, 4000), opens + 1200) for _ in range(stops)]
    return Round(tour(seed, stops + 1).distance, vans, sum(loads) // (vans - 2), loads, ((0, 7000), *windows))
