"""How much of its worker's time local search claims: nearly all while it makes the gains and there are more to make."""

from __future__ import annotations

from portfolio.encoders.terms.character import Character
from portfolio.strategies.lanes.knowledge import Knowledge

_MOST, _LEAST = 2000.0, 1.0
_AMONG_BOOLEANS, _AMONG_TIMES = 25.0, 3.0  # the most there, since other lanes are as likely to do well
_UNPROVEN = 30.0  # its claim until it has found a solution that others could not
_AT_HOME = 150.0  # the least among choices, since short rounds say little
_FRUITLESS = 2.5  # seconds of fruitless work that halve even that
_OVERTAKEN = 8  # they count so many times while the best solution is another lane's
_HALVING = 0.03  # seconds of fruitless work that halve its claim
_HARSHEST = 30  # one round divides it by no more, for a longer round may well succeed
_RIVALRY = 3  # the gains of other lanes count so many times against its own
_ROOM, _LATER_ROOM = 50, 6  # steps between the bounds; with fewer a proof may be near, and once it has not come
_SOON = 1.0  # seconds after the upper bound last moved, and a part of the time so far
_NEAR = 0.2  # a proof may also be near if the bounds are within this part of the cost


class Merit:
    """Gains are measured on the scale of all `dos` vectors, over this round and the one before."""

    def __init__(self, known: Knowledge, kind: Character = "choices"):
        self._known = known
        self._claim = self._most = {"choices": _MOST, "clauses": _AMONG_BOOLEANS}.get(kind, _AMONG_TIMES)
        self._own, self._others = [0, 0], [0, 0]
        self._has_gained = self._overtaken = False  # the second: another lane has bettered its last gain
        self._floor, self._fruitless = _AT_HOME if kind == "choices" else 0.0, 0.0
        self._seen, self._upper, self._moved = known.lower, known.upper, 0.0
        self.grains = [1.0] * len(known.scale.ceiling)  # the least change that a move makes to each level's cost

    def _news(self) -> int:
        """By how much the best solution has improved since the last look. A first one counts as a part of the gap."""
        scale, before, self._seen = self._known.scale, self._seen, self._known.lower
        if self._seen is None or self._seen == before:
            return 0
        now = scale.comb(self._seen)
        return now - scale.comb(before) if before is not None else 1 + (scale.comb(scale.ceiling) - now) // 4

    def listen(self) -> None:
        """Whatever is new, another lane has found."""
        self._others[-1] += (news := self._news())
        self._overtaken |= news > 0

    def gained(self) -> None:
        self._own[-1] += self._news()
        self._claim, self._has_gained, self._fruitless = self._most, True, 0.0
        self._overtaken = False

    def judge(self, seconds: float) -> None:
        """After a round of so much work."""
        if not self._own[-1]:
            self._fruitless += seconds * (_OVERTAKEN if self._overtaken else 1)
            self._claim /= min(_HARSHEST, 2 ** min(seconds / _HALVING, 10))
        self._own, self._others = [self._own[-1], 0], [self._others[-1], 0]

    def urgency(self, now: float) -> float:
        self.listen()
        lower, upper, ceiling = self._known.lower, self._known.upper, self._known.scale.ceiling
        if lower is None or upper is None:
            return max(_LEAST, self._claim)
        own, others = sum(self._own), sum(self._others)
        part = own / (own + _RIVALRY * others) if others else 1.0
        first = len(self._known.settled)  # past it, the upper bound says nothing of a level
        tops = (*upper[: first + 1], *ceiling[first + 1 :])
        gaps, costs = (
            sum([min(top - low, 1 << 62) / grain for low, top, grain in zip(lower, each, self.grains)])
            for each in (tops, (*lower[:first], *ceiling[first:]))
        )
        if upper != self._upper:
            self._upper, self._moved = upper, now
        wanted = max(_ROOM, _NEAR * costs) if now < self._moved + _SOON + now / 4 else _LATER_ROOM
        room = min(1.0, gaps / wanted)
        claim = self._claim * part**3 if self._has_gained else min(_UNPROVEN, self._claim)
        return max(_LEAST, max(claim, self._floor / 2 ** min(self._fruitless / _FRUITLESS, 20)) * room**3)
