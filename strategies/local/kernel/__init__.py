"""The inner loop of local search. It is compiled, so it keeps to numbers, records and loops; it also runs as it is."""

from portfolio.native.store import Source

SOURCE = Source("local", f"{__name__}.annealing", ("portfolio.encoders.network.layout",))
