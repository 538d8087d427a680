"""The portfolio as a CPMpy solver. It needs the extra `cpmpy`."""

from .solver import CPM_portfolio, register

__all__ = ["CPM_portfolio", "register"]
