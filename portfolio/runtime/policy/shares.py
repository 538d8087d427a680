"""The table of what each strategy can expect on each sort of model."""

from __future__ import annotations

from typing import Any, NamedTuple

from portfolio.encoders.presolve.features import Features

Table = dict[str, dict[str, Any]]  # configs/shares.toml

_SMALL, _TINY = 5000, 25  # constraints, and variables; with fewer, lanes that are quick to load may finish first
_ARCS = 12_000  # with more, a lane that has a term for each arc soon has no chance
_BRIEF = 0.02  # seconds; a shorter wait would only let some later lane in


class Row(NamedTuple):
    share: float = 1.0
    opening: float = 1.0  # a factor until it has moved a bound
    lead: float = 3.0  # a factor when it has just moved one
    patience: float = 0.3  # seconds of its own without a gain, over which those factors fall to a third
    stretch: float = 0.25  # and this part of the time that it took to its last gain
    fade: float = 0.0  # its share is divided by up to one more than this, the longer it is silent
    near: float = 1.0  # a factor while a proof seems near
    yields: bool = False  # it gives way to lanes that gain more, and to a proof that may be near
    cautious: bool = False  # it has no opening where a proof may be near
    wait: float = 0.0  # seconds that the other lanes of its worker have first
    shields: bool = False  # with each good gain of its strategy, the wait of those that have not begun starts again
    delay: float = 0.03  # added to the lane's own; one that has none starts beside local search, and not after it


def row_for(table: Table, names: tuple[str, ...], features: Features, seed: int = 0, late: bool = False) -> Row:
    """From the rows of some names, the most general first. A lane is `late` if it has a delay."""
    keys: dict[str, Any] = {}
    sorts = [features.character or "", "annotated" * features.annotated, "rounded" * features.is_rounded]
    for row in [table.get(name, {}) for name in names]:
        for part in (row, *[row.get(sort, {}) for sort in sorts]):
            keys |= part
    keys = {key: value[seed % len(value)] if isinstance(value, list) else value for key, value in keys.items()}
    wait = keys.get("wait_if_small", 0) * (features.size < _SMALL) + keys.get("wait_by_size", 0) * features.size
    wait += keys.get("wait", 0) + keys.get("wait_if_tiny", 0) * (features.variables < _TINY)
    wait += keys.get("wait_if_bulky", 0) * features.is_bulky
    late = late and not features.is_bulky  # there, the other lanes would be no quicker
    wait += (keys.get("wait_by_bulk", 0) + keys.get("late_wait", 0) * late) * features.bulk
    routing = (features.arcs / _ARCS) ** 2
    wait += keys.get("wait_by_arcs", 0) * routing
    keys["patience"] = keys.get("patience", Row().patience) + keys.get("patience_by_arcs", 0) * routing
    share = keys.get("share", 1.0)
    if keys.get("bulky"):  # it is slow to start on so many terms
        share *= max(keys.get("least", 0), 1 / (1 + (features.bulk / keys["bulky"]) ** 2))
    return Row(
        **{key: keys[key] for key in Row._fields if key in keys} | {"share": share, "wait": wait * (wait > _BRIEF)}
    )
