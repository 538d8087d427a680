"""Each row's diagram: all patterns that its own rules allow, with what they cost."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from portfolio.encoders.rows.gauges import spans
from portfolio.encoders.rows.layout import Step
from portfolio.encoders.rows.model import Rows
from portfolio.native.loading import Kernel
from portfolio.native.records import Array, rows
from portfolio.strategies.lanes.search import Steps

from .kernel.state import REFINE, Layer, Row, Sheet

_STEPS = 5_000_000  # of all diagrams
_LEEWAY = 5  # rows; the first may be larger than most
_SECONDS = 3e-9  # for one unit of work, with what Python does meanwhile
_ROOM = 1_000_000  # for the steps of one, before what leads nowhere is dropped and what is alike is merged


def _new_sheet(model: Rows) -> Sheet:
    decisions = model.network["decisions"][np.concatenate(model.lines)]
    first, lengths = decisions["source"], np.array(list(map(len, model.lines)))
    return Sheet(
        rows=rows(Row, len(lengths), first=np.cumsum(lengths) - lengths, length=lengths),
        row_count=len(lengths),
        layers=rows(Layer, len(first), first=first, end=first + decisions["high"] + 1, taken=first),
        layer_count=len(first),
    )


def _unruled(model: Rows, line: Array) -> tuple[Array, Array]:
    """The diagram of all patterns."""
    decisions = model.network["decisions"][line[::-1]]
    counts = decisions["count"]
    slots = np.repeat(decisions["source"], counts) + model.network["choices"][spans(decisions["choices"], counts)]
    steps = rows(Step, len(slots), slot=slots, target=np.repeat(np.arange(len(line)), counts))
    return np.concatenate([[0, 0], np.cumsum(counts)]), steps


def draw(model: Rows, run: Kernel, charge: Callable[[float], None]) -> Steps[Sheet | None]:
    """None if a row has no pattern, or as soon as the diagrams promise to be too large."""
    sheet, gauges = _new_sheet(model), model.gauges
    sheet.fill(gauges=gauges.all, first_edges=gauges.first_edges, edges=gauges.edges, data=gauges.data)
    sheet.fill(room=_ROOM, keys=2 * _ROOM, table=4 * _ROOM, first_states=sheet.layer_count + 2, live=len(gauges.all))
    sheet.fill(**dict.fromkeys(("draft_firsts", "draft", "renamed", "new_firsts", "new_steps"), _ROOM + 2))
    arrays, diagrams, size = sheet.arrays, [], 0
    for sheet.row, (line, rules) in enumerate(zip(model.lines, model.rules)):
        firsts, steps = _unruled(model, line)
        for penalties in rules:
            chosen, arrays["rows"]["node_count"][sheet.row] = gauges.cone(penalties), len(firsts) - 1
            sheet.fill(firsts=firsts, steps=steps, chosen=chosen, chosen_count=len(chosen), work=0)
            run(sheet, REFINE)
            charge(_SECONDS * sheet.work)
            if not sheet.new_count:
                return None
            firsts = arrays["new_firsts"][: sheet.new_count + 1].copy()
            steps = arrays["new_steps"][: firsts[-1]].copy()
            yield None
        diagrams.append((firsts, steps))
        size += len(steps)
        if size > _STEPS * min(1, (len(diagrams) + _LEEWAY) / sheet.row_count):
            return None
    return _joined(model, diagrams)


def _joined(model: Rows, diagrams: list[tuple[Array, Array]]) -> Sheet:
    sheet, (firsts, steps) = _new_sheet(model), zip(*diagrams)
    counts, starts = np.array(list(map(len, firsts))), np.cumsum([0, *map(len, steps)])
    sheet.arrays["rows"]["nodes"], sheet.arrays["rows"]["node_count"] = np.cumsum(counts) - counts, counts - 1
    sheet.fill(firsts=np.concatenate(firsts) + np.repeat(starts[:-1], counts), steps=np.concatenate(steps))
    sheet.fill(costs=int(counts.max()), prices=model.gauges.slots, order=np.arange(sheet.row_count))
    sheet.fill(**model.ties)
    ties, shares = sheet.arrays["ties"], sheet.arrays["shares"]
    taken, begins = sheet.arrays["layers"]["taken"], sheet.arrays["first_shares"]
    given = shares[spans(begins[taken], begins[taken + 1] - begins[taken])]
    np.add.at(ties["total"], given["other"], given["coefficient"])
    excess, required = np.clip(ties["total"], 0, ties["most"]), np.isinf(ties["weight"])
    sheet.broken, sheet.cost = int(excess[required].sum()), float(excess[~required] @ ties["weight"][~required])
    return sheet
