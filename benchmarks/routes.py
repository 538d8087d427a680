"""Routes beside PyVRP: `python -m benchmarks.routes [--time-limit S] [STOPS...]`.

Each size is run with capacities alone, and with time windows too. The clock starts once the data is there.
"""

from __future__ import annotations

import argparse
import time
from itertools import pairwise
from math import dist
from random import Random
from typing import Any, NamedTuple

import portfolio as p

SERVICE, CAPACITY = 90, 500


class Round(NamedTuple):
    """Place 0 is the depot."""

    points: list[tuple[int, int]]
    distance: list[list[int]]
    loads: list[int]
    windows: list[tuple[int, int]] | None

    @property
    def vans(self) -> int:
        return len(self.points) // (4 if self.windows else 8)


def generate(stops: int, timed: bool, seed: int = 1) -> Round:
    random = Random(seed)
    points = [(500, 500), *[(random.randrange(1000), random.randrange(1000)) for _ in range(stops)]]
    distance = [[round(dist(a, b)) for b in points] for a in points]
    windows = [(opens := random.randint(far, 4000 - far), opens + random.randint(60, 400)) for far in distance[0][1:]]
    return Round(
        points, distance, [0, *[random.randint(1, 100) for _ in windows]], [(0, 4500), *windows] if timed else None
    )


def ours(data: Round, end: float) -> tuple[list[list[int]], float]:
    h = p.Hierarchy(["driving"])
    fleet = h.routes("vans", range(1, len(data.points)), data.vans, depot=0)
    h.minimize("driving", fleet.length(data.distance).sum())
    fleet.running("load", at_stop=data.loads[1:], limit=CAPACITY)
    if data.windows:
        clock = fleet.running("clock", at_stop=SERVICE, on_leg=data.distance, limit=data.windows[0][1])
        opens, closes = zip(*data.windows[1:])
        h.require([clock >= opens, clock <= closes])
    left = end - time.monotonic()
    result = p.solve(h, time_limit=left)
    return list(result[fleet].values()), left - result.history[0].seconds


def theirs(data: Round, end: float) -> list[list[int]]:
    import numpy as np
    import pyvrp

    def window(place: int) -> dict[str, Any]:
        return dict(zip(("tw_early", "tw_late"), data.windows[place])) if data.windows else {}

    service, distance = SERVICE * bool(data.windows), np.array(data.distance)
    clients = [
        pyvrp.Client(n, delivery=[data.loads[n]], service_duration=service, **window(n))
        for n in range(1, len(distance))
    ]
    places, vans = (
        [pyvrp.Location(*point) for point in data.points],
        pyvrp.VehicleType(data.vans, [CAPACITY], **window(0)),
    )
    problem = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [vans], [distance], [distance * bool(data.windows)])
    best = pyvrp.solve(problem, lambda _: time.monotonic() > end, collect_stats=False, display=False).best
    return [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]


def length(data: Round, routes: list[list[int]]) -> int | None:
    """None unless the routes keep every rule."""
    if sorted(stop for route in routes for stop in route) != list(range(1, len(data.points))):
        return None
    for route in routes:
        now = 0
        for a, b in pairwise([0, *route, 0]) if data.windows else ():
            now = max(now + SERVICE * (a > 0) + data.distance[a][b], data.windows[b][0])
            if now > data.windows[b][1]:
                return None
        if sum(data.loads[stop] for stop in route) > CAPACITY:
            return None
    return sum(data.distance[a][b] for route in routes for a, b in pairwise([0, *route, 0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stops", nargs="*", type=int, default=[200, 1000])
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    print("| Stops | Windows | Ours | First plan, s | PyVRP |\n| --- | --- | --- | --- | --- |")
    for stops in options.stops:
        for timed in (False, True):
            data, limit = generate(stops, timed), options.time_limit
            routes, spare = ours(data, time.monotonic() + limit)
            rival = length(data, theirs(data, time.monotonic() + limit))
            print(
                f"| {stops} | {'yes' if timed else 'no'} | {length(data, routes)} | {limit - spare:.1f} | {rival} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
