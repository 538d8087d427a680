"""The kernel for a plain makespan: tabu search on the longest path for machines, and two-way passes for capacities."""

from portfolio.native.store import Source

SOURCE = Source(
    "paths", f"{__name__}.commands", ("portfolio.encoders.sequences.makespan", "portfolio.encoders.sequences.layout")
)
