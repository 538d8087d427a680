"""Portfolios: reading them from TOML, and dealing their lanes out to workers."""

from __future__ import annotations

import marshal
import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from portfolio.encoders.cnf.encodings import ENCODINGS, misfit
from portfolio.encoders.sat.engines import ENGINES
from portfolio.formats.source import UNDECODED, load_text
from portfolio.hierarchy.errors import InputError, quote, unknown
from portfolio.hierarchy.model import Hierarchy
from portfolio.installation import folder_of
from portfolio.settings import Settings
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.table import LEAN, STRATEGIES, TRAITS

BUILT_IN = ("default", "paper")
_AIMS = (0.5, 0.25, 0.75, 0.125, 1.0, 0.375, 0.625)
_BULKY, _BULKY_DELAY = 100_000, 0.1  # constraints, among variables of several values; and the wait of clauses there
_LARGE = 300_000  # constraints; beyond this a worker holds no more than it must


class Portfolio(NamedTuple):
    lanes: tuple[LaneSpec, ...]
    breadth: int = 0  # so many of the first lanes run however few the workers are
    cubes: bool = False

    def fitted(self, hierarchy: Hierarchy) -> Portfolio:
        """Without the lanes whose encoding cannot hold the hierarchy."""
        causes = {name: misfit(hierarchy, name) for name in {s.encoding for s in self.lanes if s.traits.encodes}}
        fits = [not spec.traits.encodes or not causes[spec.encoding] for spec in self.lanes]
        if not any(fits):
            raise InputError(causes[self.lanes[0].encoding] or "", hierarchy.name)
        widest = max([variable.domain.size for variable in hierarchy.variables], default=0)
        useful = [ok and spec.min_values <= widest for spec, ok in zip(self.lanes, fits)]
        kept = self._keeping(useful if any(useful) else fits)
        if len(hierarchy.constraints) > _BULKY and self.cubes and _has_choices(hierarchy):
            return kept._searching_first()
        if len(hierarchy.constraints) > _LARGE and self.cubes:
            return kept._replace(breadth=min(kept.breadth, 2), cubes=False)
        return kept

    def _searching_first(self) -> Portfolio:
        """Clauses would take more time and memory than local search needs, so they wait until it tires."""
        if not any(spec.traits.leads for spec in self.lanes):
            return self._replace(breadth=min(self.breadth, 2), cubes=False)
        searching = [spec._replace(delay=0.0, share=1.0) for spec in self.lanes if spec.traits.leads]
        others = [spec._replace(delay=spec.delay + _BULKY_DELAY) for spec in self.lanes if not spec.traits.leads]
        return Portfolio((*searching, *others), len(searching) + 1)

    def _keeping(self, kept: list[bool]) -> Portfolio:
        lanes = tuple(spec for spec, stays in zip(self.lanes, kept) if stays)
        return self._replace(lanes=lanes, breadth=sum(kept[: self.breadth])) if lanes else self

    def without(self, strategies: Sequence[str]) -> Portfolio:
        for name in strategies:
            if name not in STRATEGIES:
                raise unknown("strategy", name, STRATEGIES)
        kept = [all(spec.traits != TRAITS[name] for name in strategies) for spec in self.lanes]
        if not any(kept):
            raise InputError(f"without {' and '.join(strategies)}, no lane is left")
        return self._keeping(kept)

    def _lane(self, place: int) -> LaneSpec:
        """Past the end of the list it starts again, with other seeds, engines and bounds to ask about."""
        lap, index = divmod(place, len(self.lanes))
        spec = self.lanes[index]
        if lap and spec.traits.instead_of_a_second and len(self.lanes) > 1:
            spec = spec._replace(strategy=spec.traits.instead_of_a_second)
        engines = list(ENGINES)
        engine = engines[(engines.index(spec.engine) + lap) % len(engines)]
        aim = _AIMS[lap % len(_AIMS)] if lap else spec.aim
        return spec._replace(engine=engine, seed=spec.seed + (place if lap else 0), aim=aim)

    def plan(self, workers: int, eventually: int) -> list[tuple[LaneSpec, ...]]:
        """Each worker's lanes. `eventually` is how many workers there will be once all have joined."""
        if not workers:
            return []
        present = self._keeping([spec.min_workers <= workers for spec in self.lanes])
        guests = {host: guest for host, guest in pairwise(present.lanes) if guest.beside}
        present = present._keeping([not spec.beside or not place for place, spec in enumerate(present.lanes)])
        specs = [present._lane(place) for place in range(max(workers, present.breadth))]
        hands = [specs[worker::workers] for worker in range(workers)]
        hands = [hand + [guests[spec] for spec in hand if spec in guests] for hand in hands]
        seed = self.lanes[0].seed
        if any(spec.symmetry or spec.traits.without_symmetry for spec in specs):
            spared = not specs[0].traits.leads  # the first worker, if it has the first lane that encodes
            hands[min(spared, workers - 1)].append(LaneSpec.for_duty("symmetry", seed))
        if self.cubes and eventually > 1:
            for worker, hand in enumerate(hands):
                hand.append(LaneSpec.for_duty("cubes", seed + worker))
        return [tuple(hand) for hand in hands]

    def lean_lane(self, number: int) -> LaneSpec:
        return LaneSpec(*LEAN, self.lanes[0].seed + number)


def _has_choices(hierarchy: Hierarchy) -> bool:
    return 2 * sum([2 < variable.domain.size <= 256 for variable in hierarchy.variables]) > len(hierarchy.variables)


def choose_portfolio(settings: Settings) -> Portfolio:
    if settings.lanes:
        lanes = tuple(_parse_lane(text) for text in settings.lanes)
        portfolio = Portfolio(lanes, len(lanes))
    else:
        portfolio = _load(os.fspath(settings.config or "default"))
    portfolio, specs = portfolio.without(settings.without), list[LaneSpec]()
    for place, spec in enumerate(portfolio.lanes):
        spec = spec._replace(seed=spec.seed + 1000 * settings.seed, symmetry=spec.symmetry and settings.symmetry)
        if spec.traits.without_symmetry and not settings.symmetry:
            spec = spec._replace(strategy=spec.traits.without_symmetry, share=spec.share / 4)
        specs.append(spec._replace(seed=spec.seed + place) if spec in specs else spec)
    return Portfolio(tuple(specs), portfolio.breadth, portfolio.cubes and settings.cubes and settings.sharing)


def _parse_lane(text: Any) -> LaneSpec:
    words = [word.strip() for word in str(text).lower().split(":")]
    if len(words) > 3:
        raise InputError(f"a lane is STRATEGY[:ENCODING[:ENGINE]], not {quote(text)}")
    return _lane(dict(zip(("strategy", "encoding", "engine"), words)))


def _lane(table: Any) -> LaneSpec:
    if isinstance(table, str):
        return _parse_lane(table)
    if not isinstance(table, dict) or "strategy" not in table:
        raise InputError("each lane needs a strategy")
    _check_types(table, {"strategy": "", **LaneSpec._field_defaults})
    spec = LaneSpec(**table)
    for kind, choices in (("strategy", STRATEGIES), ("encoding", ENCODINGS), ("engine", ENGINES)):
        if getattr(spec, kind) not in choices:
            raise unknown(kind, getattr(spec, kind), choices)
    if not spec.traits.encodes and {"encoding", "engine"} & table.keys():
        raise InputError(f"the {spec.strategy} lane has no encoding or engine to choose")
    if not (0 <= spec.aim <= 1 and 1e-3 <= spec.share <= 1e3 and 0 <= spec.delay <= 1e6 and spec.seed >= 0):
        raise InputError("a lane's aim is from 0 to 1, its share from 0.001 to 1000, and its delay and seed 0 or more")
    return spec


def _check_types(table: dict[str, Any], examples: dict[str, Any]) -> None:
    for key, value in table.items():
        if key not in examples:
            raise unknown("key", key, examples)
        wanted = type(examples[key])
        if type(value) is not wanted and (wanted, type(value)) != (float, int):
            raise InputError(f"{key} must be of type {wanted.__name__}, not {quote(value)}")


def _parsed(text: str) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(UNDECODED.sub("?", text.replace("\xa0", " ").replace("“", '"').replace("”", '"')))
    except (tomllib.TOMLDecodeError, RecursionError) as failure:
        raise InputError(f"not valid TOML: {failure}") from None


def _parsed_once(text: str, name: str) -> dict[str, Any]:
    """A built-in one is kept beside the bytecode, for tomllib takes longer to import than a small solve."""
    cache = os.path.join(os.path.dirname(__file__), "__pycache__", f"{name}.portfolio")
    with suppress(OSError, ValueError, EOFError, TypeError), open(cache, "rb") as file:
        source, document = marshal.load(file)
        if source == text:
            return dict(document)
    document = _parsed(text)
    with suppress(OSError), open(cache, "wb") as file:
        file.write(marshal.dumps((text, document)))
    return dict(document)


def _load(name: str) -> Portfolio:
    path = name
    if name in BUILT_IN:
        path = os.path.join(folder_of("configs"), f"{name}.toml")
    elif not os.path.exists(name) and os.sep not in name and "." not in name:
        raise unknown("portfolio", name, BUILT_IN)
    try:
        text = load_text(path)
        document = _parsed_once(text, name) if name in BUILT_IN else _parsed(text)
        _check_types(document, {"version": 1, "breadth": 0, "cubes": False, "lanes": []})
        if document.get("version", 1) != 1:
            raise InputError(f"this release reads portfolios of version 1, not {document['version']}")
        lanes = tuple(_numbered_lane(number, table) for number, table in enumerate(document.get("lanes", []), 1))
        if not lanes:
            raise InputError("a portfolio needs at least one of [[lanes]]")
    except InputError as failure:
        raise failure.at(path) from None
    return Portfolio(lanes, max(0, min(document.get("breadth", 0), len(lanes))), document.get("cubes", False))


def _numbered_lane(number: int, table: Any) -> LaneSpec:
    try:
        return _lane(table)
    except InputError as failure:
        raise InputError(f"lane {number}: {failure.cause}") from None
