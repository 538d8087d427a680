"""A portfolio, and how its lanes are dealt out to any number of workers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from portfolio.encoders.cnf.encodings import misfit
from portfolio.encoders.presolve.features import Features
from portfolio.encoders.sat.engines import ENGINES
from portfolio.hierarchy.errors import InputError, unknown
from portfolio.hierarchy.model import REQUIRED, Hierarchy
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.table import LEAN, STRATEGIES, TRAITS

from .lending import LEAST_THREADS

Hand = tuple[LaneSpec, ...]  # the lanes of one worker

_AIMS = (0.5, 0.25, 0.75, 0.125, 1.0, 0.375, 0.625)
_SEEDS = 1009  # between replicas
_BULKY, _BULKY_DELAY = 100_000, 0.1  # constraints, among variables of several values; and the wait of clauses there
_LARGE = 300_000  # constraints; beyond this a worker holds no more than it must
_SKETCHED = 30_000  # constraints, from which on a first solution is sought without the wishes
_GENERAL = ((32, 8), (12, 4), (2 * LEAST_THREADS, 2))  # from so many workers on, so many share the first lanes


def _is_worth_a_sketch(hierarchy: Hierarchy, features: Features) -> bool:
    """Among choices the second worker would only wait. Elsewhere it has work, so the sketch must save more."""
    wishes = sum([c.level != REQUIRED for c in hierarchy.constraints]) if features.size > _SKETCHED else 0
    return wishes * (10 if features.has_choices else 2) > features.size


class Portfolio(NamedTuple):
    lanes: Hand
    breadth: int = 0  # so many of the first lanes run however few the workers are
    cubes: bool = False
    replicas: tuple[Hand, ...] = ()  # for the workers that the first lanes do not need, in turn
    adapts: bool = False  # it has far more lanes than a large model has room for
    sketches: bool = False  # on a large model, with the strategies that lead

    def fitted(self, hierarchy: Hierarchy, features: Features | None = None) -> Portfolio:
        """Without the lanes whose encoding cannot hold the hierarchy."""
        features = features or Features.of(hierarchy)
        every = [spec for hand in (self.lanes, *self.replicas) for spec in hand]
        causes = {name: misfit(hierarchy, name) for name in {s.encoding for s in every if s.traits.encodes}}

        def fits(spec: LaneSpec) -> bool:
            return not spec.traits.encodes or not causes[spec.encoding]

        if not any(map(fits, self.lanes)):
            raise InputError(causes[self.lanes[0].encoding] or "", hierarchy.name)
        kept = self.keeping(fits).keeping(lambda spec: spec.min_values <= features.widest)
        kept = kept._replace(sketches=self.sketches and _is_worth_a_sketch(hierarchy, features))
        if not self.adapts or features.size <= (_BULKY if features.has_choices else _LARGE):
            return kept
        kept = kept._replace(replicas=kept.keeping(lambda spec: spec.traits.role == "probe").replicas, cubes=False)
        if not features.has_choices or not any(spec.traits.leads for spec in kept.lanes):
            return kept._replace(breadth=min(kept.breadth, 2))
        # Clauses would take more time and memory than local search needs, so they wait until it tires.
        searching = [spec._replace(delay=0.0, share=1.0) for spec in kept.lanes if spec.traits.leads]
        others = [spec._replace(delay=spec.delay + _BULKY_DELAY) for spec in kept.lanes if not spec.traits.leads]
        return kept._replace(lanes=(*searching, *others), breadth=len(searching) + 1)

    def keeping(self, stays: Callable[[LaneSpec], bool]) -> Portfolio:
        """Unless no lane would be left."""
        lanes, hands = tuple(filter(stays, self.lanes)), [tuple(filter(stays, hand)) for hand in self.replicas]
        breadth = sum(map(stays, self.lanes[: self.breadth]))
        return self._replace(lanes=lanes, breadth=breadth, replicas=tuple(filter(None, hands))) if lanes else self

    def without(self, strategies: Sequence[str]) -> Portfolio:
        for name in strategies:
            if name not in STRATEGIES:
                raise unknown("strategy", name, STRATEGIES)
        unwanted = [TRAITS[name] for name in strategies]
        if all(spec.traits in unwanted for spec in self.lanes):
            raise InputError(f"without {' and '.join(strategies)}, no lane is left")
        kept = self.keeping(lambda spec: spec.traits not in unwanted)
        return kept._replace(sketches=False) if any(traits.leads for traits in unwanted) else kept

    def _lane(self, place: int) -> LaneSpec:
        """Past the end of the list it starts again, with other seeds, engines and bounds to ask about."""
        lap, index = divmod(place, len(self.lanes))
        spec = self.lanes[index]
        if not lap:
            return spec
        if spec.traits.instead_of_a_second and len(self.lanes) > 1:
            spec = spec._replace(strategy=spec.traits.instead_of_a_second)
        engines = list(ENGINES)
        engine = spec.engine if spec.traits.teams else engines[(engines.index(spec.engine) + lap) % len(engines)]
        return spec._replace(engine=engine, seed=spec.seed + _SEEDS * place, aim=_AIMS[lap % len(_AIMS)])

    def _replica(self, worker: int) -> list[LaneSpec]:
        lap, index = divmod(worker, len(self.replicas))
        hand, aim = self.replicas[index], _AIMS[lap % len(_AIMS)]
        return [spec._replace(seed=spec.seed + _SEEDS * (len(self.lanes) + worker), aim=aim) for spec in hand]

    def general(self, workers: int) -> int:
        """How many of the workers share the first lanes. The others get replicas."""
        return next((count for least, count in _GENERAL if workers >= least and self.replicas), workers)

    def threaded(self, workers: int) -> LaneSpec | None:
        """The lane that runs with many threads, on cores that workers lend it."""
        return next((s for s in self.lanes if s.traits.threads), None) if self.general(workers) < workers else None

    def lenders(self, workers: int) -> range:
        """The places of the workers that may lend their cores: five in eight."""
        return range(workers - 5 * workers // 8, workers) if self.threaded(workers) else range(0)

    def plan(self, workers: int, eventually: int) -> list[Hand]:
        """Each worker's lanes. `eventually` is how many workers there will be once all have joined."""
        if not workers:
            return []
        present, general = self.keeping(lambda spec: spec.min_workers <= workers), self.general(workers)
        guests = {host: guest for host, guest in pairwise(present.lanes) if guest.beside}
        first = present.lanes[0]
        present = present.keeping(lambda spec: not spec.beside or spec is first)
        specs = [present._lane(place) for place in range(max(general, present.breadth))]
        hands = [specs[worker::general] for worker in range(general)]
        hands = [hand + [guests[spec] for spec in hand if spec in guests] for hand in hands]
        hands += [[]] * (workers - general)
        hands = [hand or self._replica(worker) for worker, hand in enumerate(hands)]
        provers = [spec for spec in present.lanes if spec.traits.role == "prover"]
        if (
            self.adapts
            and provers
            and not any(spec.traits.role == "prover" for hand in hands[:general] for spec in hand)
        ):
            hands[general - 1].append(provers[0])
        seed = self.lanes[0].seed
        if any(spec.symmetry or spec.traits.without_symmetry for hand in hands for spec in hand):
            spared = not specs[0].traits.leads  # the first worker, if it has the first lane that encodes
            hands[min(spared, workers - 1)].append(LaneSpec.for_duty("symmetry", seed))
        if self.sketches:  # the first worker lowers the whole meanwhile
            hands[min(1, workers - 1)].append(LaneSpec.for_duty("start", seed))
        if self.cubes and eventually > 1:
            for worker, hand in enumerate(hands):
                hand.append(LaneSpec.for_duty("cubes", seed + worker))
        return [tuple(hand) for hand in hands]

    def lean_lane(self, number: int) -> LaneSpec:
        return LaneSpec(*LEAN, self.lanes[0].seed + number)


def stand_in(idle: LaneSpec, worker: int) -> LaneSpec:
    """What a worker does while a lane and all beside it have nothing to do."""
    assert idle.traits.stand_in
    return idle._replace(strategy=idle.traits.stand_in, seed=idle.seed + _SEEDS**2 * (worker + 1), share=0.2)
