"""Routes while they are searched."""

from __future__ import annotations

from portfolio.encoders.routes.layout import Routes
from portfolio.native.records import Small, record

LOAD, SAVE, BUILD, ANNEAL, WRITE = range(5)
NEVER = 1e300  # the cost of what is not on offer


@record
class Search(Routes):
    given: list[int]  # a state: each node's successor, each mark's wait, and each decision's value
    kept: list[int]  # the best
    costs: list[float]  # by route and level
    soft: list[float]  # the part of those that comes from hinges
    scratch: list[float]  # by level
    weighted: list[float]  # by vehicle and table: the factors, with the levels' weights
    removed: list[Small]  # the stops that the move has taken out
    removed_count: int
    placed_count: int  # how many of them have been put back
    line: list[Small]  # room for the stops of a route
    offers: list[Small]  # the routes that were asked for a place
    offer_count: int
    bar: float  # a place must cost less than this
    strained: int  # whether the best place so far breaks a limit
    blink: int  # of 100 places, so many are overlooked
    # What the move has changed, to take it back.
    touched: list[Small]
    touched_count: int
    log: list[Small]
    log_count: int
    old_waits: list[int]  # marks, each with its wait
    wait_count: int
    stamp: int
    look: int  # a stamp for each insertion
    writing: int  # whether all quantities and inputs are kept up to date
