"""Portfolios: reading them from TOML, and from the settings."""

from __future__ import annotations

import marshal
import os
from contextlib import suppress
from functools import cache
from typing import Any

from portfolio.encoders.cnf.encodings import ENCODINGS
from portfolio.encoders.sat.engines import ENGINES
from portfolio.formats.source import UNDECODED, load_text
from portfolio.hierarchy.errors import InputError, quote, unknown
from portfolio.installation import folder_of
from portfolio.settings import Settings
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.strategies.table import STRATEGIES

from .policy.hands import Portfolio
from .policy.shares import Table

BUILT_IN = ("default", "paper")


@cache
def table_of_shares() -> Table:
    return _parsed_once(load_text(os.path.join(folder_of("configs"), "shares.toml")), "shares")


def choose_portfolio(settings: Settings) -> Portfolio:
    if settings.lanes:
        lanes = tuple(_parse_lane(text) for text in settings.lanes)
        portfolio = Portfolio(lanes, len(lanes))
    else:
        portfolio = _load(os.fspath(settings.config or "default"))
    portfolio, specs = portfolio.without(settings.without), list[LaneSpec]()

    def as_set(spec: LaneSpec) -> LaneSpec:
        spec = spec._replace(seed=spec.seed + 1000 * settings.seed, symmetry=spec.symmetry and settings.symmetry)
        if spec.traits.without_symmetry and not settings.symmetry:
            return spec._replace(strategy=spec.traits.without_symmetry, share=spec.share / 4)
        return spec

    for place, spec in enumerate(map(as_set, portfolio.lanes)):
        while spec in specs:
            spec = spec._replace(seed=spec.seed + place)
        specs.append(spec)
    replicas = tuple(tuple(map(as_set, hand)) for hand in portfolio.replicas)
    cubes = portfolio.cubes and settings.cubes and settings.sharing
    return portfolio._replace(lanes=tuple(specs), replicas=replicas, cubes=cubes)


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
    _check_types(table, {"strategy": "", **{k: v for k, v in LaneSpec._field_defaults.items() if k != "threads"}})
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
        _check_types(document, {"version": 1, "breadth": 0, "cubes": False, "lanes": [], "replicas": []})
        if document.get("version", 1) != 1:
            raise InputError(f"this release reads portfolios of version 1, not {document['version']}")
        lanes = tuple(_numbered_lane(number, table) for number, table in enumerate(document.get("lanes", []), 1))
        if not lanes:
            raise InputError("a portfolio needs at least one of [[lanes]]")
        if not all(isinstance(hand, list) for hand in document.get("replicas", [])):
            raise InputError("replicas is a list of lists of lanes")
        replicas = tuple(tuple(map(_lane, hand)) for hand in document.get("replicas", []) if hand)
    except InputError as failure:
        raise failure.at(path) from None
    breadth, cubes = max(0, min(document.get("breadth", 0), len(lanes))), document.get("cubes", False)
    return Portfolio(lanes, breadth, cubes, replicas, adapts=cubes, sketches=cubes)


def _numbered_lane(number: int, table: Any) -> LaneSpec:
    try:
        return _lane(table)
    except InputError as failure:
        raise InputError(f"lane {number}: {failure.cause}") from None
