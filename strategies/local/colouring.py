"""First codes for decisions that must differ: always the one with the fewest codes left next, as in DSatur."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from random import Random

import numpy as np

from portfolio.native.records import Array


def coloured(arrays: dict[str, Array], codes: Array, random: Random) -> Array:
    """Each takes the first code that is left, which keeps the later ones free, or else keeps the given one."""
    links, decisions = arrays["links"], arrays["decisions"]
    owners = np.repeat(np.arange(len(codes)), np.diff(arrays["first_links"]))[links["apart"] > 0]
    neighbours: dict[int, list[int]] = {}
    for own, other in zip(owners.tolist(), links["other"][links["apart"] > 0].tolist()):
        neighbours.setdefault(own, []).append(other)
    starts, counts = decisions["choices"], decisions["count"]
    left = {n: set(arrays["choices"][starts[n] : starts[n] + counts[n]].tolist()) for n in neighbours}
    queue = [(len(left[n]), -len(own), random.random(), n) for n, own in neighbours.items()]
    heapify(queue)
    while queue:
        if (own := heappop(queue)[-1]) in left:
            codes[own] = code = min(left.pop(own), default=int(codes[own]))
            for other in neighbours[own]:
                if code in left.get(other, ()):
                    left[other].remove(code)
                    heappush(queue, (len(left[other]), -len(neighbours[other]), random.random(), other))
    return codes
