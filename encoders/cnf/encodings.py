"""The encodings. They share one encoder, and differ in which literals an integer gets."""

from typing import NamedTuple

from portfolio.hierarchy.errors import quote
from portfolio.hierarchy.model import Hierarchy

from .views import DIRECT, LOG, ORDER

_VALUES = 100_000  # for one variable, where each value takes a literal
_ALL_VALUES = 5_000_000


class Encoding(NamedTuple):
    view: str | None  # every variable's primary view; None lets each constraint ask for the one that suits it
    unary_limit: int  # a variable with more values is handled as bits
    equations_by_value: int  # x == y + c takes a clause for each value up to this size, and beyond it for each bound


ENCODINGS = {
    "order": Encoding(ORDER, _VALUES, 0),
    "direct": Encoding(DIRECT, _VALUES, _VALUES),
    "log": Encoding(LOG, 0, 0),
    "hybrid": Encoding(None, 4096, 128),
}


def misfit(hierarchy: Hierarchy, encoding: str) -> str | None:
    """Why the encoding cannot hold the hierarchy, by estimate; None if it can."""
    if ENCODINGS[encoding].view not in (ORDER, DIRECT) or not hierarchy.variables:
        return None
    widest = max(hierarchy.variables, key=lambda variable: variable.domain.size)
    total = sum([variable.domain.size for variable in hierarchy.variables if variable.domain.size > 2])
    if widest.domain.size > _VALUES:
        cause = f"{quote(widest.name)} has {widest.domain.size:,} values (the limit is {_VALUES:,})"
    elif total > _ALL_VALUES:
        cause = f"the variables have {total:,} values in all (the limit is {_ALL_VALUES:,})"
    else:
        return None
    return f"the {encoding} encoding takes a literal for each value, and {cause}; use log or hybrid"
