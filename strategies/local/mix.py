"""Which moves a walk makes, and how often: each gets time by what it has lately gained for its work."""

from __future__ import annotations

import numpy as np

from portfolio.native.records import Array, rows

from .kernel import moves
from .kernel.state import WHEEL, Arm

_LINKS = 3  # of a chain, at most
_CHAIN_SHARE = 2  # chains gain seldom for their work, but get where no single move does
_EXPLORED = 0.07  # this much of the wheel is shared evenly
_MEMORY = 0.95  # of an arm's record, from one spin to the next
_CHAINED = (
    moves.CHANGE,
    moves.STEP,
    moves.REPAIR,
    moves.GRANT,
    moves.SWAP,
    moves.SWAP_IN_LINE,
    moves.RELOCATE,
    moves.TRADE,
    moves.FILL,
)


class Mix:
    def __init__(self, grids: Array, decisions: Array, coloured: bool):
        """`grids` are the lengths of each grid's axes. They are `coloured` if some decisions must differ."""
        longest = grids.max(axis=0, initial=1)
        axes = [axis for axis, length in enumerate(longest) if length > 1] or [0]
        wide = np.any(decisions["high"] - decisions["low"] > 8)
        kinds = [(move, 0) for move in range(moves.SWAP_IN_LINE) if wide or move != moves.STEP]
        last = moves.MOVES if len(axes) > 1 else moves.RECTANGLE if longest[0] > 1 else 0
        kinds += [(move, axis) for move in range(moves.SWAP_IN_LINE, last) for axis in axes]
        kinds += [(moves.KEMPE, 0), (moves.EXCHANGE_CODES, 0)] * coloured
        kinds += [(moves.BEST, 0)] * bool(np.any(decisions["count"] > 2))
        arms = [(*kind, 0) for kind in kinds] + [(*kind, _LINKS) for kind in kinds if kind[0] in _CHAINED]
        move, axis, links = np.array(arms).T
        self.arms = rows(Arm, len(arms), move=move, axis=axis, links=links)
        self._offset = 0.0

    def spin(self, wheel: Array, greed: float) -> None:
        """Fill the wheel that the kernel draws its arms from. With no greed, their records do not count."""
        arms = self.arms
        rates = ((arms["gain"] + 0.1) / (arms["work"] + 2000)) ** greed
        rates *= np.where(arms["links"] > 0, _CHAIN_SHARE, 1)
        shares = rates / rates.sum() + _EXPLORED / len(rates)
        if greed:  # they are shares of time
            shares /= (arms["work"] + 2000) / (arms["tries"] + 10)
        self._offset = (self._offset + 0.618) % 1  # so that a share too small for a place gets one now and then
        wheel[:] = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(WHEEL) + self._offset) * (shares.sum() / WHEEL))
        arms["gain"] *= _MEMORY
        arms["work"] *= _MEMORY
        arms["tries"] *= _MEMORY
