"""Seeded tiny schedules, each with its optimum from an enumeration that shares nothing with the solver."""

from itertools import pairwise, product
from random import Random

import portfolio as p


def tiny_schedule(seed, unit=1):
    """Returns the hierarchy and its least costs, or None. Every time is a multiple of the unit."""
    r = Random(seed)
    horizon, count = r.randint(5, 7), 3
    h = p.Hierarchy(["strong", "weak"], by={"weak": "sum"})
    tasks, cases, machines = [], [], [[], []]
    for number in range(count):
        earliest, kind = r.choice([0, 0, 1, 2]), r.choice(["fixed", "optional", "variable", "alternative"])
        window = earliest * unit, horizon * unit
        lengths = r.sample([0, 1, 1, 2, 3], 2)
        if kind == "alternative":
            tasks.append(h.task(f"t{number}", None, *window))
            options = [h.task(f"t{number}m{m}", lengths[m] * unit, *window, optional=True) for m in (0, 1)]
            h.require(p.alternative(tasks[-1], options))
            ways = [(m, lengths[m]) for m in (0, 1)]
        else:
            ways = [(m := r.randrange(2), lengths[0])] + [(m, lengths[1])] * (kind == "variable")
            duration = h.int(f"d{number}", {n * unit for _, n in ways}) if kind == "variable" else lengths[0] * unit
            tasks.append(h.task(f"t{number}", duration, *window, optional=kind == "optional"))
            options = {m: tasks[-1]}
        for m in {m for m, _ in ways}:
            machines[m].append((number, options[m]))
        cases.append(
            [(m, s, s + n) for m, n in ways for s in range(earliest, horizon - n + 1)] + [None] * (kind == "optional")
        )
    setup = [[r.choice([0, 0, 1, 4]) for _ in range(count)] for _ in range(count)]
    pause, demands, dues = r.randrange(8), [r.randint(1, 2) for _ in tasks], [r.randint(1, 4) for _ in tasks]
    scaled = [[time * unit for time in row] for row in setup]
    kinds = [number for number, _ in machines[0]]
    rules = [
        p.nooverlap([task for _, task in machines[0]], setup=scaled, families=kinds),
        p.nooverlap([task for _, task in machines[1]], breaks=[(pause * unit, (pause + 1) * unit)]),
        p.cumulative(tasks, demands=demands, capacity=3),
        p.implies(tasks[0].present & tasks[1].present, tasks[0].end <= tasks[1].start),
    ]
    wished = [r.random() < 0.3 for _ in rules]
    for rule, wish in zip(rules, wished):
        h.prefer("strong" if wish else "required", rule)
    for task, due in zip(tasks, dues):
        h.prefer("strong", task.present)
        h.prefer("weak", task.end * task.present <= due * unit)

    def costs(plan):
        busy = [
            sorted((*slot[1:], n) for n, slot in enumerate(plan) if slot and slot[0] == m and slot[1] < slot[2])
            for m in (0, 1)
        ]
        holds = [
            all(a[1] + setup[a[2]][b[2]] <= b[0] for a, b in pairwise(busy[0])),
            all(a[1] <= b[0] for a, b in pairwise(sorted([*busy[1], (pause, pause + 1, 0)]))),
            all(
                sum(d for d, slot in zip(demands, plan) if slot and slot[1] <= t < slot[2]) <= 3 for t in range(horizon)
            ),
            not (plan[0] and plan[1]) or plan[0][2] <= plan[1][1],
        ]
        if all(ok or wish for ok, wish in zip(holds, wished)):
            late = sum(max(0, slot[2] - due) for slot, due in zip(plan, dues) if slot)
            return holds.count(False) + plan.count(None), late * unit
        return None

    return h, min(filter(None, map(costs, product(*cases))), default=None)
