"""Generated files in the formats of other solvers, so that each rival reads the instance with its own reader."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from random import Random


def _sum(terms: dict[int, int]) -> str:
    return " ".join(f"{coefficient:+} x{index + 1}" for index, coefficient in terms.items())


def _opb(costs: list[int], rows: list[str]) -> str:
    head = f"* #variable= {len(costs)} #constraint= {len(rows)}\nmin: {_sum(dict(enumerate(costs)))} ;\n"
    return head + "".join(f"{row} ;\n" for row in rows)


def duties(trips: int, count: int, seed: int = 0) -> str:
    """Set partitioning: each trip is in exactly one of the chosen duties, at least cost."""
    random, costs = Random(seed), []
    rows: list[dict[int, int]] = [{} for _ in range(trips)]
    for duty in range(count):
        first = duty if duty < trips else random.randrange(trips)
        covered = {first} | {(first + random.randrange(25)) % trips for _ in range(0 if duty < trips else 5)}
        costs.append(400 + 60 * len(covered) + random.randrange(150))
        for trip in covered:
            rows[trip][duty] = 1
    return _opb(costs, [f"{_sum(row)} = 1" for row in rows])


def knapsacks(items: int, resources: int, seed: int = 0) -> str:
    """The most valuable items that fit half of each resource. Values follow the weights, which makes it hard."""
    random = Random(seed)
    weights = [[random.randint(1, 1000) for _ in range(items)] for _ in range(resources)]
    costs = [-sum(column) // resources - random.randrange(500) for column in zip(*weights)]
    return _opb(costs, [f"{_sum({n: -w for n, w in enumerate(row)})} >= {-sum(row) // 2}" for row in weights])


def frequencies(links: int, channels: int, seed: int = 0) -> str:
    """Links that are near each other should have channels far apart, at a price that varies a thousandfold."""
    random, tables = Random(seed), []
    for a, b in combinations(range(links), 2):
        if b - a < 12 and random.random() < 0.7:
            distance, price = random.randint(2, channels // 2), 10 ** random.randrange(4)
            rows = [f"{u} {v} {price}" for u in range(channels) for v in range(channels) if abs(u - v) < distance]
            tables.append("\n".join([f"2 {a} {b} 0 {len(rows)}", *rows]))
    head = f"frequencies {links} {channels} {len(tables)} {1000 * len(tables) + 1}"
    return "\n".join([head, " ".join([str(channels)] * links), *tables, ""])


FILES: dict[str, Callable[[], str]] = {
    "duties-80-2000.opb": lambda: duties(80, 2000),
    "knapsacks-60-5.opb": lambda: knapsacks(60, 5),
    "frequencies-14-20.wcsp": lambda: frequencies(14, 20),
    "frequencies-80-20.wcsp": lambda: frequencies(80, 20),
}
