"""Drawing a row's diagram and finding its cheapest path. It is compiled, so it keeps to numbers, records and loops."""

from portfolio.native.store import Source

SOURCE = Source("rows", f"{__name__}.commands", ("portfolio.encoders.network.layout", "portfolio.encoders.rows.layout"))
