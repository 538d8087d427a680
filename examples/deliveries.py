"""A delivery round: three vans leave one depot, and each shop takes its crates within its hours."""

from math import dist

from portfolio import Array, Hierarchy, circuit, element, solve, total

VANS, CRATES, UNLOADING, SHIFT = 3, 20, 10, 300
# Where it is, its crates, and the first and last minute at which a van may come.
SITES = {
    "depot": ((0, 0), 0, 0, SHIFT),
    "bakery": ((12, 30), 6, 0, 60),
    "florist": ((-25, 14), 3, 60, 180),
    "grocer": ((35, -8), 9, 0, 120),
    "kiosk": ((-10, -28), 2, 120, 240),
    "hotel": ((28, 26), 8, 30, 150),
    "school": ((-32, -12), 7, 0, 90),
    "cafe": ((8, -35), 5, 90, 200),
    "clinic": ((-6, 38), 4, 100, 220),
}

# The depot is a stop twice for each van: where it leaves, and where it comes back. One circuit visits all stops.
stops = ["depot"] * 2 * VANS + list(SITES)[1:]
places, crates, opens, closes = zip(*[SITES[stop] for stop in stops])
h = Hierarchy(["punctual", "driving"], by={"punctual": "sum"})
after = h.ints("after", len(stops), 0, len(stops) - 1)
load = h.ints("load", len(stops), 0, CRATES)
arrival = Array.of([h.int(f"arrival {i}", opens[i], SHIFT) for i in range(len(stops))])
drive = [element([round(dist(here, there)) for there in places], after[i]) for i, here in enumerate(places)]

h.require([circuit(after), *[after[i] != i for i in range(len(stops))]], label="every stop is visited")
for i, stop in enumerate(stops):
    if VANS <= i < 2 * VANS:  # from one van's return, the circuit goes on to the next van's start
        h.require(after[i] == (i + 1) % VANS)
        continue
    h.require(load[after[i]] >= load[i] + crates[i], label=f"crates for the {stop}")
    h.require(arrival[after[i]] >= arrival[i] + UNLOADING + drive[i], label=f"on from the {stop}")
    h.prefer("punctual", arrival[i] <= closes[i], label=f"the {stop} by minute {closes[i]}")
h.minimize("driving", total(drive))

result = solve(h, time_limit=30)
routes = []
for van in range(VANS):
    routes.append([])
    i = result[after[van]]
    while stops[i] != "depot":
        routes[-1].append(stops[i])
        i = result[after[i]]
if __name__ == "__main__":
    print(f"{result.status}: {result.cost[0]} minutes late, {result.cost[1]} minutes of driving")
    for route in routes:
        print(" - ".join(["depot", *route, "depot"]))
