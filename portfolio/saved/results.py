"""JSON result files, and the seal that ties a stored upper bound to its hierarchy."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from hashlib import sha256
from typing import Any

from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.fingerprint import fingerprint
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.result import SCHEMA, Result
from portfolio.strategies.lanes.facts import Bound

from .files import Path, WriteError, guard_result, guard_sources, is_calendar, sheet_kind, write_atomically


def _seal(identity: str, upper: Any) -> str:
    """An edit to the hierarchy or to the bound breaks it."""
    return sha256(f"{identity} {upper}".encode()).hexdigest()


def identity_of(snapshot: Snapshot) -> str:
    return f"{fingerprint(snapshot)} in steps of {snapshot.denominators}"


def _stored_upper(document: dict[str, Any]) -> Any:
    return document.get("exact", document)["upper_bound"]


class ResultFile:
    """A spreadsheet, or a line of JSON for each instance. The last is rewritten as its search goes on."""

    def __init__(self, path: Path, resumed: Any = None):
        same = isinstance(resumed, str | os.PathLike) and os.path.realpath(resumed) == os.path.realpath(path)
        guard_result(path, same)
        self.notices: list[str] = []
        self.path = path
        self.pause = 3.0 if sheet_kind(path) else 0.0  # seconds between two writes during a search, at least
        self._finished = ""
        self._identity: tuple[Snapshot, str] | None = None

    def write(self, result: Result) -> None:
        guard_sources(self.path, result.snapshot.sources)
        if is_calendar(self.path):
            from portfolio.reports.calendars import calendars, dated_views

            dated_views(result.snapshot)
            files = calendars(result, os.fspath(self.path)) if result.values is not None and result.stop else {}
            for step in (lambda path, _: guard_result(path), write_atomically):
                for path, content in files.items():
                    step(path, content)
            return
        if sheet_kind(self.path):
            if result.values is not None or result.stop and not os.path.exists(self.path):  # an earlier plan is kept
                write_atomically(self.path, self._sheets(result))
                result.notices = tuple(dict.fromkeys([*result.notices, *self.notices]))
            return
        document = result.to_json()
        if self._identity is None or self._identity[0] is not result.snapshot:
            self._identity = result.snapshot, identity_of(result.snapshot)
        document["seal"] = _seal(self._identity[1], _stored_upper(document))
        text = self._finished + json.dumps(document) + "\n"
        write_atomically(self.path, text)
        if result.stop is not None:
            self._finished = text

    def _sheets(self, result: Result) -> str | bytes:
        from portfolio.reports.sheets import as_csv
        from portfolio.reports.workbook import as_workbook

        try:
            return as_csv(result) if sheet_kind(self.path) == "csv" else as_workbook(result, self.path, self.notices)
        except (InputError, OSError) as failure:  # openpyxl writes to temporary files
            cause = failure.cause if isinstance(failure, InputError) else failure.strerror
            raise WriteError(f"cannot write the file: {cause}", os.fspath(self.path)) from None


def sealed_bound(snapshot: Snapshot, document: dict[str, Any]) -> Bound | None:
    """The stored upper bound, if it was proved for this very hierarchy."""
    if snapshot.provisional:
        return None
    with suppress(KeyError, TypeError, AttributeError):
        seal, upper = document["seal"], _stored_upper(document)
        if seal == _seal(identity_of(snapshot), upper) or _has_a_sound_first_seal(snapshot, document):
            if upper is not None and "exact" in document:
                from fractions import Fraction

                upper = [int(Fraction(text) * steps) for text, steps in zip(upper, snapshot.denominators)]
            return Bound(upper if upper is None else tuple(upper))
    return None


def _has_a_sound_first_seal(snapshot: Snapshot, document: dict[str, Any]) -> bool:
    """The first release sealed false bounds too: from its cpsat lane, and carried over from an edited hierarchy."""
    workers = document["workers"]
    proved_there = any(worker["bounds_published"] > worker["solutions"] for worker in workers)
    trusted = proved_there and not any("cpsat" in lane for worker in workers for lane in worker["lanes"])
    whole = "exact" not in document and max(snapshot.denominators, default=1) == 1
    return trusted and whole and document["seal"] == _seal(fingerprint(snapshot), document["upper_bound"])


def _documents(text: str) -> list[dict[str, Any]]:
    documents, place = [], 0
    while text[place:].strip():
        place += len(text[place:]) - len(text[place:].lstrip())
        try:
            document, place = json.JSONDecoder().raw_decode(text, place)
        except json.JSONDecodeError as failure:
            raise InputError(f"not valid JSON: {failure.msg}", None, failure.lineno, failure.colno) from None
        except (RecursionError, ValueError):
            raise InputError("not a JSON result") from None
        if not isinstance(document, dict):
            raise InputError("expected a JSON result, which is an object")
        documents.append(document)
    if not documents:
        raise InputError("the file is empty")
    return documents


def document_for(hierarchy: Hierarchy, text: str) -> dict[str, Any]:
    documents = _documents(text)
    matches = [d for d in documents if d.get("instance") == hierarchy.name] if documents[1:] else documents
    if not matches:
        raise InputError(f"none of the {len(documents)} results here is for {quote(hierarchy.name)}")
    document = matches[-1]
    if "assignment" not in document and "status" not in document:
        return {"assignment": _renamed(hierarchy, document)}
    if document.get("schema", SCHEMA) != SCHEMA:
        raise InputError(f"this release reads results of schema {SCHEMA}, not {quote(document['schema'])}")
    if not isinstance(document.get("assignment"), dict | None):
        raise InputError("'assignment' must map names to values")
    return (
        document | {"assignment": _renamed(hierarchy, document["assignment"])}
        if document.get("assignment")
        else document
    )


def _unpadded(text: str) -> str:
    text = re.sub(r"(?<![\d:])0?(\d+:\d\d)(:00)?(?![\d:])", r"\1", text)
    return re.sub(r"(\d\.\d*[1-9])0+\b", r"\1", text)


def _respelt(old: Iterable[Any], new: Collection[str]) -> dict[Any, str]:
    strays = [text for text in old if isinstance(text, str) and text not in new]
    plain = {_unpadded(text): text for text in new} if strays else {}
    return {text: plain[_unpadded(text)] for text in strays if _unpadded(text) in plain and len(plain) == len(new)}


def _renamed(hierarchy: Hierarchy, assignment: dict[str, Any]) -> dict[str, Any]:
    """Before 0.3.0, a label or a name from a cell that shows 06:00 or 7.50 was 06:00:00 or 7.5."""
    names, values = _respelt(assignment, hierarchy.named), _respelt(assignment.values(), hierarchy.symbols)
    if not names and not values or not assignment.keys().isdisjoint(names.values()):
        return assignment
    return {names.get(name, name): values.get(v, v) if isinstance(v, str) else v for name, v in assignment.items()}
