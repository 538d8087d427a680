"""What rows share: penalties as sums of slots that should not exceed 0, so that each can have a price."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from portfolio.encoders.network import layout
from portfolio.native.records import Array, rows

from .gauges import Gauges
from .layout import STRICT, Tie

Sum = tuple[Array, Array, int]  # sources, their coefficients, and a constant


class NotLinear(Exception):
    """A penalty is not made of sums of slots, or of the greatest of some."""


def _scaled(total: Sum, factor: int, constant: int) -> Sum:
    return total[0], factor * total[1], factor * total[2] + constant


def _sides(gauges: Gauges, index: int) -> list[Sum]:
    """A gauge's value is the greatest of these, within its limits."""
    kind, base, low, high = gauges.all[["kind", "base", "low", "high"]][index].item()
    sources, coefficients, _ = gauges.inputs(np.array([index]))
    if kind == layout.MAXIMUM:
        return [(np.array([source]), np.ones(1, np.int64), 0) for source in sources]
    if kind == layout.DISTANCE:
        ends = [(sign, end) for sign, end in ((1, high), (-1, -low)) if end < layout.UNLIMITED]
        return [_scaled((sources, coefficients, base), sign, -end) for sign, end in ends]
    if kind != layout.CLAMP:
        raise NotLinear
    return [(sources, coefficients, base)]


def _linear(gauges: Gauges, total: Sum) -> Iterator[Sum]:
    """Sums of slots, of which the greatest exceeds 0 by as much as this does."""
    sources, coefficients, constant = total
    while (nested := (sources >= gauges.slots) & (gauges.all["kind"][sources] == layout.SUM)).any():
        inner, factors, counts = gauges.inputs(sources[nested])
        constant += int(coefficients[nested] @ gauges.all["base"][sources[nested]])
        factors = factors * np.repeat(coefficients[nested], counts)
        sources, coefficients = np.append(sources[~nested], inner), np.append(coefficients[~nested], factors)
    if np.all(sources < gauges.slots):
        yield sources, coefficients, constant
    elif len(sources) > 1 or coefficients[0] < 0:
        raise NotLinear
    else:
        for side in _sides(gauges, int(sources[0])):
            yield from _linear(gauges, _scaled(side, int(coefficients[0]), constant))


def ties_of(gauges: Gauges, penalties: Array) -> dict[str, Any]:
    """The fields of a `Sheet`. The totals are those before any slot is taken."""
    none = np.zeros(0, np.int64)
    found = [(none, none, 0, 0.0, 0)]  # so that no list is empty
    for penalty, (cost, most) in zip(penalties.tolist(), gauges.all[["cost", "most"]][penalties].tolist()):
        totals = [total for side in _sides(gauges, penalty) for total in _linear(gauges, side)]
        found += [(*total, inf if cost == STRICT else cost, most) for total in totals]
    sources, coefficients, constants, weights, caps = zip(*found)
    sizes = np.array([np.abs(each).max(initial=1) for each in coefficients], float) ** 2
    slots, ties = np.concatenate(sources), np.repeat(np.arange(len(found)), list(map(len, sources)))
    order = np.argsort(slots, kind="stable")
    return {
        "ties": rows(Tie, len(found), total=constants, weight=weights, most=caps, size=sizes, unit=1 / sizes),
        "tie_count": len(found),
        "first_shares": np.searchsorted(slots[order], np.arange(gauges.slots + 1)),
        "shares": rows(layout.Edge, len(order), other=ties[order], coefficient=np.concatenate(coefficients)[order]),
    }
