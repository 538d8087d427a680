"""Each row in turn takes its cheapest pattern at the ties' prices, and then the prices follow the excesses."""

from __future__ import annotations

from .state import Row, Sheet

_ENDLESS = 1e300
_RANDOM = (1 << 31) - 1


def _shift(sheet: Sheet, slot: int, sign: int) -> None:
    for place in range(sheet.first_shares[slot], sheet.first_shares[slot + 1]):
        share = sheet.shares[place]
        tie = sheet.ties[share.other]
        total = tie.total + sign * share.coefficient
        change = min(max(total, 0), tie.most) - min(max(tie.total, 0), tie.most)
        if tie.weight < _ENDLESS:
            sheet.cost += tie.weight * float(change)
        else:
            sheet.broken += change
        tie.total = total


def _area(slope: float, weight: float) -> float:
    """Twice the area under a tie's slope, which is held between 0 and its weight, up to where it would be this."""
    held = min(max(slope, 0.0), weight)
    return held * (2 * slope - held)


def _quote(sheet: Sheet, slot: int) -> None:
    """What a slot adds to the ties' costs. Each one's slope is its price, and rises with its total."""
    sheet.seed = (sheet.seed * 1_103_515_245 + 12_345) & _RANDOM
    price = sheet.noise * float(sheet.seed >> 15) * 1.5e-5
    for place in range(sheet.first_shares[slot], sheet.first_shares[slot + 1]):
        share = sheet.shares[place]
        tie = sheet.ties[share.other]
        rise = 2 * sheet.stiffness * tie.unit
        slope = tie.price + rise * float(tie.total)
        area = _area(slope + rise * float(share.coefficient), tie.weight) - _area(slope, tie.weight)
        price += 0.25 * area * sheet.give * tie.size
    sheet.prices[slot] = price
    sheet.work += 4 + 4 * (sheet.first_shares[slot + 1] - sheet.first_shares[slot])


def _take_cheapest(sheet: Sheet, row: Row) -> None:
    sheet.costs[0] = 0.0
    for node in range(1, row.node_count):
        least = _ENDLESS
        for place in range(sheet.firsts[row.nodes + node], sheet.firsts[row.nodes + node + 1]):
            step = sheet.steps[place]
            least = min(least, step.cost + sheet.prices[step.slot] + sheet.costs[step.target])
        sheet.costs[node] = least
    sheet.cost -= row.cost
    node, row.cost = row.node_count - 1, 0.0
    for layer in range(row.first, row.first + row.length):
        best, least = sheet.firsts[row.nodes + node], _ENDLESS
        for place in range(sheet.firsts[row.nodes + node], sheet.firsts[row.nodes + node + 1]):
            step = sheet.steps[place]
            cost = step.cost + sheet.prices[step.slot] + sheet.costs[step.target]
            if cost < least:
                best, least = place, cost
        step = sheet.steps[best]
        if step.slot != sheet.layers[layer].taken:
            _shift(sheet, sheet.layers[layer].taken, -1)
            _shift(sheet, step.slot, 1)
        sheet.layers[layer].taken, node = step.slot, step.target
        row.cost += step.cost
    sheet.cost += row.cost
    sheet.work += 2 * (sheet.firsts[row.nodes + row.node_count] - sheet.firsts[row.nodes]) + 30 * row.length


def _remember(sheet: Sheet) -> None:
    if sheet.broken < sheet.best_broken or sheet.broken == sheet.best_broken and sheet.cost < sheet.best_cost:
        sheet.best_broken, sheet.best_cost = sheet.broken, sheet.cost
        for layer in range(sheet.layer_count):
            sheet.layers[layer].best = sheet.layers[layer].taken
        sheet.work += sheet.layer_count


def sweep(sheet: Sheet) -> None:
    for place in range(sheet.row_count):
        row = sheet.rows[sheet.order[place]]
        for index in range(row.first, row.first + row.length):
            layer = sheet.layers[index]
            _shift(sheet, layer.taken, -1)
            for slot in range(layer.first, layer.end):
                _quote(sheet, slot)
            _shift(sheet, layer.taken, 1)
        _take_cheapest(sheet, row)
        _remember(sheet)
    for index in range(sheet.tie_count):
        tie = sheet.ties[index]
        tie.price = min(max(tie.price + sheet.pace * tie.unit * float(tie.total), 0.0), tie.weight)
