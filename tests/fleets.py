"""Seeded tiny fleets with every feature, each with its optimum from a plain enumeration."""

from itertools import pairwise, permutations, product
from random import Random

import portfolio as p

STOPS, VANS, HORIZON = ["Mill", "Quay", "Farm", "Dock"], ["red", "blue"], 24


def plans(optional):
    for owners in product([*VANS, *[None] * optional], repeat=len(STOPS)):
        groups = [[stop for stop, owner in zip(STOPS, owners) if owner == van] for van in VANS]
        for routes in product(*map(permutations, groups)):
            yield dict(zip(VANS, routes))


def tiny_fleet(seed):
    """Returns the hierarchy, the fleet, and its least costs or None."""
    r, places = Random(seed), [*STOPS, "Yard", "Port"]
    km = {a: {b: r.randint(1, 4) for b in places} for a in places}
    depots = {van: (r.choice(["Yard", "Port"]), r.choice(["Yard", "Port", None])) for van in VANS}
    optional, falls = r.random() < 0.4, r.random() < 0.3
    kg = {stop: r.randint(-2 if falls else 0, 3) for stop in STOPS}
    capacity, rate, fee = ({van: r.randint(*span) for van in VANS} for span in ((3, 7), (1, 3), (0, 5)))
    minutes, opens = ({stop: r.randint(0, most) for stop in STOPS} for most in (2, 8))
    closes = {stop: opens[stop] + r.randint(0, 6) for stop in STOPS}
    (first, second), picky, reach = r.sample(STOPS, 2), r.choice(STOPS), r.randint(5, 12)

    h = p.Hierarchy(["strong", "late", "cost"], by={"late": (comparator := r.choice(["count", "sum", "squares"]))})
    fleet = h.routes("vans", STOPS, VANS, depots, optional)
    length = fleet.length(km)
    fleet.running("load", at_stop=kg, limit=capacity)
    clock = fleet.running("clock", at_stop=minutes, on_leg=km, limit=HORIZON)
    h.require(clock >= opens)
    h.prefer("required" if (strict := r.random() < 0.25) else "late", clock <= closes)
    h.prefer("strong", fleet.served)
    h.minimize("cost", (length * rate + fleet.used * fee).sum() if (priced := r.random() < 0.5) else length.sum())
    rules = [
        fleet.before(first, second, optional=(either := r.random() < 0.5)),
        fleet.vehicle.loc[picky] != "red",
        length.loc["blue"] <= reach,
        fleet.vehicle.loc["Mill"] != fleet.vehicle.loc["Dock"],
        fleet.serves.sum("stop").loc["red"] >= 2,
        fleet.follows("Quay", "Farm"),
    ]
    levels = [r.choice([None, None, "strong", "strong", "required"]) for _ in rules]
    for rule, level in zip(rules, levels):
        if level:
            h.prefer(level, rule)

    def costs(plan):
        owner = {stop: van for van, route in plan.items() for stop in route}
        late, driven = 0, dict.fromkeys(VANS, 0)
        for van, route in [pair for pair in plan.items() if pair[1]]:
            loads, now = [0], 0
            for here, there in pairwise([depots[van][0], *route, depots[van][1]]):
                leg = km[here][there] if there else 0
                driven[van] += leg
                loads.append(loads[-1] + kg.get(here, 0))
                now = max(now + minutes.get(here, 0) + leg, opens.get(there, 0))
                over = max(0, now - closes.get(there, HORIZON))
                if now > HORIZON or over and strict:
                    return None
                late += {"count": over > 0, "sum": over, "squares": over**2}[comparator]
            if max(loads) - min(loads) > capacity[van]:
                return None
        route = plan.get(owner.get(first), ())
        holds = [
            second in route[route.index(first) :] if route else either and second not in owner,
            owner.get(picky) != "red",
            driven["blue"] <= reach,
            owner.get("Mill") != owner.get("Dock"),
            len(plan["red"]) >= 2,
            any(("Farm", "Quay") in pairwise(route) for route in plan.values()),
        ]
        broken = [level for level, kept in zip(levels, holds) if level and not kept]
        cost = sum(driven[van] * rate[van] + fee[van] * bool(plan[van]) if priced else driven[van] for van in VANS)
        return None if "required" in broken else (len(broken) + len(STOPS) - len(owner), late, cost)

    return h, fleet, min(filter(None, map(costs, plans(optional))), default=None)
