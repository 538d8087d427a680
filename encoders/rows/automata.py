"""A network's table or automaton as a table of transitions, for a gauge whose total is the state."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from portfolio.native.records import Array

_MOST_CELLS = 100_000


class Automaton(NamedTuple):
    """It reads only the operands that vary. State 0 accepts, and state 1 never will."""

    start: int
    lowest: int  # the value of the table's first column
    table: Array  # the next state, by state and value


def automaton(network: Mapping[str, Any], start: int, least: Array, most: Array) -> Automaton | None:
    """From where its layers stand in the data, and its operands' limits. Of two arcs for one value, it keeps one."""
    first_arcs, first_states = network["data"][start : start + 2 * len(least) + 4].reshape(-1, 2).T
    dead, lowest, width = int(first_states[-1]), int(least.min()), int(most.max()) - int(least.min()) + 1
    if (dead + 1) * width > _MOST_CELLS:
        return None
    table, onward = np.full((dead + 1, width), dead), np.arange(dead + 1)
    for source, target, low, high in network["arcs"][first_arcs[0] : first_arcs[-1]].tolist():
        table[source, max(low - lowest, 0) : max(high - lowest + 1, 0)] = target
    for layer in np.flatnonzero(least == most)[::-1]:
        states = slice(first_states[layer], first_states[layer + 1])
        onward[states] = onward[table[states, least[layer] - lowest]]
    names = (onward + 2) % (dead + 1)  # the last two become 0 and 1
    return Automaton(int(names[0]), lowest, np.roll(names[table], 2, axis=0))
