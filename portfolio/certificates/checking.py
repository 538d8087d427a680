"""Checks a certificate against a model: it encodes the model again, and believes nothing that the folder says."""

from __future__ import annotations

import json
import os
from hashlib import sha256
from typing import Any

from portfolio.encoders.cnf.encodings import ENCODINGS
from portfolio.encoders.sat.listing import Listing
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.scoring.score import Scorer, Values
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.reports.terminal import vector
from portfolio.saved.assignments import load_assignment
from portfolio.saved.files import Path
from portfolio.saved.results import identity_of
from portfolio.version import __version__

from . import lrat
from .claims import claims

FORMAT, VERSION = "portfolio-solve certificate", 1
MANIFEST, SOLUTION, VARIABLES, WITNESS = "manifest.json", "solution.json", "variables.json", "witness.json"


class CertificateError(InputError):
    """A certificate does not prove its claim for this model."""


def digest_of(snapshot: Snapshot) -> str:
    return sha256(identity_of(snapshot).encode()).hexdigest()


class _Folder:
    def __init__(self, path: Path):
        self._path = os.fspath(path)

    def fault(self, name: str, cause: str) -> CertificateError:
        return CertificateError(cause, os.path.join(self._path, name))

    def read(self, name: Any) -> bytes:
        if not isinstance(name, str) or os.path.basename(name) != name:
            raise self.fault(MANIFEST, "it names a file outside its folder")
        try:
            with open(os.path.join(self._path, name), "rb") as file:
                return file.read()
        except (OSError, ValueError) as failure:
            raise self.fault(name, f"cannot read the file: {getattr(failure, 'strerror', failure)}") from None

    def document(self, name: str, kind: type) -> Any:
        text = self.read(name)
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            raise self.fault(name, "it is damaged: this is no JSON") from None
        if not isinstance(document, kind):
            raise self.fault(name, "it is damaged: it holds something else")
        return document


def _solution(snapshot: Snapshot, folder: _Folder) -> Values:
    assignment = folder.document(SOLUTION, dict)
    try:
        return load_assignment(snapshot, {"schema": 1, "assignment": assignment})
    except InputError as failure:
        raise folder.fault(SOLUTION, failure.cause) from None


def _are_cores(cores: Any, levels: int) -> bool:
    lists = isinstance(cores, list) and len(cores) == levels and all(isinstance(own, list) for own in cores)
    return lists and all(
        isinstance(core, list) and core and set(map(type, core)) == {int} and len(set(core)) == len(core)
        for own in cores
        for core in own
    )


def _check_witness(listing: Listing, folder: _Folder, values: Values) -> None:
    """A formula that had no model at all would be refuted just as well."""
    model, clauses = folder.document(WITNESS, list), listing.clauses()
    whole = set(map(type, model)) == {int} and list(map(abs, model)) == list(
        range(1, listing.formula.cnf.variables + 1)
    )
    true = set(model if whole else ())
    if any(map(true.isdisjoint, clauses)) or listing.formula.encoder.read(model) != values:
        raise folder.fault(WITNESS, "it does not show that the encoding admits the solution")


def check_certificate(snapshot: Snapshot, path: Path) -> str:
    folder = _Folder(path)
    manifest = folder.document(MANIFEST, dict)
    if (manifest.get("format"), manifest.get("version")) != (FORMAT, VERSION):
        raise folder.fault(MANIFEST, "this is no certificate that this release can read")
    if manifest.get("model") != digest_of(snapshot) or snapshot.tolerances or snapshot.provisional:
        raise folder.fault(MANIFEST, "it was made for another model, or the model or its data has changed since")
    status, proofs, cores = map(manifest.get, ("status", "proofs", "cores"))
    sound = (
        status in ("optimal", "infeasible") and str(manifest.get("encoding")) in ENCODINGS and isinstance(proofs, list)
    )
    if not sound or not all(isinstance(each, dict) for each in proofs) or not _are_cores(cores, len(snapshot.levels)):
        raise folder.fault(MANIFEST, "it is damaged: a part is missing or malformed")
    values = _solution(snapshot, folder) if status == "optimal" else None
    score = None if values is None else Scorer(snapshot).score(values)
    if score and not score.feasible:
        raise folder.fault(SOLUTION, "it breaks a required constraint")
    if manifest.get("cost") != (score and list(map(str, snapshot.shown(score.cost)))):
        raise folder.fault(MANIFEST, "the cost that it claims is not the solution's")
    listing, entries = Listing(snapshot, manifest["encoding"]), iter(proofs)
    other = (
        ""
        if manifest.get("release") == __version__
        else f"; it was made by release {str(manifest.get('release'))[:20]}"
    )
    try:
        for claim in claims(listing, [level.name for level in snapshot.levels], score and score.dos, cores):
            entry: dict[str, Any] = next(entries, {})
            if entry.get("claim") != claim.text:
                raise folder.fault(MANIFEST, f"it has no proof that {claim.text}{other}")
            if folder.read(entry.get("formula")) != claim.dimacs():
                raise folder.fault(entry["formula"], f"it is not the formula that the model gives{other}")
            try:
                lrat.check(claim.clauses, lrat.needed_lines(folder.read(entry.get("proof"))))
            except lrat.Flaw as flaw:
                raise folder.fault(entry["proof"], f"it is no proof: {flaw}") from None
    except (KeyError, IndexError):
        raise folder.fault(MANIFEST, "its cores name soft literals that the model does not have") from None
    if next(entries, None) is not None:
        raise folder.fault(MANIFEST, "it lists more proofs than the claim has")
    if folder.document(VARIABLES, dict) != listing.meanings():
        raise folder.fault(VARIABLES, "it is not the map that the model gives")
    if values is None or score is None:
        return "verified: the required constraints cannot all hold"
    _check_witness(listing, folder, values)
    return f"verified: the solution is optimal, with the costs {vector(snapshot.shown(score.cost))}"
