"""The compiled part. It also runs as plain Python, which is how the first plan comes before it is compiled."""

from portfolio.native.store import Source

_LAYOUTS = "portfolio.encoders.routes.layout", "portfolio.encoders.sequences.layout"
SOURCE = Source("routes", f"{__name__}.annealing", (*_LAYOUTS, "portfolio.strategies.sequences.kernel.graph"))
