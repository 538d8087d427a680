"""The compiled part. It also runs as plain Python, which is how the first schedule comes at once."""

from portfolio.native.store import Source

SOURCE = Source("sequences", f"{__name__}.annealing", ("portfolio.encoders.sequences.layout",))
