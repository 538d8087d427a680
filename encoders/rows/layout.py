"""The arrays of rows, their diagrams, and the ties between them.

A row is a line of decisions, which are its layers. A gauge is a node or a penalty of the network that only one row
feeds. It is open from the layer of its first input to that of its last, where it gets its value.
"""

from __future__ import annotations

from portfolio.native.records import Record, Single, Small, record

STRICT = -1.0  # in place of a cost: the value must be 0


@record
class Gauge(Record):
    """Of a kind of node. A penalty is a DISTANCE with a cost. A DIAGRAM has its table at `low`, `high` cells wide."""

    base: int
    low: int
    high: int
    least: int
    most: int
    cost: float  # of one unit of its value
    kind: Small
    opens: Small
    closes: Small
    # While a diagram is being drawn.
    chosen: Small
    total: int
    rest_low: int  # what the layers to come can add
    rest_high: int
    under: int  # all totals up to this have one value
    over: int  # and so have all from this on
    step_low: int  # what the slots of one layer can add
    step_high: int


@record
class Step(Record):
    """An arc of a diagram."""

    slot: Small
    target: Small
    cost: Single


@record
class Tie(Record):
    """A sum of slots that should not exceed 0."""

    total: int
    weight: float  # of one unit of excess; infinite if it is required
    most: int  # units that count
    size: float  # the square of its largest coefficient
    unit: float  # one over that
    price: float  # between 0 and the weight
