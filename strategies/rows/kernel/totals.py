"""The totals of the open gauges, as a row is read from its first layer to its last."""

from __future__ import annotations

from portfolio.encoders.network.layout import (
    CLAMP,
    DIAGRAM,
    DISTANCE,
    MAXIMUM,
    MINIMUM,
    PRODUCT,
    TABLE,
    UNLIMITED,
    WITHIN,
)
from portfolio.encoders.rows.layout import Gauge

from .state import Sheet


def _value(sheet: Sheet, gauge: Gauge) -> int:
    kind, total = gauge.kind, gauge.total
    if kind == WITHIN:
        return int((total >= gauge.low) & (total <= gauge.high))
    if kind == DISTANCE:
        return min(max(max(total - gauge.high, 0), gauge.low - total), gauge.most)
    if kind == TABLE:
        return sheet.data[gauge.low + min(max(total, 0), gauge.high)]
    if kind == DIAGRAM:
        return min(total, 1)
    return min(max(total, gauge.low), gauge.high) if kind == CLAMP else total


def _send(sheet: Sheet, source: int, value: int) -> None:
    for place in range(sheet.first_edges[source], sheet.first_edges[source + 1]):
        edge = sheet.edges[place]
        gauge = sheet.gauges[edge.other]
        if gauge.chosen:
            if gauge.kind < MAXIMUM:
                gauge.total += edge.coefficient * value
            elif gauge.kind == MAXIMUM:
                gauge.total = max(gauge.total, value)
            elif gauge.kind == MINIMUM:
                gauge.total = min(gauge.total, value)
            elif gauge.kind == PRODUCT:
                gauge.total *= value
            else:
                gauge.total = sheet.data[gauge.low + gauge.total * gauge.high + value]


def open_layer(sheet: Sheet, layer: int, sign: int) -> None:
    """List the gauges that are open there, and add to their rests what the layer can bring, or take it off."""
    sheet.live_count = 0
    for place in range(sheet.chosen_count):
        gauge = sheet.gauges[sheet.chosen[place]]
        if gauge.opens <= layer and layer <= gauge.closes:
            sheet.live[sheet.live_count] = sheet.chosen[place]
            sheet.live_count += 1
            gauge.step_low, gauge.step_high = UNLIMITED, -UNLIMITED
    slots = sheet.layers[sheet.rows[sheet.row].first + layer]
    for slot in range(slots.first, slots.end):
        for place in range(sheet.live_count):
            sheet.gauges[sheet.live[place]].total = 0
        _send(sheet, slot, 1)
        for place in range(sheet.live_count):
            gauge = sheet.gauges[sheet.live[place]]
            gauge.step_low, gauge.step_high = min(gauge.step_low, gauge.total), max(gauge.step_high, gauge.total)
    for place in range(sheet.live_count):
        index = sheet.live[place]
        gauge = sheet.gauges[index]
        gauge.rest_low += sign * gauge.step_low
        gauge.rest_high += sign * gauge.step_high
        for number in range(sheet.first_edges[index], sheet.first_edges[index + 1] * (gauge.closes == layer)):
            edge = sheet.edges[number]
            user = sheet.gauges[edge.other]
            if user.chosen and user.kind < MAXIMUM:
                user.rest_low += sign * min(edge.coefficient * gauge.least, edge.coefficient * gauge.most)
                user.rest_high += sign * max(edge.coefficient * gauge.least, edge.coefficient * gauge.most)


def prepare(sheet: Sheet) -> None:
    for place in range(sheet.chosen_count):
        gauge = sheet.gauges[sheet.chosen[place]]
        gauge.chosen, gauge.rest_low, gauge.rest_high = 1, 0, 0
    for layer in range(sheet.rows[sheet.row].length):
        open_layer(sheet, layer, 1)
    for place in range(sheet.chosen_count):
        gauge = sheet.gauges[sheet.chosen[place]]
        gauge.under, gauge.over = -UNLIMITED, UNLIMITED
        if gauge.kind == WITHIN or gauge.kind == DISTANCE:
            gauge.under = gauge.low - gauge.most if gauge.base + gauge.rest_low < gauge.low else gauge.high
            gauge.over = gauge.high + gauge.most if gauge.base + gauge.rest_high > gauge.high else gauge.low


def take(sheet: Sheet, layer: int, key: int, slot: int, new_key: int) -> float:
    """From the state at one key, write that which a slot leads to. Returns the cost, or -1 if it breaks a rule.

    Totals that can only end in the same value are made equal, so that their states are.
    """
    for place in range(sheet.live_count):
        gauge = sheet.gauges[sheet.live[place]]
        key += gauge.opens < layer
        gauge.total = sheet.keys[key] if gauge.opens < layer else gauge.base
    _send(sheet, slot, 1)
    cost = 0.0
    for place in range(sheet.live_count):
        gauge = sheet.gauges[sheet.live[place]]
        total = gauge.total
        if gauge.cost < 0 and (total + gauge.rest_low > gauge.high or total + gauge.rest_high < gauge.low):
            return -1.0
        if gauge.closes > layer:
            new_key += 1
            sheet.keys[new_key] = min(max(total, gauge.under - gauge.rest_high), gauge.over - gauge.rest_low)
        else:
            value = _value(sheet, gauge)
            cost += gauge.cost * float(value)
            _send(sheet, sheet.live[place], value)
    return cost
