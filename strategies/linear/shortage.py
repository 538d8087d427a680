"""While there is no solution: is there too little of something? Counting sees at once what search may never see."""

from __future__ import annotations

from portfolio.strategies.lanes.search import Prover, Steps


def shortage(search: Prover) -> Steps[None]:
    # A model of single constraints has no rules to add up, and `lp` counts for it.
    if search.known.best is None and any(c.rule for c in search.hierarchy.constraints):
        from portfolio.encoders.linear.counting import Counting

        try:
            counting = Counting(search.hierarchy, lambda: search.time_left() / 3)
            for _ in counting.build():
                search.charge(0.01)
                if search.known.best:
                    break
                yield None
            else:
                if (yield from counting.shortage()):
                    search.bound(None)
        except OverflowError:
            pass
    if not search.spec.beside:
        yield from search.retire()
