"""A diagram that heeds some more gauges: its product with their totals, and then as small as that can be made."""

from __future__ import annotations

from .state import Sheet
from .totals import open_layer, prepare, take

_HASHES = (1 << 31) - 1


def _mixed(code: int, number: int) -> int:
    code = (code ^ (number & _HASHES)) * 1_540_483_477
    return (code ^ (code >> 29)) & _HASHES


def _cleared(sheet: Sheet, entries: int) -> int:
    """Make the table ready for so many. Returns the mask of its places."""
    size = 2
    while size < 2 * entries:
        size *= 2
    for place in range(size):
        sheet.table[place] = -1
    return size - 1


def _state(sheet: Sheet, half: int, width: int, count: int, mask: int) -> int:
    """The first of a layer's states that has the key which was written after those of all `count`."""
    key, code = half + count * width, 0
    for place in range(width):
        code = _mixed(code, sheet.keys[key + place])
    while sheet.table[code & mask] >= 0:
        other, same = half + sheet.table[code & mask] * width, 0
        while same < width and sheet.keys[other + same] == sheet.keys[key + same]:
            same += 1
        if same == width:
            return sheet.table[code & mask]
        code += 1
    sheet.table[code & mask] = count
    return count


def _draft(sheet: Sheet) -> bool:
    """Every state that can be reached, layer by layer. Says whether there was room."""
    half, width, steps = 0, 1, 0
    sheet.keys[0], sheet.first_states[0], sheet.first_states[1] = sheet.rows[sheet.row].node_count - 1, 0, 1
    for layer in range(sheet.rows[sheet.row].length):
        open_layer(sheet, layer, -1)
        first, end, new_half, new_width = sheet.first_states[layer], sheet.first_states[layer + 1], sheet.room - half, 1
        for place in range(sheet.live_count):
            new_width += sheet.gauges[sheet.live[place]].closes > layer
        slots = sheet.layers[sheet.rows[sheet.row].first + layer]
        count, mask = 0, _cleared(sheet, min((end - first) * (slots.end - slots.first), sheet.room))
        for state in range(first, end):
            key, sheet.draft_firsts[state] = half + (state - first) * width, steps
            for place in range(sheet.firsts[sheet.keys[key]], sheet.firsts[sheet.keys[key] + 1]):
                if steps == sheet.room or (count + 1) * new_width > sheet.room:
                    return False
                old, new_key = sheet.steps[place], new_half + count * new_width
                cost = take(sheet, layer, key, old.slot, new_key)
                sheet.work += 15 + 6 * sheet.live_count
                if cost >= 0:
                    sheet.keys[new_key] = old.target
                    target, step = _state(sheet, new_half, new_width, count, mask), sheet.draft[steps]
                    step.slot, step.target, step.cost = old.slot, end + target, old.cost + cost
                    count += target == count
                    steps += 1
        sheet.first_states[layer + 2], sheet.draft_firsts[end] = end + count, steps
        half, width = new_half, new_width
    return True


def _same_steps(sheet: Sheet, node: int, first: int, end: int) -> bool:
    start = sheet.new_firsts[node]
    if sheet.new_firsts[node + 1] - start != end - first:
        return False
    for place in range(end - first):
        a, b = sheet.new_steps[start + place], sheet.new_steps[first + place]
        if a.slot != b.slot or a.target != b.target or a.cost != b.cost:
            return False
    return True


def _node(sheet: Sheet, state: int, mask: int) -> int:
    """The node with the state's steps that lead to the end, or -1 if it has none."""
    first = end = sheet.new_firsts[sheet.new_count]
    code = 0
    for place in range(sheet.draft_firsts[state], sheet.draft_firsts[state + 1]):
        old = sheet.draft[place]
        if sheet.renamed[old.target] >= 0:
            step = sheet.new_steps[end]
            step.slot, step.target, step.cost = old.slot, sheet.renamed[old.target], old.cost
            code = _mixed(_mixed(code, 61 * step.slot + int(min(step.cost, 1e9))), step.target)
            end += 1
    if end == first:
        return -1
    while sheet.table[code & mask] >= 0:
        if _same_steps(sheet, sheet.table[code & mask], first, end):
            return sheet.table[code & mask]
        code += 1
    sheet.table[code & mask] = sheet.new_count
    sheet.new_count += 1
    sheet.new_firsts[sheet.new_count] = end
    return sheet.new_count - 1


def _reduce(sheet: Sheet) -> None:
    layer = sheet.rows[sheet.row].length
    sheet.renamed[sheet.first_states[layer]] = sheet.new_firsts[0] = sheet.new_firsts[1] = 0
    sheet.new_count = 1
    while layer:
        layer -= 1
        mask = _cleared(sheet, sheet.first_states[layer + 1] - sheet.first_states[layer])
        for state in range(sheet.first_states[layer], sheet.first_states[layer + 1]):
            sheet.renamed[state] = _node(sheet, state, mask)
    sheet.new_count = sheet.renamed[0] + 1


def refine(sheet: Sheet) -> None:
    prepare(sheet)
    sheet.new_count = 0
    if _draft(sheet):
        _reduce(sheet)
    for place in range(sheet.chosen_count):
        sheet.gauges[sheet.chosen[place]].chosen = 0
