"""A hierarchy on its way to workers that cannot be forked. It is packed once, and opened only where a lane needs it."""

from __future__ import annotations

import pickle
from types import SimpleNamespace

from portfolio.hierarchy.limits import allow_nesting, bulk_allocation
from portfolio.hierarchy.model import Hierarchy
from portfolio.runtime.stopping import Stopped, Stopper


class Parcel:
    def __init__(self, hierarchy: Hierarchy, stopper: Stopper):
        """It takes a second for a large model, so a stop cuts it short."""
        pieces: list[bytes] = []

        def write(piece: bytes) -> None:
            if stopper.reason:
                raise Stopped
            pieces.append(piece)

        allow_nesting()
        with bulk_allocation():
            pickle.Pickler(SimpleNamespace(write=write), pickle.HIGHEST_PROTOCOL).dump(hierarchy)
        self._data = b"".join(pieces)

    def __call__(self) -> Hierarchy:
        allow_nesting()
        with bulk_allocation():
            hierarchy: Hierarchy = pickle.loads(self._data)
        return hierarchy
