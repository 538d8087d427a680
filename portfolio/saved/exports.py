"""A model as a file: in our own format, or for a second opinion from another solver.

Other solvers have one objective. There, a unit of each level weighs more than all weaker levels together.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Scale, totals_of
from portfolio.hierarchy.scoring.snapshot import Snapshot

from .files import Path, check_extension, guard_sources, write_atomically

_LARGEST = 1 << 62  # CP-SAT's objective


def _legend(snapshot: Snapshot, weights: Sequence[int]) -> str:
    parts = [
        f"{w * steps} * cost of {level.name!a}"
        for w, steps, level in zip(weights, snapshot.denominators, snapshot.levels)
    ]
    return " + ".join(parts) or "0"


def _wcnf(snapshot: Snapshot) -> Iterator[str]:
    from portfolio.encoders.sat.listing import Listing

    listing, weights = Listing(snapshot), Scale.of(snapshot).weights()
    softs, offset = dict[int, int](), 0
    for level, (weight, total) in enumerate(zip(weights, totals_of(snapshot))):
        offset += weight * (total - listing.formula.penalties(level)[0])
        for literal, own in listing.formula.selectors(level).items():
            softs[literal] = softs.get(literal, 0) + weight * own
    clauses = listing.clauses()
    yield f"c objective + {offset} = {_legend(snapshot, weights)}"
    yield from [f"c {name!a}: {meaning}" for name, meaning in listing.meanings().items()]
    yield from [f"h {' '.join(map(str, clause))} 0" for clause in clauses]
    yield from [f"{weight} {literal} 0" for literal, weight in softs.items() if weight]


def _pbtxt(snapshot: Snapshot) -> Iterator[str]:
    from portfolio.encoders.cpsat.model import CpSatModel

    model, scale = CpSatModel(Lowered.of(snapshot, keep_structure=True), snapshot.branching), Scale.of(snapshot)
    if sum([w * max(-low, high) for w, low, high in zip(scale.weights(), scale.floor, scale.ceiling)]) >= _LARGEST:
        raise InputError("the levels together need more than CP-SAT's 64 bits; write .wcnf, which has no such limit")
    yield f"# objective = {_legend(snapshot, scale.weights())}"
    yield from [f"# {variable.name!a}: {meaning}" for variable, meaning in zip(snapshot.variables, model.meanings())]
    yield model.text
    yield model.weighted(scale.weights(), totals_of(snapshot))


def write_model(hierarchy: Hierarchy, path: Path) -> None:
    check_extension(path, "a model", (".hier", ".wcnf", ".pbtxt"))
    export = {".wcnf": _wcnf, ".pbtxt": _pbtxt}.get(os.path.splitext(path)[1].lower())
    if export is None:
        text = hierarchy.to_hier()
        with open(path, "w", encoding="utf-8") as file:
            file.write(text)
        return
    if hierarchy.tolerances or hierarchy.provisional:
        raise InputError("one objective cannot express tolerances, nor bounds that are only assumed", os.fspath(path))
    guard_sources(path, hierarchy.sources)
    write_atomically(path, "\n".join(export(Snapshot(hierarchy))) + "\n")
